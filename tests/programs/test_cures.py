# SPDX-License-Identifier: GPL-2.0
"""What the other systems stumbled on is avoided, or warned of; and input with record words."""

import hashlib
import json
import shutil
import struct
import unicodedata
from pathlib import Path

import pytest
from calling import as_json, as_lines, as_pieces, cat, ls, put, reelfs, run
from tapegen import MARK, File, IBM, encode, lines, locate, noise, read_image

RECORDS = [noise(size, size) for size in (5, 0, 1, 3000, 77)]


def create(*arguments, image="t.tap", **options):
    """Return the messages and the tape."""
    return reelfs("create", "--force", "-o", image, *arguments, **options).errors, read_image(image)


def labels(tape, kind, code="ascii"):
    return [block.decode(code) for block in tape if block is not MARK and len(block) == 80
            and block[:4] == kind.encode(code)]


def blocks_of(tape, section=0):
    return [tape[index] for index in locate(tape, section).data]


def with_words(records):
    return b"".join(struct.pack(">Hxx", len(record) + 4) + record for record in records)


def test_rsx_gets_a_system_code_that_it_honours():
    _, tape = create("--for=rsx", put("Long name.text", b"one\n"), put("empty", b""))
    codes = {label[60:73] for kind in ("HDR1", "EOF1") for label in labels(tape, kind)}
    assert codes == {"DEC REELFS   "} and as_json("check", "t.tap")["conforms"]
    assert [file["name"] for file in ls("t.tap")] == ["Long name.text", "empty"]
    put("t.tap", Path("t.tap").read_bytes().replace(b"0007one", b"0007two"))
    assert "checksum" in reelfs("cat", "-f", "Long name.text", "t.tap", status=1).errors


def test_a_tape_that_rsx_has_added_to(corpus):
    known = corpus / "known-input"
    entry = json.loads((known / "written.json").read_text())["rsxplus46-appended-to-reelfs"]
    image = known / entry["images"][0]
    names = [file["input"] for file in entry["files"][:-1]] + [entry["files"][-1]["id"]]
    assert [(file["name"], file["status"]) for file in ls(image)] == [(n, "ok") for n in names]
    for name, file in zip(names, entry["files"]):
        assert hashlib.sha256(cat(name, image)).hexdigest() == file["sha256"]
    reelfs("check", image)


@pytest.mark.parametrize("options", ["", "--blocklen=243", "--blocklen=2047"])
@pytest.mark.parametrize("reclen, count", [(81, 7), (73, 15), (1, 1025), (81, 1)])
def test_rsts_gets_no_odd_block_of_fixed_records(options, reclen, count):
    data = noise(reclen * count).replace(b"^", b"-")
    _, tape = create("--for=rsts", "--view=data", "--recfm=F", f"--reclen={reclen}",
                     *options.split(), put("A", data))
    blocks = blocks_of(tape)
    assert not any(len(block) % 2 for block in blocks)
    assert max(map(len, blocks)) <= int(labels(tape, "HDR2")[0][5:10])
    assert b"".join(block.rstrip(b"^") for block in blocks) == data
    assert cat("A", "--view=data", "t.tap") == data and as_json("check", "t.tap")["conforms"]


@pytest.mark.parametrize("system, names, ids", [
    ("rt11", ["report1.txt", "report2.txt", "repor4.txt", "Report.txt"],
     ["REPORT.TXT", "REPOR2.TXT", "REPOR4.TXT", "REPOR5.TXT"]),
    ("rsts", ["a-b", "ab"], ["AB.", "AB2."]),
    ("rsx", ["longername1.c", "longername2.c"], ["LONGERNAM.C", "LONGERNA2.C"]),
    ("vms", ["a.txt", "A.TXT"], ["A.TXT", "A2.TXT"]),
    ("mvs", ["x.monthly.sales.data", "y.monthly.sales.data"],
     ["ONTHLY.SALES.DATA", "ONTHLY.SALE2.DATA"]),
    ("mvs-ascii", ["my_file", "my#file"], ["MY-FILE", "MY-FILE2"]),
])
def test_names_are_made_distinct(system, names, ids):
    errors, tape = create("--for", system, *(put(name, b"x\n") for name in names))
    code = "cp037" if system == "mvs" else "ascii"
    assert [label[4:21].rstrip() for label in labels(tape, "HDR1", code)] == ids
    assert f"{ids[-1]}, with a number" in errors
    assert [file["name"] for file in ls("t.tap")] == (ids if "mvs" in system else names)


@pytest.mark.parametrize("options, data, length", [
    ("", "é\r\nfive!\r\néééé".encode(), 9), ("", b"", 5), ("--recfm=VBS", b"abc\n", 7),
    ("--view=rdw", with_words(RECORDS), 3004), ("--view=records", as_pieces(RECORDS), 3004),
    ("", "abc\n".encode("utf-16"), 7), ("--reclen=255", b"abc\n", 255),
    ("", as_lines(lines(3000)), max(map(len, lines(3000))) + 4),
], ids=range(8))
def test_mvs_gets_a_record_length_that_fits(options, data, length):
    _, tape = create("--for=mvs", *options.split(), put("A", data))
    assert int(labels(tape, "HDR2", "cp037")[0][10:15]) == length
    _, piped = create("--for=mvs", *options.split(), "-", input=data)
    assert blocks_of(piped) == blocks_of(tape)
    assert int(labels(piped, "HDR2", "cp037")[0][10:15]) == (255 if length == 255 else 32756)


@pytest.mark.parametrize("options, data, warning", [
    ("--for=mvs-ascii --view=data", noise(99), "binary"),
    ("--for=mvs-ascii", "Grüße\n".encode(), "not ASCII"),
    ("--for=mvs-ascii --view=data", b"plain\ttext\n", None),
    ("--for=mvs-ascii --owner=A_B", b"x\n", "underscore"),
    ("--for=mvs --recfm=VBS", b"a\n\nb\n", "record 2 is empty"),
    ("--for=mvs --recfm=VB", b"a\n\nb\n", None),
    ("--ibm --view=data --recfm=VB", with_words(RECORDS * 99), "--view rdw"),
    ("--ibm --view=data --recfm=VB", with_words(RECORDS)[:-1], None),
    ("--ibm --view=data --recfm=VB", noise(999), None),
    ("--ibm", with_words(RECORDS), None),
    ("--for=mvs --recfm=FB", struct.pack(">3i", 1, 2, 10), "line 1 has a NUL"),
    ("--for=vms", b"text\n\0\n", "line 2 has a NUL"),
    ("--for=mvs --view=data --recfm=FB --reclen=4", struct.pack(">3i", 1, 2, 10), None),
], ids=range(13))
def test_warnings(options, data, warning):
    errors, _ = create(*options.split(), put("A", data))
    assert warning in errors and errors.count("warning") == 1 if warning else not errors


@pytest.mark.parametrize("options", ["--ibm", "--ibm --recfm=VBS --blocklen=100", "--for=mvs", "",
                                     "--recfm=D --blocklen=4000"])
def test_records_go_back_as_they_came(options):
    data = with_words(RECORDS * 50)
    create("--view=rdw", *options.split(), put("A", data))
    assert cat("A", "--view=rdw", "t.tap") == data


def test_record_words_give_the_blocks_of_the_independent_writer():
    _, tape = create("--ibm", "--view=rdw", "--recfm=VB", "--blocklen=4000",
                     put("A", with_words(RECORDS * 9)))
    assert blocks_of(tape) == list(IBM.blocks(File("A", RECORDS * 9, "VB", 4000)))


@pytest.mark.skipif(not shutil.which("hetget"), reason="Hercules is not installed")
def test_hercules_reads_records_that_came_with_words():
    rows = [encode(row.decode(), "ibm037") for row in lines(900)]
    create("--for=mvs", "--view=rdw", put("A", with_words(rows)), image="t.aws")
    assert f"'{max(map(len, rows)) + 4:05}'" in run("hetmap", "t.aws").stdout.decode()
    run("hetget", "-a", "t.aws", "text", 1)
    assert Path("text").read_bytes() == as_lines(lines(900))


@pytest.mark.parametrize("tail, cause", [
    (b"\0\3\0\0", "record 2 begins with 00030000"), (b"\0\5\1\0x", "no record word"),
    (b"\x80\4\0\0", "no record word"), (b"\0\6\0\0x", "cut short"), (b"\0", "cut short"),
])
def test_bad_record_words_are_refused(tail, cause):
    assert cause in reelfs("create", "--ibm", "--view=rdw", "-o", "t.tap",
                           put("A", with_words([b"a"]) + tail), status=1).errors


@pytest.mark.parametrize("charset", ["latin1", "ibm037", "ibm870", "ibm875", "ibm1025", "ibm871",
                                     "koi7", "koi8"])
def test_decomposed_accents_are_composed(charset):
    create("--view=data", "--recfm=F", "--reclen=256", put("A", bytes(range(64, 256)) + bytes(
        [14, *range(64, 126), 15])))
    known = cat("A", "--view=text", f"--charset={charset}", "t.tap").decode()
    text = "".join(c for c in known if c.isalpha()) + "\n"
    decomposed = unicodedata.normalize("NFD", text)
    assert decomposed != text
    errors, _ = create(f"--charset={charset}", put("A", decomposed.encode()))
    assert "accent" in errors and cat("A", "--view=text", "t.tap").decode() == text


def test_accents_that_are_not_composed():
    for text, cause in [("q\u0301\n", "U+0301"), ("\u0301\n", "U+0301"), ("c\u0301", "U+0107")]:
        assert cause in reelfs("create", "--for=mvs", "-o", "t.tap", put("A", text.encode()),
                               status=1).errors
    create("--charset=utf8", put("A", "e\u0301\n".encode()))
    assert cat("A", "--view=text", "t.tap") == "e\u0301\n".encode()

# SPDX-License-Identifier: GPL-2.0
"""reelfs create and mkfs.reelfs: what is written comes back, and a failure costs nothing."""

import fcntl
import os
import random
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from calling import (as_json, as_lines, as_pieces, cat, contents, from_pieces, ls, put, reelfs,
                     run, stored)
from tapegen import ECMA13, MARK, File, cards, encode, lines, locate, noise, read_image

SUFFIXES = [".tap", ".aws", ".het", ".tpc", ".e11"]
IBM_FORMATS = ["F", "FB", "V", "VB", "VS", "VBS", "U"]


def create(*arguments, target="t.tap", **options):
    """Return the images of the set."""
    return reelfs("create", "-o", target, *arguments, **options).stdout.decode().split() or [target]


def assert_passes_check(images, ibm=False):
    report = as_json("check", *images)
    assert [found["clause"] for found in report["departures"]] == ["8.1"] * ibm * len(images)
    assert report["conforms"] != ibm


def data_blocks(images, ibm):
    """Return each file's blocks, as the generator finds them by the marks and labels alone."""
    files, continued = [], False
    for tape in map(read_image, images):
        assert tape[-2:] == [MARK, MARK]
        for section in range(tape.count(MARK) // 3):
            place = locate(tape, section)
            trailer = tape[place.trailers[0]].decode("cp037" if ibm else "ascii")
            assert int(trailer[54:60]) == len(place.data)
            files += [] if continued else [[]]
            files[-1] += tape[place.data.start:place.data.stop]
            continued = trailer.startswith("EOV1")
    assert not continued
    return files


def decode(blocks, recfm, reclen, offset):
    """Return the records in the blocks, knowing nothing of reelfs."""
    records, record = [], b""
    for block in blocks:
        block = block[4 if recfm[0] == "V" else offset:]
        while block if recfm[0] in "VU" else block.strip(b"^") or len(block) >= reclen > 0:
            if recfm[0] == "V":
                start, end, last = 4, int.from_bytes(block[:2], "big"), not block[2] & 1
            elif recfm == "S":
                start, end, last = 5, int(block[1:5]), block[:1] in b"03"
            elif recfm == "D":
                start, end, last = 4, int(block[:4]), True
            else:
                start, end, last = 0, reclen or len(block), True
            record, block = record + block[start:end], block[end:]
            if last:
                records.append(record)
                record = b""
    return records


def random_format(rng, recfm):
    """Return the options, and the shortest and longest record that they allow."""
    blocklen = rng.choice([rng.randrange(30, 120), rng.randrange(120, 3000), 9999, 32760])
    offset = rng.choice([0, 0, 4, 9]) if recfm in ("D", "S") else 0
    lengths = {"blocklen": blocklen} | ({"offset": offset} if offset else {})
    if recfm[0] == "F":
        reclen = rng.randrange(18, min(blocklen, 300))
        return {"reclen": reclen, "blocklen": blocklen // reclen * reclen}, reclen, reclen
    if recfm.endswith("S"):
        return lengths, 0, min(4 * blocklen, 30000)
    longest = {"D": min(blocklen - offset, 9999) - 4, "U": blocklen}.get(recfm, blocklen - 8)
    return lengths, 18 * (recfm == "U"), longest


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("recfm, ibm", [(recfm, False) for recfm in "FDS"]
                         + [(recfm, True) for recfm in IBM_FORMATS])
def test_records_come_back(recfm, ibm, seed):
    rng = random.Random(f"{recfm}{ibm}{seed}")
    lengths, shortest, longest = random_format(rng, recfm)
    files = {f"F{number}": [rng.randbytes(rng.choice([shortest, longest,
                                                      rng.randint(shortest, longest)]))
                            for _ in range(rng.choice([0, 1, 40]))] for number in range(4)}
    capacity = 2000 + 2 * lengths["blocklen"] + rng.randrange(10 * lengths["blocklen"])
    images = create("--recfm", recfm, "--view=records", *["--ibm"] * ibm,
                    *[f"--capacity={capacity}"] * (seed % 4 > 0),
                    *(f"--{name}={length}" for name, length in lengths.items()),
                    *(put(name, as_pieces(records)) for name, records in files.items()),
                    target="t" + rng.choice(SUFFIXES))

    assert_passes_check(images, ibm)
    reelfs("extract", "--view=records", "-C", "out", *images)
    assert {name: from_pieces(data) for name, data in contents("out").items()} == files
    for blocks, records in zip(data_blocks(images, ibm), files.values(), strict=True):
        assert max(map(len, blocks), default=0) <= lengths["blocklen"]
        assert decode(blocks, recfm, lengths.get("reclen", 0), lengths.get("offset", 0)) == records
    assert seed % 4 == 0 or max(map(os.path.getsize, images)) <= capacity


@pytest.mark.parametrize("ibm", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_bytes_come_back(suffix, ibm):
    files = {"EMPTY": b"", "ONE": b"\0", "CARETS": b"^" * 70001, "LINES": b"a\r\nb\n\n\xef\xbb\xbf",
             "NOISE": noise(300001), "LABEL": b"EOF1".ljust(80)}
    images = create("--capacity=150K", *["--ibm"] * ibm, *(put(*file) for file in files.items()),
                    target="t" + suffix)
    assert len(images) > 1
    assert_passes_check(images, ibm)
    reelfs("extract", "-C", "out", *images)
    assert contents("out") == files


@pytest.mark.parametrize("recfm", "FDS")
@pytest.mark.many_images
def test_a_reel_can_end_anywhere(recfm):
    files = {"A": as_lines(cards(7)), "B": b"", "C": as_lines(cards(12, 1))}
    names = [put(*file) for file in files.items()]
    for capacity in range(1500, 3800, 44):
        images = create("--force", "--recfm", recfm, "--blocklen=240", "--capacity", capacity,
                        *names)
        assert_passes_check(images)
        assert {name: cat(name, "--view=lines", *images) for name in names} == files


def test_any_name_comes_back():
    names = [b"lower case.txt", b".hidden", b"x" * 255, "Ærø ленты".encode(), b"\xff\xfe",
             b"\x1b[2J\n\"\\", b" spaces ", b"a_long_name_number_1", b"a_long_name_number_2"]
    images = create(*(put(name, name) for name in names))
    assert_passes_check(images)
    reelfs("extract", "-C", "out", *images)
    assert contents("out") == {os.fsdecode(name): name for name in names}
    assert [file["name"] for file in ls(*images)][3:6] == ["Ærø ленты", r"\xff\xfe",
                                                           names[5].decode()]
    assert reelfs("ls", *images).stdout.decode().replace("\n", "").isprintable()


@pytest.mark.parametrize("text", [b"one\n\ntwo\n", b"one\r\n\r\ntwo\r\n", b"one\n\ntwo",
                                  b"\xef\xbb\xbfone\n\ntwo\n", b"one\r\rtwo\r",
                                  *("\ufeffone\r\n\r\ntwo".encode(code)
                                    for code in ("utf-16le", "utf-16be", "utf-32le"))])
@pytest.mark.parametrize("options", ["--recfm=D", "--recfm=F", "--ibm --recfm=FB"])
def test_lines_as_editors_save_them(text, options):
    images = create(*options.split(), "--name=A", "-", input=text)
    assert cat("A", "--view=text", *images) == b"one\n\ntwo\n"


def test_a_long_text_in_utf16_and_a_return_within_a_line():
    text = "a\N{GRINNING FACE}\r_\n" * 30000
    images = create("--recfm=D", "--name=A", "-", input=text.encode("utf-16"))
    assert cat("A", "--view=lines", *images) == text.encode()


@pytest.mark.parametrize("options, text, cause", [
    ("--recfm=F --reclen=20", b"short\n" + b"x" * 21 + b"\n", "2 is too long"),
    ("--recfm=D --blocklen=100", b"\n\n" + b"x" * 97, "3 is too long"),
    ("--ibm --recfm=VB", "a\n\N{SNOWMAN}\n".encode(), "line 2"),
    ("--recfm=D", "text\n".encode("utf-16")[:-1], "UTF-16"),
    ("--ibm --recfm=VB", "Köln\n".encode("cp1252"), "iconv -f CP1252"),
    ("--ibm --recfm=VB", "q\N{COMBINING DIAERESIS}\n".encode(), "accent"),
    ("--capacity=100", b"data", "capacity"),
])
def test_a_failure_names_its_cause_and_keeps_the_old_target(options, text, cause):
    before = {"t.tap": b"precious", "FIRST": b"line\n", "input": text}
    names = [put(*file) for file in before.items()]
    result = reelfs("create", "--force", "-o", *names, *options.split(), status=(1, 2))
    assert cause in result.errors
    assert contents() == before


def test_every_field_can_be_supplied():
    fields = {"file_id": "OTHER", "set_id": "SET", "generation": "7", "generation_version": "3",
              "created": "1999-12-31", "expires": "2040-02-29", "accessibility": "Q"}
    images = create("-L", "TAPE09", "--owner=US", "--set-volume=accessibility=V",
                    "--set-volume=label.UVL1=shelf", "--set=label.UHLA=head",
                    "--set=user.tape.label.UTL1=tail", "--capacity=100K",
                    *(f"--set={name}={value}" for name, value in fields.items()),
                    put("A", noise(120000)))
    assert images == ["t.tap", "t-2.tap"]
    assert_passes_check(images)
    values = {(row["volume"], row["name"], row["attribute"]): row["value"].rstrip()
              for row in as_json("labels", *images)["labels"]}
    assert {name: values[2, "A", name] for name in fields} == fields
    assert [values[2, None, name] for name in ("volume_id", "owner", "accessibility",
                                               "label.UVL1")] == ["TAPE10", "US", "V", "UVL1shelf"]
    assert values[1, "A", "label.UHLA"] == "UHLAhead" and values[2, "A", "label.UTL1"] == "UTL1tail"


@pytest.mark.parametrize("existing", ["t.tap", "t-2.tap"])
def test_an_existing_volume_needs_force(existing):
    before = {put(existing, b"precious"): b"precious", put("A", noise(120000)): noise(120000)}
    assert "--force" in reelfs("create", "-o", "t.tap", "--capacity=100K", "A", status=1).errors
    assert contents() == before
    assert cat("A", *create("--force", "--capacity=100K", "A")) == before["A"]


def test_an_image_that_is_being_written_is_left_alone():
    with open(put("t.tap", b"precious")) as image:
        fcntl.flock(image, fcntl.LOCK_EX)
        assert "busy" in reelfs("create", "--force", "-o", "t.tap", put("A", b""), status=1).errors
        assert "busy" in run("mkfs.reelfs", "--force", "t.tap", status=1).errors
    assert contents() == {"t.tap": b"precious", "A": b""}


def test_an_interrupted_create_leaves_nothing():
    with subprocess.Popen(["reelfs", "create", "-o", "t.tap", "-"], stdin=subprocess.PIPE) as job:
        job.stdin.write(noise(1000000))
        job.stdin.flush()
        job.terminate()
        assert job.wait() == -signal.SIGTERM
    assert not contents()


@pytest.mark.skipif(not shutil.which("hetget"), reason="Hercules is not installed")
@pytest.mark.parametrize("suffix", [".aws", ".het"])
@pytest.mark.parametrize("recfm", ["F", "FB", "V", "VB", "VBS"])
def test_hercules_reads_our_ibm_tapes(recfm, suffix):
    rows = cards(500) if recfm[0] == "F" else lines(500)
    image, = create("--ibm", "-L", "OURS01", "--recfm", recfm, put("FIRST", b"x\n"),
                    put("MY.DATA", as_lines(rows)), target="t" + suffix)
    listing = run("hetmap", image).stdout.decode()
    assert "'OURS01'" in listing and "'MY.DATA " in listing
    run("hetget", "-u", image, "records", 2)
    assert Path("records").read_bytes() == encode(b"".join(rows).decode(), "ibm037")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_mkfs_records_appendix_b(suffix):
    run("mkfs.reelfs", "-L", "NEW001", "--owner", "US", "t" + suffix)
    label, *rest = read_image("t" + suffix)
    assert (label[:10], label[37:40], label[79:], rest) == (b"VOL1NEW001", b"US ", b"4", [MARK] * 2)
    assert ls("t" + suffix) == []
    assert_passes_check(["t" + suffix])


@pytest.mark.parametrize("fields, cause", [({"expires": "099001"}, "expire"),
                                           ({"accessibility": "X"}, "restrict")])
def test_mkfs_spares_protected_files(fields, cause):
    image, = stored(ECMA13.volume([File("OLD"), File("KEEP", hdr1=fields)]))
    before = contents()
    errors = run("mkfs.reelfs", image, status=1).errors
    assert cause in errors and "KEEP" in errors and "--force" in errors and contents() == before
    run("mkfs.reelfs", "--force", image)
    assert ls(image) == []


def test_mkfs_takes_obsolete_files_and_keeps_the_identifier():
    image, = stored(ECMA13.volume([File("OLD", hdr1={"expires": " 90001"})], "MINE"))
    run("mkfs.reelfs", image)
    assert ls(image) == [] and read_image(image)[0].startswith(b"VOL1MINE  ")


def test_mkfs_spares_what_is_no_tape():
    assert "--force" in run("mkfs.reelfs", put("thesis", noise(999)), status=1).errors
    assert contents() == {"thesis": noise(999)}

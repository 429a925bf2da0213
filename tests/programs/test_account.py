# SPDX-License-Identifier: GPL-2.0
"""A volume is complete only on evidence, and every stretch of it is accounted for."""

import hashlib
import json
import shlex
from pathlib import Path

import pytest
from calling import as_json, as_lines, as_pieces, cat, contents, ls, put, reelfs, stored
from driving import node  # noqa: F401
from tapegen import (ECMA13, IBM, LTF, MARK, VMS, Bad, File, cards, image, lines, locate, noise,
                     patch, read_image)

FILES = [File(name, lines(40, name), blocklen=400) for name in "ABC"]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
END_MARKER = b"\xff" * 4


def volume():
    return ECMA13.volume(FILES)


def extracted(*arguments, status):
    reelfs("extract", "--force", "-C", "out", *arguments, status=status)
    return contents("out")


def stretches(report):
    return {stretch.pop("kind"): stretch for stretch in report["volumes"][0]["stretches"]}


@pytest.mark.parametrize("data, closed_by", [
    (image(volume()), "marks"),
    (image(volume()[:-1]) + END_MARKER, "end-marker"),
    (image(IBM.initialised(), "aws"), "dummy-label"),
    (image(IBM.volume([File("A", cards(2, 0, "ibm037"), "FB")]), "aws") + bytes(2000), "marks"),
], ids=["marks", "end-marker", "dummy-label", "padded-aws"])
def test_evidence_of_the_end(data, closed_by):
    for command in ("check", "ls"):
        report = as_json(command, put("t.img", data))
        assert (report["complete"], report["volumes"][0]["closed_by"]) == (True, closed_by)


def test_a_copy_that_cannot_keep_the_evidence_of_the_end_says_so():
    source = put("t.tap", image(volume()[:-1]) + END_MARKER)
    assert "cannot show that it ends there" in reelfs("copy", source, "t.aws").errors
    assert reelfs("copy", source, "kept.tap").errors == ""
    assert as_json("ls", "kept.tap")["complete"]


def test_a_reel_that_ends_in_eov_is_closed_but_its_set_goes_on():
    report = as_json("check", *stored(ECMA13.volume_set(FILES, [(1, 1)])[0][:-1]), status=1)
    assert (report["cause"], report["volumes"][0]["closed_by"]) == ("goes-on-later", "end-label")


@pytest.mark.parametrize("kept", [0, 1, 3])
def test_the_end_of_an_image_is_no_evidence(kept):
    tape = volume()
    source, = stored(tape[:locate(tape, kept - 1).trailers.stop + 1] if kept else tape[:1])
    there = dict(list(WHOLE.items())[:kept])
    assert extracted(source, status=1) == there
    assert extracted("--errors=salvage", source, status=0) == there
    assert as_json("check", source, status=1)["cause"] == "unclosed"
    reelfs("extract", "--errors=salvage", "--bag", "-C", "bag", source)
    assert "Tape-Extraction: incomplete" in Path("bag/bag-info.txt").read_text()


def test_without_labels_an_image_may_end_between_blocks():
    report = as_json("ls", "--labels=none", *stored([b"x" * 80, MARK, b"y" * 80]))
    assert report["volumes"][0]["closed_by"] == "end-of-image"


def test_a_copy_keeps_the_evidence_that_the_drive_gave(node):  # noqa: F811
    node.drive.load(volume()[:-1])
    drive = node.path
    assert as_json("ls", drive)["volumes"][0]["closed_by"] == "end-of-data"
    reelfs("copy", drive, "copy.tap")
    assert read_image("copy.tap") == volume()[:-1]
    assert extracted("copy.tap", status=0) == WHOLE


def test_a_sector_of_zeros_between_files():
    tape = volume()
    before = image(tape[:locate(tape, 1).headers.start])
    put("t.tap", before + bytes(512) + image(tape[locate(tape, 2).headers.start:]))
    assert extracted("t.tap", status=1) == {"A": WHOLE["A"]}
    assert extracted("--errors=salvage", "t.tap", status=1) == {"A": WHOLE["A"], "C": WHOLE["C"]}
    assert as_json("ls", put("end.tap", before + bytes(512)), status=1)["cause"] == "zeros"


@pytest.mark.parametrize("lost", ["B", "BC", "D"])
def test_a_trailer_of_the_set_right_behind_two_marks_is_no_older_data(lost):
    files = {name: File(name, lines(40, name), blocklen=400) for name in "ABCD"}
    tape = ECMA13.volume(list(files.values()))
    first, last = (locate(tape, "ABCD".index(name)) for name in (lost[0], lost[-1]))
    source, = stored(tape[:first.headers.start] + tape[last.data.stop:])
    assert as_json("check", source, status=1)["cause"] == "file-behind-end"
    assert extracted(source, status=1).keys() == {name for name in files if name < lost[0]}
    assert {name: data for name, data in extracted("--errors=salvage", source, status=1).items()
            if data} == {name: ECMA13.view(files[name]) for name in files if name not in lost}


def test_the_stretches_add_up():
    tape = volume()
    tape.insert(locate(tape, 1).data[1], Bad(b"\1\2\3"))
    older = [noise(500), noise(300), MARK, MARK]
    report = as_json("check", put("t.tap", image(tape + older) + END_MARKER + b"a note"))
    assert stretches(report) == {
        "labels": {"count": 13}, "noise": {"count": 1},
        "data": {"count": sum(len(ECMA13.blocks(file)) for file in FILES)},
        "marks": {"count": (tape + older).count(MARK)},
        "older-data": {"count": 2, "bytes": 800, "tape_file": 11, "block": 1},
        "notes": {"count": 0, "bytes": 6}}


def test_older_data_is_no_failure_but_is_reported_everywhere():
    old = ECMA13.volume([File(name, lines(200, name), blocklen=400) for name in ("OLD1", "OLD2")],
                        "FORMER")
    rest = old[locate(old, 0).data[3]:]
    source, = stored(volume() + rest)
    size = sum(len(block) for block in rest if block is not MARK)
    for command in ("ls", "check", "labels"):
        assert f"{size} bytes" in reelfs(command, source).errors
    assert stretches(as_json("ls", source))["older-data"]["bytes"] == size
    reelfs("extract", "--bag", "-C", "bag", source)
    assert f"older_bytes={size};" in Path("bag/bag-info.txt").read_text()
    found = extracted("--errors=salvage", source, status=1)
    assert found.keys() == WHOLE.keys() | {"OLD1.partial", "OLD2"}
    assert as_lines(lines(200, "OLD1")).endswith(found["OLD1.partial"])
    assert found["OLD2"] == as_lines(lines(200, "OLD2"))


def test_marks_in_the_data_and_no_trailer():
    tape = IBM.volume([File("BOS", [noise(100)], "U")])
    pieces = [noise(300, seed) for seed in range(2)]
    source, = stored(tape[:locate(tape, 0).data.stop + 1] + [pieces[0], MARK, pieces[1], MARK])
    assert stretches(as_json("check", source, status=1))["unexplained"]["bytes"] == 600
    assert sorted(extracted("--errors=salvage", source, status=1).values()) == sorted(
        [noise(100), *pieces])


def test_a_dropped_label_is_made_good_from_its_twin():
    file = File("A.LIS", lines(5), extra={"vfc": 2})
    tape = VMS.volume([file])
    source, = stored([block for block in tape if block is MARK or block[:4] != b"HDR3"])
    assert cat("A.LIS", "--view=text", source, status=1) == VMS.view(file, "text")


def test_a_dropped_label_without_a_twin_is_damage():
    tape = LTF.volume([File("dir/name.txt", lines(5))])
    source, = stored([block for block in tape if block is MARK or block[:4] != b"HDR3"])
    assert "label-lost" in {loss["cause"] for loss in as_json("check", source, status=1)["losses"]}


def test_salvage_leaves_the_pieces_of_a_cut_record_out_of_the_records():
    records = [b"before", noise(2000), b"after"]
    tape = IBM.volume([File("A", records, "VBS", 400)])
    tape[locate(tape, 0).data[2]] = Bad()
    source, = stored(tape)
    assert cat("A", "--errors=salvage", "--view=records", source, status=1) == (
        as_pieces(records[::2]))
    assert cat("A", "--errors=salvage", "--view=rdw", source, status=1) == (
        b"\0\x0a\0\0before\0\x09\0\0after")


def test_a_block_that_broken_framing_splits_is_not_called_repeated():
    tape = ECMA13.volume([File("A", cards(50), "F", 800)])
    data, at = image(tape, "het"), len(image(tape[:locate(tape, 0).data[1]], "het"))
    report = as_json("check", put("t.het", patch(data, at, bytes([data[at] - 1]))), status=1)
    assert report["losses"][-1]["cause"] == "blocks-split"


def test_padding_of_d_records_on_a_tape_without_labels():
    file = File("A", lines(30), blocklen=400, pad_to=400)
    source, = stored(ECMA13.blocks(file) + [MARK, MARK])
    assert cat("FILE0001", "--labels=none", "--recfm=D", source) == as_lines(file.records)


@pytest.mark.parametrize("data, cause", [
    (noise(3000), "unknown-container"), (b"VOL1".ljust(800), "dd-copy"),
    (image([noise(99), MARK, MARK]), "unlabelled")], ids=lambda value: str(value)[:20])
def test_a_refusal_has_a_cause(data, cause):
    report = as_json("check", put("t.img", data), status=1)
    assert (report["complete"], report["cause"]) == (False, cause)


@pytest.mark.parametrize("images, cause, whole, salvaged", [
    ("cut-after-file.tap", "unclosed", "NOTES.TXT", ""),
    ("cut-after-vol1.tap", "unclosed", "", ""),
    ("own-hdr1-length-zero.tap", "header-damaged", "a.bin b.txt c.bin", ""),
    ("own-zeroed-512.tap", "zeros", "a.bin empty", "c.bin"),
    ("vol1-length-bit.tap.gz", "broken-frame", "XYZZY.BCK", ""),
    ("../vs1/vs1-set-a-1.aws ../vs1/vs1-set-a-2.aws set3-doubled-mark.aws", "file-behind-end",
     "HEAD LONG.CARDS", "AFTER"),
    ("flagged-run-hides-last-file.tap", "end-unreadable", "B2.TXT", ""),
    ("vms-hdr3-dropped.tap", "header-damaged", "RANDOM.BIN SHORT.TXT", ""),
])
def test_images_that_once_passed_for_complete(corpus, images, cause, whole, salvaged):
    def whole_files(*options, status):
        return {name for name in extracted(*options, *sources, status=status)
                if not name.endswith(".partial")}

    sources = [corpus / "cases" / name for name in images.split()]
    assert as_json("ls", *sources, status=1)["cause"] == cause
    assert whole_files(status=1) == set(whole.split())
    assert whole_files("--errors=salvage", status=(0, 1)) == set(f"{whole} {salvaged}".split())


def test_a_length_that_swallows_the_mark(corpus):
    assert [file["name"] for file in ls(corpus / "cases/tpc-length-plus2.tpc", status=1)
            if file["status"] != "ok"] == ["CARDS.DAT"]


@pytest.mark.parametrize("case", [
    "length32-big-endian.img", "unlabelled-d-padded.tap", "reinitialised-headless.tap"])
def test_the_wanted_bytes(corpus, case):
    wanted = json.loads((corpus / "cases/wanted.json").read_text())[case]
    result = reelfs(*shlex.split(wanted["command"])[1:-1], corpus / "cases" / case,
                    status=wanted["status"])
    found = contents("out") if "files" in wanted else {"": result.stdout}
    assert {name: hashlib.sha256(data).hexdigest() for name, data in found.items()} == (
        wanted.get("files") or {"": wanted["sha256"]})

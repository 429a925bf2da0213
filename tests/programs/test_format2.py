# SPDX-License-Identifier: GPL-2.0
"""Tapes that check themselves, and those of format 1, which cannot."""

import base64
import os
import struct
import zlib
from pathlib import Path

import pytest
from calling import as_json, cat, contents, ls, put, reelfs, stored
from tapegen import (CTA, ENSTORE, MARK, File, crc32c, locate, noise, patch, read_image,
                     write_image)

FORMAT_1 = Path(__file__).with_name("format1")
VIEWS = ("data", "lines", "text", "records", "blocks", "print", "rdw")


def attributes(*images):
    return {row["attribute"]: row["value"] for row in as_json("labels", *images)["labels"]}


def assert_is_damaged(image, name, whole):
    for view in VIEWS:
        assert "checksum" in reelfs("cat", "-f", name, "--view", view, image, status=1).errors, view
    for option in ("--view=readable", "--unpack"):
        assert "checksum" in reelfs("cat", "-f", name, option, image, status=1).errors, option
    assert "checksum" in reelfs("check", image, status=1).stdout.decode()
    reelfs("extract", "-C", "out", image, status=1)
    assert name not in contents("out")
    assert len(cat(name, "--errors=salvage", "--view=blocks", image, status=1)) >= len(whole)


def test_the_labels_are_as_the_manual_says():
    name = put("Grüße.txt", b"one\nthree\n")
    os.chmod(name, 0o640), os.utime(name, (0, -12345))
    reelfs("create", "-o", "t.tap", "--recfm=D", "--charset=koi8", name)
    tape = read_image("t.tap")
    header, trailer = (next(block for block in tape if block is not MARK and block[:4] == kind)
                       for kind in (b"HDR3", b"EOF3"))
    block, = (tape[index] for index in locate(tape, 0).data)
    assert header[4:11] + header[23:] == b"REELFS2-000000123450640KOI8".ljust(64)
    assert trailer[4:] == header[4:46] + b"%014d%012d%08X" % (8, 2, crc32c(block))
    assert tape[4] == (b"HDR4" + base64.b32encode(name.encode()).rstrip(b"=")).ljust(80)
    shown = {name: str(value) for name, value in attributes("t.tap").items()}
    assert {"set_identity": header[11:23].decode().lower(), "unix_mode": "0640", "size": "8",
            "unix_mtime": "-12345", "checksum": f"crc32c:{crc32c(block):08x}"
            }.items() <= shown.items()


@pytest.mark.parametrize("options", ["", "--ibm", "--recfm=S", "--for=mvs-ascii"])
@pytest.mark.parametrize("block", [0, -1])
def test_changed_bytes_are_damage(options, block):
    whole = b"A line of text\n" * 500
    reelfs("create", "-o", "t.tap", "--blocklen=1000", *options.split(), put("A", whole))
    tape = read_image("t.tap")
    index = locate(tape, 0).data[block]
    at = tape[index].index(b"line")
    tape[index] = patch(tape[index], at, b"lion")
    assert_is_damaged(write_image("t.tap", tape), "A", whole)


def test_blocks_that_have_changed_places_are_damage():
    reelfs("create", "-o", "t.tap", "--blocklen=1000", put("A", noise(5000)))
    tape = read_image("t.tap")
    first = locate(tape, 0).data[0]
    tape[first], tape[first + 1] = tape[first + 1], tape[first]
    assert_is_damaged(write_image("t.tap", tape), "A", noise(5000))


@pytest.mark.parametrize("label, offset, text", [
    (b"EOF3", None, None), (b"HDR3", None, None), (b"HDR4", None, None), (b"EOF3", 75, b"Z"),
    (b"EOF3", 5, b"X"), (b"HDR3", 5, b"X"), (b"HDR3", 40, b"X"), (b"HDR2", 36, b"L"),
    (b"HDR4", 4, b"L"),
])
def test_a_file_that_cannot_be_checked_is_not_whole(label, offset, text):
    reelfs("create", "-o", "t.tap", put("a.txt", noise(5000)))
    tape = read_image("t.tap")
    index, = (index for index, block in enumerate(tape) if block is not MARK and block[:4] == label)
    tape[index:index + 1] = [patch(tape[index], offset, text)] if text else []
    assert [file["status"] for file in ls(write_image("t.tap", tape), status=1)] == ["damaged"]
    reelfs("cat", "t.tap", status=1), reelfs("check", "t.tap", status=1)


def test_a_catalogue_does_not_overrule_the_size_in_the_trailer():
    """Reading the records view gives the size of the data, but does not hold it to the totals."""
    reelfs("create", "-o", "t.tap", put("A", noise(5000)))
    put("t.tap", contents()["t.tap"].replace(b"%014d" % 5000, b"%014d" % 5001))
    reelfs("catalog", "-o", "t.cat", "--view=records", "t.tap")
    for options in ([], ["--catalog=t.cat"]):
        errors = reelfs("cat", "-f", "A", "--view=data", *options, "t.tap", status=1).errors
        assert "not as long as its labels say" in errors


def test_a_reel_of_another_set_is_refused():
    for name in "ab":
        reelfs("create", "-o", f"{name}.tap", "--capacity=8K", put("A", noise(9000, name)))
    errors = reelfs("cat", "-f", "A", "a.tap", "b-2.tap", status=1).errors
    assert "another set" in errors and "REEL02" in errors
    assert cat("A", "a.tap", "a-2.tap") == noise(9000, "a")


def test_a_reel_that_follows_another_copy_of_the_set_is_refused():
    reelfs("create", "-o", "a.tap", "--capacity=8K", put("A", noise(9000)))
    second = read_image("a-2.tap")
    second[3] = patch(second[3], 72, b"00000000")
    assert "another set" in reelfs("cat", "-f", "A", "a.tap", write_image("b.tap", second),
                                   status=1).errors


def test_extract_restores_the_time_and_the_mode():
    os.chmod(put("A", noise(9000)), 0o4750), os.utime("A", (0, 1234567890))
    images = reelfs("create", "-o", "t.tap", "--capacity=8K", "A").stdout.decode().split()
    reelfs("extract", "-C", "out", *images, preexec_fn=lambda: os.umask(0o027))
    status = os.stat("out/A")
    assert (status.st_mtime, status.st_mode & 0o7777) == (1234567890, 0o750)


def enstore_tape(data, checksum, older=False):
    tape = ENSTORE.volume([File("A", [data], "U", 1024)])
    for index, block in enumerate(tape):
        if block is not MARK and block[:4] in (b"HDR1", b"EOF1"):
            block = patch(block, 4 * 80 + 28, b" " * 10 if older else b"%010d" % checksum)
            if older:
                block = patch(block, 3 * 80 + 48, b"%020dAD%010d" % (len(data), checksum))
            tape[index] = block
    return tape


@pytest.mark.parametrize("older", [False, True], ids=["newer", "older"])
def test_the_checksum_of_enstore(older):
    data = noise(70_000)
    for checksum in (zlib.adler32(data), zlib.adler32(data, 0), 0):
        assert cat("A", *stored(enstore_tape(data, checksum, older))) == data
    assert_is_damaged(*stored(enstore_tape(data, zlib.adler32(data) ^ 1, older)), "A", data)


def test_the_checksums_of_cta():
    blocks = [noise(1000, seed) for seed in range(3)]
    tape = CTA.volume([File("A", blocks, "F", 1000)])
    tape[0] = patch(tape[0], 77, b"02")
    tape = [block if block is MARK else block + struct.pack("<I", crc32c(block)) for block in tape]
    assert cat("A", *stored(tape)) == b"".join(blocks)
    index = locate(tape, 0).data[1]
    tape[index] = patch(tape[index], 5, b"oops")
    assert cat("A", *stored(tape), status=1) == blocks[0]
    assert_is_damaged(*stored(tape), "A", blocks[0] + blocks[2])


def test_images_of_format_1_read_as_they_did():
    """Commit a9650b8 wrote them."""
    binary, notes = bytes(range(256)) * 5, b"one\n\nthree\n"
    for pattern, files in [("bytes.tap", {"Grüße.bin": binary, "NOTES": notes, "x" * 255: b"long"}),
                           ("set*", {"Grüße.bin": binary, "NOTES": notes})]:
        images = sorted(FORMAT_1.glob(pattern), key=lambda path: path.stem)
        assert {file["name"]: cat(file["name"], *images) for file in ls(*images)} == files
        assert as_json("check", *images)["conforms"]
    assert cat("NOTES", "--view=text", FORMAT_1 / "ibm.aws") == notes
    assert cat("NOTES", "--view=text", FORMAT_1 / "repaired.tap", status=1) == notes

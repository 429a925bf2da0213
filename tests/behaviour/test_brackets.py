# SPDX-License-Identifier: GPL-2.0
"""The readable view shows AD and BD as brackets where they pair up, in files and in members."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from archivegen import Library, Member, iebcopy, on_tape
from tapegen import IBM, File, write_image
from testdrive import Drive, Node

# As code page 37 shows them, and as they must come out if that differs
TEXTS = {
    "SOURCE": (["imageÝc¨ = ¬x ^ y[1];"], ["image[c] = ¬x ^ y[1];"]),
    "NESTED": (["total = aÝbÝindex¨", "   + offset¨;"], ["total = a[b[index]", "   + offset];"]),
    "LEXER": (["aÝi¨ = 0;"] * 4 + ["case '¨':"], ["a[i] = 0;"] * 4 + ["case ']':"]),
    "LONG": (["rowÝi¨ = 0;"] * 3000, ["row[i] = 0;"] * 3000),
    "NAME": (["Ýmir the giant"], None),
    "REVERSED": (["one ¨ two Ý three"], None),
    "UNEVEN": (["one Ý two Ý three ¨"], None),
    "USUAL": (["image[c]"], None),
}
BINARY = [b"\xad\xc1\xbd\x12\x34\x5c".ljust(80, b"\x40")]
RECORDS = {name: [row.ljust(80).encode("cp037") for row in rows]
           for name, (rows, _) in TEXTS.items()} | {"BINARY": BINARY}
TAPE = IBM.volume([File(name, records, "FB", 800) for name, records in RECORDS.items()] + [
    on_tape("LIB", iebcopy(Library([Member(*member) for member in RECORDS.items()])))])


def text(rows):
    return "".join(f"{row}\n" for row in rows).encode()


def expected(changed):
    """Each path's bytes and attribute."""
    files = {name: (text(mended), b"AD BD") if changed and mended else (text(rows), None)
             for name, (rows, mended) in TEXTS.items()} | {"BINARY": (BINARY[0], None)}
    return files | {f"LIB/{name}": file for name, file in files.items()}


def found(top):
    def attribute(path):
        name = "user.tape.brackets"
        return os.getxattr(path, name) if name in os.listxattr(path) else None

    files = [path for path in Path(top).rglob("*") if path.is_file()]
    assert all(path.stat().st_size == len(path.read_bytes()) for path in files)
    return {str(path.relative_to(top)): (path.read_bytes(), attribute(path)) for path in files}


def reelfs(*arguments, **options):
    return subprocess.run(["reelfs", *arguments], check=True, capture_output=True, timeout=60,
                          **options).stdout


@pytest.mark.parametrize("options", [[], ["--charset=ibm037"]], ids=["assumed", "named"])
def test_by_commands(programs, tmp_path, options):
    image, wanted = write_image(tmp_path / "tape.tap", TAPE), expected(not options)
    reelfs("extract", "--unpack", *options, "-C", tmp_path / "out", image)
    assert found(tmp_path / "out") == wanted
    assert os.getxattr(tmp_path / "out/LONG", "user.tape.record_count") == b"3000"
    assert reelfs("cat", "--view=readable", *options, "-f", "SOURCE", image) == wanted["SOURCE"][0]
    assert {row["name"]: (row["size"], row["brackets"])
            for row in json.loads(reelfs("ls", "-J", "--unpack", *options, image))["files"]} == {
        name: (len(data), mark and mark.decode()) for name, (data, mark) in wanted.items()}


def test_other_views_are_as_the_code_page_has_it(programs, tmp_path):
    image = write_image(tmp_path / "tape.tap", TAPE)
    for name in ("SOURCE", "LIB/SOURCE"):
        assert reelfs("cat", "--unpack", "--view=print", "-f", name, image) == (
            text(TEXTS["SOURCE"][0]))


def test_a_code_that_the_labels_name_is_obeyed(programs, tmp_path):
    (tmp_path / "A").write_bytes(text(TEXTS["SOURCE"][0]))
    reelfs("create", "--charset=ibm037", "-o", "tape.tap", "A", cwd=tmp_path)
    assert reelfs("cat", "--view=readable", tmp_path / "tape.tap") == text(TEXTS["SOURCE"][0])


def test_from_a_drive(programs, tmp_path):
    with tempfile.TemporaryDirectory() as directory, Node(Drive(), directory) as node:
        node.drive.load(TAPE)
        reelfs("extract", "--unpack", "-C", tmp_path, node.path, env=os.environ | node.environment)
        assert not node.drive.motion().backward
    assert found(tmp_path) == expected(True)


def test_on_a_mount(fuse):
    tape = fuse(TAPE, "--unpack")
    assert tape.read(".tape/print/SOURCE") == text(TEXTS["SOURCE"][0])
    assert found(tape.path) == expected(True)
    assert tape.read(".tape/print/LONG") == text(TEXTS["LONG"][0])
    assert tape.attributes("LONG").items() >= {
        "view": "print", "file_id": "LONG", "record_count": "3000", "status": "ok"}.items()
    assert tape.stat("LONG").st_mode == tape.stat("NAME").st_mode
    assert [entry.inode() for entry in os.scandir(tape.path)] == [
        tape.stat(name).st_ino for name in tape.names()]
    assert found(fuse(TAPE, "--unpack", "charset=ibm037").path) == expected(False)

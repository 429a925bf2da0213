# SPDX-License-Identifier: GPL-2.0
"""What -f takes, on cat and extract."""

import pytest
from calling import cat, reelfs, stored
from tapegen import ECMA13, IBM, File
from unpacking import MEMBERS, as_text, by_name, ibm_file, tree

NAMES = ["A1.TXT", "A2.TXT", "PAYROLL.DAT", "Twin", "TWIN", "A[12].TXT"]
TEXT = by_name(MEMBERS, as_text)


@pytest.fixture
def image():
    return stored(ECMA13.volume([File(name, [name.encode()]) for name in NAMES]))[0]


def extracted(image, *wishes, options=()):
    reelfs("extract", "-C", "out", *options, *(f"-f{wish}" for wish in wishes), image)
    return set(tree("out"))


@pytest.mark.parametrize("wishes, names", [
    (["A?.TXT"], NAMES[:2]), (["*.txt"], NAMES[:2] + NAMES[5:]),
    (["payroll.dat", "Twin"], NAMES[2:4]), (["A[12].TXT"], NAMES[5:]),
    (["A1*", "a1.txt", "A1.TXT", "a2.txt"], NAMES[:2])], ids=str)
def test_extract(image, wishes, names):
    assert extracted(image, *wishes) == set(names)


@pytest.mark.parametrize("wish, name", [
    ("PAY*", "PAYROLL.DAT"), ("payroll.dat", "PAYROLL.DAT"), ("pay*", "PAYROLL.DAT"),
    ("TWIN", "TWIN"), ("A[12].TXT", "A[12].TXT")])
def test_cat(image, wish, name):
    assert cat(wish, image) == f"{name}\n".encode()


@pytest.mark.parametrize("command, wish, told", [
    ("cat", "twin", "Twin, TWIN"), ("extract", "twin", "Twin, TWIN"),
    ("cat", "A?.TXT", "A1.TXT, A2.TXT"), ("cat", "PAYROL.DAT", "name is PAYROLL.DAT"),
    ("extract", "PAYROLL", "name is PAYROLL.DAT"), ("cat", "MY.LONG.PAYROLL.DAT", "PAYROLL.DAT;"),
    ("extract", "*.BIN", "no such file"), ("cat", "", "no such file")])
def test_what_fits_no_file_or_several(image, command, wish, told):
    result = reelfs(command, "-f", wish, image, status=1)
    assert told in result.errors and result.errors.count("\n") == 1
    assert result.stdout == b"" and list(tree(".")) == [image.name]


def test_cat_needs_no_name_for_the_only_file(image):
    result = reelfs("cat", image, status=2)
    assert "A1.TXT, A2.TXT" in result.errors and result.stdout == b""
    assert reelfs("cat", *stored(ECMA13.volume([File("ONLY", [b"it"])]))).stdout == b"it\n"
    assert "no file" in reelfs("cat", *stored(ECMA13.initialised()), status=1).errors


def test_members():
    image, = stored(IBM.volume([ibm_file("IEBCOPY"), File("OTHER", [b"\xc1"], "U")]))
    assert cat("lib/big", "--unpack", image) == cat("*/B*", "--unpack", image) == TEXT["BIG"]
    assert "LIB/BIG" in reelfs("cat", "--unpack", "-f", "LIB/BUG", image, status=1).errors
    assert "LIB/BIG" in reelfs("cat", "--unpack", "-f", "BIG", image, status=1).errors
    assert "--unpack" in reelfs("cat", "-f", "LIB/BIG", image, status=1).errors
    assert extracted(image, "LIB/*L*", options=["--unpack"]) == {
        "LIB/ZULU", "LIB/ALIAS", "LIB/$LAST"}
    assert extracted(image, "lib/", options=["--unpack", "--force"]) == {
        f"LIB/{name}" for name in TEXT}


@pytest.mark.parametrize("command", ["cat", "extract"])
def test_a_charset_without_a_view_is_pointed_out(command):
    image, = stored(IBM.volume([File("A", [b"\xc1"], "U")]))
    result = reelfs(command, "--charset=ibm500", image)
    assert "--view text" in result.errors and (result.stdout or tree(".")["A"]) == b"\xc1"
    for option in ("--view=data", "--unpack"):
        assert reelfs("cat", "--charset=ibm500", option, image).errors == ""

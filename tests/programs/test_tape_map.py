# SPDX-License-Identifier: GPL-2.0
"""The picture that reelfs check draws on a terminal."""

import os
import pty
import re
import subprocess
import termios
import unicodedata
from contextlib import suppress

import pytest
from calling import put, reelfs, stored
from driving import node  # noqa: F401
from tapegen import ECMA13, MARK, Bad, File, locate
from testdrive import ReadFault

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811


def on_terminal(*arguments, width=80, **environment):
    master, slave = pty.openpty()
    termios.tcsetwinsize(slave, (24, width))
    environment = os.environ | {"LC_ALL": "C", "TERM": "xterm", "NO_COLOR": "1"} | environment
    with subprocess.Popen(["reelfs", "check", *arguments], stdin=subprocess.DEVNULL, stdout=slave,
                          env=environment), open(master, "rb", buffering=0) as terminal:
        os.close(slave)
        output = b""
        with suppress(OSError):     # EIO, once the program has ended
            while chunk := terminal.read(65536):
                output += chunk
    return output.decode().replace("\r\n", "\n")


def picture(*arguments, **options):
    """The lines between the tables of findings and the verdict"""
    output = on_terminal(*arguments, **options)
    return output[re.search("(?m)^Volume 1", output).start():output.rindex("\n\n")].splitlines()


def bars(*arguments, **options):
    return [line for line in picture(*arguments, **options) if re.fullmatch(r"[<\[]\S+", line)]


def of_blocks(name, count):
    return File(name, [b"x" * 20] * count, "F", 20)


def spoilt(tape, section, blocks):
    data = locate(tape, section).data
    tape = list(tape)
    for block in blocks:
        tape[data[block]] = Bad(b"?" * 20)
    return tape


# With their labels, the files take 100, 200 and 100 of 400 slots: 10 to a column.
FILES = [of_blocks("PAYROLL", 98), of_blocks("LEDGER", 198), of_blocks("NOTES", 98)]
REEL = ECMA13.volume(FILES, "PAY001")
CREASED = spoilt(REEL, 1, range(87, 111))


def test_one_crease():
    assert picture(*stored(CREASED), width=42) == [
        "Volume 1, PAY001: 3 files,",
        "394 data blocks;",
        "24 unreadable, in 1 place; 1 file affected",
        "[|---------|-------xXXx--------|---------]",
        " ^PAYROLL  ^LEDGER             ^NOTES",
        "",
        "| a file begins   x some blocks unreadable",
        "X half or more of these blocks unreadable"]


def test_the_whole_reel():
    tape = REEL
    for section, file in enumerate(FILES):
        tape = spoilt(tape, section, range(3, len(file.records), 10))
    assert bars(*stored(tape), width=42) == ["[" + "x" * 40 + "]"]


def test_only_a_terminal_gets_it():
    image, = stored(CREASED)
    findings = on_terminal(image).partition("Volume 1")[0]
    assert reelfs("check", image, status=1).stdout.decode() == (
        findings + "Data is lost or unreadable.  Lowest level of interchange: level 2.\n")
    assert on_terminal("-J", image) == reelfs("check", "-J", image, status=1).stdout.decode()


@pytest.mark.parametrize("block, column", [(0, 1), (10_000, 40), (19_999, 78)])
def test_one_bad_block_is_never_rounded_away(block, column):
    bar, = bars(*stored(spoilt(ECMA13.volume([of_blocks("BIG", 20_000)]), 0, [block])))
    assert (len(bar), bar.count("x"), bar.index("x")) == (80, 1, column)


def test_a_hundred_thousand_files():
    tape = [b"data" * 20, MARK] * 100_000 + [MARK]
    tape[2 * 75_000] = Bad(b"?" * 80)
    *heading, bar, names = picture("--labels=none", *stored(tape), width=102)[:3]
    assert "100000 files, 100000 data blocks; 1 unreadable" in heading[0]
    assert bar == "[" + "|" * 75 + "x" + "|" * 24 + "]"
    assert re.match(r"\^\D*75001\b", names[76:])


def test_a_volume_set():
    images = stored(*ECMA13.volume_set(FILES, [(1, 98)]))
    assert bars(*images, width=22) == ["[|---------|--------->", "<----------|---------]"]
    assert bars(images[0], width=22) == ["[|---------|--------!>"]
    assert bars(images[1], width=22) == ["<!---------|---------]"]


@pytest.mark.parametrize("tape, bar", [
    (REEL[:locate(REEL, 1).data[98]], "[|---------|--------!]"),
    ([entry for at, entry in enumerate(REEL) if at != locate(REEL, 1).data[5]],
     "[|----|--------!-----]"),
    (REEL[:locate(REEL, 1).headers[0]] + [MARK] + REEL[locate(REEL, 1).headers[0]:],
     "[|---!|---------|----]"),
    (ECMA13.initialised(), "[--------------------]"),
], ids=["cut short", "wrong count", "between files", "no files"])
def test_other_losses(tape, bar):
    assert [line.replace("|", "-") for line in bars(*stored(tape), width=22)] == [
        bar.replace("|", "-")]


@pytest.mark.parametrize("width", [10, 33, 300])
def test_any_name_fits_and_stays_text(width):
    names = ["\033[2J\u202e\x9b", "\u78c1\u5e26" * 4, "long" * 30, "at the right edge"]
    reelfs("create", "-o", "t.tap", "--blocklen=2048",
           *(put(name, bytes(1 if "edge" in name else 40_000)) for name in names))
    for locale in ("C", "C.UTF-8"):
        lines = picture("t.tap", width=width, LC_ALL=locale)
        assert all(line.isprintable() and (line.isascii() or locale != "C") for line in lines)
        assert max(sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in line)
                   for line in lines) == width
    assert width < 300 or re.search("\u2514" + names[1] + ".*" + names[3] + "\u2518", lines[2])


def test_colour_only_adds():
    image, = stored(CREASED)
    coloured = on_terminal(image, NO_COLOR="")
    assert "\033[1;31mX" in coloured and re.sub("\033.*?m", "", coloured) == on_terminal(image)
    assert "\033" not in on_terminal(image, NO_COLOR="", TERM="dumb")
    assert "\u2592\u2588\u2588\u2592" in on_terminal(image, width=42, LC_ALL="C.UTF-8")


def test_a_drive_moves_no_more_for_it(node):
    def motion(check):
        cartridge = node.drive.load(REEL)
        cartridge.read_faults[locate(REEL, 1).data[95]] = ReadFault.UNREADABLE
        start = len(node.drive.log)
        return check(), [repr(command) for command in node.drive.log[start:]]

    _, plain = motion(lambda: reelfs("check", node.path, status=1))
    drawn, moves = motion(lambda: bars(node.path, width=42))
    assert drawn == ["[|---------|--------x----------|---------]"] and moves == plain


def test_a_drive_that_fails_half_way(node):
    node.drive.load(REEL).read_faults[locate(REEL, 1).data[98]] = ReadFault.ENCRYPTED
    assert bars(node.path, width=22) == ["[|---------|---------?"]

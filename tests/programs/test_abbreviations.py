# SPDX-License-Identifier: GPL-2.0
"""An abbreviation of a long option keeps its meaning when options are added."""

import os

import pytest
from calling import put, reelfs, run, stored
from tapegen import ECMA13, File

COMMON = "help version "
READING = COMMON + ("view charset container recfm reclen blocklen offset labels errors volumes "
                    "sizes ")
FIRST_RELEASE = {
    "reelfs ls": READING + "json",
    "reelfs labels": READING + "json raw",
    "reelfs check": READING + "json repair",
    "reelfs cat": READING + "file position",
    "reelfs extract": READING + "directory file force verbose",
    "reelfs copy": COMMON + "container target-container marks force verbose",
    "reelfs create": COMMON + "output container capacity force name verbose ibm labels label "
                              "volumes owner set set-volume recfm reclen blocklen offset view "
                              "charset",
    "mkfs.reelfs": COMMON + "label owner ibm labels set container force",
}


@pytest.mark.parametrize("command", FIRST_RELEASE)
def test_the_shortest_abbreviations_are_not_ambiguous(command):
    names = FIRST_RELEASE[command].split()
    for name in names:
        prefix = next((name[:end] for end in range(1, len(name))
                       if sum(other.startswith(name[:end]) for other in names) == 1), name)
        result = run(*command.split(), f"--{prefix}", status=(0, 2))
        assert "ambiguous" not in result.errors


def test_the_earlier_option_wins():
    image, = stored(ECMA13.volume([File("A", [b"a"])]))
    assert reelfs("ls", "--e", "salvage", image).stdout == reelfs("ls", image).stdout
    assert reelfs("ls", "--ea", image).stdout.startswith(b"reel1.tap:")
    reelfs("extract", "--b", "2048", "-C", "out", image)
    assert os.listdir("out") == ["A"]
    reelfs("create", "--fo", "-o", image, put("B", b"b"))
    run("mkfs.reelfs", "--f", "-L", "NEW", image)

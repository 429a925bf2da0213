# SPDX-License-Identifier: GPL-2.0
"""Answers that leave something out must not pass for success."""

import pytest
from tapegen import ECMA13, File, cards, locate
from testdrive import sense

from calling import contents, put, reelfs, run
from driving import node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

READ = 0x08
FILES = [File(name, cards(200, name), "F", 800) for name in "AB"]
REEL = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}


def spoil_read(drive, position, spoil, nth=1):
    """`spoil` makes a new reply and sense from those of the nth READ at `position`."""
    execute, reads = drive.execute, []

    def spoilt(cdb, data=b""):
        is_there = cdb[0] == READ and drive.position == position
        answer = execute(cdb, data)
        reads.extend([cdb] * is_there)
        return spoil(*answer) if is_there and len(reads) == nth else answer

    drive.execute = spoilt


def test_block_that_arrives_in_part_with_good_status_is_unreadable(node):
    node.drive.load(REEL)
    spoil_read(node.drive, locate(REEL, 0).data[9], lambda reply, _: (reply[:400], None))
    assert "only a part of the block" in run("reelfs", "extract", "-C", "out", node.path,
                                             status=1).errors
    assert contents("out") == {"A.partial": WHOLE["A"][:9 * 800], "B": WHOLE["B"]}


def test_tape_mark_whose_sense_is_lost_is_not_copied_as_a_block(node):
    node.drive.load(REEL)
    spoil_read(node.drive, locate(REEL, 0).data.stop, lambda *_: (b"", sense.NO_SENSE.fixed()))
    assert "gave no answer" in run("reelfs", "copy", node.path, "out.tap", status=1).errors


@pytest.mark.parametrize("command", ["WRITE", "WRITE FILEMARKS"])
def test_write_whose_sense_is_lost_fails(node, command):
    node.drive.load([])
    put("data", b"x" * 5000)
    node.drive.before(lambda: node.drive.stall(sense.NO_SENSE), command, nth=3)
    reelfs("create", "--force", "-o", node.path, "data", status=1)

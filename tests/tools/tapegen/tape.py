# SPDX-License-Identifier: GPL-2.0
"""What a tape holds besides plain blocks, and how to find one's way in it."""

import enum
from typing import NamedTuple


class Marker(enum.Enum):
    MARK = "tape mark"
    GAP = "erase gap"
    HALF_GAP = "half an erase gap, then a whole one"

    def __repr__(self):
        return self.name


MARK, GAP, HALF_GAP = Marker


class Bad(NamedTuple):
    """A block that cannot be read cleanly, with whatever was recovered of it."""

    data: bytes = b""


class Private(NamedTuple):
    """A record of an extended SIMH class, which is no part of the tape."""

    kind: int
    data: bytes = b""


class Place(NamedTuple):
    """The indexes of one file section's blocks. A mark stands at each range's `stop`."""

    headers: range
    data: range
    trailers: range


def locate(tape, section):
    """Find a section, counted from 0, on an intact tape. The first one's headers include VOL1."""
    marks = [-1] + [index for index, entry in enumerate(tape) if entry is MARK]
    bounds = marks[3 * section:3 * section + 4]
    return Place(*(range(before + 1, after) for before, after in zip(bounds, bounds[1:])))


def patch(block, offset, replacement):
    """Return the block with some bytes overwritten."""
    return block[:offset] + replacement + block[offset + len(replacement):]

# SPDX-License-Identifier: GPL-2.0
"""The record of what a drive was told to do, and what that cost in tape motion."""

from collections import Counter
from typing import NamedTuple

from .sense import Sense


class Command(NamedTuple):
    name: str
    cdb: bytes
    start: int          # the position before the command
    end: int            # and after it
    sense: Sense        # None for good status
    size: int           # bytes of its reply

    def __repr__(self):
        return f"{self.name} {self.start}->{self.end}"


class Motion(NamedTuple):
    commands: int
    reads: Counter      # READ commands by the position at which they started
    backward: list      # the commands that moved the tape back
    seeks: list         # every SPACE, LOCATE and REWIND that moved it at all
    locates: int
    writes: int         # WRITE, WRITE FILEMARKS and ERASE, refused or not
    furthest: int
    bytes_read: int

    @classmethod
    def of(cls, log):
        return cls(
            commands=len(log),
            reads=Counter(command.start for command in log if command.name == "READ"),
            backward=[command for command in log if command.end < command.start],
            seeks=[command for command in log if command.end != command.start
                   and command.name in ("SPACE", "LOCATE", "REWIND")],
            locates=sum(command.name == "LOCATE" for command in log),
            writes=sum(command.name in ("WRITE", "WRITE FILEMARKS", "ERASE") for command in log),
            furthest=max((command.end for command in log), default=0),
            bytes_read=sum(command.size for command in log if command.name == "READ"))

    @property
    def reads_per_block(self):
        return self.reads.total() / len(self.reads)

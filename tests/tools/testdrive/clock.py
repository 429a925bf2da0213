# SPDX-License-Identifier: GPL-2.0
"""The time that a real drive would have taken. Documentation/performance.md states the model.

A distance is counted in bytes along the recording, from the load point. Each block and each tape
mark adds a gap to it.
"""

import enum
from collections import Counter
from typing import NamedTuple


class Timing(NamedTuple):
    """The figures of one kind of drive, in bytes and seconds."""

    speed: float            # of reading and writing
    gap: int
    wrap: float             # the distance of one pass from one end of the tape to the other
    wraps: int              # each runs the opposite way to the one before
    search: float           # to locate or space from one end of the tape to the other
    rewind: float           # from the far end
    reposition: float       # to stop, wind back a little and start again
    load: float

    def streaming(self, size, objects=0):
        """Seconds to read or write this many bytes, in this many blocks and tape marks."""
        return (size + objects * self.gap) / self.speed

    def seeking(self, start, end):
        """Seconds to stop, wind from one distance to another, and start again."""
        return self.reposition + self.search * abs(self._along(end) - self._along(start))

    def moving(self, start, end):
        """Likewise, but a drive reads on to a place ahead if that is quicker."""
        seeking = self.seeking(start, end)
        return seeking if end < start else min(seeking, self.streaming(end - start))

    def rewinding(self, start):
        return self.reposition + (self.rewind - self.reposition) * self._along(start)

    def _along(self, distance):
        """The share of the tape's length that lies between the load point and this distance."""
        wrap, share = divmod(distance / self.wrap, 1)
        return 1 - share if wrap % 2 and self.wraps > 1 else share + wrap * (self.wraps == 1)


_INCHES = 2400 * 12

TIMINGS = {
    # To the middle of the tape's length, a locate takes 65 s and a rewind 62 s.
    "lto": Timing(speed=400e6, gap=0, wrap=18e12 / 280, wraps=280, search=124, rewind=121,
                  reposition=3, load=16),
    "9-track": Timing(speed=6250 * 125, gap=1875, wrap=6250 * _INCHES, wraps=1,
                      search=_INCHES / 125, rewind=90, reposition=0.5, load=0),
}


class _Tape(enum.Enum):
    RESTING = "where the next command needs it"
    READING = "running ahead of the last block that was asked for"
    WRITING = "behind the blocks that are still in the buffer"


class Clock:
    """The host takes no time, so the tape stops only where the commands make it stop.

    spent       seconds by cause: "read", "write", "pass" (reading on to a place), "seek",
                "rewind", "flush", "turn" (from reading to writing) and "load"
    counts      how often each cause arose
    """

    def __init__(self, timing):
        self.timing = timing
        self._tape = _Tape.RESTING
        self.reset()

    def reset(self):
        self.spent, self.counts = Counter(), Counter()

    @property
    def seconds(self):
        return self.spent.total()

    def __str__(self):
        return ", ".join(f"{cause} {seconds:.1f} s" for cause, seconds in self.spent.most_common())

    def read(self, start, end):
        self.flush()
        self._spend("read", self.timing.streaming(end - start))
        self._tape = _Tape.READING

    def write(self, start, end):
        if self._tape is _Tape.READING:
            self._spend("turn", self.timing.reposition)
        self._spend("write", self.timing.streaming(end - start))
        self._tape = _Tape.WRITING

    def flush(self):
        if self._tape is _Tape.WRITING:
            self._spend("flush", self.timing.reposition)
            self._tape = _Tape.RESTING

    def move(self, start, end):
        seconds = self.timing.moving(start, end)
        reads_on = end >= start and seconds < self.timing.seeking(start, end)
        self._spend("pass" if reads_on else "seek", seconds)
        self._tape = _Tape.READING if reads_on else _Tape.RESTING

    def rewind(self, start):
        self._spend("rewind", self.timing.rewinding(start))
        self._tape = _Tape.RESTING

    def load(self):
        self._spend("load", self.timing.load)

    def _spend(self, cause, seconds):
        self.spent[cause] += seconds
        self.counts[cause] += 1

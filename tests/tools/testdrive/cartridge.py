# SPDX-License-Identifier: GPL-2.0
"""A tape in the drive: what it came with, and what has been written over that."""

import enum
import functools
import itertools

from tapegen import MARK, Bad


class ReadFault(enum.Enum):
    UNREADABLE = "a medium error that leaves the head past the block"
    STUCK = "a medium error that leaves the head before the block"
    RECOVERED = "the right data, with a recovered error"
    FLAKY = "UNREADABLE, but only once"
    HESITANT = "STUCK, but only once"
    ROUGH = "UNREADABLE, and it cannot be spaced over either"
    LOST = "with its neighbours, a group that the head can neither read nor stop in"
    SKIPPED = "LOST, but the failed READ leaves the head past the group"
    WALL = "the drive finds nothing from here on, not even an end of data"
    ENCRYPTED = "it can be spaced over, but not read"


UNREADABLE, STUCK, RECOVERED, FLAKY, HESITANT, ROUGH, LOST, SKIPPED, WALL, ENCRYPTED = ReadFault


def _size(entry):
    return 0 if entry is MARK else len(entry.data if isinstance(entry, Bad) else entry)


class Cartridge:
    """Early warning comes after `capacity` bytes, and the end `reserve` bytes later.

    warning_from    the position from which a reading drive is past the early warning
    ending          the sense at the end of the recording, if it has no end of data
    refusal         the sense with which the drive answers every READ
    counts_lost_marks   spacing counts the marks in a lost group, though it cannot stop there
    """

    def __init__(self, tape, capacity=None, reserve=256 << 10, protected=False, warning_from=None,
                 ending=None, refusal=None, counts_lost_marks=False, worm=False):
        self.capacity, self.reserve, self.protected = capacity, reserve, protected
        self.warning_from, self.ending, self.refusal = warning_from, ending, refusal
        self.counts_lost_marks, self.worm = counts_lost_marks, worm
        self.ran_off = False        # an open reel has been wound off its hub
        self.read_faults = {}
        self.write_faults = set()
        # The original is never changed or copied: it may be computed, and huge.
        self._original, self._kept, self._written = tape, len(tape), []
        self._written_before = [0]      # bytes of _written before each of its entries, and in all

    def __len__(self):
        return self._kept + len(self._written)

    def __getitem__(self, position):
        if position < self._kept:
            return self._original[position]
        return self._written[position - self._kept]

    def contents(self):
        return [self[position] for position in range(len(self))]

    def is_mark(self, position):
        if position < self._kept and hasattr(self._original, "is_mark"):
            return self._original.is_mark(position)
        return self[position] is MARK

    def read_fault(self, position, entry):
        return self.read_faults.get(position, UNREADABLE if isinstance(entry, Bad) else None)

    def group_around(self, position):
        """The lost group that holds this object; an empty range if there is none."""
        start = stop = position
        while self.read_faults.get(stop) in (LOST, SKIPPED):
            stop += 1
        while stop > position and self.read_faults.get(start - 1) in (LOST, SKIPPED):
            start -= 1
        return range(start, stop)

    def truncate(self, position):
        if position < len(self):
            self.ending = None
            self._kept = min(self._kept, position)
            del self._written[position - self._kept:]
            del self._written_before[len(self._written) + 1:]

    def append(self, entry):
        self._written.append(entry)
        self._written_before.append(self._written_before[-1] + _size(entry))

    def has_room_for(self, entry):
        return self.capacity is None or self.used() + _size(entry) <= self.capacity + self.reserve

    def is_nearly_full(self):
        return self.capacity is not None and self.used() > self.capacity

    def used(self):
        return self.bytes_before(len(self))

    def bytes_before(self, position):
        kept = min(position, self._kept)
        return self._original_before(kept) + self._written_before[min(position, len(self)) - kept]

    @functools.cached_property
    def _original_before(self):
        if hasattr(self._original, "bytes_before"):
            return self._original.bytes_before
        return [0, *itertools.accumulate(map(_size, self._original))].__getitem__

    def blocks_in_a_row(self, position, forward):
        """How many sound blocks are known to lie next to a position, without looking at each."""
        if self.read_faults or position > self._kept or not hasattr(self._original, "data_around"):
            return 0
        data = self._original.data_around(position)
        return min(data.stop, self._kept) - position if forward else position - data.start

# SPDX-License-Identifier: GPL-2.0
"""A tape in the drive: what it came with, and what has been written over that."""

import enum

from tapegen import MARK, Bad


class ReadFault(enum.Enum):
    UNREADABLE = "a medium error that leaves the head past the block"
    STUCK = "a medium error that leaves the head before the block"
    RECOVERED = "the right data, with a recovered error"


UNREADABLE, STUCK, RECOVERED = ReadFault


def _size(entry):
    return 0 if entry is MARK else len(entry.data if isinstance(entry, Bad) else entry)


class Cartridge:
    """Early warning comes after `capacity` bytes, and the end `reserve` bytes later."""

    def __init__(self, tape, capacity=None, reserve=256 << 10, protected=False):
        self.capacity, self.reserve, self.protected = capacity, reserve, protected
        self.read_faults = {}
        self.write_faults = set()
        # The original is never changed or copied: it may be computed, and huge.
        self._original, self._kept, self._written = tape, len(tape), []
        self._used = None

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

    def truncate(self, position):
        if position < len(self):
            self._kept = min(self._kept, position)
            del self._written[position - self._kept:]
            self._used = None

    def append(self, entry):
        self._written.append(entry)
        if self._used is not None:
            self._used += _size(entry)

    def has_room_for(self, entry):
        return self.capacity is None or self.used() + _size(entry) <= self.capacity + self.reserve

    def is_nearly_full(self):
        return self.capacity is not None and self.used() > self.capacity

    def used(self):
        if self._used is None:
            self._used = sum(_size(self[position]) for position in range(len(self)))
        return self._used

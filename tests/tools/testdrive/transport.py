# SPDX-License-Identifier: GPL-2.0
"""The moving parts: a head at some position on a cartridge, and a write buffer."""

from collections import deque

from tapegen import MARK

from . import sense
from .cartridge import RECOVERED, STUCK, UNREADABLE
from .sense import CheckCondition


class Transport:
    """Each operation takes `left`, the residue to report if it stops the command."""

    def __init__(self, cartridge, buffer_size):
        self.cartridge = cartridge
        self.position = 0
        self._buffer_size = buffer_size
        # The sizes of the last entries written, which a power loss would take back.
        self._buffered = deque()
        self._buffered_bytes = 0

    def read(self, left):
        """Return the next block, and whether it took retries."""
        self.flush()
        if self.position == len(self.cartridge):
            raise CheckCondition(sense.END_OF_DATA.left(left))
        entry = self.cartridge[self.position]
        fault = self.cartridge.read_fault(self.position, entry)
        if fault is not STUCK:
            self.position += 1
        if fault in (UNREADABLE, STUCK):
            raise CheckCondition(sense.READ_ERROR.left(left))
        if entry is MARK:
            raise CheckCondition(sense.AT_FILEMARK.left(left))
        return entry, fault is RECOVERED

    def write(self, entry, left):
        self.erase()
        if self.position in self.cartridge.write_faults:
            raise CheckCondition(sense.WRITE_ERROR.left(left))
        if not self.cartridge.has_room_for(entry):
            raise CheckCondition(sense.VOLUME_OVERFLOW.left(left))
        self.cartridge.append(entry)
        self.position += 1
        self._buffered.append(0 if entry is MARK else len(entry))
        self._buffered_bytes += self._buffered[-1]
        while self._buffered_bytes > self._buffer_size:
            self._buffered_bytes -= self._buffered.popleft()

    def erase(self):
        if self.cartridge.protected:
            raise CheckCondition(sense.WRITE_PROTECTED)
        self.cartridge.truncate(self.position)

    def flush(self):
        self._buffered.clear()
        self._buffered_bytes = 0

    def drop_buffer(self):
        self.cartridge.truncate(len(self.cartridge) - len(self._buffered))
        self.locate(0)

    def locate(self, position):
        self.flush()
        self.position = min(position, len(self.cartridge))
        if position > self.position:
            raise CheckCondition(sense.END_OF_DATA)

    def space_blocks(self, count):
        self.flush()
        for left in range(abs(count), 0, -1):
            if self._step(count > 0, left):
                raise CheckCondition(sense.AT_FILEMARK.left(left))

    def space_marks(self, count):
        self.flush()
        left = abs(count)
        while left:
            left -= self._step(count > 0, left)

    def _step(self, forward, left):
        """Pass one entry, and tell whether it was a mark."""
        if self.position == (len(self.cartridge) if forward else 0):
            raise CheckCondition((sense.END_OF_DATA if forward else sense.AT_BEGINNING).left(left))
        passed = self.position if forward else self.position - 1
        self.position += 1 if forward else -1
        return self.cartridge.is_mark(passed)

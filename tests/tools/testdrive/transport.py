# SPDX-License-Identifier: GPL-2.0
"""The moving parts: a head at some position on a cartridge, and a write buffer."""

import math
from collections import deque

from tapegen import MARK, noise

from . import sense
from .cartridge import ENCRYPTED, FLAKY, HESITANT, LOST, RECOVERED, ROUGH, SKIPPED, STUCK, WALL
from .sense import CheckCondition

# What an open reel holds after the present recording
_OLD_RECORDING = [noise(800, "old"), noise(800, "older"), MARK] * 4


class Transport:
    """Each operation takes `left`, the residue to report if it stops the command."""

    def __init__(self, cartridge, settings):
        self.cartridge = cartridge
        self.position = 0
        self._settings = settings
        # The sizes of the last entries written, which a power loss would take back.
        self._buffered = deque()
        self._buffered_bytes = 0

    def read(self, left):
        """Return the next block, and whether it took retries."""
        self.flush()
        cartridge, position = self.cartridge, self.position
        if cartridge.refusal:
            raise CheckCondition(cartridge.refusal.left(left))
        self._require_more(left)
        entry = self._entry(position)
        if fault := cartridge.read_fault(position, entry):
            self._suffer(fault, left)
        self.position += 1
        if entry is MARK:
            raise CheckCondition(sense.AT_FILEMARK.left(left))
        return entry, fault is RECOVERED

    def _suffer(self, fault, left):
        if fault is RECOVERED:
            return
        if fault is ENCRYPTED:
            raise CheckCondition(sense.ENCRYPTED.left(left))
        if fault in (FLAKY, HESITANT):
            del self.cartridge.read_faults[self.position]
        if fault is SKIPPED:
            self.position = self.cartridge.group_around(self.position).stop
        elif fault not in (STUCK, HESITANT, LOST):
            self.position += 1
        error = sense.GROUP_LOST if fault in (LOST, SKIPPED) else sense.READ_ERROR
        raise CheckCondition(error.flagged(self._settings.error_flags).left(left))

    def _entry(self, position):
        past = position - len(self.cartridge)
        return self.cartridge[position] if past < 0 else _OLD_RECORDING[past]

    @property
    def end(self):
        has_remains = self._settings.open_reel and len(self.cartridge) and not self.cartridge.ending
        return len(self.cartridge) + (len(_OLD_RECORDING) if has_remains else 0)

    def _require_more(self, left):
        """Stop the command unless there is an object in front of the head."""
        cartridge = self.cartridge
        if cartridge.read_faults.get(self.position) is WALL:
            raise CheckCondition(sense.END_NOT_FOUND.left(left))
        if self.position < self.end:
            return
        if self.position > len(cartridge):
            cartridge.ran_off = True
            raise CheckCondition(sense.PHYSICAL_END.left(left))
        usual = sense.END_OF_DATA if len(cartridge) else self._settings.new_tape
        raise CheckCondition((cartridge.ending or usual).left(left))

    def write(self, entry, left):
        if self.cartridge.ending == sense.NO_END_OF_DATA and self.position == self.end > 0:
            raise CheckCondition(sense.APPEND_ERROR.left(left))
        self.erase()
        self.cartridge.read_faults.pop(self.position, None)
        if self.position in self.cartridge.write_faults:
            raise CheckCondition(sense.WRITE_ERROR.left(left))
        if not self.cartridge.has_room_for(entry):
            raise CheckCondition(sense.VOLUME_OVERFLOW.left(left))
        self.cartridge.append(entry)
        self.position += 1
        self._buffered.append(0 if entry is MARK else len(entry))
        self._buffered_bytes += self._buffered[-1]
        while self._buffered_bytes > self._settings.buffer_size:
            self._buffered_bytes -= self._buffered.popleft()

    def erase(self):
        if self.cartridge.protected:
            raise CheckCondition(sense.WRITE_PROTECTED)
        if self.cartridge.worm and not self._may_append():
            raise CheckCondition(self._settings.worm_refusal)
        self.cartridge.truncate(self.position)

    def _may_append(self):
        here, end = self.position, len(self.cartridge)
        return here == end or (self._settings.worm_marks and here > 0
                               and all(map(self.cartridge.is_mark, range(here - 1, end))))

    def flush(self):
        self._buffered.clear()
        self._buffered_bytes = 0

    def drop_buffer(self):
        if self._buffered:
            self.cartridge.truncate(len(self.cartridge) - len(self._buffered))
            self.cartridge.ending = self._settings.after_power_loss
        self.locate(0)

    def locate(self, position):
        self.flush()
        walls = [at for at, fault in self.cartridge.read_faults.items() if fault is WALL]
        self.position = min(position, self.end, *walls)
        if position > self.position:
            self._require_more(None)
        if (group := self.cartridge.group_around(position)).start < position:
            self.position = group.start
            raise CheckCondition(sense.NOTHING_FOUND)

    def space_blocks(self, count):
        self.flush()
        left, forward = abs(count), count > 0
        while left := left - self._skim(forward, left):
            if self._step(forward, left, blocked_by=(ROUGH, LOST, SKIPPED)):
                raise CheckCondition(sense.AT_FILEMARK.left(left))
            left -= 1

    def space_marks(self, count):
        self.flush()
        left, forward = abs(count), count > 0
        while left:
            self._skim(forward, math.inf)
            is_mark = self._step(forward, left, blocked_by=(ROUGH,))
            group = is_mark and self.cartridge.group_around(self.position - forward)
            if group and self.cartridge.counts_lost_marks and left == 1:
                self.position = group.start if forward else group.stop
                raise CheckCondition(self._settings.failed_space.left(left))
            left -= is_mark and (not group or self.cartridge.counts_lost_marks)

    def _skim(self, forward, most):
        """Pass a run of blocks at once, since a full cartridge has millions. Return how many."""
        count = min(most, self.cartridge.blocks_in_a_row(self.position, forward))
        self.position += count if forward else -count
        return count

    def _step(self, forward, left, blocked_by):
        """Pass one entry, and tell whether it was a mark."""
        if forward:
            self._require_more(left)
        elif self.position == 0:
            raise CheckCondition(sense.AT_BEGINNING.left(left))
        passed = self.position if forward else self.position - 1
        if self.cartridge.read_faults.get(passed) in blocked_by:
            raise CheckCondition(self._settings.failed_space.left(left))
        self.position += 1 if forward else -1
        if passed < len(self.cartridge):
            return self.cartridge.is_mark(passed)
        return self._entry(passed) is MARK

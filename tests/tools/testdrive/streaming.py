# SPDX-License-Identifier: GPL-2.0
"""A tape that passes the head at its own speed, into a buffer from which READs are served."""

import time


class Streaming:
    """The tape stops when the buffer is full. A real one would then have to wind back."""

    def __init__(self, bytes_a_second, buffer_size):
        self._speed, self._buffer_time = bytes_a_second, buffer_size / bytes_a_second
        self._passed = None     # when the last byte delivered had passed the head
        self.stops = 0

    def deliver(self, length):
        now = time.monotonic()
        if self._passed is None:
            self._passed = now
        elif self._passed < now - self._buffer_time:
            self._passed = now - self._buffer_time
            self.stops += 1
        self._passed += length / self._speed
        if self._passed > now:
            time.sleep(self._passed - now)

    def accept(self, length, flush):
        """A write waits for room in the buffer, and the tape stops if that has run empty."""
        now = time.monotonic()
        if self._passed is None or self._passed < now:
            self.stops += self._passed is not None
            self._passed = now
        self._passed += length / self._speed
        if (wait := self._passed - now - (0 if flush else self._buffer_time)) > 0:
            time.sleep(wait)
        if flush:
            self.restart()

    def restart(self):
        """After a tape mark or a seek, the tape starts from rest."""
        self._passed = None

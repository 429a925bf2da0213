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

    def restart(self):
        """After a tape mark or a seek, the tape starts from rest."""
        self._passed = None

# SPDX-License-Identifier: GPL-2.0
"""Ways for a test to act at the moment when a given command reaches the drive."""

import threading
from dataclasses import dataclass
from typing import Callable


@dataclass
class Trigger:
    action: Callable
    name: str           # None: any command
    position: int       # None: anywhere
    countdown: int

    @property
    def fired(self):
        return self.countdown == 0

    def offer(self, name, position):
        if not self.fired and self.name in (None, name) and self.position in (None, position):
            self.countdown -= 1
            if self.fired:
                self.action()


class Gate:
    """Keeps one command waiting, from when `reached` is set until release()."""

    def __init__(self):
        self.reached = threading.Event()
        self._released = threading.Event()

    def wait_here(self):
        self.reached.set()
        self._released.wait()

    def release(self):
        self._released.set()

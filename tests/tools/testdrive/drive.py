# SPDX-License-Identifier: GPL-2.0
"""The drive as a whole: its state, its front panel, and the way in for commands."""

import threading
from typing import NamedTuple

from . import commands, sense
from .cartridge import Cartridge
from .log import Command, Motion
from .sense import CheckCondition
from .streaming import Streaming
from .transport import Transport
from .triggers import Gate, Trigger


class Settings(NamedTuple):
    locate: bool = True             # are LOCATE and READ POSITION known?
    max_block: int = 0xFFFFFF       # the longest READ or WRITE
    block_size: int = 0             # the mode after a reset; 0 is variable
    descriptor_sense: bool = False
    buffer_size: int = 1 << 20      # bytes that may be acknowledged but not yet on tape
    speed: int = 0                  # of reading, in bytes a second; 0 for no limit


class Drive:
    def __init__(self, **settings):
        self._lock = threading.RLock()
        self._gates = []
        self.renew(**settings)

    def renew(self, **settings):
        """Become an empty drive with no faults, no history and these settings."""
        with self._lock:
            self.release_gates()
            self.settings = Settings(**settings)
            self.transport, self.loaded = None, False
            self.log = []
            speed = self.settings.speed
            self.streaming = Streaming(speed, self.settings.buffer_size) if speed else None
            self._attentions, self._triggers = [], []
            self._default_modes()

    @property
    def cartridge(self):
        return self.transport.cartridge if self.transport else None

    @property
    def position(self):
        return self.transport.position if self.transport else 0

    def motion(self):
        with self._lock:
            return Motion.of(self.log)

    # What an operator, or bad luck, does to a drive

    def load(self, tape, **options):
        """Put in a tape, or a Cartridge that was in before, in place of any other."""
        cartridge = tape if isinstance(tape, Cartridge) else Cartridge(tape, **options)
        with self._lock:
            self.transport, self.loaded = Transport(cartridge, self.settings.buffer_size), True
            if sense.MEDIUM_CHANGED not in self._attentions:
                self._attentions.append(sense.MEDIUM_CHANGED)
        return cartridge

    def eject(self):
        with self._lock:
            self.transport, self.loaded = None, False

    def reset(self):
        """Write out the buffer, rewind, and forget the selected modes."""
        with self._lock:
            if self.transport:
                self.transport.locate(0)
            self._default_modes()
            self._attentions = [sense.RESET_OCCURRED]

    def power_loss(self):
        """A reset in which the buffer never reaches the tape."""
        with self._lock:
            if self.transport:
                self.transport.drop_buffer()
            self.reset()

    def before(self, action, name=None, position=None, nth=1):
        """Call `action` once, before the nth command from now that has this name and position."""
        trigger = Trigger(action, name, position, nth)
        self._triggers.append(trigger)
        return trigger

    def hold(self, name=None, position=None, nth=1):
        gate = Gate()
        self._gates.append(gate)
        self.before(gate.wait_here, name, position, nth)
        return gate

    def release_gates(self):
        while self._gates:
            self._gates.pop().release()

    # What an initiator does to it

    def execute(self, cdb, data=b""):
        """Return the data of the reply, and its sense data or None."""
        operation = commands.lookup(cdb[0])
        # Outside the lock, so that a test can look at the drive while a command is held.
        for trigger in list(self._triggers):
            trigger.offer(operation.name, self.position)
        with self._lock:
            start, outcome = self.position, None
            try:
                reply = self._run(operation, cdb, data) or b""
            except CheckCondition as stop:
                reply, outcome = stop.data, stop.sense
            self.log.append(Command(operation.name, cdb, start, self.position, outcome))
        if self.streaming and operation.name == "READ" and reply:
            self.streaming.deliver(len(reply))
        elif self.streaming and self.position != start:
            self.streaming.restart()
        if outcome is None:
            return reply, None
        return reply, outcome.descriptors() if self.settings.descriptor_sense else outcome.fixed()

    def _run(self, operation, cdb, data):
        if operation.reports_attention and self._attentions:
            raise CheckCondition(self._attentions.pop(0))
        if operation.needs_medium and not self.loaded:
            raise CheckCondition(sense.NO_MEDIUM)
        return operation.run(self, cdb, data)

    def _default_modes(self):
        self.block_size, self.buffered = self.settings.block_size, True

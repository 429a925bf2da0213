# SPDX-License-Identifier: GPL-2.0
"""The drive as a whole: its state, its front panel, and the way in for commands."""

import threading

from . import commands, sense
from .cartridge import Cartridge
from .clock import Clock
from .log import Command, Motion
from .models import Settings
from .sense import CheckCondition
from .streaming import Streaming
from .transport import Transport
from .triggers import Gate, Trigger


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
            self.log, self.clock = [], Clock(self.settings.timing)
            speed = self.settings.speed
            self.streaming = Streaming(speed, self.settings.buffer_size) if speed else None
            self._attentions, self._stalls = [], []
            self._triggers, self._sequels = [], []
            self.unknown_positions = 0      # how often READ POSITION is still to say so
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

    def load(self, tape, threaded=True, **options):
        """Put in a tape, or a Cartridge that was in before, in place of any other.

        This and eject() force the door: a test that cares looks at door_locked first.
        """
        cartridge = tape if isinstance(tape, Cartridge) else Cartridge(tape, **options)
        with self._lock:
            self.transport, self.loaded = Transport(cartridge, self.settings), threaded
            self.announce(sense.MEDIUM_CHANGED)
        return cartridge

    def eject(self):
        with self._lock:
            self.transport, self.loaded = None, False

    def announce(self, attention):
        if attention not in self._attentions:
            self._attentions.append(attention)

    def stall(self, answer, times=1):
        """Answer the next commands that need a tape with this sense, without doing them."""
        self._stalls += [answer] * times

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

    def reserve_for_another_host(self):
        self.conflicts = {operation.name for operation in commands.OPERATIONS.values()} - {
            "INQUIRY", "REQUEST SENSE", "RELEASE"}

    def fail_buffered_writes(self, cause=sense.WRITE_ERROR):
        """The buffer cannot be written out, and the next command gets a deferred error."""
        with self._lock:
            self.transport.drop_buffer()
            self.transport.position = len(self.cartridge)
            self.stall(cause._replace(deferred=True))

    def before(self, action, name=None, position=None, nth=1):
        """Call `action` once, before the nth command from now that has this name and position."""
        trigger = Trigger(action, name, position, nth)
        self._triggers.append(trigger)
        return trigger

    def after(self, action, name=None, position=None, nth=1):
        """Likewise, but when the command has been done and its answer is about to be sent."""
        self._sequels.append(Trigger(action, name, position, nth))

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
        """Return the data of the reply, and its sense data or None; or raise BareStatus."""
        operation = commands.lookup(cdb[0])
        # Outside the lock, so that a test can look at the drive while a command is held.
        for trigger in list(self._triggers):
            trigger.offer(operation.name, self.position)
        if operation.name in self.conflicts:
            raise sense.BareStatus(sense.RESERVATION_CONFLICT)
        with self._lock:
            start, was_loaded, outcome = self.position, self.loaded, None
            try:
                reply = self._run(operation, cdb, data) or b""
            except CheckCondition as stop:
                reply, outcome = stop.data, self._with_warning(stop.sense)
            command = Command(operation.name, cdb, start, self.position, outcome, len(reply))
            self.log.append(command)
            self._time(command, was_loaded)
        for trigger in list(self._sequels):
            trigger.offer(operation.name, start)
        if self.streaming and operation.name == "READ" and reply:
            self.streaming.deliver(len(reply))
        elif self.streaming and operation.name in ("WRITE", "WRITE FILEMARKS"):
            self.streaming.accept(len(data), commands.waits_for_the_tape(self, cdb))
        elif self.streaming and self.position != start:
            self.streaming.restart()
        if outcome is None:
            return reply, None
        return reply, outcome.descriptors() if self.settings.descriptor_sense else outcome.fixed()

    def _run(self, operation, cdb, data):
        if operation.reports_attention and self._attentions:
            raise CheckCondition(self._attentions.pop(0))
        if operation.needs_medium and self._stalls:
            raise CheckCondition(self._stalls.pop(0))
        if operation.needs_medium and not self.loaded:
            needs_load = self.transport and self.settings.keeps_cartridge
            raise CheckCondition(sense.NEEDS_LOAD if needs_load else sense.NO_MEDIUM)
        return operation.run(self, cdb, data)

    def distance(self, position):
        """How far a position is from the load point, as the clock counts."""
        return self.cartridge.bytes_before(position) + position * self.settings.timing.gap

    def _time(self, command, was_loaded):
        clock, name = self.clock, command.name
        if name in ("SPACE", "LOCATE", "REWIND", "LOAD UNLOAD", "ERASE"):
            clock.flush()
        if self.loaded and not was_loaded:
            clock.load()
        if command.end != command.start:
            start, end = self.distance(command.start), self.distance(command.end)
            if name == "READ":
                clock.read(start, end)
            elif name in ("WRITE", "WRITE FILEMARKS"):
                clock.write(start, end)
            elif name in ("SPACE", "LOCATE"):
                # An LTO drive's marks take no room, but going back over one is still a step back.
                clock.move(start, end - (end == start and command.end < command.start))
            else:
                clock.rewind(start)
        if commands.waits_for_the_tape(self, command.cdb):
            clock.flush()

    def _with_warning(self, outcome):
        start = self.cartridge.warning_from if self.loaded else None
        is_past = start is not None and self.position >= start
        return outcome.flagged(self.settings.warning_flags) if is_past else outcome

    def _default_modes(self):
        self.block_size, self.buffered = self.settings.block_size, True
        self.door_locked = self.protecting = self.reserved = False
        self.conflicts = ()     # the names of the commands that another's reservation bars

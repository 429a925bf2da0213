# SPDX-License-Identifier: GPL-2.0
"""An SSC tape drive that tests can watch and break.

A guest reaches it over iSCSI on 127.0.0.1, and the programs on the host through a Node.

    drive = Drive()
    with Target(drive) as target:           # give target.url to QEMU, behind scsi-generic
        cartridge = drive.load(tape)        # a tapegen list or HugeTape; [] is a blank tape
        ...
        cartridge.contents()                # the tape as it is now

Positions are indexes into the tape: marks count, as they do for LOCATE.

The drive   Drive(**settings), and renew(**settings) between tests; see Settings.
            MODELS has those of a 9-track, a 3490, a DDS and an LTO drive
The tape    load(tape, **options) also swaps, with the options of a Cartridge; eject(), loaded,
            position, door_locked, reserved
Faults      cartridge.read_faults[position] = a ReadFault (tapegen's Bad is UNREADABLE);
            cartridge.write_faults.add(position); reset(); power_loss(); announce(attention);
            stall(sense, times); fail_buffered_writes(sense); unknown_positions; protecting;
            reserve_for_another_host()
Timing      before(action, "READ", position=, nth=) calls action once, as that command arrives:
            drive.reset, a swap, a sleep, an operator who answers "LOAD UNLOAD". after() is similar.
            hold("READ", position=) returns a Gate that keeps the command waiting
The log     log, a list of Command(name, cdb, start, end, sense); motion() sums it up;
            log.clear() starts afresh; with a speed, streaming.stops counts the tape's stops
The clock   clock.seconds is what a real drive would have taken, and clock.spent on what;
            clock.reset() starts afresh. settings.timing, one of TIMINGS, and distance(position)
            serve to work out the least that a job can take
A replay    Replay(report) stands in for a Drive, and answers as a report of reelfs selftest says

QEMU turns descriptor sense into fixed sense and drops the flags and the information field on
the way, so descriptor_sense is of use only with another initiator.
"""

from .cartridge import RECOVERED, STUCK, UNREADABLE, Cartridge, ReadFault
from .clock import TIMINGS
from .drive import Drive
from .iscsi import Target
from .models import MODELS, Settings
from .node import Node
from .replay import Replay

__all__ = ["Cartridge", "Drive", "MODELS", "Node", "RECOVERED", "ReadFault", "Replay", "STUCK",
           "Settings", "TIMINGS", "Target", "UNREADABLE"]

# SPDX-License-Identifier: GPL-2.0
"""An SSC tape drive that tests can watch and break, served over iSCSI on 127.0.0.1.

    drive = Drive()
    with Target(drive) as target:           # give target.url to QEMU, behind scsi-generic
        cartridge = drive.load(tape)        # a tapegen list or HugeTape; [] is a blank tape
        ...
        cartridge.contents()                # the tape as it is now

Positions are indexes into the tape: marks count, as they do for LOCATE.

The drive   Drive(**settings), and renew(**settings) between tests; see Settings for
            locate, max_block, block_size, descriptor_sense, buffer_size and speed
The tape    load(tape, capacity=, reserve=, protected=) also swaps, eject(), loaded, position
Faults      cartridge.read_faults[position] = UNREADABLE, STUCK or RECOVERED (tapegen's Bad is
            UNREADABLE too); cartridge.write_faults.add(position); reset(); power_loss()
Timing      before(action, "READ", position=, nth=) calls action once, as that command arrives:
            drive.reset, a swap, a sleep, an operator who answers "LOAD UNLOAD".
            hold("READ", position=) returns a Gate that keeps the command waiting
The log     log, a list of Command(name, cdb, start, end, sense); motion() sums it up;
            log.clear() starts afresh; with a speed, streaming.stops counts the tape's stops

QEMU turns descriptor sense into fixed sense and drops the flags and the information field on
the way, so descriptor_sense is of use only with another initiator.
"""

from .cartridge import RECOVERED, STUCK, UNREADABLE, Cartridge
from .drive import Drive, Settings
from .iscsi import Target

__all__ = ["Cartridge", "Drive", "RECOVERED", "STUCK", "Settings", "Target", "UNREADABLE"]

# SPDX-License-Identifier: GPL-2.0
"""Sense data: how a drive says that a command did not simply succeed."""

import struct
from typing import NamedTuple

FILEMARK, EOM, ILI = 0x80, 0x40, 0x20


class Sense(NamedTuple):
    key: int
    asc: int
    ascq: int
    flags: int = 0
    information: int = None
    deferred: bool = False      # it is about an earlier command

    def left(self, residue):
        """Return the same sense, with how much of the request was not done."""
        return self._replace(information=residue)

    def flagged(self, flags):
        return self._replace(flags=self.flags | flags)

    def fixed(self):
        valid = 0x80 if self.information is not None else 0
        return struct.pack(">BxBiB4xBB4x", 0x70 | valid | self.deferred, self.flags | self.key,
                           self.information or 0, 10, self.asc, self.ascq)

    def descriptors(self):
        body = b""
        if self.information is not None:
            body += struct.pack(">BBBxq", 0x00, 10, 0x80, self.information)
        if self.flags:
            body += struct.pack(">BBxB", 0x04, 2, self.flags)
        return struct.pack(">BBBB3xB", 0x72 | self.deferred, self.key, self.asc, self.ascq,
                           len(body)) + body


class CheckCondition(Exception):
    """Ends a command, which may have some data to deliver all the same."""

    def __init__(self, sense, data=b""):
        super().__init__(sense)
        self.sense, self.data = sense, data


class BareStatus(Exception):
    """Ends a command with a status, the drive's or the adapter's, that has no sense data."""

    def __init__(self, status, adapter_status=0):
        super().__init__(status)
        self.status, self.adapter_status = status, adapter_status


RESERVATION_CONFLICT = 0x18

NO_SENSE = Sense(0x0, 0x00, 0x00)
WRONG_LENGTH = Sense(0x0, 0x00, 0x00, ILI)
AT_FILEMARK = Sense(0x0, 0x00, 0x01, FILEMARK)
EARLY_WARNING = Sense(0x0, 0x00, 0x02, EOM)
AT_BEGINNING = Sense(0x0, 0x00, 0x04, EOM)
RECOVERED_WITH_RETRIES = Sense(0x1, 0x17, 0x01)
NOT_READY = Sense(0x2, 0x04, 0x00)
BECOMING_READY = Sense(0x2, 0x04, 0x01)
NEEDS_LOAD = Sense(0x2, 0x04, 0x02)
CLEANING = Sense(0x2, 0x30, 0x03)
NOT_CONFIGURED = Sense(0x2, 0x3E, 0x00)
NO_MEDIUM = Sense(0x2, 0x3A, 0x00)
PHYSICAL_END = Sense(0x3, 0x00, 0x02, EOM)
WRITE_ERROR = Sense(0x3, 0x0C, 0x00)
READ_ERROR = Sense(0x3, 0x11, 0x00)
GROUP_LOST = Sense(0x3, 0x11, 0x08)
NOTHING_FOUND = Sense(0x3, 0x14, 0x00)
NO_END_OF_DATA = Sense(0x3, 0x14, 0x03)
POSITIONING_ERROR = Sense(0x3, 0x15, 0x02)
WRONG_DENSITY = Sense(0x3, 0x30, 0x00)
APPEND_ERROR = Sense(0x3, 0x50, 0x00)
SPACING_FAILED = Sense(0x4, 0x3B, 0x00)
INVALID_OPCODE = Sense(0x5, 0x20, 0x00)
INVALID_FIELD = Sense(0x5, 0x24, 0x00)
INVALID_PARAMETER = Sense(0x5, 0x26, 0x00)
REMOVAL_PREVENTED = Sense(0x5, 0x53, 0x02)
MEDIUM_CHANGED = Sense(0x6, 0x28, 0x00)
RESET_OCCURRED = Sense(0x6, 0x29, 0x00)
MODES_CHANGED = Sense(0x6, 0x2A, 0x01)
UNITS_CHANGED = Sense(0x6, 0x3F, 0x0E)
WRITE_PROTECTED = Sense(0x7, 0x27, 0x00)
WORM_OVERWRITE = Sense(0x7, 0x30, 0x0C)
ENCRYPTED = Sense(0x7, 0x74, 0x01)
END_OF_DATA = Sense(0x8, 0x00, 0x05)
END_NOT_FOUND = Sense(0x8, 0x14, 0x03)
VOLUME_OVERFLOW = Sense(0xD, 0x00, 0x02, EOM)

# SPDX-License-Identifier: GPL-2.0
"""The SCSI commands that the guest sends, from its scsi_dispatch_cmd_start tracepoint."""

import re
from typing import NamedTuple

_TRACING = "/sys/kernel/tracing/"
_SWITCH = _TRACING + "events/scsi/scsi_dispatch_cmd_start/enable"
_EVENT = re.compile(r" id=(\d+) .* raw=([0-9a-f ]+)\)")
_NAMES = {
    0x00: "TEST UNIT READY", 0x01: "REWIND", 0x03: "REQUEST SENSE", 0x05: "READ BLOCK LIMITS",
    0x08: "READ", 0x0A: "WRITE", 0x10: "WRITE FILEMARKS", 0x11: "SPACE", 0x12: "INQUIRY",
    0x15: "MODE SELECT", 0x19: "ERASE", 0x1A: "MODE SENSE", 0x1B: "LOAD UNLOAD",
    0x1E: "PREVENT ALLOW", 0x2B: "LOCATE", 0x34: "READ POSITION", 0x92: "LOCATE",
    0xA5: "MOVE MEDIUM", 0xB8: "READ ELEMENT STATUS",
}


class Command(NamedTuple):
    target: int         # 0 is tgt's drive, 1 its changer, 2 the test drive
    cdb: bytes

    @property
    def name(self):
        return _NAMES.get(self.cdb[0], f"{self.cdb[0]:#04x}")

    @property
    def count(self):
        """The count of a READ, WRITE, WRITE FILEMARKS or SPACE, where it is negative backwards."""
        return int.from_bytes(self.cdb[2:5], "big", signed=self.name == "SPACE")

    @property
    def moves(self):
        return self.writes or self.name in ("READ", "SPACE", "LOCATE", "REWIND", "LOAD UNLOAD")

    @property
    def writes(self):
        return self.name in ("WRITE", "WRITE FILEMARKS", "ERASE")

    def __repr__(self):
        return f"{self.name} ({self.cdb.hex(' ')})"


class Trace:
    def __init__(self, guest):
        self._guest = guest
        guest.write(_TRACING + "buffer_size_kb", "4096")
        guest.write(_TRACING + "trace", "")
        guest.write(_SWITCH, "1")

    def take(self):
        """Return the commands since the last call."""
        text = self._guest.read(_TRACING + "trace").decode()
        self._guest.write(_TRACING + "trace", "")
        kept, written = re.search(r"entries-written: (\d+)/(\d+)", text).groups()
        assert kept == written, "the trace buffer overflowed"
        return [Command(int(target), bytes.fromhex(cdb)) for target, cdb in _EVENT.findall(text)]

    def close(self):
        self._guest.write(_SWITCH, "0")

# SPDX-License-Identifier: GPL-2.0
"""A drive that answers as another did, in a report of reelfs selftest.

A report numbers blocks instead of holding them. A READ gets what was written under that number,
or else bytes that are made up from it, so that blocks are alike or differ just as they did.
"""

from tapegen import noise

from . import sense
from .clock import TIMINGS, Clock

_READ, _WRITE = 0x08, 0x0A
_CHECK_CONDITION = 2
_ADAPTER_ERROR = 0x07
_LETTING_GO = (b"\x1e" + bytes(5), b"\x17" + bytes(5))      # sent after the report is closed
# Without root, st hides the sense data. To reelfs that is much like this.
_UNEXPLAINED = sense.Sense(0x3, 0x00, 0x00)


class Replay:
    """`departure` tells of the first command that is not the report's; `left` are still due."""

    def __init__(self, report):
        assert report["selftest"] == 1
        self.left = list(reversed(report["commands"]))
        self.departure = None
        self.clock = Clock(TIMINGS["lto"])
        self.identity = {key: report["drive"][key] or ""
                         for key in ("make", "model", "firmware", "serial")}
        self.options = (["--read-only"] if report["read_only"] else
                        ["--force", f"--size={report['streamed'] or 1}"])
        self._written = {}

    def release_gates(self):
        """It has none."""

    def execute(self, cdb, data=b""):
        cdb = cdb[:6 if cdb[0] < 0x20 else 10]
        if not self.left and cdb in _LETTING_GO:
            return b"", None
        due = self.left[-1]["cdb"] if self.left else "nothing"
        if self.departure or cdb.hex(" ") != due:
            self.departure = self.departure or f"{cdb.hex(' ')} came where {due} was due"
            return b"", sense.INVALID_OPCODE.fixed()

        command = self.left.pop()
        if cdb[0] == _WRITE:
            self._written[command.get("block")] = data
        status = command.get("status", 0)
        if "errno" in command or "adapter_status" in command or status not in (0, _CHECK_CONDITION):
            raise sense.BareStatus(status, command.get("adapter_status",
                                                       _ADAPTER_ERROR * ("errno" in command)))
        if "unexplained" in command:
            return b"", _UNEXPLAINED.fixed()
        return self._reply(cdb, command), bytes.fromhex(command["sense"]) if status else None

    def _reply(self, cdb, command):
        if cdb[0] != _READ:
            return bytes.fromhex(command.get("data") or "")
        number = command.get("block")
        block = b"" if not number else self._written.get(number) or noise(command["length"], number)
        moved = int.from_bytes(cdb[2:5], "big") - command.get("residual", 0)
        return block.ljust(moved, b"\0")

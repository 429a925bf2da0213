# SPDX-License-Identifier: GPL-2.0
"""Savesets, as VMS BACKUP writes them."""

import datetime
import functools
import struct
import zlib
from dataclasses import dataclass, field

from tapegen import File

FORMATS = ["undefined", "fixed", "variable", "vfc", "stream", "stream-lf", "stream-cr"]
ENDINGS = {"undefined": b"", "stream": b"\r\n", "stream-lf": b"\n", "stream-cr": b"\r"}
FORTRAN, LINE_END, PRINT, WITHIN_BLOCKS = 1, 2, 4, 8
NOBACKUP, DIRECTORY = 0x0002, 0x2000


@dataclass
class VmsFile:
    spec: str
    records: list = field(default_factory=list)
    format: str = "variable"
    bits: int = LINE_END
    organisation: int = 0
    characteristics: int = 0
    overhang: int = 0       # blocks by which its end lies beyond its allocation
    end: int = None         # the byte at which it is said to end, if not after its data
    revised: datetime.datetime = datetime.datetime(1989, 11, 27, 13, 14, 15)

    def on_disk(self):
        if self.format in ENDINGS:
            return b"".join(record + ENDINGS[self.format] for record in self.records)
        data = bytearray()
        for record in self.records:
            count = b"" if self.format == "fixed" else struct.pack("<H", len(record))
            framed = count + record + bytes(len(record) % 2)
            room = -len(data) % 512
            if self.bits & WITHIN_BLOCKS and 0 < room < len(framed):
                data += (b"\xff\xff" if count else b"").ljust(room, b"?")
            data += framed
        return bytes(data)

    def as_saved(self):
        """The whole allocation of a relative or indexed file is its data."""
        data = self.on_disk()
        return data + b"?" * (-len(data) % 512 if self.organisation else 0)


def _ticks(time):
    return struct.pack("<Q", (time - datetime.datetime(1858, 11, 17))
                       // datetime.timedelta(microseconds=1) * 10)


def _record(kind, body, address=0):
    return struct.pack("<HHII4x", len(body), kind, 0, address) + body


def _attributes(kind, values):
    return _record(kind, b"\1\1" + b"".join(struct.pack("<HH", len(value), key) + value
                                            for key, value in values.items()) + bytes(4))


def _file_record(file, size):
    end_block, first_free = divmod((size if file.end is None else file.end)
                                   + 512 + 512 * file.overhang, 512)
    return _attributes(3, {
        42: file.spec.encode("latin-1"), 46: struct.pack("<I", -(-size // 512)),
        51: struct.pack("<I", file.characteristics),
        52: struct.pack("<BBH4xHHH18x", FORMATS.index(file.format) | file.organisation << 4,
                        file.bits, min(max(map(len, file.records), default=0), 32767),
                        *divmod(end_block, 65536), first_free),
        54: _ticks(datetime.datetime(1986, 1, 2)), 55: _ticks(file.revised)})


def _bodies(summary, files, room):
    """What each data block holds, after the name of the file that goes on in it."""
    bodies = [["", summary]]
    for file in files:
        data = file.on_disk()
        heading = _file_record(file, len(data))
        if len(bodies[-1][1]) + len(heading) > room:
            bodies.append(["", b""])
        bodies[-1][1] += heading
        done = len(data) if file.characteristics & NOBACKUP else 0
        while done < len(data):
            if len(bodies[-1][1]) + 16 + 512 > room:
                bodies.append([file.spec, b""])
            part = data[done:done + (room - len(bodies[-1][1]) - 16) // 512 * 512]
            bodies[-1][1] += _record(4, part + b"?" * (-len(part) % 512), done // 512 + 1)
            done += len(part)
    return bodies


@functools.cache
def _crc16_step(value):
    for _ in range(8):
        value = value >> 1 ^ 0xA001 * (value & 1)
    return value


def seal(block, crc=True):
    """Give a block its flags and its two CRCs."""
    block = bytearray(block)
    block[36:40], block[44:48], block[254:256] = bytes(4), struct.pack("<I", not crc), bytes(2)
    checksum = 0
    for byte in block[:256]:
        checksum = checksum >> 8 ^ _crc16_step(checksum & 0xFF ^ byte)
    block[36:40] = struct.pack("<I", zlib.crc32(block) if crc else 0)
    block[254:256] = struct.pack("<H", checksum)
    return bytes(block)


def saveset(files, size=2048, group=3, crc=True, summary=None, first_record=None, reel=None):
    """`summary` has more attributes, and `first_record` is the type of one more record.

    With `reel`, a second volume begins after that many data blocks. It opens with a summary, and
    the last group before it may hold one block more than the others.
    """
    start = _attributes(1, {1: b"TEST.BCK", 2: b"BACKUP [...] TEST.BCK/SAVE",
                            14: struct.pack("<H", group)} | (summary or {}))
    bodies = _bodies(start + (_record(first_record, bytes(16)) if first_record else b""), files,
                     size - 256)
    if reel:
        bodies.insert(reel, [bodies[reel][0], start])
    blocks, parity, volume, in_group = [], 0, 1, 0

    def add(kind, rest):
        blocks.append(seal(struct.pack("<HHHHI20x", 256, 0x400, 1, kind, len(blocks) + 1) + rest,
                           crc))

    for count, (spec, body) in enumerate(bodies, 1):
        rest = (struct.pack("<HH4xI48x128p36x", 0x0101, volume, size, spec.encode("latin-1"))
                + body).ljust(size - 32, b"\0")
        add(1, rest)
        parity ^= int.from_bytes(rest, "little")
        in_group += 1
        if group and (count in (reel, len(bodies)) or in_group >= group and count + 1 != reel):
            add(2, parity.to_bytes(size - 32, "little"))
            parity = in_group = 0
        volume += count == reel
    return blocks


def on_vms_tape(name, blocks):
    return File(name, blocks, "F", len(blocks[0]), control="M")

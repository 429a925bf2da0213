# SPDX-License-Identifier: GPL-2.0
"""IBM's libraries and data sets, as IEBCOPY, IEHMOVE and TRANSMIT write them."""

import datetime
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from tapegen import File
from tapegen.content import chunks

HEADS = 15
# Each extent's first cylinder, first head and tracks. The second lies before the first.
EXTENTS = [(200, 13, 3), (7, 2, 60000)]
BLOCKS_A_TRACK = 5


def ebcdic(text):
    return text.encode("cp037")


class Statistics(NamedTuple):
    changed: datetime.datetime
    created: datetime.date
    user: str = "TESTER"
    lines: int = 1

    def packed(self):
        def date(day):
            return bytes.fromhex(f"0{day.year // 100 - 19}{day:%y%j}F")

        counts = (self.lines, 7, 3)
        start = (bytes([1, 12, 0]) + bytes.fromhex(f"{self.changed:%S}") + date(self.created)
                 + date(self.changed) + bytes.fromhex(f"{self.changed:%H%M}")
                 + struct.pack(">3H", *(min(count, 65535) for count in counts))
                 + ebcdic(self.user.ljust(8)))
        return start + (struct.pack(">3I", *counts) if self.lines > 65535 else bytes(2))


@dataclass
class Member:
    name: str
    records: list = field(default_factory=list)
    aliases: list = field(default_factory=list)
    user_data: bytes = b""


@dataclass(kw_only=True)
class Attributes:
    recfm: str = "FB"
    reclen: int = 80
    blocklen: int = 800

    def recfm_byte(self):
        bits = {"F": 0x80, "V": 0x40, "U": 0xC0, "B": 0x10, "S": 0x08, "A": 0x04, "M": 0x02}
        return sum(bits[letter] for letter in self.recfm)

    def blocks(self, records):
        if self.recfm[0] == "U":
            return records
        if self.recfm[0] == "F":
            return chunks(b"".join(records), self.blocklen)
        bodies = []
        for segment in self._segments(records):
            if bodies and len(bodies[-1]) + len(segment) + 4 <= self.blocklen:
                bodies[-1] += segment
            else:
                bodies.append(segment)
        return [struct.pack(">HH", len(body) + 4, 0) + body for body in bodies]

    def _segments(self, records):
        for record in records:
            parts = chunks(record, self.blocklen - 8) or [b""]
            for number, part in enumerate(parts):
                order = (number < len(parts) - 1) | (number > 0) << 1
                yield struct.pack(">HBx", len(part) + 4, order) + part


@dataclass
class Library(Attributes):
    """The members are in the order of the disk."""

    members: list
    name: str = "TEST.LIBRARY"
    pdse: bool = False
    one_address: bool = False   # all blocks of a member have that of its first


@dataclass
class DataSet(Attributes):
    records: list
    name: str = ""
    is_message: bool = False
    keeps_words: bool = False   # TRANSMIT's records are blocks without their BDWs
    says_no_words: bool = True


def as_member(name, archive):
    return Member(name, chunks(archive, 80))


def on_tape(name, archive, blocklen=800):
    """The tape file for IEBCOPY's records, or for the bytes of another format."""
    if isinstance(archive, bytes):
        return File(name, chunks(archive, 80), "FB", blocklen)
    return File(name, archive, "VS", max(blocklen, *(len(record) + 8 for record in archive)))


def _ttr(index):
    track, record = divmod(index, BLOCKS_A_TRACK)
    return (track << 8 | record + 1).to_bytes(3, "big")


def _laid_out(library):
    """Each member with the index on the disk of its first block, and its blocks."""
    index = 2
    for member in library.members:
        blocks = library.blocks(member.records)
        yield member, index, blocks
        index += len(blocks) + 1


def _entries(member, index):
    for name in [member.name, *member.aliases]:
        flags = len(member.user_data) // 2 | (name != member.name) << 7
        yield ebcdic(name.ljust(8)) + _ttr(index) + bytes([flags]) + member.user_data


def _disk_block(index, data, flag=0):
    track, record = divmod(index, BLOCKS_A_TRACK)
    extent = int(track >= EXTENTS[0][2])
    cylinder, head, _ = EXTENTS[extent]
    cylinder, head = divmod(cylinder * HEADS + head + track - extent * EXTENTS[0][2], HEADS)
    return struct.pack(">BB2xHHBBH", flag, extent, cylinder, head, record + 1, 0, len(data)) + data


def _directory(library):
    entries = sorted(entry for member, index, _ in _laid_out(library)
                     for entry in _entries(member, index))
    bodies = [b""]
    for entry in entries + [b"\xff" * 8 + bytes(4)]:
        if len(bodies[-1]) + len(entry) > 254:
            bodies.append(b"")
        bodies[-1] += entry
    flag = 0x08 * library.pdse
    return [struct.pack(">B8xBH8sH254s", flag, 8, 256, b"\xff" * 8, len(body) + 2, body)
            for body in bodies] + [bytes([0x88 * library.pdse]) + bytes(11)]


def iebcopy(library, flags=0):
    """A record holds one disk block; a member's last also holds its end."""
    records = [
        struct.pack(">B3sHHHB15xH28x", flags | library.pdse, b"\xca\x6d\x0f", 0x0200,
                    library.blocklen, library.reclen, library.recfm_byte(), HEADS),
        (bytes([len(EXTENTS)]) + bytes(15)
         + b"".join(struct.pack(">6xHH4xH", *extent) for extent in EXTENTS)).ljust(276, b"\0"),
        *_directory(library)]
    for _, index, blocks in _laid_out(library):
        step = not library.one_address
        own = [_disk_block(index + number * step, block)
               for number, block in enumerate(blocks)] or [b""]
        own[-1] += _disk_block(index + len(blocks) * step, b"", 0x80 * library.pdse)
        records += own
        if library.pdse:
            records.append(_disk_block(index, b"attributes", 0x04) + _disk_block(index, b"", 0x84))
    return records


def transferred(records, framing):
    """As a file transfer leaves a data set of spanned records."""
    if framing == "rdw":
        return b"".join(struct.pack(">HH", len(record) + 4, 0) + record for record in records)
    if framing == "ftp":
        return b"".join(struct.pack(">BH", 0x80 * (at + 500 >= len(record)), len(part)) + part
                        for record in records
                        for at, part in zip(range(0, len(record), 500), chunks(record, 500))
                        ) + b"\x40\0\0"
    blocks = Attributes(recfm="VBS", blocklen=300).blocks(records[1:])
    blocks.insert(0, *Attributes(recfm="VS").blocks(records[:1]))
    return b"".join(block[4 * (framing == "segments"):] for block in blocks)


def _item(flag, data, ttr=b""):
    return struct.pack(">HB", len(data), flag) + ttr + data


def iehmove(content, dsorg=None, flags=0):
    """The aliases come last of all, far from their members."""
    is_library = isinstance(content, Library)
    label = ebcdic(content.name.ljust(82)) + struct.pack(
        ">BxBxHH", dsorg or (0x02 if is_library else 0x40), content.recfm_byte(), content.blocklen,
        content.reclen)
    items = [_item(0x0E, ebcdic("THIS IS AN UNLOADED DATA SET".ljust(75))),
             _item(0, (label.ljust(142, b"\0") + bytes([flags])).ljust(197, b"\0"))]
    if is_library:
        aliases = []
        for member, index, blocks in _laid_out(content):
            entry, *others = (_item(0xC8, entry, bytes(3)) for entry in _entries(member, index))
            items += [entry] + [_item(0xE0, block, _ttr(index + number))
                                for number, block in enumerate(blocks)]
            aliases += others
        items += aliases
    else:
        items += [_item(0x02, block) for block in content.blocks(content.records)]
    return b"".join(struct.pack(">H78s", number % 65536, text) for number, text
                    in enumerate(chunks(b"".join(items) + _item(0x01, b""), 78), 1))


def _segments(record, flags=0):
    parts = chunks(record, 253) or [b""]
    return b"".join(bytes([len(part) + 2, flags | (number == 1) << 7 | (number == len(parts)) << 6])
                    + part for number, part in enumerate(parts, 1))


def _control(digit, units=(), number=b""):
    return _segments(ebcdic(f"INMR0{digit}") + number + b"".join(
        struct.pack(">HH", key, len(values))
        + b"".join(struct.pack(">H", len(value)) + value for value in values)
        for key, *values in units), 0x20)


def _description(number, utility, content, *more):
    no_words = 2 * getattr(content, "says_no_words", True)
    return _control(2, [
        (0x1028, ebcdic(utility)), (0x0042, struct.pack(">I", content.reclen)),
        (0x0030, struct.pack(">H", content.blocklen)),
        (0x0049, bytes([content.recfm_byte(), no_words])), *more], struct.pack(">I", number))


def xmit(*contents, encrypted=False):
    """Sent on 1 February 1993 at 04:05:06."""
    head, data = [_control(1, [(0x1024, ebcdic("19930201040506"))])], []
    for number, content in enumerate(contents, 1):
        units = [(0x0002, *map(ebcdic, content.name.split(".")))] if content.name else []
        if encrypted:
            head.append(_description(number, "AMSCIPHR", content))
        if isinstance(content, Library):
            head += [_description(number, "IEBCOPY", content, *units),
                     _description(number, "INMCOPY", Attributes(recfm="VS", reclen=32756))]
            records = iebcopy(content)
        else:
            head.append(_description(number, "INMCOPY", content, *units,
                                     *[(0x0028,)] * content.is_message))
            fixed = content.recfm[0] == "F"
            records = content.blocks(content.records) if fixed else content.records
            if content.keeps_words:
                records = [block[4:] for block in content.blocks(records)]
        data += [_control(3, [(0x0042, b"\x50"), (0x0049, b"\0\1")]), *map(_segments, records)]
    stream = b"".join(head + data) + _control(6)
    return stream + b"\x40" * (-len(stream) % 80)

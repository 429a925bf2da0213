# SPDX-License-Identifier: GPL-2.0
"""CMS's TAPE DUMP and VMFPLC2, and IEBUPDTE decks. Each gives a list of blocks."""

import datetime
import struct
from typing import NamedTuple

from tapegen import noise, patch
from tapegen.content import chunks


class CmsFile(NamedTuple):
    name: str
    records: list
    recfm: str = "F"
    written: datetime.datetime = datetime.datetime(1984, 3, 9, 14, 30, 59)
    extended: bool = False

    def stream(self):
        return b"".join(struct.pack(">H", len(record)) * (self.recfm == "V") + record
                        for record in self.records)


def _ebcdic(text, width=0):
    return text.ljust(width).encode("cp037")


def _tag(letters):
    return b"\x02" + _ebcdic(letters)


def _descriptor(file, block, name, mode, recfm, length, count, year, date, long_count, long_date):
    """Each argument after `block`, which has the stale bytes, is the offset of a field."""
    fields = {
        name: b"".join(_ebcdic(part, 8) for part in file.name.split(".")), mode: _ebcdic("A1"),
        recfm: _ebcdic(file.recfm) + b"\0", count: struct.pack(">H", len(file.records) % 65536),
        length: struct.pack(">I", max(map(len, file.records))),
        year: _ebcdic(f"{file.written:%y}"), date: bytes.fromhex(f"{file.written:%m%d%H%M}")}
    if file.extended:
        fields |= {long_count: struct.pack(">I", len(file.records)),
                   long_date: bytes.fromhex(f"{file.written:%y%m%d%H%M%S}")}
    for offset, value in fields.items():
        block = patch(block, offset, value)
    return block


def tape_dump(files, body=800, disk_block=None):
    """The body is 800 or 4096."""
    blocks = []
    for file in files:
        stream, stale = file.stream(), noise(800, file.name)
        if body == 800:
            blocks += [_tag("CMS ") + part + stale[len(part):] for part in chunks(stream, body)]
        else:
            blocks += [_tag("CMS" + file.recfm) + part for part in chunks(stream, body)]
        block = _descriptor(file, _tag("CMSN") + stale[:800 if body == 800 else 82],
                            69, 85, 15, 17, 11, 23, 25, 37, 43)
        blocks.append(patch(block, 21, struct.pack(">H", -(-len(stream) // (disk_block or body)))))
    return blocks


def vmfplc2(files, rubbish=False):
    """With `rubbish`, a full last block has one more after it."""
    blocks = []
    for file in files:
        stream = file.stream() + bytes(-len(file.stream()) % 800)
        whole, rest = divmod(len(stream) - 800, 4000)
        block = _descriptor(file, _tag("PLCH") + bytes(72), 5, 29, 35, 37, 31, 43, 21, 61, 67)
        blocks.append(patch(block, 45, struct.pack(">II", rest // 800 + 1, whole)))
        stream += noise(4000, file.name) * (rubbish and rest == 3200)
        blocks += [_tag("PLCD") + part for part in chunks(stream, 4000)]
    return blocks


def card(text):
    return _ebcdic(text, 80)


def addition(name, cards, statistics=False):
    """The cards that add a member."""
    counts = f"8003-85350-86053-1704-{len(cards):05}-00007-00002-SYSPROG" * statistics
    return [card(f"./ ADD NAME={name:8} {counts}"), *cards]


def deck(cards, per_block=5):
    return chunks(b"".join(cards), 80 * per_block)

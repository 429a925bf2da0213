# SPDX-License-Identifier: GPL-2.0
"""tgt's file for a tape: a linked list of blocks, after a header that tgtimg writes."""

import struct

from tapegen import MARK, crc32c

_DATA, _END_OF_DATA, _FILEMARK = 0x02, 0x20, 0x40
# Stored length, length, type, block number; offsets of the previous, this and the next header.
_FIELDS = struct.Struct(">IIIQQQQ")
_HEADER_SIZE = 4 + _FIELDS.size


def _header(*values):
    fields = _FIELDS.pack(*values)
    return struct.pack("<I", crc32c(fields)) + fields


def _read_header(file, offset):
    file.seek(offset + 4)
    _, length, kind, *_, following = _FIELDS.unpack(file.read(_FIELDS.size))
    return kind, length, following


def record(path, tape):
    """Put a tape's blocks and marks on a blank cartridge."""
    with open(path, "r+b") as file:
        previous, number, (_, _, offset) = 0, 1, _read_header(file, 0)
        file.seek(offset)
        for entry in tape:
            if entry is not MARK and not isinstance(entry, bytes):
                raise ValueError(f"tgt holds only blocks and marks, not {type(entry).__name__}")
            kind, data = (_FILEMARK, b"") if entry is MARK else (_DATA, entry)
            following = offset + _HEADER_SIZE + len(data)
            file.write(_header(len(data), len(data), kind, number, previous, offset, following))
            file.write(data)
            previous, offset, number = offset, following, number + 1
        file.write(_header(0, 0, _END_OF_DATA, number, previous, offset, offset))


def play(path):
    """Return the blocks and marks on a cartridge."""
    tape = []
    with open(path, "rb") as file:
        _, _, offset = _read_header(file, 0)
        while True:
            kind, length, offset = _read_header(file, offset)
            if kind == _END_OF_DATA:
                return tape
            tape.append(MARK if kind == _FILEMARK else file.read(length))

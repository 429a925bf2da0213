# SPDX-License-Identifier: GPL-2.0
"""Image files: a tape to bytes, and back."""

import bz2
import struct
import zlib
from functools import partial
from pathlib import Path

from .content import chunks
from .dialects.elliott import from_frames, to_frames
from .tape import GAP, HALF_GAP, MARK, Bad, Private

_SIMH_BAD, _SIMH_PRIVATE_MARKER = 0x8, 0x7
_SIMH_GAP, _SIMH_HALF_GAP, _SIMH_END = 0xFFFFFFFE, 0xFFFEFFFF, 0xFFFFFFFF
_AWS_FIRST, _AWS_MARK, _AWS_LAST = 0x80, 0x40, 0x20
_HET_ZLIB, _HET_BZIP2 = 1, 2
_SIM900_GAP = 145


def _write_simh(tape, alignment=2, layout="<I"):
    markers = {MARK: bytes(4), GAP: struct.pack(layout, _SIMH_GAP),
               HALF_GAP: b"\xff\xff" + struct.pack("<I", _SIMH_GAP)}
    for entry in tape:
        if isinstance(entry, bytes):
            kind, data = 0, entry
        elif isinstance(entry, Bad):
            kind, data = _SIMH_BAD, entry.data
        elif isinstance(entry, Private):
            kind, data = entry
        else:
            yield markers[entry]
            continue
        word = struct.pack(layout, kind << 28 | len(data))
        if kind == _SIMH_PRIVATE_MARKER:
            yield word
        else:
            yield word + data + bytes(-len(data) % alignment) + word


def _read_simh(data, alignment=2, layout="<I"):
    at = 0
    while at < len(data):
        word, = struct.unpack_from(layout, data, at)
        kind, length = word >> 28, word & 0xFFFFFFF
        at += 2 if word == _SIMH_HALF_GAP else 4
        if word == _SIMH_END:
            return
        if word == 0:
            yield MARK
        elif (kind, length) == (_SIMH_BAD, 0):
            at += 4 * (data[at:at + 4] == data[at - 4:at])      # some writers leave this word out
            yield Bad()
        elif kind not in (_SIMH_PRIVATE_MARKER, 0xF):
            block = data[at:at + length]
            at += length + -length % alignment + 4
            if data[at - 4:at] != struct.pack(layout, word):
                raise ValueError(f"the lengths of the block that ends at byte {at} differ")
            if kind in (0, _SIMH_BAD):
                yield Bad(block) if kind else block


def _write_tpc(tape, alignment=2):
    for entry in tape:
        block = b"" if entry is MARK else entry
        yield struct.pack("<H", len(block)) + block + bytes(-len(block) % alignment)


def _read_tpc(data, alignment=2):
    at = 0
    while at < len(data) and data[at:at + 3] != b"\xff\xff":
        length, = struct.unpack_from("<H", data, at)
        yield data[at + 2:at + 2 + length] if length else MARK
        at += 2 + length + -length % alignment


def _write_lengths(tape, word):
    previous = 0
    for entry in tape:
        block = b"" if entry is MARK else entry
        yield word(len(block), previous) + block
        previous = len(block)


def _read_lengths(data, size, length_in):
    at = 0
    while at + size <= len(data):
        length = length_in(data[at:at + size])
        yield data[at + size:at + size + length] if length else MARK
        at += size + length


def _lengths_only(word, length_in):
    return (partial(_write_lengths, word=word),
            partial(_read_lengths, size=len(word(0, 0)), length_in=length_in))


def _write_aws(tape, chunk=65535, method=0):
    previous = 0
    for entry in tape:
        for flags, piece in _aws_chunks(entry, chunk, method):
            yield struct.pack("<HHBx", len(piece), previous, flags) + piece
            previous = len(piece)


def _aws_chunks(entry, size, method):
    if entry is MARK:
        return [(_AWS_MARK, b"")]
    packed = {0: bytes, _HET_ZLIB: zlib.compress, _HET_BZIP2: bz2.compress}[method](entry)
    if len(packed) >= len(entry):       # Hercules stores such a block as it is
        packed, method = entry, 0
    pieces = chunks(packed, size)
    return [(method | _AWS_FIRST * (number == 1) | _AWS_LAST * (number == len(pieces)), piece)
            for number, piece in enumerate(pieces, 1)]


def _read_aws(data):
    at, block = 0, b""
    while at < len(data):
        length, _, flags = struct.unpack_from("<HHB", data, at)
        block += data[at + 6:at + 6 + length]
        at += 6 + length
        if flags & _AWS_MARK:
            yield MARK
        elif flags & _AWS_LAST:
            unpack = {0: bytes, _HET_ZLIB: zlib.decompress, _HET_BZIP2: bz2.decompress}[flags & 3]
            yield unpack(block)
            block = b""


def _triples(numbers):
    return b"".join(number.to_bytes(3, "big") for number in numbers)


def _write_sim900(tape):
    at, previous, gap_rest = 0, 0x3FFFF, b""
    for frames in tape:
        words = from_frames(frames)
        block = b"\x7f\x01\x00" + _triples([previous, len(words), *words])
        yield gap_rest + block + b"\x7f\x01\x01" + _triples([at])
        at, previous, gap_rest = at + len(block) + _SIM900_GAP, at, bytes(_SIM900_GAP - 6)


def _read_sim900(data):
    at = 0
    while at < len(data):
        end = at + 9 + 3 * int.from_bytes(data[at + 6:at + 9], "big")
        yield to_frames(int.from_bytes(word, "big") for word in chunks(data[at + 9:end], 3))
        at = end + _SIM900_GAP


CONTAINERS = {
    "simh": (_write_simh, _read_simh),
    "e11": (partial(_write_simh, alignment=1), partial(_read_simh, alignment=1)),
    "simh4": (partial(_write_simh, alignment=4), partial(_read_simh, alignment=4)),
    "simhbe": (partial(_write_simh, layout=">I"), partial(_read_simh, layout=">I")),
    "tpc": (_write_tpc, _read_tpc),
    "tpc1": (partial(_write_tpc, alignment=1), partial(_read_tpc, alignment=1)),
    "length32": _lengths_only(lambda length, _: struct.pack("<I", length),
                              lambda word: int.from_bytes(word, "little")),
    "length32be": _lengths_only(lambda length, _: struct.pack(">I", length),
                                lambda word: int.from_bytes(word, "big")),
    "grune": _lengths_only(lambda length, _: b"%08d" % length, int),
    "faketape": _lengths_only(lambda length, last: b"%04X%04X%04X" % (last, length, last ^ length),
                              lambda word: int(word[4:8], 16)),
    "aws": (_write_aws, _read_aws),
    "het": (partial(_write_aws, method=_HET_ZLIB), _read_aws),
    "bzip2": (partial(_write_aws, method=_HET_BZIP2), _read_aws),
    "sim900": (_write_sim900, _read_sim900),
}
_SUFFIXES = {".e11": "e11", ".tpc": "tpc", ".aws": "aws", ".het": "het", ".mt": "sim900"}


def image(tape, container="simh", **options):
    """Return an image's bytes. The AWS family takes chunk=, the longest chunk."""
    return b"".join(CONTAINERS[container][0](tape, **options))


def parse_image(data, container="simh"):
    """Return the tape in an intact image, without its gaps and private records."""
    return list(CONTAINERS[container][1](data))


def write_image(path, tape, container=None, **options):
    """Write an image block by block, and return its path."""
    with open(path, "wb") as output:
        output.writelines(CONTAINERS[container or _by_suffix(path)][0](tape, **options))
    return path


def read_image(path, container=None):
    return parse_image(Path(path).read_bytes(), container or _by_suffix(path))


def _by_suffix(path):
    return _SUFFIXES.get(Path(path).suffix, "simh")

# SPDX-License-Identifier: GPL-2.0
"""Record formats: how records are cut into segments and packed into blocks."""

import struct
from typing import Callable, NamedTuple


class Segment(NamedTuple):
    data: bytes
    first: bool = True
    last: bool = True


class Format(NamedTuple):
    """The control words of a record format, and their sizes."""

    word_size: int = 0
    word: Callable = lambda segment: b""
    block_word_size: int = 0
    block_word: Callable = lambda length: b""
    spanned: bool = False


def _record_control_word(segment):
    return b"%04d" % (len(segment.data) + 4)


def _segment_control_word(segment):
    indicator = {(True, True): 0, (True, False): 1, (False, False): 2, (False, True): 3}
    return b"%d%04d" % (indicator[segment.first, segment.last], len(segment.data) + 5)


def _segment_descriptor_word(segment):
    code = {(True, True): 0, (True, False): 1, (False, True): 2, (False, False): 3}
    return struct.pack(">HBx", len(segment.data) + 4, code[segment.first, segment.last])


def _block_descriptor_word(length):
    if length > 32760:
        return struct.pack(">I", 1 << 31 | length)
    return struct.pack(">Hxx", length)


PLAIN = Format()
DECIMAL = Format(4, _record_control_word)
SEGMENTED = Format(5, _segment_control_word, spanned=True)
BINARY = Format(4, _segment_descriptor_word, 4, _block_descriptor_word)
BINARY_SPANNED = BINARY._replace(spanned=True)


def pack(records, form, capacity, blocked):
    """Return, for each block of `capacity` bytes, the segments that it holds."""
    capacity -= form.block_word_size
    blocks, room = [], 0
    for record in records:
        first = True
        while first or record:
            least = min(len(record), 1) if form.spanned else len(record)
            if form.word_size + least > capacity:
                raise ValueError(f"a record of {len(record)} bytes does not fit in a block")
            if not blocked or form.word_size + least > room:
                blocks.append([])
                room = capacity
            data, record = record[:room - form.word_size], record[room - form.word_size:]
            blocks[-1].append(Segment(data, first, last=not record))
            room -= form.word_size + len(data)
            first = False
    return blocks


def assemble(segments, form):
    """Return one block, without its offset and padding fields."""
    body = b"".join(form.word(segment) + segment.data for segment in segments)
    return form.block_word(form.block_word_size + len(body)) + body

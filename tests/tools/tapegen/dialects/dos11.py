# SPDX-License-Identifier: GPL-2.0
"""DOS-11 tapes: for each file a label of 16-bit words, its blocks and a mark.

    tape = dos11.volume(dos11.file("A.TXT", blocks), dos11.xxdp_file("B.BIN", blocks))
"""

import datetime
import struct

from ..tape import MARK

_RADIX50 = " ABCDEFGHIJKLMNOPQRSTUVWXYZ$.%0123456789"


def _radix50(text):
    first, second, third = map(_RADIX50.index, text.ljust(3))
    return 1600 * first + 40 * second + third


def label(name, owner=(1, 2), protection=0o233, created=datetime.date(1979, 1, 6), last=None,
          date_bits=0, length=14):
    stem, _, kind = name.partition(".")
    date = 1000 * (created.year - 1970) + created.timetuple().tm_yday if created else 0
    return struct.pack("<3H2B3H", _radix50(stem[:3]), _radix50(stem[3:6]), _radix50(kind),
                       owner[1], owner[0], protection, date | date_bits,
                       _radix50(stem[6:]) if last is None else last)[:length]


def file(name, blocks=(), **fields):
    return [label(name, **fields), *blocks, MARK]


def xxdp_file(name, blocks, contiguous=False, **fields):
    return file(name, blocks, owner=(1, 1), protection=0, last=len(blocks),
                date_bits=0x8000 * contiguous, **fields)


def volume(*files):
    return [entry for entries in files for entry in entries] + [MARK]

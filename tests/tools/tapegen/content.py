# SPDX-License-Identifier: GPL-2.0
"""Repeatable contents in which a lost, repeated or misplaced piece shows."""

import random

from .charsets import encode

_WORDS = "REEL HUB LEADER CAPSTAN OXIDE PARITY FRAME GAP MARK LABEL BLOCK RING".split()


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def lines(count, seed=0, charset="ascii"):
    """Numbered lines of 6 to 80 characters."""
    return [encode(row, charset) for row in _rows(count, seed)]


def cards(count, seed=0, charset="ascii"):
    """Numbered lines, filled with spaces to 80 characters."""
    return [encode(row.ljust(80), charset) for row in _rows(count, seed)]


def chunks(data, size):
    return [data[start:start + size] for start in range(0, len(data), size)]


def _rows(count, seed):
    rng = random.Random(seed)
    for number in range(count):
        yield " ".join([f"{number:06}"] + rng.choices(_WORDS, k=rng.randrange(10)))

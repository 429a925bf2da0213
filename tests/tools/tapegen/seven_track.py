# SPDX-License-Identifier: GPL-2.0
"""7-track tapes: a byte for each frame, of six bits and their parity.

    tape = [bcd("A CARD"), binary([1, 2, 3]), MARK, MARK]
    p7b(tape), image(tape)
"""

from .tape import MARK, patch

PARITY = 0x40
# By zone and digit, as on a punched card. No character has the code 0.
_BCD = {**{str(digit % 10): digit for digit in range(1, 11)}, " ": 0o20, "/": 0o21, "-": 0o40,
        **{letter: 0o61 + digit for digit, letter in enumerate("ABCDEFGHI")},
        **{letter: 0o41 + digit for digit, letter in enumerate("JKLMNOPQR")},
        **{letter: 0o22 + digit for digit, letter in enumerate("STUVWXYZ")},
        "#": 0o13, "@": 0o14, ",": 0o33, "%": 0o34, "$": 0o53, "*": 0o54, "&": 0o60, ".": 0o73,
        ")": 0o74}


def _with_parity(codes, odd):
    return bytes(code | PARITY * (code.bit_count() % 2 != odd) for code in codes)


def binary(codes):
    return _with_parity(codes, True)


def bcd(text):
    """In the commercial set."""
    return _with_parity((_BCD[letter] for letter in text), False)


def flipped(block, frame, bit=0):
    return patch(block, frame, bytes([block[frame] ^ 1 << bit]))


def p7b(tape):
    return b"".join(b"\x8f" if entry is MARK else bytes([entry[0] | 0x80]) + entry[1:]
                    for entry in tape)


def sample():
    """A file of cards, and one of binary blocks; of those, one begins almost like a mark."""
    return [bcd("THE QUICK BROWN FOX".ljust(84)), bcd("JUMPS OVER 1234567890".ljust(84)), MARK,
            binary(range(64)), binary([0o17, 0o17]), binary([0o77] * 6), MARK, MARK]

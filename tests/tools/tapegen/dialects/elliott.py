# SPDX-License-Identifier: GPL-2.0
"""The Elliott 900 format: 18-bit words, each as three frames of six bits.

    tape = elliott.volume("PAYROLL", [Part(records), Part(more, VARIABLE, label="JUNE")])
"""

from typing import NamedTuple

from ..content import chunks

UNSTRUCTURED, VARIABLE = 0, -1      # a positive structure is the length of fixed records

_SIGN = 1 << 17
_WORD_MASK = (1 << 18) - 1
_SHORTEST_BLOCK = 5
_FIXED_RECORDS, _VARIABLE_RECORDS, _PROGRAM_DUMP = 6, 7, 1


class Part(NamedTuple):
    """The records, each a list of words, that follow the header or a label."""

    records: list
    structure: int = UNSTRUCTURED
    label: str = None
    data_label: bool = False        # a data label states the structure; a user label does not

    def data(self):
        return b"".join(word.to_bytes(3, "big") for record in self.records for word in record)


def sir(text, words=0):
    """Pack text into at least `words` words."""
    codes = [1 if letter == "\n" else ord(letter) - 32 for letter in text]
    codes += [0] * max(-len(codes) % 3, 3 * words - len(codes))
    return from_frames(codes)


def to_frames(words):
    return bytes(word >> shift & 0o77 for word in words for shift in (12, 6, 0))


def from_frames(frames):
    return [high << 12 | middle << 6 | low for high, middle, low in chunks(frames, 3)]


def volume(name, parts, buffer=30, serial=0, generation=0, reel=0, created=None, expires=None,
           protected=False, owner=()):
    """Return a reel. Only the first part may lack a label; the header gives its structure."""
    header = [*sir(name, 4), serial, generation, reel, _date(created), _date(expires), 0, 0, 0, 0,
              parts[0].structure & _WORD_MASK if parts else 0, 0, _WORD_MASK if protected else 0,
              *owner]
    bodies = [(True, header + [0] * (26 - len(header)))]
    for part in parts:
        if part.label:
            bodies.append((True, _label(part)))
        bodies += [(False, words) for words in _pack(part, buffer - 2)]
    bodies.append((True, sir("EOF") + [_WORD_MASK] * 3))
    return [block(number, words, is_label) for number, (is_label, words) in enumerate(bodies, 1)]


def block(number, words, is_label=False):
    words = words + [0] * (_SHORTEST_BLOCK - 2 - len(words))
    check = (number + (number + number // 32) // 32) % 32
    return to_frames([number, is_label * _SIGN | check << 12 | len(words) + 2, *words])


def _date(date):
    return (date.year - 1900) << 9 | date.month << 5 | date.day if date else 0


def _label(part):
    if not part.data_label:
        return sir(part.label, 2) + [0] * 24
    kind = {UNSTRUCTURED: _PROGRAM_DUMP, VARIABLE: _VARIABLE_RECORDS}.get(part.structure,
                                                                          _FIXED_RECORDS)
    return [kind, *sir(part.label, 2), max(part.structure, 0)]


def _pack(part, capacity):
    blocks = []
    for record in part.records:
        words = [len(record) + 1, *record] if part.structure == VARIABLE else list(record)
        if part.structure == UNSTRUCTURED or not blocks or len(blocks[-1] + words) > capacity:
            blocks.append([])
        blocks[-1] += words
    return blocks

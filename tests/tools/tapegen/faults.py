# SPDX-License-Identifier: GPL-2.0
"""Every single fault that an image can have at a label, a mark or a length word."""

from typing import NamedTuple

from .containers import image
from .tape import MARK, Bad, patch

SECTOR = 512
_SIMH = ("simh", "e11", "simh4", "simhbe")
# The bytes before each block. SIMH's word comes again after it.
_HEAD = dict.fromkeys(_SIMH, 4) | {
    "tpc": 2, "tpc1": 2, "length32": 4, "length32be": 4, "grune": 8, "faketape": 12,
    "aws": 6, "het": 6, "bzip2": 6, "sim900": 9}
_SIM900_GAP_REST = 139


class Fault(NamedTuple):
    kind: str
    index: int          # of the block or mark
    detail: int         # which byte or bit, where that matters
    image: bytes

    def __repr__(self):
        return f"{self.kind} at object {self.index} ({self.detail})"


def _of_objects(tape, container, index):
    before, entry, after = tape[:index], tape[index], tape[index + 1:]
    tapes = {"drop": before + after, "double": before + [entry, entry] + after}
    if container != "sim900":
        tapes["add a mark"] = before + [MARK, entry] + after
    if container in _SIMH:
        tapes["flag"] = before + [Bad() if entry is MARK else Bad(entry)] + after
    return [Fault(kind, index, 0, image(spoilt, container)) for kind, spoilt in tapes.items()]


def _zeroed(sound, start, length):
    return patch(sound, start, bytes(min(length, len(sound) - start)))


def _of_frame(sound, index, start, end, words, choose_bits):
    size = words[0].stop - start
    for cut in {start, start + size // 2, (start + end) // 2}:
        yield Fault("cut", index, cut - start, sound[:cut])
    for sector in {start, start - start % SECTOR}:
        yield Fault("zero a sector", index, sector - start, _zeroed(sound, sector, SECTOR))
    for word in words:
        yield Fault("zero a word", index, word.start - start, _zeroed(sound, word.start, size))
        for bit in choose_bits(range(8 * word.start, 8 * word.stop)):
            flipped = bytes([sound[bit // 8] ^ 1 << bit % 8])
            yield Fault("flip a bit", index, bit - 8 * start, patch(sound, bit // 8, flipped))


def single_faults(tape, container, choose_bits=list):
    """Yield each Fault once. choose_bits() picks from the bits of a word those to flip."""
    sound, start = image(tape, container), 0
    for index, entry in enumerate(tape):
        end = len(image(tape[:index + 1], container))
        words = [range(start, start + _HEAD[container])]
        if container in _SIMH and entry is not MARK:
            words.append(range(end - 4, end))
        for fault in (*_of_objects(tape, container, index),
                      *_of_frame(sound, index, start, end, words, choose_bits)):
            if fault.image != sound:
                yield fault
        start = end + _SIM900_GAP_REST * (container == "sim900")

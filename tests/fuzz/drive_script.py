# SPDX-License-Identifier: GPL-2.0
"""Scripts for the simulated drive, as drive.h and drive_transport.c lay them out."""

import enum
import random
import struct

MAX_FLAWS = 3

Trait = enum.IntFlag("Trait", """
    LACKS_LOCATE LACKS_POSITION UNNUMBERED_MARKS DOUBLED_ADDRESSES OPEN_REEL DESCRIPTOR_SENSE
    NO_RESIDUAL HIDDEN_SENSE FIXED_BLOCKS PROTECTS_BLOCKS WAITS_FOR_MARKS IS_TGT SHORT_REQUESTS
    SHORT_TRANSFERS FLAGS_ERRORS DEFERS_AT_WARNING""")
Flaw = enum.IntEnum("Flaw", """
    UNREADABLE STUCK FLAKY HESITANT RECOVERED ROUGH LOST SKIPPED WALL ENCRYPTED""")
Upset = enum.IntEnum("Upset", """
    RESET SWAP ATTENTION NOT_READY UNTHREAD DECAY CALL_OFF NO_MEMORY REFUSAL LOST_WRITES SLIP
    NO_ANSWER ADAPTER LOST_SENSE SHORT_TRANSFER UNKNOWN_POSITION RESIDUAL LIE_POSITION LIE_SENSE
    LIE_REPLY""", start=0)
Ending = enum.IntEnum("Ending", "END_OF_DATA NO_END_OF_DATA END_NOT_FOUND PHYSICAL_END", start=0)

NO_ADDRESSES = Trait.LACKS_LOCATE | Trait.LACKS_POSITION
MODELS = [
    Trait.PROTECTS_BLOCKS | Trait.DESCRIPTOR_SENSE | Trait.DEFERS_AT_WARNING,
    NO_ADDRESSES | Trait.OPEN_REEL | Trait.FLAGS_ERRORS | Trait.WAITS_FOR_MARKS,
    Trait.HIDDEN_SENSE | Trait.UNNUMBERED_MARKS | Trait.FIXED_BLOCKS,
    NO_ADDRESSES | Trait.IS_TGT | Trait.SHORT_TRANSFERS,
    Trait.LACKS_LOCATE | Trait.SHORT_REQUESTS | Trait.NO_RESIDUAL,
]


def script(traits=0, flaws=(), upsets=(), warning=0, ending=Ending.END_OF_DATA):
    """A flaw is (kind, first object, count). An upset is (commands before it, kind, *details)."""
    places = b"".join(bytes([kind, first, count - 1]) for kind, first, count in flaws)
    return (struct.pack("<HBB", traits, warning, ending) + places.ljust(3 * MAX_FLAWS, b"\0")
            + b"".join(bytes(upset).ljust(8, b"\0") for upset in upsets))


def samples(objects):
    """Each model with each flaw, each upset and each ending, on a tape of so many objects."""
    chance = random.Random(1)
    for model in MODELS:
        for flaw in Flaw:
            yield script(model, [(flaw, chance.randrange(objects), chance.randint(1, 3))])
        for upset in Upset:
            yield script(model, upsets=[(chance.randint(5, 40), upset, *chance.randbytes(6))
                                        for _ in range(3)])
        for ending in Ending:
            yield script(model, warning=objects // 2, ending=ending)

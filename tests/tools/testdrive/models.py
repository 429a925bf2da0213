# SPDX-License-Identifier: GPL-2.0
"""What differs between drives, and four kinds of drive as their manuals describe them."""

from typing import NamedTuple

from . import sense
from .clock import TIMINGS, Timing
from .sense import EOM, ILI, Sense


class Settings(NamedTuple):
    locate: bool = True             # are LOCATE and READ POSITION known?
    unnumbered_marks: tuple = ()    # the values of their BT bit with which marks have no address
    max_block: int = 0xFFFFFF       # the longest READ or WRITE
    min_block: int = 1              # the shortest WRITE
    block_size: int = 0             # the mode after a reset; 0 is variable
    only_fixed: bool = False        # it cannot leave that mode, like a QIC drive
    descriptor_sense: bool = False
    buffer_size: int = 1 << 20      # bytes that may be acknowledged but not yet on tape
    speed: int = 0                  # of reading in real time, in bytes a second; 0 for no limit
    timing: Timing = TIMINGS["lto"]     # for the modelled clock, which delays nothing
    density: int = 0x46
    has_lock: bool = True
    has_reserve: bool = True
    has_immediate: bool = True      # it can write a mark without waiting for the tape
    has_protection: bool = False    # logical block protection
    keeps_cartridge: bool = False   # after an unload it asks for LOAD, rather than for a tape
    open_reel: bool = False         # no end of data: an older recording follows, then the hub
    error_flags: int = 0            # that come with a medium error
    warning_flags: int = 0          # that come with every sense past the early warning
    failed_space: Sense = sense.POSITIONING_ERROR
    worm_refusal: Sense = sense.WORM_OVERWRITE
    worm_marks: bool = True         # closing marks but the first may be overwritten, as in SSC
    new_tape: Sense = sense.END_OF_DATA         # the answer of a tape that was never written
    after_power_loss: Sense = None              # in place of the end of data


MODELS = {
    "9-track": dict(locate=False, max_block=65535, density=0x03, has_lock=False, open_reel=True,
                    error_flags=ILI, warning_flags=EOM, timing=TIMINGS["9-track"]),
    "3490": dict(max_block=256 << 10, density=0x28, error_flags=ILI, warning_flags=EOM,
                 new_tape=sense.NOTHING_FOUND),
    "dds": dict(density=0x25, block_size=512, error_flags=ILI, new_tape=sense.END_NOT_FOUND,
                unnumbered_marks=(1,)),
    "lto": dict(density=0x58, has_protection=True, keeps_cartridge=True,
                failed_space=sense.SPACING_FAILED, new_tape=sense.NO_END_OF_DATA,
                after_power_loss=sense.NO_END_OF_DATA),
}

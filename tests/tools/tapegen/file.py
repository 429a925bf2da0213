# SPDX-License-Identifier: GPL-2.0
"""A file as its author sees it, before a dialect puts it on tape."""

import datetime
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class File:
    name: str
    records: list = field(default_factory=list)
    recfm: str = "D"            # F, D, S, U or V; for IBM also FB, VB, VS and VBS
    blocklen: int = 2048
    reclen: int = None          # by default, what the longest record needs
    blocked: bool = True        # may a block hold several records? IBM's recfm overrules this
    offset: int = 0             # length of the offset field in each block
    pad_to: int = 0             # shorter blocks are padded with ^
    control: str = " "          # form control, HDR2 position 37
    created: datetime.date = datetime.date(1985, 12, 16)
    expires: datetime.date = None
    # Fields that replace the dialect's. Those of the header carry over to the trailer.
    hdr1: dict = field(default_factory=dict)
    hdr2: dict = field(default_factory=dict)    # None: no HDR2 at all
    eof1: dict = field(default_factory=dict)
    eof2: dict = field(default_factory=dict)
    # Whole labels to follow the dialect's own, such as "HDR3..." or "UHLA...".
    headers: list = field(default_factory=list)
    trailers: list = field(default_factory=list)
    # What only some dialects know: see each one's docstring.
    extra: dict = field(default_factory=dict)


class Section(NamedTuple):
    """The part of a file that is on one volume."""

    file: File
    set_id: str
    sequence: int
    number: int = 1
    block_count: int = 0
    blocks_before: int = 0
    volume_number: int = 1

# SPDX-License-Identifier: GPL-2.0
"""Make tapes for tests, from the standards alone: no code is shared with reelfs.

A tape is a list of blocks (bytes) and MARKs, so damage is made by editing the list.

    notes = File("NOTES.TXT", [b"one", b"two"])                  # format D
    cards = File("CARDS", [b"A" * 80] * 50, "F", blocklen=800, hdr1={"accessibility": "X"})
    tape = ECMA13.volume([notes, cards], "TEST01", vol1={"owner": "ME"})
    reels = ECMA13.volume_set([notes, cards], cuts=[(1, 2)])     # after 2 blocks of file 1
    tape[locate(tape, 1).data[3]] = Bad()                        # an unreadable block
    write_image("test.aws", tape)                                # the suffix picks the container
    ECMA13.view(cards, "text")                                   # what a mount must show

File        name, records, format and any label field; the field names are in labels.py
Dialects    ECMA13, ISO1969, gost(level, charset), IBM, IBM_ASCII, VMS, VMS_HAYES, RSX, RT11,
            RT11_V4, RSTS, CTA, CASTOR, ENSTORE, LTF, ANSITAPE, TOPS10, TOPS20, MULTICS.
            Each has volume(), volume_set(), initialised(), blocks(file), view(file, name)
            and name, its user.tape.dialect
            ltfs_volume(), enstore_cpio_volume(), and the modules `dos11`, `elliott` and
            `seven_track` stand apart
Entries     MARK, Bad(data), and for SIMH images GAP, HALF_GAP and Private(kind, data)
Containers  image(tape, container), write_image(path, tape), read_image(path), CONTAINERS
HugeTape    a read-only tape of any size, computed block by block
Content     noise(size, seed), lines(count, seed), cards(count, seed), encode(text, charset)
Examples    samples.sample(), samples.gost_unblocked(), samples.gost_blocked(), samples.seeds()

`python3 -m tapegen sample OUT.tap` writes the demo tape; `--help` lists the rest.
"""

from .charsets import decode, encode
from .checksum import crc32c
from .containers import CONTAINERS, image, parse_image, read_image, write_image
from .content import cards, lines, noise
from .dialects import dos11, elliott
from .dialects.cern import CASTOR, CTA, ENSTORE, enstore_cpio_volume, ltfs_volume
from .dialects.dec import RSTS, RSX, RT11, RT11_V4, VMS, VMS_HAYES
from .dialects.ibm import IBM, IBM_ASCII
from .dialects.multics import MULTICS
from .dialects.pdp10 import TOPS10, TOPS20, core_dump
from .dialects.standard import ECMA13, ISO1969, gost
from .dialects.unix import ANSITAPE, LTF
from .file import File
from .huge import HugeTape
from .tape import GAP, HALF_GAP, MARK, Bad, Private, locate, patch
from .views import VIEWS

__all__ = [
    "ANSITAPE", "Bad", "CASTOR", "CONTAINERS", "CTA", "ECMA13", "ENSTORE", "File", "GAP",
    "HALF_GAP", "HugeTape", "IBM", "IBM_ASCII", "ISO1969", "LTF", "MARK", "Private", "RSTS",
    "RSX", "RT11", "RT11_V4", "VIEWS", "VMS", "VMS_HAYES", "cards", "decode", "elliott",
    "encode", "enstore_cpio_volume", "gost", "image", "lines", "locate", "ltfs_volume", "noise",
    "parse_image", "patch", "read_image", "write_image", "MULTICS", "TOPS10", "TOPS20",
    "core_dump", "crc32c", "dos11",
]

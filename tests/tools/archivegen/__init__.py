# SPDX-License-Identifier: GPL-2.0
"""Make archives for tests, from the descriptions of their formats: no code is shared with reelfs.

    library = Library([Member("HELLO", cards(3, 0, "ibm037"), aliases=["HI"])])
    tape = IBM.volume([on_tape("LIB", iebcopy(library)), on_tape("XMI", xmit(library))])
    blocks = saveset([VmsFile("[DIR]A.TXT;1", [b"one", b"two"])])

iebcopy() gives a list of records and saveset() one of blocks, so damage is made by editing the
list. iehmove() and xmit() give bytes.
"""

from .ibm import (DataSet, Library, Member, Statistics, as_member, iebcopy, iehmove, on_tape,
                  transferred, xmit)
from .vms import VmsFile, on_vms_tape, saveset, seal

__all__ = ["DataSet", "Library", "Member", "Statistics", "VmsFile", "as_member", "iebcopy",
           "iehmove", "on_tape", "on_vms_tape", "saveset", "seal", "transferred", "xmit"]

# SPDX-License-Identifier: GPL-2.0
"""A small tape of each dialect, to apply faults to. Each has an empty file among the others."""

from tapegen import (ANSITAPE, CTA, ECMA13, ENSTORE, IBM, IBM_ASCII, ISO1969, LTF, MULTICS, RSTS,
                     RSX, RT11, RT11_V4, TOPS10, TOPS20, VMS, VMS_HAYES, File, cards, gost, lines,
                     noise)
from tapegen.content import chunks

LONG_NAME = "A_NAME_OF_MORE_THAN_SEVENTEEN.CHARACTERS"


def text(name, recfm="D", charset="ascii", **options):
    make = cards if recfm.startswith("F") else lines
    return File(name, make(7, name, charset), recfm, blocklen=160, **options)


def binary(name, recfm, size=1024, **options):
    return File(name, chunks(noise(size, name), 512), recfm, blocklen=512, **options)


def three(first, last):
    return [first, File("EMPTY.DAT", [], first.recfm, first.blocklen, hdr2=first.hdr2), last]


def _ibm(name, recfm):
    return text(name, recfm, "ibm037")


DIALECTS = {
    "ecma13": (ECMA13, three(text("A", "F", headers=["UHLA"], trailers=["UTLA"]), text("B", "S"))),
    "empty-ends": (ECMA13, [File("A"), text("B"), File("C")]),
    "one-file": (ECMA13, [text("A")]),
    "1969": (ISO1969, three(text("A", "V"), text("B", "U", hdr2=None))),
    "gost": (gost(1), three(text("A", "U", hdr2=None), text("B", "U", hdr2=None))),
    "ibm": (IBM, three(_ibm("A", "FB"), _ibm("B", "VBS"))),
    "ibm-ascii": (IBM_ASCII, three(text("A", offset=4), text("B", "F"))),
    "rsx": (RSX, three(text("A.TXT", extra={"stream": "stream-lf"}), text("B.TXT"))),
    "vms": (VMS, three(text(LONG_NAME), text("B.LIS", extra={"vfc": 2}))),
    "hayes": (VMS_HAYES, three(text("A.TXT"), text(LONG_NAME))),
    "rt11": (RT11, three(binary("A.SAV", "U"), binary("B.SAV", "U"))),
    "rt11-v4": (RT11_V4, three(binary("A.SAV", "U"), binary("B.SAV", "U"))),
    "rsts": (RSTS, three(binary("A.BAC", "U"), text("B.TXT"))),
    "tops10": (TOPS10, three(text("A"), text("B", "F"))),
    "tops20": (TOPS20, three(text("A"), text("B", "S"))),
    "multics": (MULTICS, three(text("A"), text("B", "S"))),
    "cta": (CTA, three(binary("1A", "F", 700), binary("1B", "F"))),
    "enstore": (ENSTORE, three(binary("/pnfs/" + LONG_NAME, "U", 700), binary("/pnfs/b", "U"))),
    "ltf": (LTF, three(text("usr/doc/" + LONG_NAME), binary("bin/a.out", "F"))),
    "ansitape": (ANSITAPE, three(text(LONG_NAME), text("b.txt"))),
}

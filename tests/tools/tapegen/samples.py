# SPDX-License-Identifier: GPL-2.0
"""Ready-made files and tapes: the demo's, the standards' worked examples, the fuzzer's seeds."""

import datetime

from .charsets import encode
from .containers import CONTAINERS, image
from .content import cards, chunks, lines, noise
from .dialects import cern, dec, dos11, elliott, ibm, multics, pdp10, standard, unix
from .file import File
from .tape import GAP, HALF_GAP, Bad, Private

_NOTES = b"""\
This file lies on a magnetic tape, between ECMA-13 labels.
Each of its lines is a record of format D.

getfattr -d shows the labels; .tape/ holds the other views.
"""
_PAYROLL = [("LOVELACE", "ADA", 1815), ("HOPPER", "GRACE", 1906), ("TURING", "ALAN", 1912)]


def sample_files():
    payroll = [f"{number:06} {surname:12}{name:10}{pay:8}.00".ljust(80).encode()
               for number, (surname, name, pay) in enumerate(_PAYROLL, 1)]
    return [
        File("NOTES.TXT", _NOTES.splitlines(), headers=["UHLAA USER LABEL"]),
        File("CARDS.DAT", payroll, "F", blocklen=800, created=datetime.date(1979, 3, 5)),
        File("NOTES.TXT", [b"A later file of the same name."], hdr1={"generation": 2}),
        File("LOG.TXT", lines(600), "S"),
    ]


def sample():
    return standard.ECMA13.volume(sample_files(), "SAMPLE", vol1={"owner": "REELFS"})


def sample_set():
    """The sample on two reels: the last file runs from one to the other."""
    return standard.ECMA13.volume_set(sample_files(), [(3, 5)], ["REEL01", "REEL02"],
                                      vol1={"owner": "REELFS"})


def gost_unblocked():
    """GOST 25752, appendix 3, figure 3: one record in three blocks."""
    return File("FIGURE3", [b"".join(cards(60, 3))[:4241]], "S", blocked=False)


def gost_blocked():
    """Figure 4: two records in five blocks, the third of which holds a part of each."""
    return File("FIGURE4", [b"".join(cards(80, size))[:size] for size in (4231, 5936)], "S")


def seed_tapes():
    """Small tapes, by name, that between them reach every dialect and record format."""
    def text(name, recfm="D", charset="ascii", **options):
        make = cards if recfm.startswith("F") else lines
        return File(name, make(8, 1, charset), recfm, blocklen=160, **options)

    def binary(name, recfm, size=1100):
        return File(name, chunks(noise(size), 512), recfm, blocklen=512)

    ecma13 = standard.ECMA13
    long_name = "A_NAME_OF_MORE_THAN_SEVENTEEN.CHARACTERS"
    words = [[number, 1000 + number] for number in range(1, 30)]
    first_reel, second_reel = ecma13.volume_set([text("A"), text("B", "S")], [(1, 1)])
    return {
        "ecma13": ecma13.volume(
            [text("F", "F", pad_to=160), text("D", offset=4, headers=["UHLA"], trailers=["UTLA"]),
             text("S", "S"), File("EMPTY"), text("D")], volume_labels=["UVL1"]),
        "first-reel": first_reel,
        "second-reel": second_reel,
        "initialised": ecma13.initialised(),
        "1969": standard.ISO1969.volume([text("V", "V"), text("U", "U", hdr2=None)]),
        "gost": standard.gost().volume([File("ФАЙЛ", [encode("Строка", "koi8")])]),
        "ibm": ibm.IBM.volume([text(recfm, recfm, "ibm037") for recfm in ("FB", "VB", "VBS", "U")]),
        "iehinitt": ibm.IBM.initialised(),
        "ibm-ascii": ibm.IBM_ASCII.volume([text("PREFIXED", offset=4)]),
        "vms": dec.VMS.volume([text(long_name), text("VFC.LIS", extra={"vfc": 2})],
                              boot=bytes(512)),
        "rt11": dec.RT11_V4.volume([binary("A.SAV", "U")]),
        "rsts": dec.RSTS.volume([binary("A.BAC", "U"), text("B.TXT")]),
        "tops20": pdp10.TOPS20.volume([File("A.TXT", [pdp10.core_dump(b"one\r\ntwo\r\n")], "U")]),
        "multics": multics.MULTICS.volume([text("A", charset="ibm037", extra={"mode": 2})]),
        "listing": ibm.IBM.volume([text(control, "VBS", "ibm037", control=control)
                                   for control in "AM"]),
        "cta": cern.CTA.volume([binary("1A2B", "F")]),
        "enstore": cern.ENSTORE.volume([binary("/pnfs/" + long_name, "U")]),
        "ltfs": cern.ltfs_volume(),
        "ltf": unix.LTF.volume([text("usr/doc/" + long_name), binary("a.out", "F")]),
        "ansitape": unix.ANSITAPE.volume([text(long_name)]),
        "dos11": dos11.volume(dos11.file("LONGNAME.BAS", [b"1\n\r\0 END\r\n\0\0"] * 2),
                              dos11.file("EMPTY"), dos11.xxdp_file("X.TXT", [b"\0\0X\0?"])),
        "elliott": elliott.volume("SEED", [
            elliott.Part(words, 2), elliott.Part(words, elliott.VARIABLE, "VAR", data_label=True),
            elliott.Part(words, 2, "USER")]),
    }


def seeds():
    """Images, by file name: each seed tape as SIMH, and a few in the other containers."""
    tapes = seed_tapes()
    images = {f"{name}.simh": image(tape) for name, tape in tapes.items()}
    for container in CONTAINERS:
        for name in ("elliott",) if container == "sim900" else ("ecma13", "ibm"):
            images[f"{name}.{container}"] = image(tapes[name], container)
    images["chunked.aws"] = image(tapes["ibm"], "aws", chunk=48)
    images["chunked.het"] = image(tapes["ibm"], "het", chunk=48)
    oddities = [GAP, Private(0xE, b"description"), HALF_GAP, Private(7), Bad(b"worn"), Bad()]
    images["extended.simh"] = image(tapes["ecma13"][:6] + oddities + tapes["ecma13"][6:])
    return images

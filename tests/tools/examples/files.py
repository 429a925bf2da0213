# SPDX-License-Identifier: GPL-2.0
"""What the reader of the manual is supposed to have: some images, some files, a tape in a drive."""

import zipfile

from archivegen import Library, Member, VmsFile, iebcopy, on_tape, on_vms_tape, saveset, xmit
from archivegen.unix import UnixFile, unlabelled, v7_tar
from tapegen import ECMA13, IBM, MARK, VMS, Bad, File, encode, image, locate, noise, write_image

_STAFF = [("LOVELACE", "ADA", 1815), ("HOPPER", "GRACE", 1906), ("TURING", "ALAN", 1912)]


def _cards(*rows, charset="ibm037", width=80):
    return [encode(row.ljust(width), charset) for row in rows]


def _readings(day, count):
    rows = [f"{day} {number:04} {number * 37 % 1000 / 10:5.1f}" for number in range(1, count + 1)]
    return File(f"{day}.DAT", _cards(*rows, charset="ascii"), "F", blocklen=800)


_SOURCES = Library([
    Member("PAYCALC", _cards("       IDENTIFICATION DIVISION.", "       PROGRAM-ID. PAYCALC.")),
    Member("RUNJOB", _cards("//PAYROLL JOB", "//STEP1   EXEC PGM=PAYCALC")),
], name="PAY.SOURCE")

PAYROLL = IBM.volume([
    File("PAY.STAFF", _cards(*(f"{number:06} {surname:10}{name}"
                               for number, (surname, name, _) in enumerate(_STAFF, 1))), "FB", 800),
    # A name, and a salary in packed decimal
    File("PAY.MASTER", [encode(surname.ljust(12), "ibm037") + bytes.fromhex(f"{pay * 100:07}C")
                        for surname, _, pay in _STAFF], "FB", 800),
    File("PAY.REPORT", [encode(row, "ibm037") for row in (" PAYROLL, DECEMBER", "0TOTAL 5633.00")],
         "VB", 800, control="A"),
    on_tape("PAY.SOURCE", iebcopy(_SOURCES)),
], "PAY001")

_SURVEY_FILES = [File("README.TXT", [b"Tide gauge readings, December 1985.", b"One file a day."]),
                 _readings("MONDAY", 300), _readings("TUESDAY", 400), _readings("FRIDAY", 200)]
SURVEY = ECMA13.volume(_SURVEY_FILES, "TIDE01")
# TUESDAY.DAT runs from one to the other.
REELS = ECMA13.volume_set(_SURVEY_FILES, [(2, 25)], ["TIDE01", "TIDE02"])


def _worn(*blocks):
    """The survey, with these blocks of TUESDAY.DAT unreadable."""
    tape = list(SURVEY)
    for block in blocks:
        position = locate(SURVEY, 2).data[block - 1]
        tape[position] = Bad(tape[position])
    return tape


# What a page can say is in the drive
TAPES = {"survey": SURVEY, "worn": _worn(12, 15), "blank": [],
         "initialised": ECMA13.initialised("ARC001"), "reel 1": REELS[0]}

_IMAGES = {
    "payroll.aws": PAYROLL, "survey.tap": SURVEY, "worn.tap": TAPES["worn"],
    "read2.tap": _worn(30),
    "reel1.tap": REELS[0], "reel2.tap": REELS[1],
    "library/reel1.tap": REELS[0], "library/reel2.tap": REELS[1],
    "shelf/payroll.aws": PAYROLL, "shelf/survey.tap": SURVEY,
    "boxes/1/damp.tap": TAPES["worn"], "boxes/1/payroll.aws": PAYROLL,
    "boxes/1/reel1.tap": REELS[0], "boxes/2/reel2.tap": REELS[1], "boxes/2/copy.tap": PAYROLL,
    "german.aws": IBM.volume([File("KUNDEN", ["MÜLLER, KÖLN".encode("cp273")], "VB", 800)]),
    "plain.tap": [b"".join(_cards("FIRST CARD", "SECOND CARD")), MARK, MARK],
    "unknown.tap": unlabelled(v7_tar([UnixFile("README", b"Sources, 1981.\n")])),
    "vms.tap": VMS.volume([on_vms_tape("WORK.BCK", saveset([
        VmsFile("[SRC]HELLO.PAS;1", [b"program hello;", b"begin end."])]))]),
}

_FILES = {
    "PAYROLL.cpy": b"       01  PAY-RECORD.\n           05  SURNAME  PIC X(12).\n"
                   b"           05  SALARY   PIC S9(5)V99 COMP-3.\n",
    "notes.txt": b"Shipped on Monday.\nTwo reels follow.\n",
    "HELLO.JCL": b"//HELLO JOB\n//STEP1 EXEC PGM=IEFBR14\n",
    "hello.ftn": b"      TYPE *, 'HELLO'\n      END\n",
    "data.csv": b"day,level\nMonday,3.7\n",
    "letters/first.txt": b"Dear Ada,\n",
    "letters/second.txt": b"Dear Grace,\n",
    "boxes/contents.txt": b"Two boxes from the basement.\n",
    "payroll": b"JANUARY\n",
    "report.pdf": noise(5000, 1),
    "results.dat": noise(250_000, 2),
    "library.xmi": xmit(_SOURCES),
}


def write_files(directory):
    for name, tape in _IMAGES.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        write_image(directory / name, tape)
    for name, contents in _FILES.items():
        (directory / name).parent.mkdir(exist_ok=True)
        (directory / name).write_bytes(contents)
    with zipfile.ZipFile(directory / "kit.zip", "w") as kit:
        kit.writestr("tapes/payroll.aws", image(PAYROLL, "aws"))
        kit.writestr("tapes/survey.tap", image(SURVEY))

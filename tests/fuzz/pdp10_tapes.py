# SPDX-License-Identifier: GPL-2.0
"""Seeds of the PDP-10's archives: each is a list of reels.

An input has room for only three records of BACKUP or DUMPER, so a sound tape is cut into runs of
three. Most have no checksums, which would turn away every change that the mutator makes.
"""

from archivegen import pdp10
from archivegen.pdp10 import WordFile, backup, dumper, its_dump, pack
from tapegen import MARK

FILES = [WordFile.of_text("D/A.TXT", b"ONE\r\nTWO\r\n"), WordFile("D/A.TXT", [], version=2),
         WordFile("D/S/B", pack(b"octets", 8) * 300, 8, holes={0})]


def _runs(reels):
    entries = [(number, entry) for number, reel in enumerate(reels) for entry in reel]
    starts = [at for at, (_, entry) in enumerate(entries) if entry is not MARK]
    for start, end in zip(starts, starts[3:] + [len(entries)]):
        run = entries[start:end]
        yield [[entry for on, entry in run if on == reel] for reel in sorted(dict(run))]


def tapes():
    unchecked = [[pdp10.backup_flagged(block, pdp10.NO_CHECKSUM) for block in reel[:-2]] + reel[-2:]
                 for reel in backup(FILES, per_reel=4)]
    for reels in (unchecked, backup(FILES[:2], by_dumper=True),
                  dumper(FILES, per_reel=4, checked=False), dumper(FILES[:1], form=0)):
        yield from _runs(reels)
    yield backup([])
    yield [dumper(FILES[:1], blocking=3, checked=False)[0][-3:]]
    yield [dumper(FILES, checked=False)[0][2:3] * 2 + [MARK]]

    files = [WordFile("D/.FILE. (DIR)", [1]), WordFile("D/A.TXT", pack(b"ITS\r\n!", fill=b"\3")),
             WordFile("D/L.X", [], link="./@ ITS"), WordFile("D/B.BIN", pdp10.random_words(9))]
    yield its_dump(files)
    yield its_dump(files, 6, year_bits=1, tracks=7)
    yield its_dump(files, 7) + its_dump(files, 7, reel=1)

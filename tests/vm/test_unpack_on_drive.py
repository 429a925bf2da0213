# SPDX-License-Identifier: GPL-2.0
"""reelfs extract --unpack reads a tape once, although it judges each file before it writes it."""

import shutil

import pytest
from archivegen import Library, Member, VmsFile, iebcopy, on_tape, on_vms_tape, saveset
from tapegen import IBM, File, cards, lines, noise

pytestmark = [pytest.mark.without_reelfs, pytest.mark.kernels("6.12")]

DECK = cards(700, 0, "ibm037")      # more blocks than the programs keep of a drive's
TEXT = b"".join(card.rstrip() + b"\n" for card in cards(700))


def test_one_pass(programs, guest, scratch, test_drive):
    late, binary = DECK + [bytes(80)], [noise(80, seed) for seed in range(600)]
    tape = IBM.volume([
        on_tape("LIB", iebcopy(Library([Member("DECK", DECK)]))), File("TEXT", DECK, "F", 80),
        File("LATE", late, "F", 80), File("BINARY", binary, "F", 80),
        File("SHORT", DECK, "FB", 8000),
        on_vms_tape("VMS", saveset([VmsFile("[]A.TXT;1", lines(700))]))])
    shutil.copy(programs / "reelfs", scratch)
    test_drive.load(tape)
    guest.run(f"TMPDIR=. ./reelfs extract --unpack -C out {test_drive.device}", cwd=scratch)

    assert {path.name: path.read_bytes() for path in (scratch / "out").rglob("*")
            if path.is_file()} == {"DECK": TEXT, "TEXT": TEXT, "SHORT": TEXT, "A.TXT": TEXT,
                                   "LATE": b"".join(late), "BINARY": b"".join(binary)}
    motion = test_drive.motion()
    assert not motion.backward and max(motion.reads.values()) == 1

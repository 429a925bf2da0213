# SPDX-License-Identifier: GPL-2.0
"""Handles in several threads, with the library itself built for ThreadSanitizer."""

import gzip
import subprocess
import zipfile
from pathlib import Path

import pytest
from archivegen import Library, Member, VmsFile, iebcopy, on_tape, on_vms_tape, saveset, xmit
from handle import FAILED, FATAL, link
from tapegen import IBM, VMS, Bad, File, cards, image, lines, locate, write_image

from rig import builds

pytestmark = pytest.mark.long

DECK, TEXT = cards(300, 0, "ibm037"), lines(200)
LIBRARY = Library([Member("DECK", DECK)])
IBM_TAPE = IBM.volume([on_tape("LIB", iebcopy(LIBRARY)), on_tape("XMI", xmit(LIBRARY)),
                       File("PLAIN", DECK, "FB", 800)])


@pytest.fixture(scope="module")
def threads(tmp_path_factory):
    library = builds.library("CFLAGS=-g -O1 -fsanitize=thread")
    assert b"__tsan_write" in (library / "libreelfs.so.1").read_bytes()
    program = link("threads.c", tmp_path_factory.mktemp("threads") / "threads", library,
                   "-fsanitize=thread")

    def run(*arguments, races=False):
        # The sanitizer's fixed addresses collide with the widest randomisation.
        result = subprocess.run(["setarch", "--addr-no-randomize", program, *arguments],
                                capture_output=True, text=True, timeout=120)
        assert bool(result.stderr) == bool(result.returncode) == races, result.stderr
        assert ("data race" in result.stderr) == races
        return result.stdout.splitlines()
    return run


def test_handles_work_at_once_and_keep_their_failures_apart(threads):
    write_image("ibm.het", IBM_TAPE)
    Path("ibm.tap.gz").write_bytes(gzip.compress(image(IBM_TAPE)))
    vms = VMS.volume([on_vms_tape("SAVE", saveset([VmsFile("[]A.TXT;1", TEXT)])), File("B", TEXT)])
    vms[locate(vms, 1).data[0]] = Bad()
    with zipfile.ZipFile("vms.zip", "w") as kit:
        kit.writestr("vms.tap", image(vms))

    ibm = f"{3 * sum(len(card.rstrip()) + 1 for card in cards(300))} 900 0 0 "
    damaged = f"{sum(len(line) + 1 for line in TEXT)} 200 1 {FAILED} flagged"
    assert threads("read", "ibm.het", "vms.zip", "ibm.tap.gz", "vms.zip") == [ibm, damaged] * 2


def test_another_thread_cancels(threads):
    line, = threads("cancel", write_image("ibm.tap", IBM_TAPE))
    assert line.split()[1:] == ["0", "0", str(FATAL), "cancelled"]


def test_a_race_within_the_library_would_be_noticed(threads):
    threads("misuse", write_image("ibm.tap", IBM_TAPE), races=True)

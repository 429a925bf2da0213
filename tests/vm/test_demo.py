# SPDX-License-Identifier: GPL-2.0
"""scripts/demo, run on the host as a newcomer runs it."""

import os
import pty
import subprocess

import pytest
from operating import WHOLE, write_reels

from rig.builds import TOP

pytestmark = pytest.mark.own_guest


def demo(*arguments):
    return subprocess.run([TOP / "scripts/demo", *arguments], stdin=subprocess.DEVNULL,
                          capture_output=True)


def test_the_tour_shows_a_reel_change_and_the_program_and_leaves_a_shell():
    keyboard, terminal = pty.openpty()
    process = subprocess.Popen([TOP / "scripts/demo", "--reels"], stdin=terminal, stdout=terminal)
    os.close(terminal)
    with open(keyboard, "r+b", buffering=0) as screen:
        shown = b""
        while b"guest:/mnt/tape#" not in shown:
            shown += screen.read(4096)
        screen.write(b"exit $(wc -l <README.TXT)\n")
        assert process.wait(timeout=60) == 2
    for text in (b"One file a day.", b'user.tape.volume_id="TIDE01"', b"32000 TUESDAY.DAT",
                 b"2-TIDE02", b"LOVELACE,1815.00", b"$ reelfs survey", b"a file begins"):
        assert text in shown


def test_a_command_runs_on_the_images_given(tmp_path):
    result = demo(*write_reels(tmp_path), "--", "cat LONG; exit 7")
    assert (result.returncode, result.stdout) == (7, WHOLE), result.stderr

# SPDX-License-Identifier: GPL-2.0
"""How readers of `reelfs mount` share the head, when its clock counts the drive's time."""

import contextlib
import itertools
import os
import subprocess
import time

import pytest
from tapegen import HugeTape
from tapegen.huge import HUGE_ENSTORE
from testdrive import TIMINGS
from testdrive.jobs import chosen_files, fuse_mount, read_together, start_afresh

from driving import node  # noqa: F401

BLOCK = 32768
TURN = 300


@pytest.fixture
def listed(node, monkeypatch):  # noqa: F811
    """Mounts a tape in a drive whose every seek takes 44 s, and lists it."""
    def mount(tape, **timing):
        node.drive.renew(timing=TIMINGS["lto"]._replace(reposition=44, **timing))
        node.drive.load(tape)
        point = mounts.enter_context(fuse_mount(node.path))
        assert len(os.listdir(point)) == tape.files
        start_afresh(node.drive)
        return node.drive, point

    for name, value in node.modelled_time.items():
        monkeypatch.setenv(name, value)
    with contextlib.ExitStack() as mounts:
        yield mount


def turns(drive, tape):
    """Each stretch of reading in one file: that file, and the number of data blocks."""
    file_at = {tape.index(file): file for file in range(tape.files)}
    files = [file_at[tape.data_around(command.start).start] for command in drive.log
             if command.name == "READ" and tape.is_data(command.start)]
    return [(file, len(list(blocks))) for file, blocks in itertools.groupby(files)]


def test_readers_that_wait_many_minutes_still_share_one_sweep(listed):
    tape = HugeTape(files=32, blocks=(24, 1_000_000), blocklen=BLOCK, dialect=HUGE_ENSTORE)
    files = chosen_files(tape, 12)
    drive, point = listed(tape)
    assert read_together([point / tape.name(file) for file in files]) == [
        tape.digest(file) for file in files]
    assert drive.clock.seconds > 2 * TURN
    assert turns(drive, tape) == [(file, 24) for file in sorted(files)]


def test_long_readers_get_full_turns_in_tape_order(listed):
    """A block takes a second."""
    tape = HugeTape(files=6, blocks=(500, 1000), blocklen=BLOCK, dialect=HUGE_ENSTORE)
    files = [4, 0, 2]
    drive, point = listed(tape, speed=BLOCK)
    assert read_together([point / tape.name(file) for file in files]) == [
        tape.digest(file) for file in files]
    order, blocks = zip(*turns(drive, tape))
    assert order == (0, 2, 4, 0, 2, 4)
    assert all(TURN <= count < 1.3 * TURN for count in blocks[:3])


@pytest.mark.parametrize("reaped", [True, False], ids=["gone", "zombie"])
def test_the_tape_does_not_seek_for_a_killed_reader(listed, reaped):
    tape = HugeTape(files=6, blocks=(24, 1_000_000), blocklen=BLOCK, dialect=HUGE_ENSTORE)
    drive, point = listed(tape)
    gate = drive.hold("READ", tape.index(0))
    with open(point / tape.name(2), "rb") as file, open(point / tape.name(0), "rb") as first:
        # The mount is busy with the first file, so the second one's reading ahead has to wait
        holder = subprocess.Popen(["cat"], stdin=first, stdout=subprocess.DEVNULL)
        assert gate.reached.wait(30)
        victim = subprocess.Popen(
            ["python3", "-Sc", "import os; os.posix_fadvise(0, 0, 4096, os.POSIX_FADV_WILLNEED);"
             "os.kill(os.getpid(), 9)"], stdin=file)
        time.sleep(0.5)
        gate.release()
        os.waitid(os.P_PID, victim.pid, os.WEXITED | (0 if reaped else os.WNOWAIT))
        assert holder.wait(30) == 0
        assert (point / tape.name(4)).read_bytes() == tape.data(4)
        time.sleep(0.7)
        assert turns(drive, tape) == [(0, 24), (4, 24)]
        assert file.read() == tape.data(2)
    victim.wait()

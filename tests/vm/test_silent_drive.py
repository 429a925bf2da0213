# SPDX-License-Identifier: GPL-2.0
"""A drive that has stopped answering: every process can be killed, and none holds up another."""

import os
import signal

import pytest
from tapegen import ECMA13, File, cards, lines, locate

from rig.guest import wait_until

FILES = [File("FIRST", cards(20), "F", 800), File("LINES", lines(3000), blocklen=8000),
         File("LAST", lines(10))]
REEL = ECMA13.volume(FILES)
# Far more than any wait of the module for a silent drive, and less than that for an exit
SOON = 25


def start_until(guest, gate, command):
    job = guest.start(command)
    wait_until(gate.reached.is_set)
    return job


def assert_can_be_killed(job):
    assert job.poll().status is None
    job.kill()
    assert job.wait(SOON, check=False).status == -signal.SIGKILL


def wait_until_drive_is_free(guest):
    wait_until(lambda: guest.read("/sys/module/reelfs/refcnt") == b"0\n")


@pytest.fixture
def unflushed(guest, mount, test_drive):
    """A mount with a file in the drive's buffer, and the gate at which the drive will stop."""
    test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.write(tape / "NEW", "new")
    return tape, test_drive.hold("WRITE FILEMARKS")


@pytest.mark.every_kernel
@pytest.mark.parametrize("call", ["symlink q(x), q({}/typo/)", "sysopen F, q({}/LAST), 0100"],
                         ids=["symlink", "create"])
def test_a_scan_for_a_creation_holds_up_no_stat(guest, mount, test_drive, call):
    test_drive.load(REEL)
    tape = mount(test_drive.device)
    gate = test_drive.hold("READ", locate(REEL, 1).data[3])
    scan = start_until(guest, gate, ["perl", "-e", call.format(tape)])
    guest.run(["stat", "-c", "%i", tape / "FIRST"], timeout=SOON)
    assert_can_be_killed(scan)


def test_flock_finds_a_file_that_has_not_been_listed(mount, test_drive):
    test_drive.load(REEL)
    tape = mount(test_drive.device)
    tape.run(["flock", "LAST", "true"])
    assert "Read-only" in tape.run(["flock", "typo", "true"], check=False).errors


def test_a_remount_gives_way_to_sync(guest, unflushed):
    tape, gate = unflushed
    remount = start_until(guest, gate, ["mount", "-i", "-o", "remount,ro", tape])
    assert remount.poll(5).status is None
    sync = guest.start(["sync"])
    assert remount.wait(SOON, check=False).status and "rw" in tape.entry()[2]
    assert_can_be_killed(sync)
    gate.release()
    guest.run(["mount", "-i", "-o", "remount,ro", tape])


def test_sync_gives_way_to_an_unmount(guest, mount, test_drive, unflushed):
    tape, gate = unflushed
    sync = start_until(guest, gate, ["sync"])
    umount = guest.start(["umount", "-i", tape])
    sync.wait(SOON)
    guest.run(["sync"], timeout=SOON)
    assert_can_be_killed(umount)
    gate.release()
    wait_until_drive_is_free(guest)
    test_drive.power_loss()
    assert mount(test_drive.device).read("NEW") == b"new"


@pytest.mark.parametrize("command", ["WRITE FILEMARKS", "REWIND"], ids=["flush", "rewind"])
def test_the_last_close_after_a_lazy_unmount(guest, mount, test_drive, command):
    test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.write(tape / "NEW", "new")
    holder = guest.start(f"exec 3< {tape}; echo open; exec sleep 100")
    holder.expect("open")
    gate = test_drive.hold(command)
    guest.run(["umount", "-il", tape])
    assert_can_be_killed(holder)
    assert gate.reached.is_set()
    gate.release()
    wait_until_drive_is_free(guest)
    assert mount(test_drive.device).read("NEW") == b"new"


def test_a_killed_writer_ends_and_the_next_waits_without_holding_up_others(guest, mount,
                                                                           test_drive):
    test_drive.load(REEL)
    tape = mount(test_drive.device, "append")
    gate = test_drive.hold("WRITE", nth=6)
    assert_can_be_killed(start_until(guest, gate, ["dd", "if=/dev/zero", f"of={tape}/CUT",
                                                   "bs=128K"]))
    impatient, patient = (guest.start(f"echo begun; echo next > {tape}/{name}") for name in "AB")
    for job in (impatient, patient):
        job.expect("begun")
    guest.drop_caches()
    guest.run(["stat", "-c", "%i", tape / "FIRST"], timeout=SOON)
    assert_can_be_killed(impatient)
    gate.release()
    patient.wait()
    assert guest.call(os.listdir, tape.path)[-2:] == ["CUT", "B"] and tape.read("B") == b"next\n"

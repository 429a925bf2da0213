# SPDX-License-Identifier: GPL-2.0
"""A mount beside the rest of the system: other users, sync, the freezer, overlayfs."""

import os
import re
import time

import pytest
from operating import REELS, next_request, start_reelfsd, write_reels
from tapegen import ECMA13, File, HugeTape, cards, lines, locate

from rig.guest import NOBODY, wait_until

FILES = [File("FIRST", cards(2000), "F", 8000), File("LINES", lines(3000), blocklen=8000),
         File("LAST", lines(10))]
REEL = ECMA13.volume(FILES)
FREEZE = ("cd /sys/power; echo 5000 > pm_freeze_timeout; echo freezer > pm_test; "
          "echo 0 > /sys/module/suspend/parameters/pm_test_delay; "
          "trap 'echo none > pm_test' EXIT; echo freeze > state")


@pytest.fixture
def reel(mount, test_drive):
    test_drive.load(REEL)
    return mount(test_drive.device)


def start_winding(guest, test_drive, command):
    """Return a job that waits for the drive, and the gate that holds the drive up."""
    gate = test_drive.hold("READ", locate(REEL, 1).data[3])
    job = guest.start(command)
    assert gate.reached.wait(60)
    return job, gate


@pytest.mark.every_kernel
def test_sync_does_not_wait_for_a_mount(guest, mount, test_drive):
    test_drive.load(REEL)
    gate = test_drive.hold("READ")
    mounting = guest.start(mount.command(test_drive.device)[1])
    assert gate.reached.wait(60)
    guest.run(["sync"], timeout=20)
    gate.release()
    mounting.wait()


@pytest.mark.parametrize("command", ["ls {}", "stat {}/LAST"], ids=["readdir", "lookup"])
def test_nobody_queues_behind_a_scan(guest, reel, test_drive, command):
    scan, gate = start_winding(guest, test_drive, command.format(reel))
    for command in (f": > {reel}/x", f"mkdir {reel}/x"):
        assert "Read-only" in guest.run(command, user=NOBODY, check=False, timeout=20).errors
    gate.release()
    scan.wait()


@pytest.mark.kernels("6.1", "6.12")
def test_tasks_freeze_while_they_wait_for_a_drive_or_an_operator(guest, mount, reel, test_drive):
    start_reelfsd(guest)
    waiting = mount(REELS[0])
    jobs = [guest.start(["cat", waiting / "LONG"]) for _ in range(2)]
    next_request(guest)
    scan, gate = start_winding(guest, test_drive, ["ls", reel])
    behind = guest.start(["cat", reel / "LAST"])
    time.sleep(1)
    guest.run(FREEZE)
    gate.release()
    assert scan.wait().text.split() == sorted(file.name for file in FILES)
    assert behind.wait().stdout == ECMA13.view(FILES[2])
    assert [job.poll().status for job in jobs] == [None, None]


def test_an_ordinary_user_cannot_eject(guest, mount, test_drive):
    start_reelfsd(guest)
    test_drive.load(REELS[0])
    tape = mount(test_drive.device, "timeout=3")
    assert "not permitted" in guest.run(["reelfs", "next", tape], user=NOBODY, check=False).errors
    assert test_drive.loaded


def test_a_prompt_that_looks_for_a_repository_moves_no_tape(reel, test_drive):
    before = test_drive.position
    reel.run("test ! -e .git; test ! -e HEAD")
    assert test_drive.position == before


def test_a_reader_killed_during_a_reload(guest, reel, test_drive):
    reel.names()
    guest.drop_caches()
    test_drive.eject()
    assert reel.read_until_error("FIRST")[1]
    test_drive.load(REEL)
    gate = test_drive.hold("REWIND")
    reader = guest.start(["cat", reel / "FIRST"])
    assert gate.reached.wait(60)
    reader.kill()
    reader.wait(check=False)
    gate.release()
    wait_until(lambda: reel.read_until_error("FIRST") == (ECMA13.view(FILES[0]), 0), timeout=20)


def _memory_for_each_descriptor(path, count):
    def pinned():
        with open("/proc/meminfo") as file:
            return sum(map(int, re.findall(r"(?:SUnreclaim|VmallocUsed): +(\d+)", file.read())))

    os.stat(path)
    before, descriptors = pinned(), []
    for number in reversed(range(count)):
        descriptors.append(os.open(path, os.O_RDONLY))
        os.pread(descriptors[-1], 1, number << 19)
    each = (pinned() - before) // count
    for descriptor in descriptors:
        os.close(descriptor)
    return each


@pytest.mark.kernels("6.12")
def test_descriptors_pin_little_memory(guest, mount):
    huge = HugeTape(files=1, blocks=3200, blocklen=32768)
    assert guest.call(_memory_for_each_descriptor, mount(huge) / huge.name(0), 200) < 64


@pytest.mark.kernels("6.12")
def test_an_ordinary_user_cannot_flood_the_log(guest, mount):
    tape = mount(REELS[0])
    tape.run("perl -e 'open F, q(LONG); sysseek F, 20000, 0; sysread F, $_, 1 for 1..300'",
             user=NOBODY)
    assert 0 < guest.log().count("no volume 2") <= 30
    tape.read_until_error("LONG")
    assert guest.log().count("no volume 2") > 30


@pytest.mark.every_kernel
def test_an_overlay_copies_up_whole_files(guest, mount, scratch):
    def through_overlay(command):
        return guest.run(f"""
            cd $(mktemp -d -p /run); mkdir upper work top
            mount -t overlay -o lowerdir={mount(first)},upperdir=upper,workdir=work top top
            trap 'umount top' EXIT
            (cd top; {command})""", check=False)

    head, long = File("HEAD", lines(20)), File("LONG", lines(5000))
    first, _ = write_reels(scratch, ECMA13.volume_set([head, long], [(1, 2)]))
    assert through_overlay("echo more >> LONG").status
    start_reelfsd(guest, "--library", scratch)
    result = through_overlay("echo more >> LONG; rm HEAD; test ! -e HEAD; cat LONG")
    assert (result.status, result.stdout) == (0, ECMA13.view(long) + b"more\n"), result.errors

# SPDX-License-Identifier: GPL-2.0
"""What may happen to a reader of `reelfs mount` while a reel is awaited or checked."""

import contextlib
import errno
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from driving import node  # noqa: F401
from tapegen import ECMA13, File, lines
from testdrive import Drive, Node
from testdrive.jobs import fuse_mount
from testdrive.waiting import wait_in_vain

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

pytestmark = pytest.mark.many_images

LONG = File("LONG", lines(600, 2))
WHOLE = ECMA13.view(LONG)
FIRST, SECOND = ECMA13.volume_set([LONG], [(0, 4)])
LAST_BYTE = len(WHOLE) - 1


@pytest.fixture
def mount(node):
    """mount(timeout) has the first reel in the drive, and returns the path of its file."""
    def mount(timeout):
        node.drive.load(FIRST)
        return mounts.enter_context(
            fuse_mount("-o", f"sizes=lazy,timeout={timeout}", node.path)) / "LONG"

    with contextlib.ExitStack() as mounts:
        yield mount


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def reader_of_last_byte(path, prelude="pass"):
    """It calls libc itself, since Python would repeat a read that fails with EINTR."""
    script = f"""import ctypes, os, signal
for number in signal.SIGINT, signal.SIGTSTP: signal.signal(number, signal.SIG_DFL)
{prelude}
libc, byte = ctypes.CDLL(None, use_errno=True), ctypes.create_string_buffer(1)
count = libc.pread(os.open({str(path)!r}, 0), byte, ctypes.c_long(1), ctypes.c_long({LAST_BYTE}))
os._exit(ctypes.get_errno() if count < 0 else byte.raw != {WHOLE[-1:]!r})"""
    # SIGTSTP stops only a process whose group has a parent outside it, as a shell's job has
    with subprocess.Popen(["python3", "-ISc", script], process_group=0) as reader:
        try:
            yield reader
        finally:
            reader.kill()


def is_stopped(process):
    return "State:\tT" in Path(f"/proc/{process.pid}/status").read_text()


def kill_at(gate, reader, drive_hangs):
    """Unless it hangs, the drive answers after the mount has seen the kill, but is not given up."""
    try:
        assert gate.reached.wait(30)
        reader.kill()
        if not drive_hangs:
            time.sleep(0.3)
            gate.release()
        assert reader.wait(30) == -signal.SIGKILL
    finally:
        gate.release()


def unloads(drive):
    return sum(command.name == "LOAD UNLOAD" and not command.cdb[4] & 1 for command in drive.log)


def test_the_timeout_counts_from_each_readers_own_call(mount):
    outcomes = wait_in_vain(mount(3), LAST_BYTE, [0, 0, 0, 1, 4])
    assert all(error == errno.ENOMEDIUM and 3 <= wait < 9 for error, wait in outcomes), outcomes


@pytest.mark.parametrize("stop", [signal.SIGTSTP, signal.SIGSTOP], ids=["ctrl-z", "stop"])
@pytest.mark.parametrize("early", [True, False], ids=["fg-first", "reel-first"])
def test_a_reader_that_is_stopped_and_continued_gets_its_bytes(node, mount, stop, early):
    with reader_of_last_byte(mount(60)) as reader:
        wait_until(lambda: not node.drive.loaded)
        reader.send_signal(stop)
        time.sleep(1.5)     # the mount attends to its calls once a second
        if early:
            reader.send_signal(signal.SIGCONT)
        node.drive.load(SECOND)
        if not early:
            wait_until(lambda: is_stopped(reader))
            reader.send_signal(signal.SIGCONT)
        assert reader.wait(30) == 0


@pytest.mark.parametrize("signals, prelude, status", [
    ([signal.SIGINT], "pass", -signal.SIGINT),
    ([signal.SIGTSTP, signal.SIGINT], "pass", -signal.SIGINT),
    ([signal.SIGTSTP], "signal.signal(signal.SIGTSTP, lambda *_: None)", errno.EINTR),
], ids=["ctrl-c", "ctrl-z-ctrl-c", "handler"])
def test_other_signals_still_end_the_wait(node, mount, signals, prelude, status):
    with reader_of_last_byte(mount(60), prelude) as reader:
        wait_until(lambda: not node.drive.loaded)
        for number in signals:
            reader.send_signal(number)
            time.sleep(0.2)
        assert reader.wait(20) == status


@pytest.mark.parametrize("awaited", [True, False], ids=["awaited", "loaded-before"])
@pytest.mark.parametrize("hangs", [True, False], ids=["hung", "slow"])
def test_the_right_reel_stays_if_its_reader_is_killed_during_the_check(node, mount, awaited, hangs):
    def load_second():
        gate = node.drive.hold("READ", position=1)
        node.drive.load(SECOND)
        return gate

    path = mount(60 if awaited else 1)
    if not awaited:
        assert wait_in_vain(path, LAST_BYTE, [0])[0][0] == errno.ENOMEDIUM
        gate = load_second()
    with reader_of_last_byte(path) as reader:
        if awaited:
            wait_until(lambda: not node.drive.loaded)
            gate = load_second()
        kill_at(gate, reader, hangs)
    if hangs:
        node.wait_until_closed()
    assert node.drive.loaded
    assert path.read_bytes() == WHOLE
    assert unloads(node.drive) == 1


def test_a_second_drive_is_kept_if_its_reader_is_killed_during_the_check(node):
    with Node(Drive(), node.path.parent, 1) as other:
        node.drive.load(FIRST)
        other.drive.load(SECOND)
        with fuse_mount("--sizes=lazy", node.path, other.path) as point:
            gate = other.drive.hold("READ", position=1)
            with reader_of_last_byte(point / "LONG") as reader:
                kill_at(gate, reader, drive_hangs=True)
            assert os.listdir(point) == ["LONG"] and (point / "LONG").read_bytes() == WHOLE

# SPDX-License-Identifier: GPL-2.0
"""Which new files are cut, and that sync -f tells of every one."""

import ctypes
import errno
import os
import signal
import time

import pytest
from operating import next_request, start_reelfsd
from tapegen import ECMA13, noise, write_image

from rig.guest import wait_until

FRESH = ECMA13.initialised("FRESH")


def _sync_errors(root):
    """Return the errnos, or 0, of syncfs and of an fsync of the directory."""
    libc, descriptor = ctypes.CDLL(None, use_errno=True), os.open(root, os.O_RDONLY)
    errors = [call(descriptor) and ctypes.get_errno() for call in (libc.syncfs, libc.fsync)]
    os.close(descriptor)
    return errors


@pytest.mark.parametrize("flush", ["close", "sync"])
def test_a_file_lost_at_an_exit_fails_every_later_sync(guest, mount, scratch, flush):
    # The last block waits for the close, and finds the volume full
    (scratch / "in").write_bytes(noise(40_000))
    tape = mount(FRESH, f"append,capacity=50K,flush={flush}")
    tape.run(f"busybox cat {scratch}/in > x")
    assert "Input/output error" in tape.run(["sync", "-f", "."], check=False).errors
    assert guest.call(_sync_errors, tape.path) == [errno.EIO] * 2
    assert "x is truncated" in guest.log()
    assert guest.run(["mount", "-i", "-o", "remount,ro", tape], check=False).status


def test_no_sync_succeeds_while_a_closed_file_awaits_a_volume(guest, mount, scratch):
    start_reelfsd(guest)
    tape = mount(FRESH, "append,capacity=100K")
    tape.run("perl -MPOSIX -e 'open F, q(>A); truncate F, 150000; POSIX::_exit(0)'")
    request, _ = next_request(guest)
    assert guest.call(_sync_errors, tape.path) == [errno.ENOMEDIUM] * 2
    guest.run(["reelfs", "reply", request,
               write_image(scratch / "2.tap", ECMA13.initialised("SECOND"))])
    wait_until(lambda: guest.call(_sync_errors, tape.path) == [0, 0])
    assert tape.read("A") == bytes(150000)


def test_an_open_that_fails_loses_no_file(guest, mount):
    tape = mount(FRESH, "append")
    with pytest.raises(OSError):
        guest.call(os.open, tape / "A", os.O_WRONLY | os.O_CREAT | os.O_DIRECT)
    assert guest.call(_sync_errors, tape.path) == [0, 0]


def _kill_a_child_after_the_close(path, role):
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT)
    os.write(descriptor, b"start ")
    ready, tell = os.pipe()
    if not (child := os.fork()):
        try:
            if role == "writes":
                os.write(descriptor, b"child ")
            elif role == "has a child write":
                if not os.fork():
                    os.write(descriptor, b"child ")
                    os._exit(0)
                os.wait()
            os.write(tell, b".")
            time.sleep(100)
        finally:
            os._exit(1)
    os.read(ready, 1)
    os.write(descriptor, b"end")
    os.fsync(descriptor)
    for each in (descriptor, ready, tell):
        os.close(each)
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


@pytest.mark.parametrize("role, data, error", [
    ("inherits", b"start end", 0),
    ("writes", b"start child end", errno.EIO),
    ("has a child write", b"start child end", errno.EIO)], ids=["inherits", "writes", "script"])
def test_only_the_death_of_a_writer_cuts_a_file(guest, mount, role, data, error):
    tape = mount(FRESH, "append")
    guest.call(_kill_a_child_after_the_close, tape / "A", role)
    assert tape.read_until_error("A") == (data, error)
    assert guest.call(_sync_errors, tape.path) == [error] * 2


def test_zeros_stop_when_their_writer_is_killed(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append,capacity=1G")
    writer = guest.start(["truncate", "-s", "1T", tape / "HOLE"])
    wait_until(lambda: image.stat().st_size > 200_000)
    writer.kill()
    writer.wait(timeout=20, check=False)
    size = image.stat().st_size
    guest.write(tape / "NEXT", "next", timeout=20)
    assert image.stat().st_size < size + 200_000
    assert tape.attributes("HOLE")["status"] == "truncated"
    assert guest.call(_sync_errors, tape.path) == [errno.EIO] * 2

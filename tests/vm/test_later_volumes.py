# SPDX-License-Identifier: GPL-2.0
"""What becomes of an open or mapped file when its next volume comes late, or is restricted."""

import ctypes
import errno
import mmap
import os
import signal
import subprocess

import pytest
from operating import start_reelfsd, write_reels
from tapegen import ECMA13, File, lines

from rig.guest import NOBODY, wait_until
from rig.mounts import Mount

LONG = File("LONG", lines(2000))
WHOLE = ECMA13.view(LONG)
CUT = 10
FIRST_SECTION = b"".join(piece.data + b"\n" for block in ECMA13.segments(LONG)[:CUT]
                         for piece in block)
OPEN_REELS = ECMA13.volume_set([LONG], [(0, CUT)])
RESTRICTED_REELS = [OPEN_REELS[0],
                    ECMA13.volume_set([LONG], [(0, CUT)], vol1={"accessibility": "X"})[1]]
LATE_PAGE = len(WHOLE) // 4096 - 1


def _use_later(path, user, page, steps):
    """Open the file as the user. Return the errno, or what each step then gives.

    A step is "read", "touch", or a command for root. The mapping is touched in a process of its
    own, through the same open file, so that SIGBUS is only a result.
    """
    def in_child(work):
        source, sink = os.pipe()
        if not (child := os.fork()):
            try:
                os.write(sink, work())
            finally:
                os._exit(0)
        os.close(sink)
        with open(source, "rb") as pipe:
            return pipe.read(), os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    def read():
        data = b""
        try:
            while piece := os.pread(descriptor, 4096, len(data)):
                data += piece
        except OSError as error:
            return data, error.errno
        return data, 0

    def touch():
        libc = ctypes.CDLL(None)
        libc.mmap.restype = ctypes.c_ssize_t
        address = libc.mmap(None, ctypes.c_size_t(4096), mmap.PROT_READ, mmap.MAP_PRIVATE,
                            descriptor, ctypes.c_size_t(4096 * page))
        return ctypes.string_at(address, 4096)

    # The kernel takes the capabilities away with the effective user.
    os.seteuid(user)
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError as error:
        return error.errno
    finally:
        os.seteuid(0)
    try:
        return [read() if step == "read" else in_child(touch) if step == "touch" else
                subprocess.run(step, shell=True, check=True).returncode for step in steps]
    finally:
        os.close(descriptor)


def assert_refused(results):
    data, error = results[0]
    assert error == errno.EACCES and FIRST_SECTION.startswith(data)
    assert results[1:] == [(b"", -signal.SIGBUS), 0, (b"", errno.EACCES), (b"", -signal.SIGBUS)]


def steps_for(path):
    """Root's reading leaves the pages in the cache."""
    return ["read", "touch", f"cat {path} > /dev/null", "read", "touch"]


@pytest.mark.kernels("debug", "6.1")
def test_a_restricted_volume_closes_a_file_that_is_open(guest, mount, scratch):
    first, _ = write_reels(scratch, RESTRICTED_REELS)
    start_reelfsd(guest, "--library", scratch)
    path = mount(first) / "LONG"
    assert_refused(guest.call(_use_later, path, NOBODY, LATE_PAGE, steps_for(path)))
    assert guest.call(_use_later, path, NOBODY, LATE_PAGE, []) == errno.EACCES
    for user, options in ((0, f"uid={NOBODY}"), (NOBODY, f"uid={NOBODY}")):
        path = mount(first, options) / "LONG"
        assert guest.call(_use_later, path, user, LATE_PAGE, ["read"]) == [(WHOLE, 0)]


def test_a_restricted_image_that_the_open_reaches_fails_it(guest, mount, scratch):
    first, second = write_reels(scratch, RESTRICTED_REELS)
    path = mount(first, f"next={second}") / "LONG"
    assert guest.call(_use_later, path, NOBODY, LATE_PAGE, []) == errno.EACCES


@pytest.mark.kernels("6.12")
@pytest.mark.parametrize("sizes", ["auto", "lazy"])
def test_a_restricted_volume_under_fuse(guest, test_drive, scratch, sizes):
    """Unless sizes are lazy, it is the open that brings the volume."""
    first, second = write_reels(scratch, RESTRICTED_REELS)
    tape = Mount(guest, "/run/restricted")
    guest.run(f"modprobe fuse; mkdir -p {tape}")
    test_drive.load(RESTRICTED_REELS[0])
    sources = [first, second] if sizes == "lazy" else [test_drive.device]
    server = guest.start(["reelfs", "mount", "-f", "-o", f"allow_other,timeout=60,sizes={sizes}",
                          *sources, tape])
    wait_until(tape.entry)
    try:
        if sizes == "lazy":
            results = guest.call(_use_later, tape / "LONG", NOBODY, LATE_PAGE,
                                 steps_for(tape / "LONG"))
            assert_refused(results)
        else:
            reader = guest.start(["cat", tape / "LONG"], user=NOBODY)
            server.expect("load volume 2")
            test_drive.load(RESTRICTED_REELS[1])
            result = reader.wait(check=False)
            assert not result.stdout and "Permission denied" in result.errors
        assert tape.read("LONG") == WHOLE
    finally:
        guest.run(["umount", "--lazy", tape])


@pytest.mark.kernels("debug", "6.1")
def test_a_mapped_page_asks_again_for_a_volume_that_did_not_come(guest, mount, scratch):
    first, _ = write_reels(scratch, OPEN_REELS)
    start = (f"reelfsd --library {scratch} > /run/late.log 2>&1 < /dev/null & "
             "echo $! > /run/late.pid; until grep -qs listening /run/late.log; do sleep 0.1; done")
    stop = "kill $(cat /run/late.pid); rm /run/late.log /run/late.pid"
    results = guest.call(_use_later, mount(first) / "LONG", 0, LATE_PAGE,
                         ["touch", start, "touch", stop])
    assert results == [(b"", -signal.SIGBUS), 0, (WHOLE[4096 * LATE_PAGE:][:4096], 0), 0]

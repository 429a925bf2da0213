# SPDX-License-Identifier: GPL-2.0
"""Throughput of `reelfs mount`: on the host, and on the disk that the module is timed on."""

import os
import subprocess

import pytest
from tapegen import ECMA13, File, cards, lines, write_image
from test_speed import MIB, _timed, disk, repeated, timer  # noqa: F401 (a fixture)


def tape_of(recfm, size):
    """Return the tape, and the size of its file."""
    file = File("DATA", cards(4000) if recfm == "F" else lines(6000), recfm, 32000)
    tape, times = repeated(ECMA13, file, size)
    return tape, len(ECMA13.view(file)) * times


@pytest.mark.kernels("6.12")
@pytest.mark.hardware(megabytes=2048, disk_megabytes=600)
@pytest.mark.parametrize("recfm", "FDS")
def test_reading_through_fuse_in_the_guest(guest, scratch, disk, figures, recfm):  # noqa: F811
    image = write_image(scratch / "image.tap", tape_of(recfm, 128 * MIB)[0])
    guest.run(f"modprobe fuse; cp {image} {disk}; sync")
    forget = f"dd if={disk}/image.tap iflag=nocache count=0 status=none"
    mount = f"reelfs mount {disk}/image.tap /mnt; {forget}"
    # The server lets go of the image a moment after the unmount.
    unmount = f"umount /mnt; while ls -l /proc/*/fd 2>&1 | grep {disk}; do sleep 0.1; done"
    figures.speedup(f"reelfs mount, guest: cold cat / cat of the image, {recfm}",
                    timer(guest, "cat /mnt/DATA > /dev/null", mount, unmount),
                    timer(guest, f"cat {disk}/image.tap > /dev/null", forget),
                    0.5, image.stat().st_size)


@pytest.mark.parametrize("recfm", "FDS")
def test_reading_through_fuse(programs, tmp_path, figures, recfm):
    tape, size = tape_of(recfm, 256 * MIB)
    image, point = write_image(tmp_path / "image.tap", tape), tmp_path / "point"
    point.mkdir()

    def cold_cat(path):
        with open(image, "rb") as cached:
            os.fsync(cached.fileno())
            os.posix_fadvise(cached.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return _timed(f"cat {path} > /dev/null")

    def through_fuse():
        mount = subprocess.run(["reelfs", "mount", image, point], capture_output=True, text=True)
        if "cannot mount" in mount.stderr:
            pytest.skip(mount.stderr)
        try:
            seconds = cold_cat(point / "DATA")
            assert (point / "DATA").stat().st_size == size
            return seconds
        finally:
            subprocess.run(["fusermount3", "-u", point], check=True)

    figures.speedup(f"reelfs mount, host: cold cat / cat of the image, {recfm}",
                    through_fuse, lambda: cold_cat(image), 0.5, image.stat().st_size)
    image.unlink()

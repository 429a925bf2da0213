# SPDX-License-Identifier: GPL-2.0
"""What the tests of tape motion and the benchmark both do with a drive."""

import contextlib
import hashlib
import pathlib
import random
import subprocess
import tempfile
import threading
from concurrent import futures

import pytest


@contextlib.contextmanager
def fuse_mount(*arguments):
    """Run `reelfs mount` on the host, and give the directory. Skip the test if FUSE is barred."""
    with tempfile.TemporaryDirectory() as point:
        mount = subprocess.run(["reelfs", "mount", *arguments, point], capture_output=True,
                               text=True)
        if "cannot mount" in mount.stderr:
            pytest.skip(mount.stderr)
        assert mount.returncode == 0, mount.stderr
        try:
            yield pathlib.Path(point)
        finally:
            subprocess.run(["fusermount3", "-u", point], check=True)


def chosen_files(tape, count):
    """The same random files of a HugeTape each time, out of order, and none of its long ones."""
    return random.Random(0).sample(
        [file for file in range(tape.files) if tape.size(file) == tape.size(0)], count)


def read_together(paths):
    """Read each file in a thread of its own, all at once, and return their SHA-256 digests.

    Guest.call() can run this too.
    """
    barrier = threading.Barrier(len(paths))

    def read(path):
        with open(path, "rb", buffering=0) as file:
            barrier.wait(100)
            return hashlib.file_digest(file, "sha256").hexdigest()

    with futures.ThreadPoolExecutor(len(paths)) as pool:
        return list(pool.map(read, paths))


def read_in_turn(paths):
    """Likewise, but one after another in one thread, as cp does."""
    return [hashlib.sha256(pathlib.Path(path).read_bytes()).hexdigest() for path in paths]


def data_reads(drive, tape):
    """How many READs of a HugeTape's data blocks are in the drive's log."""
    return sum(count for at, count in drive.motion().reads.items() if tape.is_data(at))


def start_afresh(drive):
    drive.log.clear()
    drive.clock.reset()

# SPDX-License-Identifier: GPL-2.0
"""The fronts: each is one way to show a tape as files, and is what a test gets as `mount`.

    mount(source, *options)     something with the methods of rig.mounts.Mount
    mount.refusal(...)          the message for a source or an option that must be turned away
    mount.survey(images, ...)   all that can be read of many images: see survey.py
    mount.log()                 what the front has reported during this test
    mount.drop_caches()
    mount.owner                 "UID GID" of the files, on a front that has a directory

A source is the path of an image, or a tape to write as one. Options are those of reelfs(5).
"""

import errno
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from tapegen import ECMA13, write_image

import survey
from rig.host import Host
from rig.mounts import Mount, Mounter
from unmounted import Unmounted


class Module(Mounter):
    """reelfs.ko in a guest."""

    owner = "0 0"
    has_birth_times = True

    def survey(self, images, options="", directories=(".",)):
        return survey.in_guest(self._guest, images, options, directories)

    def log(self):
        return self._guest.log()

    def drop_caches(self):
        self._guest.drop_caches()


class Refused(AssertionError):
    pass


class HostFront:
    """A front that needs no guest. A subclass has open(), and is listed in HOST_FRONTS."""

    has_directory = False       # whether it can run the tests that are marked `mounted`

    def __init__(self, scratch):
        self.host, self.scratch = Host(), scratch
        self._opened, self._images = [], 0

    def open(self, arguments):
        """Given options and images as the programs take them, return a Mount or raise Refused."""
        raise NotImplementedError

    def flag(self, name, value):
        return f"--{'offset' if name == 'bufoff' else name}={value}"

    def __call__(self, source, *options):
        if not isinstance(source, (str, os.PathLike)):
            self._images += 1
            source = write_image(self.scratch / f"tape{self._images}.tap", source)
        flags, images = [], [source]
        for name, _, value in (option.partition("=") for option in ",".join(options).split(",")):
            if name == "next":
                images.append(value)
            elif name:
                flags.append(self.flag(name, value))
        self._opened.append(self.open(flags + images))
        return self._opened[-1]

    def refusal(self, source, *options):
        try:
            self(source, *options)
        except Refused as refused:
            return str(refused)
        raise AssertionError(f"{source} was not refused")

    def survey(self, images, options="", directories=(".",)):
        def visit(image):
            first, *later = survey.store(image, self.scratch)
            try:
                tape = self(first, options, *(f"next={path}" for path in later))
                return survey.read_all(tape, directories)
            except Refused:
                return survey.Survey(refused=True, reads={})
            finally:
                self.close()

        return [visit(image) for image in images]

    def log(self):
        return self.host.errors

    def drop_caches(self):
        """The host's own are not a test's to drop."""

    def close(self):
        while self._opened:
            self._opened.pop().unmount()


class Programs(HostFront):
    """reelfs ls, cat, labels and extract."""

    def open(self, arguments):
        tape = Unmounted(self.host, arguments, self.scratch)
        if not tape.listing().stdout:
            raise Refused(tape.listing().errors)
        return tape

    def survey(self, images, options="", directories=(".",)):
        """One `extract` for each image takes a third of the time of `ls` and `cat`."""
        if options or directories != (".",):
            return super().survey(images, options, directories)

        def visit(image):
            sources = survey.store(image, self.scratch)
            with tempfile.TemporaryDirectory(dir=self.scratch) as copies:
                result = self.host.run(["reelfs", "extract", "-C", copies, *sources], check=False)
                assert result.status in (0, 1), result.errors
                reads = {path.name.removesuffix(".partial"):
                         (path.read_bytes(), errno.EIO if path.suffix == ".partial" else 0)
                         for path in Path(copies).iterdir()}
            return survey.Survey(bool(result.status and not reads), reads, bool(result.status))

        return [visit(image) for image in images]


@functools.cache
def why_no_fuse():
    """Being able to open /dev/fuse is not enough in a container, so try a mount."""
    with tempfile.TemporaryDirectory() as directory:
        point = Path(directory)
        image = write_image(point / "tape.tap", ECMA13.initialised("PROBE"))
        result = subprocess.run(["reelfs", "mount", image, point], capture_output=True, text=True)
        if not result.returncode:
            return FuseMount(Host(), point).unmount()
        assert "reelfs: cannot mount" in result.stderr, result.stderr
        return result.stderr


class FuseMount(Mount):
    def unmount(self):
        if self.entry():
            self._guest.run(["fusermount3", "-u", self])


class Fuse(HostFront):
    """reelfs mount."""

    has_directory = True
    has_birth_times = False     # libfuse passes them on only from 3.18
    owner = f"{os.getuid()} {os.getgid()}"

    def __init__(self, scratch):
        if reason := why_no_fuse():
            pytest.skip(reason)
        super().__init__(scratch)
        self._log = scratch / "fuse.log"
        self._log.touch()

    def flag(self, name, value):
        """An option that begins with dashes is the program's own."""
        return "-o" * (not name.startswith("--")) + name + f"={value}" * bool(value)

    def open(self, arguments):
        point, earlier = tempfile.mkdtemp(prefix="mount", dir=self.scratch), self.log()
        with open(self._log, "a") as log:
            status = subprocess.call(["reelfs", "mount", *arguments, point], stderr=log,
                                     stdin=subprocess.DEVNULL, timeout=60)
        assert status in (0, 1, 2), self.log()
        if status:
            raise Refused(self.log().removeprefix(earlier))
        return FuseMount(self.host, point)

    def log(self):
        return self._log.read_text()


HOST_FRONTS = {"programs": Programs, "fuse": Fuse}

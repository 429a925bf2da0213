# SPDX-License-Identifier: GPL-2.0
"""Mounting a tape in the guest, and looking at it from the host."""

import hashlib
import os
from pathlib import PurePosixPath

from tapegen import write_image

from .guest import TIMEOUT


class Mount:
    """A mounted tape. Names are relative to its root; errors come back as OSError."""

    def __init__(self, guest, path):
        self._guest, self.path = guest, PurePosixPath(path)

    def __str__(self):
        return str(self.path)

    def __truediv__(self, name):
        return self.path / name

    def beneath(self, directory):
        return Mount(self._guest, self / directory)

    def run(self, command, **options):
        return self._guest.run(command, cwd=self.path, **options)

    def call(self, function, *arguments):
        """Call a function on the machine that has the mount: see Guest.call()."""
        return self._guest.call(function, *arguments)

    def names(self, directory="."):
        """List a directory in its own order."""
        return self._guest.call(os.listdir, self / directory)

    def stat(self, name="."):
        return self._guest.call(os.stat, self / name)

    def attributes(self, name="."):
        """Return every extended attribute, without the prefix user.tape."""
        return self._guest.call(_attributes, self / name)

    def read(self, name):
        return self._guest.read(self / name)

    def read_at(self, name, offset, length):
        return self._guest.call(_read_at, self / name, offset, length)

    def read_until_error(self, name):
        """Return the bytes that can be read, and the errno that ends them or else 0."""
        return self._guest.call(_read_until_error, self / name)

    def digest(self, name, timeout=TIMEOUT):
        return self._guest.call(_digest, self / name, timeout=timeout)

    def contents(self, directory="."):
        return {name: self.read(f"{directory}/{name}") for name in self.names(directory)}

    def entry(self):
        """Return the source, type and options in /proc/mounts."""
        for line in self._guest.read("/proc/mounts").decode().splitlines():
            source, point, kind, options, *_ = line.split()
            if point == str(self):
                return source, kind, options.split(",")
        return None

    def unmount(self):
        self._guest.run(["umount", self])


class Mounter:
    """A source is a device, the path of an image, or a tape to write as a SIMH image."""

    def __init__(self, guest, scratch):
        self._guest, self._scratch = guest, scratch
        self._count = 0

    def __call__(self, source, *options, helper=None, timeout=TIMEOUT):
        """The debug kernel is slow to start a program, so by default it gets no mount.reelfs."""
        if helper is None:
            helper = self._guest.kernel != "debug"
        mount, argv = self.command(source, *options, helper=helper)
        self._guest.run(argv, timeout=timeout)
        return mount

    def refusal(self, source, *options, helper=True):
        """Return what a mount that must fail prints."""
        mount, argv = self.command(source, *options, helper=helper)
        result = self._guest.run(argv, check=False)
        assert result.status != 0 and not mount.entry(), f"{argv} succeeded"
        return result.errors

    def command(self, source, *options, helper=True):
        """Make a mount point, and return it with the command that would mount on it."""
        self._count += 1
        mount = Mount(self._guest, f"/run/{self._scratch.name}/tape{self._count}")
        self._guest.call(_make_directory, mount.path)
        if not isinstance(source, (str, os.PathLike)):
            source = write_image(self._scratch / f"tape{self._count}.tap", source)
        flags = ["-o", ",".join(options)] * bool(options) + ["-i"] * (not helper)
        return mount, ["mount", "-t", "reelfs", *flags, source, mount]


def _make_directory(path):
    os.makedirs(path)


def _attributes(path):
    return {name.removeprefix("user.tape."): os.getxattr(path, name).decode()
            for name in os.listxattr(path)}


def _read_at(path, offset, length):
    with open(path, "rb", buffering=0) as file:
        return os.pread(file.fileno(), length, offset)


def _read_until_error(path):
    data = bytearray()
    try:
        with open(path, "rb", buffering=0) as file:
            while piece := file.read(65536):
                data += piece
    except OSError as error:
        return bytes(data), error.errno
    return bytes(data), 0


def _digest(path):
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

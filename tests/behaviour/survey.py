# SPDX-License-Identifier: GPL-2.0
"""All that can be read of each of many images. A tuple of images is a volume set."""

import ctypes
import os
from typing import NamedTuple


class Survey(NamedTuple):
    refused: bool
    reads: dict         # (bytes, errno) by path; a directory that cannot be listed is here too
    failed: bool = False    # a command has, whatever it delivered

    def success(self):
        """The files, if nothing at all has told of a fault; else None."""
        if self.refused or self.failed or any(error for _, error in self.reads.values()):
            return None
        return {path: data for path, (data, _) in self.reads.items()}


def store(image, directory):
    """Return the path of each volume."""
    reels = image if isinstance(image, tuple) else (image,)
    paths = [directory / f"surveyed{number}" for number in range(len(reels))]
    for path, reel in zip(paths, reels):
        path.write_bytes(reel)
    return paths


def read_all(tape, directories):
    paths = [os.path.normpath(f"{directory}/{name}")
             for directory in directories for name in tape.names(directory)]
    return Survey(False, {path: tape.read_until_error(path) for path in paths})


def in_guest(guest, images, options, directories):
    """Return a Survey of each image, in one call: starting a program for each is too slow."""
    return [Survey(*result)
            for result in guest.call(_survey, images, options, directories, timeout=300)]


def _survey(images, options, directories):
    libc = ctypes.CDLL(None, use_errno=True)
    point = "/run/survey"
    os.makedirs(point, exist_ok=True)

    def read(path):
        data = b""
        try:
            with open(path, "rb", buffering=0) as file:
                while piece := file.read(65536):
                    data += piece
            # To find the last attribute, the module works out every other.
            os.getxattr(path, os.listxattr(path)[-1])
        except OSError as error:
            return data, error.errno
        return data, 0

    def read_directory(directory):
        try:
            names = os.listdir(f"{point}/{directory}")
        except OSError as error:
            return {directory: (b"", error.errno)}
        paths = [os.path.normpath(f"{directory}/{name}") for name in names]
        return {path: read(f"{point}/{path}") for path in paths}

    def visit(image):
        reels = [image] if isinstance(image, bytes) else image
        sources = [f"{point}.{number}" for number in range(len(reels))]
        for source, reel in zip(sources, reels):
            with open(source, "wb") as file:
                file.write(reel)
        data = ",".join(filter(None, [options, *(f"next={later}" for later in sources[1:])]))
        try:
            if libc.mount(sources[0].encode(), point.encode(), b"reelfs", 0, data.encode()):
                return True, {}
            reads = {}
            for directory in directories:
                reads |= read_directory(directory)
            if libc.umount(point.encode()):
                raise OSError(ctypes.get_errno(), "cannot unmount")
            return False, reads
        finally:
            for source in sources:
                os.unlink(source)

    return [visit(image) for image in images]

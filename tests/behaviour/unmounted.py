# SPDX-License-Identifier: GPL-2.0
"""A tape that is read by the programs, behind the methods of a mounted one."""

import errno
import hashlib
import json
import os
import re
import tempfile
from pathlib import Path

# The programs say in words what a mount says with an errno. After the first, a read has come
# to the end of the file with no error, which a mount leaves to the attribute `status` to qualify.
_ERRNO_BY_MESSAGE = {
    "parts of it may be missing": 0,
    "no such file on the tape": errno.ENOENT,
    "continues after volume": errno.ENOMEDIUM,
    os.strerror(errno.ENOMEM): errno.ENOMEM,
}


class Unmounted:
    """Paths are NAME and .tape/VIEW/NAME; the rest of .tape/ exists only in a mount."""

    def __init__(self, host, arguments, scratch):
        self._host, self._arguments, self._scratch = host, arguments, scratch
        self._results = {}

    def listing(self, view=None):
        return self._reelfs(view, "ls", "--json")

    def names(self, directory="."):
        view, _ = _split(f"{directory}/.")
        return [file["name"] for file in json.loads(self.listing(view).stdout)["files"]]

    def stat(self, path):
        return _Status(self, path)

    def listed(self, path):
        view, name = _split(path)
        for file in json.loads(self.listing(view).stdout)["files"]:
            if file["name"] == name:
                return file
        raise FileNotFoundError(errno.ENOENT, "not listed", path)

    def extracted(self, path):
        view, name = _split(path)
        directory = Path(tempfile.mkdtemp(dir=self._scratch))
        self._reelfs(view, "extract", "-C", directory, "-f", name)
        return directory / name

    def attributes(self, path="."):
        view, name = _split(path)
        rows = [row for row in json.loads(self._reelfs(view, "labels", "--json").stdout)["labels"]
                if (row["name"] or ".") == name]
        if not rows:
            raise FileNotFoundError(errno.ENOENT, "has no labels", path)
        first = {row["attribute"]: row["value"] for row in rows
                 if row["volume"] == rows[0]["volume"]}
        if name == "." or rows[-1]["volume"] == rows[0]["volume"]:
            return first
        # `labels` tells of each section, and only `ls` of a file that has several.
        return first | {key: str(value) for key, value in self.listed(path).items()
                        if key in ("status", "block_count", "record_count") and value is not None}

    def read_until_error(self, path):
        view, name = _split(path)
        result = self._reelfs(view, "cat", "-f", name)
        if not result.status:
            return result.stdout, 0
        return result.stdout, next((number for message, number in _ERRNO_BY_MESSAGE.items()
                                    if message in result.errors), errno.EIO)

    def read(self, path):
        data, error = self.read_until_error(path)
        if error:
            raise OSError(error, self._host.errors[-2000:], path)
        return data

    def read_at(self, path, offset, length):
        return self.read(path)[offset:offset + length]

    def digest(self, path):
        return hashlib.sha256(self.read(path)).hexdigest()

    def contents(self, directory="."):
        return {name: self.read(f"{directory}/{name}") for name in self.names(directory)}

    def unmount(self):
        self._results.clear()

    def _reelfs(self, view, *command):
        """Images do not change during a test, so each command is run once."""
        if (view, command) not in self._results:
            result = self._host.run(["reelfs", *command, *self._arguments,
                                     *[f"--view={view}"] * bool(view)], check=False)
            assert result.status in (0, 1), f"reelfs exited with {result.status}: {result.errors}"
            self._results[view, command] = result
        return self._results[view, command]


class _Status:
    def __init__(self, tape, path):
        self._tape, self._path = tape, path
        self.st_size = tape.listed(path)["size"]

    @property
    def st_mtime(self):
        return self._tape.extracted(self._path).stat().st_mtime


def _split(path):
    """Return the view, which is None in the root, and the name."""
    return re.fullmatch(r"(?:\./)?(?:\.tape/(\w+)/)?([^/]+)", path).groups()

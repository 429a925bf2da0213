# SPDX-License-Identifier: GPL-2.0
"""The host behind the methods of a Guest, so that a Mount can be a directory on either."""

import os
import subprocess
from pathlib import Path

from .guest import TIMEOUT, CommandError, Result, as_argv, as_plain


class Host:
    def __init__(self):
        self.errors = ""        # all that the commands have complained of

    def call(self, function, *arguments, timeout=None):
        return function(*as_plain(arguments))

    def read(self, path):
        return Path(path).read_bytes()

    def run(self, command, timeout=TIMEOUT, check=True, stdin=b"", cwd=None):
        ended = subprocess.run(as_argv(command), input=stdin, capture_output=True, cwd=cwd,
                               timeout=timeout)
        result = Result(ended.returncode, ended.stdout, ended.stderr)
        self.errors += result.errors
        if check and result.status:
            raise CommandError(f"{command} exited with {result.status}\n{result.errors}")
        return result


def drop_from_cache(path):
    """Make the next reading of one file come from the disk."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

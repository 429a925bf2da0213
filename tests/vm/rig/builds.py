# SPDX-License-Identifier: GPL-2.0
"""Kernels and builds from the cache, which scripts/lib fills."""

import functools
import os
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reelfs"
KERNELS = ("6.1", "6.12", "newest", "debug")
_NO_SUCH_KERNEL = 3


class BuildError(Exception):
    pass


def fetch(name):
    return _path_from("fetch", name)


def why_absent(kernel):
    """Only "newest" can be, since Debian's archive need not have one."""
    result = _run_once("fetch", kernel)
    return result.stderr.strip() if result.returncode == _NO_SUCH_KERNEL else None


def module(kernel, *variables):
    """Return the directory in which reelfs.ko was built."""
    return _path_from("build", "module", kernel, *variables)


def programs():
    return _path_from("build", "programs")


def library(*variables):
    """Return the directory in which libreelfs.so.1 was built."""
    return _path_from("build", "library", *variables)


def _path_from(*command):
    result = _run_once(*command)
    if result.returncode:
        raise BuildError(f"scripts/lib/{' '.join(command)} failed:\n{result.stderr}")
    return Path(result.stdout.strip())


@functools.cache
def _run_once(script, *arguments):
    return subprocess.run([TOP / "scripts/lib" / script, *arguments], capture_output=True,
                          text=True, stdin=subprocess.DEVNULL)

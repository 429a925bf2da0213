# SPDX-License-Identifier: GPL-2.0
"""Keeping the guest's common programs in memory.

A test that drops the caches is after those of reelfs. If the programs went too, each would have to
come over 9p and be translated by QEMU again, which takes longer than most tests.
"""

import ctypes
import functools
import mmap
import os
import re
import shutil
import subprocess

from . import builds

_PROGRAMS = "bash mount umount cat cp ls stat mt mtx".split()
_OTHER_FILES = ["/etc/ld.so.cache", "/usr/lib/locale/C.utf8/LC_CTYPE"]
# Longer ones are tables, of which a program touches little.
_MOST_BYTES = 4 << 20


@functools.cache
def _files():
    programs = [shutil.which(name, path="/usr/sbin:/usr/bin") for name in _PROGRAMS]
    report = subprocess.check_output(["ldd", *programs, builds.programs() / "reelfs"], text=True)
    libraries = sorted(set(re.findall(r"(/\S+) \(0x", report)))
    return [path for path in programs + libraries + _OTHER_FILES
            if os.path.exists(path) and os.path.getsize(path) <= _MOST_BYTES]


def keep_programs(guest):
    guest.call(_lock_in_memory, _files())


def _lock_in_memory(paths):
    """Runs in the agent, whose mappings last as long as the guest."""
    map_locked = 0x2000
    map_file = ctypes.CDLL(None, use_errno=True).mmap
    map_file.argtypes, map_file.restype = [ctypes.c_long] * 6, ctypes.c_long
    for path in paths:
        with open(path, "rb") as file:
            if map_file(0, os.path.getsize(path), mmap.PROT_READ, mmap.MAP_SHARED | map_locked,
                        file.fileno(), 0) == -1:
                raise OSError(ctypes.get_errno(), "cannot lock in memory", path)
        os.open(path, os.O_PATH | os.O_NOFOLLOW)        # a symbolic link is cached apart

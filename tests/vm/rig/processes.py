# SPDX-License-Identifier: GPL-2.0
"""Host processes that must not outlive us."""

import os
import subprocess

# The emulators allocate a buffer for each command. By default malloc() may give each back to the
# kernel, or may not, which makes the same dd take from one to four times as long.
_KEEP_FREED_MEMORY = f"glibc.malloc.mmap_threshold={32 << 20}:glibc.malloc.trim_threshold={1 << 28}"


def spawn(argv, env=os.environ, **options):
    """Start a process that dies with this one, however that ends, and never sees its Ctrl-C.

    It stays in our session. Linux shares the processors out by session first, so in one of its own
    the guest would have no priority over the host's tests, however low theirs is.
    """
    return subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *argv], stdin=subprocess.DEVNULL,
                            env=env | {"GLIBC_TUNABLES": _KEEP_FREED_MEMORY},
                            process_group=0, **options)

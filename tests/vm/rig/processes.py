# SPDX-License-Identifier: GPL-2.0
"""Host processes that must not outlive us."""

import subprocess


def spawn(argv, **options):
    """Start a process that dies with this one, however that ends, and never sees its Ctrl-C."""
    return subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *argv], stdin=subprocess.DEVNULL,
                            start_new_session=True, **options)

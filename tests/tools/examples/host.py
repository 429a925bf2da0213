# SPDX-License-Identifier: GPL-2.0
"""Running an example on the host, on a terminal, with the test drive as /dev/nst0."""

import contextlib
import os
import pty
import subprocess
import tempfile

from testdrive import Drive, Node

from .files import TAPES
from .session import script_for

DRIVE = "/dev/nst0"


def _run_on_terminal(script, directory, environment):
    """Return what the terminal showed. It is not the controlling one, so nothing prompts."""
    screen, terminal = pty.openpty()
    with subprocess.Popen(["timeout", "60", "bash", "-c", script + "\necho '\004'"], cwd=directory,
                          env=os.environ | environment, stdin=subprocess.DEVNULL, stdout=terminal,
                          stderr=terminal, start_new_session=True):
        os.close(terminal)
        shown = b""
        # A mount that is left over keeps the terminal open, so the script marks its own end.
        with contextlib.suppress(OSError):
            while b"\004" not in shown:
                shown += os.read(screen, 65536)
    os.close(screen)
    return shown.decode()


def screen_of(example, directory):
    # The path of a socket has to be short.
    with tempfile.TemporaryDirectory() as sockets, Node(Drive(), sockets) as node:
        node.drive.load(TAPES[example.in_the_drive])
        try:
            screen = _run_on_terminal(script_for(example).replace(DRIVE, str(node.path)),
                                      directory, node.environment)
        finally:
            for point in filter(os.path.ismount, directory.iterdir()):
                subprocess.run(["fusermount3", "-uz", point], check=True)
        return screen.replace(str(node.path), DRIVE)

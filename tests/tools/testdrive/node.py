# SPDX-License-Identifier: GPL-2.0
"""A drive's st node for programs on the host, which need no guest and no change for it.

    with Node(drive, directory) as node:
        subprocess.run(["reelfs", "ls", node.path], env=os.environ | node.environment)

The node is a socket. preload.c, loaded into the program, passes it off as a device and sends
each SG_IO there. It does not imitate read(2) and write(2): what st does takes a guest.
"""

import contextlib
import functools
import hashlib
import os
import socket
import struct
import subprocess
import tempfile
import threading
from pathlib import Path

from .sense import BareStatus

_REQUEST = struct.Struct("=16sII")      # the CDB, bytes sent, bytes wanted
_REPLY = struct.Struct("=IIII")         # the adapter's status, the drive's, bytes of sense, of data
_CHECK_CONDITION = 2
_TEST_UNIT_READY = bytes(6)
_RELEASE_TIME = 0.5


@functools.cache
def shared_library(source):
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reelfs"
    library = cache / f"preload-{hashlib.sha256(source.read_bytes()).hexdigest()[:12]}.so"
    if not library.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as workshop:
            subprocess.run(["cc", "-O", "-Wall", "-Werror", "-shared", "-fPIC", "-D_GNU_SOURCE",
                            "-o", f"{workshop}/new.so", source], check=True)
            os.rename(f"{workshop}/new.so", library)
    return library


class Node:
    """Nodes in one directory need different numbers, and have the same environment."""

    def __init__(self, drive, directory, number=0):
        self.drive = drive
        self.path = Path(directory) / f"nst{number}"
        library = shared_library(Path(__file__).with_name("preload.c"))
        self.environment = {"LD_PRELOAD": str(library), "TEST_DRIVES": str(directory)}
        # With this as well, a program's clock advances by the time that the drive would take
        self.modelled_time = {"TEST_DRIVE_CLOCK": f"{self.path}.clock"}
        self._clock = os.open(f"{self.path}.clock", os.O_WRONLY | os.O_CREAT)
        self._seconds = 0
        self.adapter_status = 0     # for the next command, which is done all the same
        self._failures = 0
        self._counter = os.open(f"{self.path}.ioerr_cnt", os.O_WRONLY | os.O_CREAT)
        self._count(0)
        self._in_use = threading.Lock()
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self.path))
        self._listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.drive.release_gates()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.wait_until_closed()
        os.close(self._counter)
        os.close(self._clock)
        self.path.unlink()

    def wait_until_closed(self):
        """The host's tests get only idle processors, so this can take long."""
        assert self._in_use.acquire(timeout=300), "the node is still open"
        self._in_use.release()

    def identify(self, make="", model="", firmware="", serial=""):
        """Have sysfs say this of the drive."""
        for name, text in dict(vendor=make.ljust(8), model=model, rev=firmware,
                               vpd_pg80="\1\x80\0\0" + serial).items():
            Path(f"{self.path}.{name}").write_bytes(text.encode("latin-1", "replace"))

    def monitor(self, cdb=_TEST_UNIT_READY):
        """Send a command as another program would, which takes any unit attention."""
        self._count(self.drive.execute(cdb)[1] is not None)

    def _count(self, failures):
        self._failures += failures
        os.pwrite(self._counter, b"0x%08x\n" % self._failures, 0)

    def _pass_time(self, seconds):
        before, self._seconds = self._seconds, self._seconds + seconds
        if int(self._seconds) != int(before):
            os.pwrite(self._clock, struct.pack("=q", int(self._seconds)), 0)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                peer, _ = self._listener.accept()
                if self._in_use.acquire(timeout=_RELEASE_TIME):
                    threading.Thread(target=self._serve, args=[peer], daemon=True).start()
                else:
                    peer.close()        # busy

    def _serve(self, peer):
        try:
            with contextlib.suppress(OSError), peer, peer.makefile("rb") as stream:
                peer.sendall(b"\0")
                while len(request := stream.read(_REQUEST.size)) == _REQUEST.size:
                    cdb, sent, wanted = _REQUEST.unpack(request)
                    peer.sendall(self._answer(cdb, stream.read(sent), wanted))
        finally:
            self._in_use.release()

    def _answer(self, cdb, data, wanted):
        before = self.drive.clock.seconds
        try:
            reply, sense = self.drive.execute(cdb, data)
            status = _CHECK_CONDITION if sense else 0
        except BareStatus as refusal:
            reply, sense, status = b"", None, refusal.status
            self.adapter_status = refusal.adapter_status
        self._pass_time(max(self.drive.clock.seconds - before, 0))      # a test may reset it
        adapter_status, self.adapter_status = self.adapter_status, 0
        reply, sense = reply[:wanted], sense or b""
        if adapter_status or status:
            self._count(1)
        return _REPLY.pack(adapter_status, status, len(sense), len(reply)) + sense + reply

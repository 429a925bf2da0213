# SPDX-License-Identifier: GPL-2.0
"""Runs in the guest, and makes the calls that channel.py sends."""

import codecs
import marshal
import os
import pickle
import select
import signal
import struct
import subprocess
import time
import types

jobs = {}
kernel_log = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)


class Job:
    """A command in a session of its own. Its output goes to files, so it never blocks on us."""

    def __init__(self, argv, stdin, terminal, options):
        self.stdout, self.stderr = _memory_file(), _memory_file()
        self.terminal = None
        if terminal:
            self.terminal, source = os.openpty()
            self.process = subprocess.Popen(["setsid", "--ctty", *argv], stdin=source,
                                            stdout=source, stderr=source, **options)
        else:
            source = _memory_file(stdin)
            self.process = subprocess.Popen(argv, stdin=source, stdout=self.stdout,
                                            stderr=self.stderr, start_new_session=True, **options)
        os.close(source)
        self.ended = os.pidfd_open(self.process.pid)

    def wait(self, timeout):
        deadline = time.monotonic() + timeout
        while self.terminal is not None and _readable(self.terminal, deadline):
            self._drain_terminal()
            if time.monotonic() > deadline:
                break
        _readable(self.ended, deadline)
        return self.process.poll(), _contents(self.stdout), _contents(self.stderr)

    def _drain_terminal(self):
        try:
            os.write(self.stdout, os.read(self.terminal, 65536))
        except OSError:         # its last user has gone
            os.close(self.terminal)
            self.terminal = None

    def signal(self, number):
        try:
            os.killpg(self.process.pid, number)
        except ProcessLookupError:
            pass

    def close(self):
        self.signal(signal.SIGKILL)
        self.process.wait()
        for descriptor in (self.stdout, self.stderr, self.ended, self.terminal):
            if descriptor is not None:
                os.close(descriptor)


def _readable(descriptor, deadline):
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return poll.poll(max(deadline - time.monotonic(), 0) * 1000)


def _memory_file(contents=b""):
    descriptor = os.memfd_create("job")
    os.pwrite(descriptor, contents, 0)
    return descriptor


def _contents(descriptor):
    return os.pread(descriptor, os.fstat(descriptor).st_size, 0)


def start_job(*arguments):
    job = Job(*arguments)
    jobs[job.process.pid] = job
    return job.process.pid


def wait_for_job(pid, timeout):
    return jobs[pid].wait(timeout)


def signal_job(pid, number):
    jobs[pid].signal(number)


def type_to_job(pid, keys):
    os.write(jobs[pid].terminal, keys)


def end_jobs():
    for job in jobs.values():
        job.signal(signal.SIGKILL)
    while jobs:
        jobs.popitem()[1].close()


def read_kernel_log():
    """Return the messages since the last call."""
    messages = []
    while True:
        try:
            record = os.read(kernel_log, 8192)
        except BlockingIOError:
            return messages
        except BrokenPipeError:
            messages.append("WARNING: the kernel log overflowed")
        else:
            escaped = record.partition(b";")[2].partition(b"\n")[0]
            messages.append(codecs.escape_decode(escaped)[0].decode(errors="replace"))


def _function(description):
    if isinstance(description, str):
        return globals()[description]
    if callable(description):
        return description
    code, modules, defaults = description
    scope = {alias: __import__(name, fromlist=["*"]) for alias, name in modules.items()}
    return types.FunctionType(marshal.loads(code), scope, argdefs=defaults)


def _open_port():
    """The port appears a moment after its driver, under a name that depends on the bus."""
    while not (ports := [name for name in os.listdir("/dev") if name.startswith("vport")]):
        time.sleep(0.05)
    return os.open("/dev/" + ports[0], os.O_RDWR)


def main():
    os.environ.clear()
    # LANG would have each program open a dozen files more, and double the time that it takes.
    os.environ.update(PATH="/usr/sbin:/usr/bin", HOME="/run", LC_CTYPE="C.UTF-8", TZ="UTC")
    port = _open_port()
    requests, replies = open(port, "rb"), open(port, "wb", closefd=False)
    replies.write(b"!")
    replies.flush()
    while header := requests.read(4):
        request = requests.read(*struct.unpack("I", header))
        try:
            function, arguments = pickle.loads(request)
            reply = pickle.dumps((True, _function(function)(*arguments)))
        except Exception as error:
            reply = pickle.dumps((False, error))
        replies.write(struct.pack("I", len(reply)) + reply)
        replies.flush()


main()

# SPDX-License-Identifier: GPL-2.0
"""Commands, background jobs and function calls in the guest."""

import os
import signal
import time
from typing import NamedTuple

TIMEOUT = 90
NOBODY = 65534
# How long the agent may take to say that a wait has timed out.
_GRACE = 30


class CommandError(AssertionError):
    pass


class Result(NamedTuple):
    status: int         # negative for a signal
    stdout: bytes
    stderr: bytes

    @property
    def text(self):
        return self.stdout.decode(errors="replace")

    @property
    def errors(self):
        return self.stderr.decode(errors="replace")


class Job:
    def __init__(self, guest, command, pid):
        self._guest, self.command, self.pid = guest, command, pid

    def poll(self, seconds=0):
        """Return the output so far; the status is None if the job still runs after `seconds`."""
        return Result(*self._guest.call("wait_for_job", self.pid, seconds,
                                        timeout=seconds + _GRACE))

    def wait(self, timeout=TIMEOUT, check=True):
        result = self.poll(timeout)
        if result.status is None:
            self._guest.write("/proc/sysrq-trigger", "w")       # log where tasks are blocked
            raise CommandError(f"{self.command} still runs after {timeout} s\n{result.errors}")
        if check and result.status:
            raise CommandError(f"{self.command} exited with {result.status}\n"
                               f"{result.text[-2000:]}{result.errors}")
        return result

    def expect(self, text, times=1, timeout=TIMEOUT):
        """Wait until the job has printed the text that many times, and return all it printed."""
        deadline = time.monotonic() + timeout
        while True:
            result = self.poll(0.1)
            output = result.text + result.errors
            if output.count(text) >= times:
                return output
            if result.status is not None or time.monotonic() > deadline:
                raise CommandError(f"{self.command} did not print {text!r}, but:\n{output}")

    def type(self, keys):
        self._guest.call("type_to_job", self.pid, os.fsencode(keys))

    def kill(self, number=signal.SIGKILL):
        self._guest.call("signal_job", self.pid, int(number))


class Guest:
    def __init__(self, channel, kernel):
        self._channel, self.kernel = channel, kernel
        self._log = []

    def call(self, function, *arguments, timeout=TIMEOUT):
        """Call a function in the guest, which is far quicker than starting a program there.

        It may use its arguments and the standard library's modules, and nothing else: no other
        global and no assert. A call that blocks costs a reboot, so use start() for those.
        """
        return self._channel.call(function, as_plain(arguments), timeout)

    def run(self, command, timeout=TIMEOUT, check=True, **options):
        """Run a command to its end. Unless check is False, it must succeed."""
        return self.start(command, **options).wait(timeout, check)

    def start(self, command, stdin=b"", terminal=False, user=None, cwd="/"):
        """Start a job: a list of arguments, or a script that stops at its first failure."""
        argv = as_argv(command)
        options = {"cwd": str(cwd)}
        if user is not None:
            options |= {"user": user, "group": user, "extra_groups": []}
        return Job(self, command, self.call("start_job", argv, stdin, terminal, options))

    def read(self, path, timeout=TIMEOUT):
        return self.call(_read, path, timeout=timeout)

    def write(self, path, contents, timeout=TIMEOUT):
        self.call(_write, path, os.fsencode(contents), timeout=timeout)

    def drop_caches(self):
        self.write("/proc/sys/vm/drop_caches", "3")

    def log(self):
        """Return what the kernel has logged during this test."""
        self._log += self.call("read_kernel_log")
        return "\n".join(self._log)

    def take_log(self):
        log = self.log()
        self._log = []
        return log


def as_argv(command):
    if isinstance(command, str):
        return ["bash", "-eo", "pipefail", "-c", command]
    return [str(argument) for argument in command]


def as_plain(arguments):
    return [os.fspath(each) if isinstance(each, os.PathLike) else each for each in arguments]


def wait_until(condition, timeout=TIMEOUT):
    """Return the first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"{condition.__qualname__} is still false after {timeout} s")
        time.sleep(0.1)
    return value


def _read(path):
    with open(path, "rb") as file:
        return file.read()


def _write(path, contents):
    with open(path, "wb") as file:
        file.write(contents)

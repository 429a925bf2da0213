# SPDX-License-Identifier: GPL-2.0
"""A handle of the library, in a process of calls.c that must end without a leak or a word."""

import collections
import os
import signal
import subprocess
from pathlib import Path

from rig.builds import TOP

INCLUDE = TOP / "userspace/include"
FAILED, FATAL = -1, -2
FILE, DIRECTORY, ARCHIVE, ARCHIVE_END = range(4)
LOSS, CUT, HARMLESS = range(3)

Entry = collections.namedtuple("Entry", "name kind position archive mtime mode format "
                                        "record_length block_length status")
Finding = collections.namedtuple("Finding", "severity cause clause text name position volume "
                                            "tape_file block")


def link(source, program, library, *flags):
    subprocess.run(["cc", "-g", "-Wall", "-Werror", "-pthread", f"-I{INCLUDE}", *flags,
                    Path(__file__).with_name(source), library / "libreelfs.so.1",
                    f"-Wl,-rpath,{library}", "-o", program], check=True)
    return program


def _value(word):
    return None if word == "-" else bytes.fromhex(word[1:]) if word[0] == "x" else int(word)


def _decoded(values):
    return [value.decode() if isinstance(value, bytes) else value for value in values]


class Handle:
    """A call returns its result. What it has put elsewhere is in `output` and `events`."""

    def __init__(self, program):
        self.answers, self.output = [], []      # the answers are for the callback of volumes
        self.events = collections.defaultdict(list)
        self._process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True, bufsize=1,
            env=os.environ | {"ASAN_OPTIONS": "verify_asan_link_order=0"})

    def free(self):
        assert (*self._process.communicate(), self._process.returncode) == ("", "", 0)

    def __call__(self, *words):
        print(*words, sep="\t", file=self._process.stdin)
        for line in self._process.stdout:
            event, *values = line.split()
            if event == "result":
                result, *self.output = map(_value, values)
                return result
            self.events[event].append(tuple(_decoded(map(_value, values))))
            if event == "ask":
                print(self.answers.pop(0) if self.answers else "", file=self._process.stdin)
        raise AssertionError(self._process.stderr.read())

    def open(self, *sources, **options):
        for name, value in options.items():
            assert self("set_option", name, *[value] * (value is not True)) == 0
        assert self("open", *sources) == 0, self.error()
        return self

    def cancel(self):
        """From a signal handler, so also during a call."""
        self._process.send_signal(signal.SIGUSR1)

    def error(self):
        """The cause and the text."""
        self("error")
        return tuple(_decoded(self.output))

    def cause(self):
        return self.error()[0]

    def entry(self):
        self("describe")
        return Entry(*_decoded(self.output))

    def walk(self):
        """Yield each entry, and leave the last result in `end`."""
        while (end := self("next_entry")) > 0:
            yield self.entry()
        self.end = end

    def read(self, step=4000):
        """All the bytes that the entry gives, and the result after them."""
        data = b""
        while (result := self("read", len(data), step)) > 0:
            data += self.output[0]
        return data, result

    def records(self):
        records = []
        while (result := self("next_record")) > 0:
            records += self.output
        return records, result

    def attributes(self, volume=None):
        assert (self("attributes") if volume is None else self("volume_attributes", volume)) == 0
        found = self.events.pop("attribute")
        assert all(value.endswith("\0") for _, value, _ in found)
        assert len({name for name, _, _ in found}) == len(found)
        return {name: int(value[:-1]) if is_number else value[:-1]
                for name, value, is_number in found}

    def check(self, *sources):
        result = self("check", *sources)
        return [Finding(*finding) for finding in self.events.pop("finding", [])], result

# SPDX-License-Identifier: GPL-2.0
"""Calling the programs, and the files that go in and come out."""

import json
import os
import resource
import struct
import subprocess
from pathlib import Path

from tapegen import write_image


def run(*argv, status=0, **options):
    """Run a program that must end with this status, or with one of these."""
    argv = [word if isinstance(word, (bytes, Path)) else str(word) for word in argv]
    options = {"stdout": subprocess.PIPE, "timeout": 120} | options
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run(argv, stderr=subprocess.PIPE, **options)
    result.errors = result.stderr.decode()
    assert result.returncode in (status if isinstance(status, tuple) else [status]), result.errors
    assert result.returncode != 2 or "--help" in result.errors
    return result


def reelfs(*arguments, **options):
    return run("reelfs", *arguments, **options)


def as_json(command, *arguments, **options):
    return json.loads(reelfs(command, "--json", *arguments, **options).stdout.decode())


def ls(*arguments, **options):
    return as_json("ls", *arguments, **options)["files"]


def cat(name, *arguments, **options):
    return reelfs("cat", "-f", name, *arguments, **options).stdout


def limited(what, most):
    """Options for run() that put the program under a resource limit, such as "FSIZE"."""
    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, f"RLIMIT_{what}"),
                                                     (most, most))}


def stored(*tapes, suffix=".tap"):
    return [write_image(Path(f"reel{number}{suffix}"), tape)
            for number, tape in enumerate(tapes, 1)]


def put(name, data):
    Path(os.fsdecode(name)).write_bytes(data)
    return name


def contents(directory="."):
    return {path.name: path.read_bytes() for path in Path(directory).iterdir()}


def as_lines(records):
    return b"".join(record + b"\n" for record in records)


def as_pieces(records):
    return b"".join(struct.pack(">I", len(record)) + record for record in records)


def from_pieces(data):
    records, record, at = [], b"", 0
    while at < len(data):
        word, = struct.unpack_from(">I", data, at)
        end = at + 4 + (word & 0x7FFFFFFF)
        record, at = record + data[at + 4:end], end
        if not word >> 31:
            records.append(record)
            record = b""
    assert at == len(data) and not record
    return records

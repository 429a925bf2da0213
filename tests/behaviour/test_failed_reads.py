# SPDX-License-Identifier: GPL-2.0
"""Whichever read fails once, success means the sound tape's files in their right views.

A file that is text at first and numbers later shows whether a verdict was given on part of it.
"""

import contextlib
import errno
import functools
import itertools
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from archivegen import (Library, Member, VmsFile, as_member, iebcopy, iehmove, on_tape, on_vms_tape,
                        saveset, xmit)
from fronts import Refused
from tapegen import IBM, File, cards, lines, locate, write_image
from testdrive import Drive, Node, ReadFault, sense
from testdrive.node import shared_library

PACKED = b"\x12\x34\x5c".ljust(80, b"\x40")
MODES = ["--unpack", "--view=readable"]


def as_text(records):
    return "".join(record.decode("cp037").rstrip(" ") + "\n" for record in records).encode()


@functools.cache
def sample(times, blocklen):
    """A tape, and what each mode must make of it. Its long parts have `times` times 20 cards."""
    short = cards(20, 0, "ibm037")
    deck, rows = short * times, lines(20) * times
    library = Library([Member("MIXED", deck + [PACKED]), Member("TEXT", short)], blocklen=blocklen)
    members = {"MIXED": b"".join(deck) + PACKED, "TEXT": as_text(short)}
    mixed = VmsFile("[]MIXED", rows + [b"\0\1\2"])
    archives = [on_tape("COPY", iebcopy(library), blocklen),
                on_tape("MOVE", iehmove(library), blocklen),
                on_tape("XMIT", xmit(Library([as_member("IN", xmit(library))], blocklen=blocklen)),
                        blocklen),
                on_vms_tape("SAVE", saveset([mixed, VmsFile("[]TEXT", [b"a line"])], 2048))]
    plain = {"MIXED": members["MIXED"], "TEXT": as_text(deck)}
    tape = IBM.volume([File("MIXED", deck + [PACKED], "FB", blocklen), *archives,
                       File("TEXT", deck, "FB", blocklen)])
    return tape, {
        "--view=readable": plain | {file.name: b"".join(file.records) for file in archives},
        "--unpack": plain | {"SAVE/MIXED": mixed.on_disk(), "SAVE/TEXT": b"a line\n"} | {
            f"{top}/{name}": data for top in ("COPY", "MOVE", "XMIT/IN")
            for name, data in members.items()}}


def long_sample():
    """Each file takes several reads of its image, and a member goes through a temporary file."""
    return sample(700, 32000)


def tree(top):
    """Unlike rglob(), this passes over no error."""
    found = {}
    for name in os.listdir(top):
        path = Path(top, name)
        if os.stat(path).st_mode & 0o40000:
            found |= {f"{name}/{below}": data for below, data in tree(path).items()}
        else:
            found[name] = path.read_bytes()
    return found


def reelfs(*arguments):
    result = subprocess.run(["reelfs", *arguments], stdin=subprocess.DEVNULL, capture_output=True,
                            timeout=60)
    assert result.returncode in (0, 1) and result.returncode <= bool(result.stderr), result.stderr
    return result


def check_extract(mode, source, out, sound):
    shutil.rmtree(out, ignore_errors=True)
    result = reelfs("extract", mode, "-C", out, source)
    found = tree(out) if out.exists() else {}
    # An archive whose heading was lost stays whole.
    whole = [name for name in found if name in sound]
    assert [name for name in whole if found[name] != sound[name]] == [], result.stderr
    assert result.returncode or found.keys() == sound.keys(), result.stderr
    return result


def check_ls(mode, source, sound):
    result = reelfs("ls", "-J", mode, source)
    if not result.returncode:
        assert {row["name"]: row["size"] for row in json.loads(result.stdout)["files"]} == {
            name: len(data) for name, data in sound.items()}
    return result


def check_cat(mode, source, name, sound):
    result = reelfs("cat", mode, "-f", name, source)
    assert result.returncode or result.stdout == sound[name]
    return result


@pytest.fixture
def each_pread(programs, tmp_path, monkeypatch):
    """Yields once for each pread() of the loop's body, which then fails, and once more."""
    library = shared_library(Path(__file__).parents[1] / "tools/failing_pread.c")
    failed = tmp_path / "failed"

    def rounds():
        monkeypatch.setenv("LD_PRELOAD", str(library))
        monkeypatch.setenv("PREAD_FAILED", str(failed))
        for number in itertools.count(1):
            monkeypatch.setenv("FAILING_PREAD", str(number))
            yield number
            if not failed.exists():
                return
            failed.unlink()

    return rounds


@pytest.fixture
def node(programs, monkeypatch):
    with tempfile.TemporaryDirectory() as directory, Node(Drive(), directory) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        yield node


@pytest.mark.parametrize("command", ["extract", "ls", "cat"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.many_images
def test_a_command_on_an_image(each_pread, tmp_path, mode, command):
    tape, results = long_sample()
    image, sound = write_image(tmp_path / "tape.tap", tape), results[mode]
    name = "XMIT/IN/MIXED" if mode == "--unpack" else "MIXED"
    check = {"extract": lambda: check_extract(mode, image, tmp_path / "out", sound),
             "ls": lambda: check_ls(mode, image, sound),
             "cat": lambda: check_cat(mode, image, name, sound)}[command]
    runs = [check() for _ in each_pread()]
    assert any(run.returncode for run in runs) and not runs[-1].returncode
    for run in runs:
        assert b"damaged" not in run.stderr and b"is lost" not in run.stderr


def test_a_file_is_not_judged_by_its_start(each_pread, tmp_path):
    records = cards(20, 0, "ibm037") * 700 + [PACKED]
    image = write_image(tmp_path / "tape.tap", IBM.volume([File("A", records, "FB", 32000)]))
    runs = [check_cat("--unpack", image, "A", {"A": b"".join(records)}) for _ in each_pread()]
    assert any(b"cannot tell whether it is text" in run.stderr for run in runs)


def test_what_was_read_of_a_member_is_kept_unconverted(each_pread, tmp_path):
    deck = cards(20, 0, "ibm037") * 500
    (tmp_path / "bare").write_bytes(xmit(Library([Member("A", deck)], blocklen=32000)))
    kept = []
    for _ in each_pread():
        result = check_extract("--unpack", tmp_path / "bare", tmp_path / "out",
                               {"A": as_text(deck)})
        if b"the member is unread" in result.stderr:
            kept.append((tmp_path / "out/A.partial").read_bytes())
    assert kept and all(b"".join(deck).startswith(data) for data in kept)


def read_twice(fuse, source, mode):
    """Two attempts at all files of one mount; each is None if it met an error."""
    def attempt():
        try:
            return tree(tape.path)
        except OSError as error:
            assert error.errno == errno.EIO

    with contextlib.closing(fuse):
        try:
            tape = fuse(source, mode)
        except Refused:
            return None
        first = attempt()
        return first, first or attempt()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.many_images
def test_a_mount_of_an_image_remembers_no_failure(fuse, each_pread, tmp_path, mode):
    tape, results = long_sample()
    image, failures = write_image(tmp_path / "tape.tap", tape), 0
    for number in each_pread():
        if attempts := read_twice(fuse, image, mode):
            failures += attempts[0] is None
            is_sound = attempts[1] == results[mode]
            assert is_sound, (number, fuse.log())
    assert failures and attempts[0]


def test_a_mount_of_a_bare_archive(fuse, each_pread, tmp_path):
    deck = cards(20, 0, "ibm037") * 500
    (tmp_path / "bare").write_bytes(xmit(Library([Member("A", deck)], blocklen=32000)))
    outcomes = [read_twice(fuse, tmp_path / "bare", "--unpack") for _ in each_pread()]
    assert all(attempts[1] == {"A": as_text(deck)} for attempts in outcomes if attempts)
    assert outcomes[-1] and not all(outcomes)


def each_read(node, tape, fault):
    """Yields with the tape loaded, once for each data block, whose first READ then fails."""
    for position in (at for number in range(6) for at in locate(tape, number).data):
        node.drive.renew()
        cartridge = node.drive.load(tape)
        if fault == "medium":
            cartridge.read_faults[position] = ReadFault.FLAKY
        else:
            node.drive.before(lambda: node.drive.stall(sense.ENCRYPTED), "READ", position)
        yield position


@pytest.mark.parametrize("fault", ["medium", "refusal"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.many_images
def test_commands_on_a_drive(node, tmp_path, mode, fault):
    tape, results = sample(1, 1600)
    statuses = set()
    for _ in each_read(node, tape, fault):
        statuses.add(check_extract(mode, node.path, tmp_path / "out", results[mode]).returncode)
    for _ in each_read(node, tape, fault):
        check_ls(mode, node.path, results[mode])
    assert 1 in statuses


@pytest.mark.parametrize("fault", ["medium", "refusal"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.many_images
def test_a_mount_of_a_drive(fuse, node, mode, fault):
    tape, results = sample(1, 1600)
    for position in each_read(node, tape, fault):
        assert read_twice(fuse, node.path, mode)[1] in (None, results[mode]), position


def test_a_block_that_is_read_at_the_second_try_comes_too_late(node, tmp_path):
    """The file is so long that the drive is asked for the bad block again."""
    records = cards(20, 0, "ibm037") * 45 + [PACKED]
    tape = IBM.volume([File("A", records, "FB", 80)])
    node.drive.load(tape).read_faults[locate(tape, 0).data[-2]] = ReadFault.FLAKY
    result = check_extract("--unpack", node.path, tmp_path / "out", {"A": b"".join(records)})
    assert result.returncode and not (tmp_path / "out/A").exists()


def test_an_archive_whose_first_block_is_bad_is_not_passed_over_in_silence(node, tmp_path):
    tape, _ = sample(1, 1600)
    node.drive.load(tape).read_faults[locate(tape, 1).data[0]] = ReadFault.FLAKY
    result = reelfs("extract", "--unpack", "-f", "*/TEXT", "-C", tmp_path, node.path)
    assert result.returncode and b"COPY: cannot tell whether it is an archive" in result.stderr

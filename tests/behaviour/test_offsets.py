# SPDX-License-Identifier: GPL-2.0
"""Reading at an offset in a large file in a drive, without a pass over what lies before it."""

import contextlib
import errno
import functools
import hashlib
import io
import os
import random
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest
from tapegen import ENSTORE, Bad, File, locate, patch, read_image
from testdrive import MODELS, Drive, Node
from testdrive.jobs import fuse_mount

from rig import builds
from rig.host import Host
from rig.mounts import Mount, Mounter

MIB = 1 << 20
NAME = "BIG.ZIP"
FAR, NEAR = 71 * MIB + 12345, 2 * MIB + 12345
# The module reads the beginning in case the file is small, and reads ahead
LITTLE = 16 * MIB


@functools.cache
def content():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("first.bin", random.Random(0).randbytes(72 * MIB))
        members.writestr("last.txt", "the end\n")
    return archive.getvalue()


@functools.cache
def recorded(*options, size=None):
    """The tape that reelfs create makes of it."""
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run([builds.programs() / "reelfs", "create", "-o", f"{directory}/a.tap",
                        "-L", "BIG001", "--name", NAME, *options, "-"],
                       input=content()[:size], stdout=subprocess.DEVNULL, check=True)
        return read_image(Path(directory, "a.tap"))


@functools.cache
def enstore(zeros=0):
    """As on real ones, only UHL1 has the block length, and the trailer counts no blocks."""
    return ENSTORE.volume([File(NAME, [content() + bytes(zeros)], "U", 256 << 10, reclen=0,
                                hdr2={"block_length": 0}, eof1={"block_count": 0})])


TAPES = {"own": recorded, "IBM labels": lambda: recorded("--ibm"), "Enstore": enstore}
SPOILERS = {"dropped": lambda block: [], "repeated": lambda block: [block, block],
            "short": lambda block: [block[:9999]], "unreadable": lambda block: [Bad()],
            "changed": lambda block: [patch(block, 100, b"other bytes")]}


def spoilt(tape, how, number=3):
    at = locate(tape, 0).data[number]
    return tape[:at] + SPOILERS[how](tape[at]) + tape[at + 1:]


def _read_at(path, *offsets):
    """For each offset in turn, 1000 bytes or an errno."""
    results = []
    with open(path, "rb", buffering=0) as file:
        for offset in offsets:
            try:
                results.append(os.pread(file.fileno(), 1000, offset))
            except OSError as error:
                results.append(error.errno)
    return results


def _read_on(path, offset, size):
    """That many bytes from an offset on, in small reads; or the errnos of two tries."""
    data, errors = b"", []
    with open(path, "rb", buffering=0) as file:
        file.seek(offset)
        while len(data) < size and len(errors) < 2:
            try:
                data += file.read(4096)
            except OSError as error:
                errors.append(error.errno)
    return errors or data


def _end_then_all(path):
    """The last bytes, and then from the same descriptor the digest of all, or an errno."""
    with open(path, "rb", buffering=0) as file:
        file.seek(-1000, 2)
        end = file.read()
        file.seek(0)
        try:
            return end, hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            return end, error.errno


def right(*offsets):
    return [content()[offset:offset + 1000] for offset in offsets]


class Offsets:
    """A subclass has the fixtures `deck`, a test drive, and `mounted(tape, *options)`."""

    def check_tools(self, deck, point):
        assert point.run(["tail", "-c", "300000", NAME]).stdout == content()[-300000:]
        assert b"last.txt" in point.run(["unzip", "-l", NAME]).stdout
        assert point.run(["unzip", "-p", NAME, "last.txt"]).stdout == b"the end\n"
        offsets = FAR, len(content()) - 1, len(content()), len(content()) + 1, FAR - 100000
        assert point.call(_read_at, point / NAME, *offsets) == right(*offsets)
        assert deck.motion().bytes_read < LITTLE

    @pytest.mark.parametrize("kind", ["own", "Enstore"])
    def test_tail_and_unzip_make_no_pass(self, deck, mounted, kind):
        self.check_tools(deck, mounted(TAPES[kind]()))

    def test_a_dropped_block_fails_every_offset(self, mounted):
        point = mounted(spoilt(enstore(), "dropped"))
        assert point.call(_read_at, point / NAME, FAR, FAR, NEAR) == [errno.EIO] * 3
        assert point.run(["tail", "-c", "1000", NAME], check=False).status

    def test_what_an_earlier_reader_got_is_not_given_to_one_that_jumps(self, mounted):
        point = mounted(spoilt(recorded(size=MIB), "dropped"))
        data, error = point.read_until_error(NAME)
        assert len(data) > MIB - 40000 and error == errno.EIO
        assert point.read_until_error(NAME) == (data, error)
        assert point.call(_read_at, point / NAME, MIB // 2) == [errno.EIO]

    def test_reading_on_after_a_jump_does_not_pass_a_short_block(self, mounted):
        point = mounted(spoilt(enstore(), "short"))
        assert point.call(_read_on, point / NAME, 300000, MIB) == [errno.EIO] * 2

    @pytest.mark.parametrize("kind", ["own", "Enstore"])
    def test_the_whole_is_verified_after_a_part(self, mounted, kind):
        point = mounted(spoilt(TAPES[kind](), "changed"))
        assert point.call(_end_then_all, point / NAME) == (content()[-1000:], errno.EIO)


@pytest.mark.kernels("6.12")
class TestModule(Offsets):
    @pytest.fixture
    def deck(self, test_drive):
        return test_drive

    @pytest.fixture
    def mounted(self, guest, shared_directory, deck):
        def load_and_mount(tape, *options):
            deck.load(tape)
            return Mounter(guest, shared_directory)(deck.device, *options)
        return load_and_mount


class TestFuse(Offsets):
    @pytest.fixture
    def node(self, programs, monkeypatch):
        with tempfile.TemporaryDirectory() as short, Node(Drive(), short) as node:
            for name, value in node.environment.items():
                monkeypatch.setenv(name, value)
            yield node

    @pytest.fixture
    def deck(self, node):
        return node.drive

    @pytest.fixture
    def mounted(self, node):
        with contextlib.ExitStack() as mounts:
            def load_and_mount(tape, *options):
                node.drive.load(tape)
                return Mount(Host(), mounts.enter_context(
                    fuse_mount(*(f"-o{option}" for option in options), node.path)))
            yield load_and_mount

    @pytest.mark.parametrize("settings", [{"locate": False}, MODELS["dds"], MODELS["3490"],
                                          {"unnumbered_marks": (0, 1)}])
    def test_other_drives(self, deck, mounted, settings):
        deck.renew(**settings)
        self.check_tools(deck, mounted(TAPES["IBM labels"]()))

    @pytest.mark.parametrize("kind", ["own", "Enstore"])
    def test_without_a_size_beforehand(self, deck, mounted, kind):
        point = mounted(TAPES[kind](), "sizes=lazy")
        assert point.call(_read_at, point / NAME, FAR) == right(FAR)
        assert deck.motion().bytes_read < LITTLE

    @pytest.mark.parametrize("locates", [True, False])
    @pytest.mark.parametrize("kind, how", [("own", "dropped"), ("own", "repeated"),
                                           ("Enstore", "repeated")])
    def test_a_wrong_count_is_found(self, deck, mounted, kind, how, locates):
        deck.renew(locate=locates)
        point = mounted(spoilt(TAPES[kind](), how))
        assert point.call(_read_at, point / NAME, FAR, FAR, NEAR, 0) == [errno.EIO] * 3 + right(0)

    def test_spacing_to_the_last_block_may_meet_the_mark(self, deck, mounted):
        deck.renew(locate=False)
        point = mounted(spoilt(spoilt(enstore(), "dropped"), "dropped"))
        assert point.call(_read_at, point / NAME, FAR, 0) == [errno.EIO] + right(0)

    @pytest.mark.parametrize("kind", ["own", "Enstore"])
    @pytest.mark.parametrize("how", ["short", "unreadable"])
    def test_damage_that_moves_no_block_is_passed(self, deck, mounted, kind, how):
        point = mounted(spoilt(TAPES[kind](), how))
        assert point.call(_read_at, point / NAME, FAR) == right(FAR)
        assert deck.motion().bytes_read < LITTLE
        assert point.call(_read_at, point / NAME, NEAR) == [errno.EIO]

    @pytest.mark.parametrize("how", ["dropped", "repeated"])
    def test_a_near_offset_is_held_to_the_count_too(self, mounted, how):
        point = mounted(spoilt(TAPES["own"](), how))
        assert point.call(_read_at, point / NAME, NEAR) == [errno.EIO]

    @pytest.mark.parametrize("how", ["short", "unreadable"])
    def test_damage_in_the_block_itself(self, mounted, how):
        point = mounted(spoilt(enstore(), how, FAR // (256 << 10)))
        assert point.call(_read_at, point / NAME, FAR) == [errno.EIO]

    @pytest.mark.parametrize("lack", [512, 7])
    def test_blocks_that_are_not_all_full_are_read_through(self, mounted, lack):
        """Only the last block's length gives it away, since its surplus looks like fill."""
        tape = list(enstore(zeros=1024))
        data = locate(tape, 0).data
        stream = b"".join(tape[data.start:data.stop])
        cuts = [0, *range((256 << 10) - lack, len(stream), 256 << 10), len(stream)]
        assert len(cuts) - 1 == len(data)
        tape[data.start:data.stop] = [stream[start:end] for start, end in zip(cuts, cuts[1:])]
        point = mounted(tape)
        assert point.call(_read_at, point / NAME, FAR, NEAR) == right(FAR, NEAR)

    def test_a_sound_file_is_read_whole_after_a_part(self, mounted):
        point = mounted(TAPES["own"]())
        assert point.call(_end_then_all, point / NAME) == (
            content()[-1000:], hashlib.sha256(content()).hexdigest())

    @pytest.mark.long
    @pytest.mark.parametrize("how", [None, "dropped"])
    def test_by_a_catalogue(self, node, mounted, tmp_path, how):
        tape = TAPES["own"]()
        node.drive.load(tape)
        subprocess.run(["reelfs", "catalog", "-o", tmp_path / "cat", node.path], check=True)
        node.drive.log.clear()
        if how:
            # The labels stay where the catalogue has them, with a second mark for the block
            data = locate(tape, 0).data
            tape = tape[:data[3]] + tape[data[4]:data.stop + 1] + tape[data.stop:]
        point = mounted(tape, f"catalog={tmp_path / 'cat'}")
        if how:
            assert point.call(_read_at, point / NAME, FAR) == [errno.EIO]
        else:
            self.check_tools(node.drive, point)

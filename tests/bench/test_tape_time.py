# SPDX-License-Identifier: GPL-2.0
"""Reading, by the test drive's modelled clock, beside the least time that the drive allows."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import tempfile
import time

import pytest
from tapegen import CTA, ECMA13, HugeTape
from tapegen.huge import HUGE_ENSTORE, HUGE_FORMAT_2
from testdrive import MODELS, Drive, Node, least
from testdrive.jobs import (chosen_files, data_reads, fuse_mount, read_in_turn, read_together,
                            start_afresh)

from rig import builds
from rig.host import Host
from rig.mounts import Mount

BLOCK = {"lto": 256 << 10, "9-track": 32 << 10}
DIALECTS = {"format 2": HUGE_FORMAT_2, "Enstore": HUGE_ENSTORE}

# 18 TB and 131 MB. The files that are fetched are the short ones, where a wasted move shows most.
FULL = {"lto": HugeTape(100_000, (8, 1365), BLOCK["lto"], CTA),
        "9-track": HugeTape(1000, 4, BLOCK["9-track"], ECMA13)}


def full_of_large_files(model, dialect):
    return HugeTape(200, {"lto": 343_000, "9-track": 20}[model], BLOCK[model], DIALECTS[dialect])


def reelfs(*arguments, **options):
    return subprocess.run([builds.programs() / "reelfs", *arguments], check=True,
                          stdout=subprocess.PIPE, text=True, **options).stdout


def listed_sizes(*arguments):
    """An estimate is no number, since it begins with ~."""
    return [int(row.split()[6]) for row in reelfs("ls", *arguments).splitlines()[1:]]


def sizes_of(tape):
    return [tape.size(file) for file in range(tape.files)]


def _sizes_in(directory):
    return [os.stat(f"{directory}/{name}").st_size for name in os.listdir(directory)]


def wait_for_rest(drive):
    commands = None
    while commands != len(drive.log):
        commands = len(drive.log)
        time.sleep(0.3)


@pytest.fixture(scope="session")
def _catalogues(tmp_path_factory):
    return tmp_path_factory.mktemp("catalogues")


def kept_catalogue(tape):
    """Making one of 100,000 files takes longer than any job, so it is kept between runs."""
    sources = sorted((builds.TOP / "tests/tools/tapegen").rglob("*.py"))
    key = hashlib.sha256(repr((tape.files, tape.blocks, tape.blocklen, tape[1])).encode()
                         + b"".join(source.read_bytes() for source in sources))
    path = builds.CACHE / f"bench-{key.hexdigest()[:12]}.cat"
    if not path.exists():
        for outdated in builds.CACHE.glob("bench-*.cat"):
            outdated.unlink()
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(tape.catalogue())
        draft.rename(path)
    return path


@pytest.fixture
def catalogue(model, _catalogues):
    """That of FULL[model]. reelfs saves the reel's; to read 18 TB would take too long."""
    if model == "lto":
        return kept_catalogue(FULL[model])
    path = _catalogues / model
    if not path.exists():
        with tempfile.TemporaryDirectory() as short, Node(Drive(**MODELS[model]), short) as node:
            node.drive.load(FULL[model])
            reelfs("catalog", "-o", path, node.path, env=os.environ | node.environment)
    return path


def judge_listing(figures, work, drive, tape):
    figures.counted(f"{work}: blocks read to list by a catalogue", drive.motion().reads.total(), 40,
                    drive.clock, least.both_ends(drive, tape))


def judge_fetch(figures, work, drive, tape, files, position=0):
    quickest = least.sweep(drive, tape, files, position)
    figures.modelled(f"{work}: {len(files)} of {tape.files:,} files / least", drive.clock,
                     quickest, 1.1)
    if len(files) == 1 and drive.settings.locate:
        figures.counted(f"{work}: seeks for that one", len(drive.motion().seeks), 2, drive.clock,
                        quickest)


def judge_sizes(figures, work, drive, tape):
    figures.counted(f"{work}: data blocks read for exact sizes", data_reads(drive, tape), 1,
                    drive.clock, least.all_labels(drive, tape))


class TestPrograms:
    def test_listing_by_a_catalogue(self, model, node, catalogue, figures):
        tape = FULL[model]
        node.drive.load(tape)
        assert listed_sizes("--catalog", catalogue, node.path) == sizes_of(tape)
        judge_listing(figures, f"{model}, ls", node.drive, tape)

    @pytest.mark.parametrize("count", [1, 100])
    def test_fetching(self, model, node, catalogue, tmp_path, figures, count):
        tape = FULL[model]
        files = chosen_files(tape, count)
        node.drive.load(tape)
        reelfs("extract", "--catalog", catalogue, "-C", tmp_path / "out",
               *(f"-f{tape.name(file)}" for file in files), node.path)
        assert all((tmp_path / "out" / tape.name(file)).read_bytes() == tape.data(file)
                   for file in files)
        shutil.rmtree(tmp_path / "out")
        judge_fetch(figures, f"{model}, extract", node.drive, tape, files)

    @pytest.mark.parametrize("dialect", DIALECTS)
    def test_sizes_from_labels(self, model, node, figures, dialect):
        tape = full_of_large_files(model, dialect)
        node.drive.load(tape)
        assert listed_sizes(node.path) == sizes_of(tape)
        judge_sizes(figures, f"{model}, ls, {dialect}", node.drive, tape)

    def test_extracting_a_whole_tape(self, model, node, tmp_path, figures):
        """A single stop would triple the time of so short a cartridge."""
        tape = HugeTape(200, 8, BLOCK[model]) if model == "lto" else FULL[model]
        node.drive.load(tape)
        reelfs("extract", "-C", tmp_path / "out", node.path)
        assert all((tmp_path / "out" / tape.name(file)).read_bytes() == tape.data(file)
                   for file in range(tape.files))
        shutil.rmtree(tmp_path / "out")
        figures.modelled(f"{model}, extract: {tape.files:,} files, cold / one pass",
                         node.drive.clock, least.one_pass(node.drive, len(tape)), 1.05)


class MountJobs:
    """A subclass has the fixtures `timed_drive`, `mounted(*options)`, `guest` and `scratch`."""

    def test_by_a_catalogue(self, model, timed_drive, mounted, guest, catalogue, scratch, figures):
        drive, tape, work = timed_drive, FULL[model], f"{model}, {self.name}"
        drive.load(tape)
        point = mounted(f"catalog={shutil.copy(catalogue, scratch)}")
        assert guest.call(_sizes_in, point.path, timeout=900) == sizes_of(tape)
        judge_listing(figures, work, drive, tape)

        # The first leaves the head among the others
        chosen = chosen_files(tape, 201)
        one = sorted(chosen[:101])[40]
        chosen.remove(one)
        for how, read, files in [("alone", read_in_turn, [one]),
                                 ("a reader each", read_together, chosen[:100]),
                                 ("in listed order", read_in_turn, sorted(chosen[100:]))]:
            position = drive.position
            start_afresh(drive)
            assert guest.call(read, [point / tape.name(file) for file in files],
                              timeout=600) == [tape.digest(file) for file in files]
            wait_for_rest(drive)
            judge_fetch(figures, f"{work}, {how}", drive, tape, files, position)

    def test_the_first_byte(self, model, timed_drive, mounted, figures):
        tape = HugeTape(1, 100_000_000 // BLOCK[model], BLOCK[model])
        timed_drive.load(tape)
        assert mounted("sizes=lazy").run(["head", "-c1", tape.name(0)]).stdout == b"F"
        wait_for_rest(timed_drive)
        figures.counted(f"{model}, {self.name}: MB read for the first byte of 100 MB",
                        timed_drive.motion().bytes_read / 1e6, 4, timed_drive.clock,
                        least.one_pass(timed_drive, tape.index(0, 1)))

    @pytest.mark.parametrize("model", ["lto"])
    @pytest.mark.parametrize("dialect, block", [("format 2", 32760), ("Enstore", BLOCK["lto"])])
    def test_the_last_megabyte(self, model, timed_drive, mounted, figures, dialect, block):
        blocks, work = 90 * 10**9 // block, f"{model}, {self.name}, {dialect}: tail of 90 GB"
        tape = HugeTape(2, blocks, block, DIALECTS[dialect])
        timed_drive.load(tape)
        end = b"".join(tape.block(0, number) for number in range(blocks - 40, blocks))[-10**6:]
        assert mounted().run(["tail", "-c", "1000000", tape.name(0)]).stdout == end
        wait_for_rest(timed_drive)
        locate = least.one_move(timed_drive, tape.index(0, blocks - 10**6 // block))
        figures.modelled(f"{work} / one locate", timed_drive.clock, locate, 1.5)
        figures.counted(f"{work}, MB read", timed_drive.motion().bytes_read / 1e6, 20,
                        timed_drive.clock, locate)

    @pytest.mark.parametrize("dialect", DIALECTS)
    def test_sizes_from_labels(self, model, timed_drive, mounted, figures, dialect):
        tape = full_of_large_files(model, dialect)
        timed_drive.load(tape)
        point = mounted()
        assert point.call(_sizes_in, point.path) == sizes_of(tape)
        judge_sizes(figures, f"{model}, {self.name}, {dialect}", timed_drive, tape)


class TestFuse(MountJobs):
    name = "FUSE"

    @pytest.fixture
    def timed_drive(self, node, monkeypatch):
        for name, value in node.modelled_time.items():
            monkeypatch.setenv(name, value)
        return node.drive

    @pytest.fixture
    def guest(self):
        return Host()

    @pytest.fixture
    def scratch(self, tmp_path):
        return tmp_path

    @pytest.fixture
    def mounted(self, node):
        with contextlib.ExitStack() as mounts:
            yield lambda *options: Mount(Host(), mounts.enter_context(
                fuse_mount(*(f"-o{option}" for option in options), node.path)))


@pytest.mark.kernels("6.12")
@pytest.mark.hardware(megabytes=2048, disk_megabytes=600)
class TestModule(MountJobs):
    name = "module"

    @pytest.fixture
    def guest(self, machine):
        """Nothing here is timed in earnest, so its memory need not be touched first."""
        return machine.guest

    @pytest.fixture
    def timed_drive(self, test_drive, model):
        test_drive.renew(**MODELS[model])
        return test_drive

    @pytest.fixture
    def mounted(self, mount, test_drive):
        return lambda *options: mount(test_drive.device, *options, timeout=900)

# SPDX-License-Identifier: GPL-2.0
"""How far the programs and `reelfs mount` move a tape. The benchmark does the same at full size."""

import os

import pytest
from tapegen import MARK, HugeTape, read_image
from tapegen.huge import HUGE_ENSTORE, HUGE_FORMAT_2
from testdrive import MODELS, TIMINGS, least
from testdrive.jobs import chosen_files, data_reads, fuse_mount, read_together, start_afresh

from calling import contents, ls, put, reelfs
from driving import node  # noqa: F401

BLOCK = 32768


@pytest.fixture(params=TIMINGS)
def drive(request, node):  # noqa: F811
    node.drive.renew(**MODELS[request.param])
    node.drive.path = node.path
    return node.drive


@pytest.mark.parametrize("dialect", [HUGE_FORMAT_2, HUGE_ENSTORE], ids=["format-2", "enstore"])
def test_sizes_come_from_the_labels_with_no_data_read(drive, dialect):
    tape = HugeTape(files=6, blocks=(1, 100_000, 0), blocklen=BLOCK, dialect=dialect)
    sizes = [tape.size(file) for file in range(tape.files)]
    drive.load(tape)
    assert [(file["size"], file["size_exact"]) for file in ls(drive.path)] == [
        (size, True) for size in sizes]
    assert b"~" not in reelfs("ls", drive.path).stdout
    with fuse_mount(drive.path) as point:
        assert [(point / name).stat().st_size for name in os.listdir(point)] == sizes
    assert data_reads(drive, tape) == 0


def test_the_first_byte_comes_at_once_with_lazy_sizes(drive):
    tape = HugeTape(files=1, blocks=100_000_000 // BLOCK, blocklen=BLOCK)
    drive.load(tape)
    with fuse_mount("--sizes=lazy", drive.path) as point:
        with open(point / tape.name(0), "rb") as file:
            assert file.read(1) == b"F"
    assert drive.distance(drive.motion().furthest) < 4e6


def test_extracting_everything_is_one_pass(drive):
    tape = HugeTape(files=12, blocks=(3, 0, 20), blocklen=BLOCK)
    drive.load(tape)
    reelfs("extract", "-C", "out", drive.path)
    assert contents("out") == {tape.name(file): tape.data(file) for file in range(tape.files)}
    assert drive.clock.seconds <= 1.05 * least.one_pass(drive, len(tape))


def test_extract_takes_files_in_tape_order_however_they_are_named(drive):
    tape = HugeTape(files=20, blocks=4, blocklen=BLOCK)
    files = chosen_files(tape, 8)
    drive.load(tape)
    reelfs("extract", "-C", "out", *(f"-f{tape.name(file)}" for file in files), drive.path)
    assert contents("out") == {tape.name(file): tape.data(file) for file in files}
    assert drive.clock.seconds <= 1.1 * least.sweep(drive, tape, files)


def test_readers_of_a_mount_share_one_sweep(drive):
    tape = HugeTape(files=20, blocks=(12, 200), blocklen=BLOCK, dialect=HUGE_ENSTORE)
    files = [12, 2, 18, 0, 14, 4]
    drive.load(tape)
    with fuse_mount(drive.path) as point:
        assert len(os.listdir(point)) == tape.files
        assert (point / tape.name(8)).read_bytes() == tape.data(8)      # the head is among them
        start_afresh(drive)
        assert read_together([point / tape.name(file) for file in files]) == [
            tape.digest(file) for file in files]
    reads = [command.start for command in drive.log
             if command.name == "READ" and tape.is_data(command.start)]
    assert reads == [tape.index(file, block) for file in sorted(files) for block in range(12)]


@pytest.mark.parametrize("file", [3, 17, 27])
def test_going_back_takes_the_quicker_way(drive, file):
    tape = HugeTape(files=30, blocks=(1, 0, 300), blocklen=BLOCK, dialect=HUGE_ENSTORE)
    drive.load(tape)
    with fuse_mount(drive.path) as point:
        assert len(os.listdir(point)) == tape.files
        quickest = least.sweep(drive, tape, [file], drive.position)
        start_afresh(drive)
        assert (point / tape.name(file)).read_bytes() == tape.data(file)
    assert drive.clock.seconds <= 1.1 * quickest


def test_a_catalogue_lists_at_once_and_leads_straight_to_files(drive):
    tape = HugeTape(files=1000, blocks=(2, 5), blocklen=BLOCK)
    catalogue, files = put("tape.cat", tape.catalogue()), chosen_files(tape, 5)
    drive.load(tape)
    listing = ls("--catalog", catalogue, drive.path)
    assert [(file["size"], file["size_exact"]) for file in listing] == [
        (tape.size(file), True) for file in range(tape.files)]
    assert drive.motion().reads.total() < 40

    drive.load(tape)
    start_afresh(drive)
    reelfs("extract", "--catalog", catalogue, "-C", "out",
           *(f"-f{tape.name(file)}" for file in files), drive.path)
    assert contents("out") == {tape.name(file): tape.data(file) for file in files}
    assert len(drive.motion().seeks) == len(files) and not drive.motion().backward
    assert drive.clock.seconds <= 1.1 * least.sweep(drive, tape, files)


def test_a_stray_mark_in_a_header_that_gives_the_size_is_an_error_or_is_mended(drive):
    name = put("a name that needs one more label", b"contents")
    reelfs("create", "-o", "made.tap", name)
    tape = read_image("made.tap")
    tape.insert(next(at for at, block in enumerate(tape) if block[:4] == b"HDR4"), MARK)
    drive.load(tape)
    reelfs("extract", "-C", "strict", drive.path, status=1)
    assert all(kept.endswith(".partial") for kept in contents("strict"))
    reelfs("extract", "-C", "mended", "--errors=salvage", drive.path)
    assert contents("mended") == {name: b"contents"}

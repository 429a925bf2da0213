# SPDX-License-Identifier: GPL-2.0
"""Long blocks and long files, which take shorter ways through the module than others do."""

import errno
import hashlib
import mmap
import os
import random

import pytest
from tapegen import ECMA13, IBM, Bad, File, cards, image, lines, locate, noise
from testdrive import STUCK, UNREADABLE

from operating import next_request, start_reelfsd
from outcomes import assert_honest, assert_views

BLOCK = 32000
FIXED = File("FIXED", cards(3330), "F", BLOCK)
WHOLE = ECMA13.view(FIXED)
REEL = ECMA13.volume([FIXED])


def _read_in_every_way(path, ranges):
    with open(path, "rb", buffering=0) as file:
        pieces = [os.pread(file.fileno(), length, offset) for offset, length in ranges]
        with mmap.mmap(file.fileno(), os.fstat(file.fileno()).st_size,
                       prot=mmap.PROT_READ) as pages:
            pieces.append(pages[100_000:100_100])
        # Part of it is in the page cache by now, and part is not.
        return pieces + [b"".join(iter(lambda: file.read(5001), b""))]


@pytest.mark.every_kernel
def test_long_blocks_at_any_offset(guest, mount, drive):
    file = File("PADDED", cards(8330), "F", BLOCK + 50, offset=7, pad_to=BLOCK + 50)
    tape = mount(drive.load(ECMA13.volume([file])))
    for view in ("data", "blocks"):
        whole, rng = ECMA13.view(file, view), random.Random(view)
        offsets = [len(whole) - 5, 0, BLOCK - 1, BLOCK, len(whole), len(whole) + 1,
                   *rng.sample(range(len(whole)), 10)]
        ranges = [(offset, rng.choice([1, 4096, 70_000])) for offset in offsets]
        assert guest.call(_read_in_every_way, tape / f".tape/{view}/PADDED", ranges) == [
            whole[offset:offset + length] for offset, length in ranges
        ] + [whole[100_000:100_100], whole]


@pytest.mark.every_kernel
def test_long_blocks_are_cached_once(mount, drive, trace):
    tape = mount(drive.load(REEL))
    assert tape.run("ls > /dev/null; cat FIXED").stdout == WHOLE
    assert tape.run("fincore -bno RES FIXED").text.strip() == "0"
    trace.take()
    assert tape.read("FIXED") == WHOLE
    assert [command for command in trace.take() if command.moves] == []


@pytest.mark.parametrize("emulator", ["drive", "test_drive"])
def test_each_length_of_block_after_a_run_of_others(request, machine, mount, emulator):
    sizes = [size for odd in (1, 8192, 8193, 16383, 16385, 40_001, 300_000)
             for size in [16384] * 3 + [odd]] + [20_000] * 6 + [10_001]
    files = [File("MIXED", [noise(size, seed) for seed, size in enumerate(sizes)], "U", 300_000,
                  hdr2={"block_length": 16384})]
    drive = request.getfixturevalue(emulator)
    drive.load(ECMA13.volume(files))
    assert_views(mount(drive.device), ECMA13, files, views=["data", "records"])


@pytest.mark.parametrize("fault", [UNREADABLE, STUCK], ids=["head-moves-on", "head-stays"])
def test_a_long_block_that_cannot_be_read(mount, test_drive, fault):
    test_drive.renew(locate=False)
    test_drive.load(REEL).read_faults[locate(REEL, 0).data[6]] = fault
    tape = mount(test_drive.device)
    assert tape.read_until_error("FIXED") == (WHOLE[:6 * BLOCK], errno.EIO)
    tape.unmount()
    assert mount(test_drive.device, "errors=salvage").read("FIXED") == (
        WHOLE[:6 * BLOCK] + WHOLE[7 * BLOCK:])


def test_long_blocks_across_reels(guest, mount, test_drive):
    first, second = ECMA13.volume_set([FIXED], [(0, 4)])
    test_drive.load(first)
    tape = mount(test_drive.device)
    assert tape.read_until_error("FIXED") == (WHOLE[:4 * BLOCK], errno.ENOMEDIUM)
    start_reelfsd(guest)
    reader = guest.start(["cat", tape / "FIXED"])
    request, _ = next_request(guest, 0)
    test_drive.load(second)
    guest.run(["reelfs", "reply", request], check=False)    # reelfsd may have seen it first
    assert reader.wait().stdout == WHOLE


def long_file():
    """Five megabytes, in blocks that grow, so that reading ahead both hits and misses."""
    sizes = [801] * 1500 + [30_001] * 50 + [65_000] * 35
    return File("LONG", [noise(size, seed % 7) + b"%05d" % seed for seed, size in enumerate(sizes)],
                "U", 65_005)


LONG = long_file()
LONG_WHOLE = ECMA13.view(LONG)


@pytest.fixture
def local(guest):
    yield "/run/long.tap"
    guest.call(os.unlink, "/run/long.tap")


@pytest.mark.parametrize("container", ["simh", "tpc", "aws"])
@pytest.mark.kernels("6.1", "debug")        # reading ahead leans on the page cache
def test_a_long_image(guest, mount, local, container):
    guest.write(local, image(ECMA13.volume([LONG, FIXED]), container))
    tape = mount(local)
    assert tape.digest("LONG") == hashlib.sha256(LONG_WHOLE).hexdigest()
    guest.drop_caches()
    assert tape.read_at("LONG", 3 << 20, 99) == LONG_WHOLE[3 << 20:][:99]
    assert tape.read("FIXED") == WHOLE


def _read_across_a_change(path, image_path):
    data = b""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        data = os.read(descriptor, 2 << 20)
        os.truncate(image_path, 3 << 20)
        while piece := os.read(descriptor, 1 << 20):
            data += piece
    except OSError as error:
        return data, error.errno
    finally:
        os.close(descriptor)
    return data, 0


def test_an_image_cut_while_it_is_read_ahead(guest, mount, local):
    guest.write(local, image(ECMA13.volume([LONG])))
    outcome = guest.call(_read_across_a_change, mount(local, "sizes=lazy") / "LONG", local)
    assert outcome[1] == errno.EIO and len(outcome[0]) >= 2 << 20
    assert_honest(outcome, LONG_WHOLE)
    assert "has been changed" in guest.log()


def test_damage_far_into_an_image_is_met_where_it_is(guest, mount, local):
    reel = ECMA13.volume([LONG])
    reel[locate(reel, 0).data[-3]] = Bad(b"doubtful")
    guest.write(local, image(reel))
    assert mount(local).read_until_error("LONG") == (LONG_WHOLE[:-3 * 65_005], errno.EIO)


@pytest.mark.parametrize("dialect, recfm", [(ECMA13, "D"), (ECMA13, "S"), (IBM, "VBS")],
                         ids=["D", "S", "VBS"])
def test_records_of_every_short_length(mount, dialect, recfm):
    records = [noise(length, length) for length in range(100)] + lines(300)
    files = [File("SHORT", [records[index] for index in random.Random(0).choices(
        range(len(records)), k=2000)], recfm, 4000)]
    tape = mount(dialect.volume(files))
    assert_views(tape, dialect, files, views=["data", "lines"])
    assert tape.attributes(".tape/data/SHORT")["record_count"] == "2000"

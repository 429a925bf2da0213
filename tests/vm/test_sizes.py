# SPDX-License-Identifier: GPL-2.0
"""Sizes: exact where that is cheap, and an estimate that misleads nobody where it is not."""

import errno
import mmap
import os
import subprocess

import pytest
from copying import COPIERS, copy_with
from operating import next_request, pending, start_reelfsd, write_reels
from tapegen import CTA, ECMA13, VIEWS, File, HugeTape, cards, lines, noise

from rig.guest import wait_until

pytestmark = pytest.mark.kernels("6.1", "6.12")

BLOCK = 65536
EXACT_PART = 512 << 20

# As text, one is far smaller than its blocks suggest, and the other far larger.
SHRINKING = {"records": [b"%-80d" % number for number in range(3000)], "recfm": "F"}
GROWING = {"records": [b"\xe9" * 80] * 3000, "recfm": "F", "blocklen": 8000}
FAR_FILES = [File(f"{reader}.{kind}", **shape) for reader in ("read", *COPIERS)
             for kind, shape in (("SHRINKS", SHRINKING), ("GROWS", GROWING))]


@pytest.fixture(scope="module")
def cartridge():
    """NEAR ends just within the part that a scan reads; FAR_FILES lie beyond it."""
    def filler(name, size):
        return File(name, [noise(BLOCK)] * (size // BLOCK), "F", blocklen=BLOCK)

    return ECMA13.volume([filler("FILLER", EXACT_PART - (4 << 20)), File("NEAR", lines(1000)),
                          filler("BORDER", 16 << 20), *FAR_FILES])


def size_and_exactness(tape, name):
    return tape.stat(name).st_size, tape.attributes(name)["size_exact"]


def test_stat_is_exact_in_every_view_before_any_read(mount, medium):
    files = [File("F", cards(33), "F", pad_to=2048), File("D", lines(700)),
             File("S", lines(300), "S", blocklen=200), File("GROWS", **GROWING), File("EMPTY")]
    tape = mount(medium(ECMA13.volume(files)))
    for view in VIEWS:
        directory = "." if view == "auto" else f".tape/{view}"
        assert [size_and_exactness(tape, f"{directory}/{file.name}") for file in files] == [
            (len(ECMA13.view(file, view)), "1") for file in files], view


@pytest.mark.parametrize("program", COPIERS)
def test_a_file_of_exact_size_is_copied(mount, scratch, program):
    file = File("A", **GROWING)
    tape = mount(ECMA13.volume([file]), "view=text")
    assert copy_with(program, tape, "A", scratch) == ECMA13.view(file, "text")


def test_far_into_a_cartridge_sizes_are_estimates(mount, drive, scratch, cartridge):
    tape = mount(drive.load(cartridge), "view=data")
    tape.run("ls -l", timeout=300)
    assert size_and_exactness(tape, "NEAR") == (sum(map(len, lines(1000))), "1")
    text = tape.beneath(".tape/text")
    for file in FAR_FILES:
        reader, expected = file.name.partition(".")[0], ECMA13.view(file, "text")
        assert text.attributes(file.name)["size_exact"] == "0", file.name
        if reader == "read":
            assert text.read(file.name) == expected
            assert size_and_exactness(text, file.name) == (len(expected), "1")
        else:
            assert copy_with(reader, text, file.name, scratch) in (expected, None), file.name


def _copy_as_told(path, method, between=None):
    """Take fstat's word for the size. Return the copy, or the errno that prevented it."""
    descriptor, target = os.open(path, os.O_RDONLY), os.memfd_create("copy")
    try:
        left = size = os.fstat(descriptor).st_size
        if between:
            subprocess.run(between, shell=True, check=True)
        if method == "mmap":
            return mmap.mmap(descriptor, size, prot=mmap.PROT_READ)[:]
        if method == "one read":
            return os.read(descriptor, size) + os.read(descriptor, 1)
        while left > 0 and (done := os.sendfile(target, descriptor, None, left)
                            if method == "sendfile" else
                            os.write(target, os.read(descriptor, 4096))):
            left -= done
        return os.pread(target, size, 0)
    except OSError as error:
        return error.errno
    finally:
        os.close(descriptor), os.close(target)


METHODS = ("sendfile", "mmap", "one read", "pages")
# Far more lies on the second reel than the first gives reason to expect.
LONG = File("LONG", lines(5000))
WHOLE = ECMA13.view(LONG)


@pytest.fixture
def first_reel(scratch):
    return write_reels(scratch, ECMA13.volume_set([LONG], [(0, 2)]))[0]


@pytest.mark.every_kernel
def test_fstat_asks_for_the_volumes_of_a_file(guest, mount, scratch, first_reel):
    start_reelfsd(guest, "--library", scratch)
    assert mount(first_reel).stat("LONG").st_size < len(WHOLE)
    for method in METHODS:
        assert guest.call(_copy_as_told, mount(first_reel) / "LONG", method) == WHOLE, method


@pytest.mark.kernels("6.12")
def test_programs_that_jump_to_the_end(guest, mount, scratch, first_reel):
    start_reelfsd(guest, "--library", scratch)
    for command, output in [("wc -c < LONG", b"%d\n" % len(WHOLE)), ("tail -c 9 LONG", WHOLE[-9:]),
                            ("ls -l >&2; dd if=LONG", WHOLE)]:
        assert mount(first_reel).run(command).stdout == output


@pytest.mark.kernels("debug")
def test_where_no_volume_comes_the_reader_meets_an_error(guest, mount, first_reel):
    for method in METHODS:
        assert guest.call(_copy_as_told, mount(first_reel) / "LONG", method) == (
            errno.ENODEV if method == "mmap" else errno.ENOMEDIUM), method


@pytest.mark.kernels("6.12")
def test_a_volume_that_comes_after_fstat_misleads_nobody(guest, mount, scratch, first_reel):
    for method in METHODS:
        path = mount(first_reel) / "LONG"
        late = (f"reelfsd --library {scratch} > /run/late.log 2>&1 < /dev/null & "
                "until grep -qs listening /run/late.log; do sleep 0.1; done; "
                f"cat {path} > /dev/null; stat {path} > /dev/null; kill $!; wait; rm /run/late.log")
        assert guest.call(_copy_as_told, path, method, late) == (
            errno.ENODEV if method == "mmap" else errno.EOVERFLOW), method


@pytest.mark.kernels("debug")
def test_a_set_that_fits_in_memory_is_loaded_once(guest, mount, test_drive):
    first, *later = ECMA13.volume_set([LONG], [(0, 2), (0, 30)])
    start_reelfsd(guest)
    test_drive.load(first)
    reader, request = guest.start(["cat", mount(test_drive.device) / "LONG"]), 0
    for reel in later:
        request, _ = next_request(guest, request)
        test_drive.load(reel)
        guest.run(["reelfs", "reply", request], check=False)    # reelfsd may have seen it first
    assert reader.wait().stdout == WHOLE


def _fstat_size(path):
    with open(path, "rb", buffering=0) as file:
        return os.fstat(file.fileno()).st_size


@pytest.mark.kernels("6.12")
@pytest.mark.parametrize("dialect, longest", [(CTA, 1 << 20), (ECMA13, 4 << 20)],
                         ids=["length-in-labels", "length-unknown"])
def test_fstat_of_a_large_file_costs_only_spacing(guest, mount, test_drive, dialect, longest):
    huge = HugeTape(files=2, blocks=2000, blocklen=1 << 20, dialect=dialect)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    tape.run("ls", timeout=180)
    test_drive.log.clear()
    size = guest.call(_fstat_size, tape / huge.name(1))
    assert huge.file_size <= size <= huge.blocks * longest + 4096
    assert not test_drive.motion().reads


@pytest.mark.kernels("6.12")
def test_sizes_lazy_reads_nothing_for_a_size_and_asks_for_nothing(guest, mount, test_drive,
                                                                  first_reel):
    huge = HugeTape(files=1, blocks=400, blocklen=32768)
    test_drive.load(huge)
    tape = mount(test_drive.device, "sizes=lazy")
    guest.call(_fstat_size, tape / huge.name(0))
    assert test_drive.motion().furthest <= huge.index(0, 1)
    assert tape.digest(huge.name(0)) == huge.digest(0, "sha256")
    start_reelfsd(guest)
    guest.call(_fstat_size, mount(first_reel, "sizes=lazy") / "LONG")
    assert pending(guest) == {}


def _read_loop_device(path):
    """Return the size of a loop device on the file, what it gives, and whether that ends well."""
    device = subprocess.check_output(["losetup", "-r", "-f", "--show", path], text=True).strip()
    data, error = b"", 0
    try:
        with open(device, "rb", buffering=0) as file:
            while piece := file.read(4096):
                data += piece
    except OSError as failure:
        error = failure.errno
    subprocess.run(["losetup", "-d", device], check=True)
    return data, error


def test_a_loop_device_is_whole_or_fails(guest, mount, test_drive):
    disk = File("DISK", [noise(8192, seed) for seed in range(20)], "F", 8192)
    whole = ECMA13.view(disk)
    assert guest.call(_read_loop_device, mount(ECMA13.volume([disk])) / "DISK") == (whole, 0)
    test_drive.load(ECMA13.volume([disk]))
    for tape in (mount(ECMA13.volume([disk])[:10]), mount(test_drive.device, "sizes=lazy")):
        data, error = guest.call(_read_loop_device, tape / "DISK")
        assert data and whole.startswith(data) and (error == errno.EIO or data == whole)
    wait_until(lambda: not guest.run(["losetup", "-a"]).stdout)


@pytest.mark.kernels("6.12")
def test_sizes_exact_reads_what_it_must(mount, drive, cartridge):
    tape = mount(drive.load(cartridge), "sizes=exact", timeout=300)
    assert [size_and_exactness(tape, f".tape/text/{file.name}") for file in FAR_FILES] == [
        (len(ECMA13.view(file, "text")), "1") for file in FAR_FILES]


@pytest.mark.kernels("6.1")
def test_an_image_is_exact_however_large(mount, cartridge):
    tape, file = mount(cartridge), FAR_FILES[-1]
    tape.run("ls -l", timeout=300)
    assert size_and_exactness(tape, f".tape/text/{file.name}") == (
        len(ECMA13.view(file, "text")), "1")

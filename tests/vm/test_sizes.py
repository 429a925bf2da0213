# SPDX-License-Identifier: GPL-2.0
"""Sizes: exact where that is cheap, and an estimate that misleads nobody where it is not."""

import errno
import os

import pytest
from copying import COPIERS, copy_with
from operating import start_reelfsd, write_reels
from tapegen import ECMA13, VIEWS, File, cards, lines, noise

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


def _read_as_told(path, buffering):
    """Trust the size, and return the errno of the read or the close."""
    try:
        with open(path, "rb", buffering=buffering) as file:
            left = os.fstat(file.fileno()).st_size
            while left and (piece := file.read(min(left, 1024))):
                left -= len(piece)
    except OSError as error:
        return error.errno


@pytest.mark.kernels("6.12")
def test_an_estimate_that_is_too_low_misleads_nobody(guest, mount, scratch):
    file = File("LONG", lines(5000))
    whole = ECMA13.view(file)
    first, _ = write_reels(scratch, ECMA13.volume_set([file], [(0, 2)]))
    start_reelfsd(guest, "--library", scratch)
    assert mount(first).stat("LONG").st_size < len(whole)
    for buffering in (0, 65536):
        assert guest.call(_read_as_told, mount(first) / "LONG", buffering) == errno.EOVERFLOW
    for command, output in [("wc -c < LONG", b"%d\n" % len(whole)), ("tail -c 9 LONG", whole[-9:]),
                            ("ls -l >&2; dd if=LONG", whole)]:
        assert mount(first).run(command).stdout == output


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

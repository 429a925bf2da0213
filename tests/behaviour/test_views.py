# SPDX-License-Identifier: GPL-2.0
"""The bytes of a file: each record format in each view, and each way of reading them."""

import mmap
import os
import random

import pytest
from tapegen import ECMA13, ISO1969, VIEWS, File, cards, gost, lines, locate, noise, samples

STANDARD = [
    File("F", cards(45), "F", blocklen=800),
    File("F.UNBLOCKED", cards(3), "F", blocklen=80),
    File("F.PADDED", cards(13), "F", blocklen=830, pad_to=830),
    File("F.OFFSET", cards(25), "F", blocklen=807, offset=7),
    File("F.LATIN1", ["Ångström ±1  ".encode("latin1")] * 3, "F"),
    File("D", lines(300)),
    File("D.PADDED", lines(100), blocklen=512, pad_to=512),
    File("D.OFFSET", lines(100), blocklen=512, offset=4),
    File("D.BLANKS", [b"", b"spaces stay  ", b"", b"^^^^", b""]),
    File("D.LONGEST", [noise(9995).replace(b"\0", b"0")], blocklen=9999),
    File("D.STREAM", [b"one\r\ntw", b"o\r", b"\nthree\r\n\0\0\0"], control="M"),
    File("S", lines(200), "S", blocklen=100),
    File("S.PADDED", lines(40), "S", blocklen=512, pad_to=512, offset=12),
    File("S.LONG", [b"short", b"".join(cards(4000)), b"", b"end"], "S"),
    File("EMPTY"),
]
OLDER = [
    File("NO.HDR2", [b"first block\r\n" * 9, b"second block\r\n" * 3], "U", hdr2=None),
    File("U", [b"a block is a record\r\n" * count for count in (1, 30, 7)], "U"),
    File("V", lines(120), "V"),
]


def assert_every_view(tape, dialect, files):
    for view in VIEWS:
        shown = tape.contents("." if view == "auto" else f".tape/{view}")
        wrong = [file.name for file in files if shown[file.name] != dialect.view(file, view)]
        assert wrong == [], f"in the view {view}"


@pytest.mark.sample
@pytest.mark.every_kernel
def test_every_format_in_every_view(mount, medium):
    assert_every_view(mount(medium(ECMA13.volume(STANDARD))), ECMA13, STANDARD)


@pytest.mark.parametrize("version", [" ", "1", "3"], ids=["blank", "1", "3"])
def test_the_older_editions(mount, version):
    dialect = ISO1969.but(label_version=version)
    assert_every_view(mount(dialect.volume(OLDER)), dialect, OLDER)


def test_the_worked_examples_of_gost_25752(mount, medium):
    files = [samples.gost_unblocked(), samples.gost_blocked()]
    tape = mount(medium(gost().volume(files)))
    assert [tape.stat(f".tape/data/{file.name}").st_size for file in files] == [4241, 4231 + 5936]
    assert_every_view(tape, gost(), files)


def test_the_views_byte_for_byte(mount):
    """Spelt out, in case the generator and the module share a misreading."""
    tape = mount(ECMA13.volume([File("S", [b"ab", b"\xe9cdefghijk"], "S", blocklen=18)]))
    assert {view: tape.read(f".tape/{view}/S") for view in VIEWS[1:]} == {
        "data": b"ab\xe9cdefghijk",
        "lines": b"ab\n\xe9cdefghijk\n",
        "text": "ab\nécdefghijk\n".encode(),
        "records": b"\0\0\0\x02ab" b"\x80\0\0\x06\xe9cdefg" b"\0\0\0\x04hijk",
        "blocks": b"00007ab" b"10011\xe9cdefg" b"30009hijk",
    }


@pytest.mark.sample
def test_the_view_option_chooses_the_root(mount):
    file = File("F", [b"caf\xe9  ", b"tea   "], "F", pad_to=20)
    for view in VIEWS:
        assert mount(ECMA13.volume([file]), f"view={view}").read("F") == ECMA13.view(file, view)


def test_only_padding_is_dropped(mount):
    blocks = {"FIRST": b"^^^^^^^^", "REMAINDER": b"AAAABBBBcc", "ALMOST": b"AAAA^^^x",
              "INSIDE": b"AAAA^^^^BBBB", "PADDED": b"AAAA^^^^^^"}
    volume = ECMA13.volume([File(name, [b"...."], "F", blocklen=20) for name in blocks])
    for number, block in enumerate(blocks.values()):
        volume[locate(volume, number).data[0]] = block
    assert mount(volume, "view=lines").contents() == {
        "FIRST": b"^^^^\n", "REMAINDER": b"AAAA\nBBBB\ncc\n", "ALMOST": b"AAAA\n^^^x\n",
        "INSIDE": b"AAAA\n^^^^\nBBBB\n", "PADDED": b"AAAA\n"}


LARGE = File("LARGE", lines(12000) + [b"".join(cards(3000))] + lines(3000, 1), "S")


def read_ranges(path, ranges):
    """Forget the cached pages before each read, so that each is a real seek."""
    pieces = []
    with open(path, "rb", buffering=0) as file:
        for offset, length in ranges:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            pieces.append(os.pread(file.fileno(), length, offset))
    return pieces


@pytest.mark.mounted
def test_pread_anywhere(mount, medium):
    tape = mount(medium(ECMA13.volume([LARGE])))
    for view in ("lines", "records", "blocks"):
        expected = ECMA13.view(LARGE, view)
        offsets = [len(expected) - 5, 0, 4095, len(expected), len(expected) + 9999,
                   *random.Random(view).sample(range(len(expected)), 6)]
        pieces = tape.call(read_ranges, tape / f".tape/{view}/LARGE",
                           [(offset, 5000) for offset in offsets])
        assert pieces == [expected[offset:offset + 5000] for offset in offsets]


def read_from_the_end(path):
    with open(path, "rb", buffering=0) as file:
        return file.seek(-10, os.SEEK_END), file.read(100)


def read_mapped(path):
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as pages:
        tail = pages[-5000:]
        return pages[:-5000] + tail


def read_spliced(path):
    data = b""
    outlet, inlet = os.pipe()
    with open(path, "rb") as file, open(outlet, "rb") as pipe, open(inlet, "wb"):
        while count := os.splice(file.fileno(), inlet, 65536):
            data += pipe.read(count)
    return data


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_lseek_mmap_and_splice(mount, medium):
    expected = ECMA13.view(LARGE)
    tape = mount(medium(ECMA13.volume([LARGE])))
    assert tape.call(read_from_the_end, tape / "LARGE") == (len(expected) - 10, expected[-10:])
    for reader in (read_mapped, read_spliced):
        tape.call(forget_pages, tape / "LARGE")
        assert tape.call(reader, tape / "LARGE") == expected


def forget_pages(path):
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def test_a_second_read_does_not_move_the_tape(mount, drive, trace):
    tape = mount(drive.load(ECMA13.volume([LARGE])))
    tape.names()
    first = tape.read("LARGE")
    assert any(command.moves for command in trace.take())
    assert tape.read("LARGE") == first == ECMA13.view(LARGE)
    assert [command for command in trace.take() if command.moves] == []


@pytest.mark.every_kernel
def test_readers_at_once_each_get_their_own_bytes(mount, drive, scratch):
    files = [File(f"F{number}", lines(2000, number)) for number in range(6)]
    tape = mount(drive.load(ECMA13.volume(files)))
    tape.run(f"echo F5 F0 F3 F1 F4 F2 | xargs -n1 -P6 cp -t {scratch}")
    assert [file.name for file in files
            if (scratch / file.name).read_bytes() != ECMA13.view(file)] == []

# SPDX-License-Identifier: GPL-2.0
"""A file on a mount as the program's source: the mount gives its format and its records."""

import struct

import pytest
from archivegen import Library, Member, VmsFile, iebcopy, on_tape, on_vms_tape, saveset, xmit
from tapegen import ECMA13, IBM, VMS, Bad, File, cards, image, lines, locate, noise

DECK = cards(300, 0, "ibm037")
TEXT = b"".join(card.rstrip() + b"\n" for card in cards(300))
LIBRARY = Library([Member("DECK", DECK), Member("SHORT", DECK[:1])])
SPANNING = [noise(size, size) for size in (5, 0, 9000, 1)]
TAPE = IBM.volume([on_tape("LIB", iebcopy(LIBRARY)), on_tape("XMI", xmit(LIBRARY)),
                   File("DECK", DECK, "FB", 800), File("SPAN", SPANNING, "VBS", 800)])


def with_words(records):
    return b"".join(struct.pack(">HH", len(record) + 4, 0) + record for record in records)


@pytest.mark.mounted
@pytest.mark.kernels("6.12")
def test_records_and_members(mount, scratch):
    tape = mount(TAPE)
    assert tape.run("reelfs cat --view text DECK").stdout == TEXT
    assert tape.run("reelfs cat --view rdw SPAN").stdout == with_words(SPANNING)
    for source in ("LIB", ".tape/data/LIB", "--container flat LIB", "XMI"):
        assert tape.run(f"reelfs cat --unpack -f DECK {source}").stdout == TEXT
    tape.run(f"reelfs extract --unpack --view data -C {scratch}/out LIB")
    assert {path.name: path.read_bytes() for path in (scratch / "out").iterdir()} == {
        member.name: b"".join(member.records) for member in LIBRARY.members}


@pytest.mark.mounted
@pytest.mark.kernels("6.12")
def test_a_table(mount, scratch):
    (scratch / "layout").write_text("01 R. 5 A PIC X(2). 5 N PIC S9V99 COMP-3.")
    tape = mount(IBM.volume([File("PAY", [bytes.fromhex("c1c2 123d")], "FB", 40)]))
    assert tape.run(f"reelfs cat --fields {scratch}/layout PAY").stdout == b"A,N\r\nAB,-1.23\r\n"


def test_the_view_of_the_mount_does_not_matter(fuse):
    tape = fuse(TAPE, "view=text")
    assert tape.run("reelfs cat --view data DECK").stdout == b"".join(DECK)
    assert tape.run("reelfs cat --unpack -f DECK LIB").stdout == TEXT


@pytest.mark.parametrize("recfm", "DS")
def test_a_file_with_standard_labels(fuse, recfm):
    file = File("NOTES", lines(500), recfm, 200)
    assert fuse(ECMA13.volume([file])).run("reelfs cat NOTES").stdout == ECMA13.view(file)


def test_a_saveset(fuse):
    tape = fuse(VMS.volume([on_vms_tape("SAVE", saveset([VmsFile("[D]A.TXT;1", lines(3))]))]))
    assert tape.run("reelfs cat --unpack -f D/A.TXT SAVE").stdout == b"\n".join(lines(3)) + b"\n"


def test_an_image_is_an_image_unless_it_is_called_flat(fuse):
    inner = image(ECMA13.volume([File("NOTES", [b"inside"])]))
    tape = fuse(IBM.volume([File("INNER", [inner], "U")]))
    assert tape.run("reelfs cat INNER").stdout == b"inside\n"
    assert tape.run("reelfs cat --container flat INNER").stdout == inner


@pytest.mark.parametrize("errors", ["stop", "salvage"])
def test_a_damaged_file_fails(fuse, errors):
    blocks = list(TAPE)
    for section in range(4):
        blocks[locate(TAPE, section).data[-2]] = Bad()
    tape = fuse(blocks, f"errors={errors}")
    for source in ("DECK", "SPAN", "--unpack -f DECK LIB", "--container flat DECK",
                   "--container flat XMI"):
        result = tape.run(f"reelfs cat {source}", check=False)
        assert result.status == 1, source
        assert b"the file is damaged: the image flags the block" in result.stderr, source

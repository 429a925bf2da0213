# SPDX-License-Identifier: GPL-2.0
"""A damaged archive gives its sound members, names the others, and fails."""

from dataclasses import replace

import pytest
from archivegen import (Library, VmsFile, as_member, iebcopy, iehmove, on_tape, on_vms_tape,
                        saveset, xmit)
from calling import cat, from_pieces, ls, put, reelfs, stored
from tapegen import IBM, VMS, Bad, locate, noise, patch
from unpacking import LIBRARY, MEMBERS, VMS_DATA, VMS_FILES, WRITERS, by_name, ibm_file, unpacked

DATA = "--view=data"
WHOLE = by_name(MEMBERS)
BUT_BIG = set(WHOLE) - {"BIG"}
BLOCKS = saveset(VMS_FILES)
IN_BIG = 14     # a tape block that lies within that member, in each format


def sound_ones(found, whole):
    """The names of the members that were delivered, none of which may be wrong."""
    for name, data in found.items():
        if not name.endswith(".partial"):
            assert data == whole[name], name
    return {name for name in found if not name.endswith(".partial")}


def spoilt(tape, *numbers, by=(Bad(),)):
    tape = list(tape)
    for at in sorted((locate(tape, 0).data[number] for number in numbers), reverse=True):
        tape[at:at + 1] = by
    return stored(tape)[0]


def flipped(blocks, *numbers, at=700):
    return [patch(block, at, bytes([block[at] ^ 1])) if number in numbers else block
            for number, block in enumerate(blocks)]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_bad_block_spoils_one_member(kind):
    image = spoilt(IBM.volume([ibm_file(kind)]), IN_BIG)
    found, errors = unpacked(DATA, image, below="LIB", status=1)
    assert sound_ones(found, WHOLE) == BUT_BIG
    assert "LIB/BIG: the member is damaged: block 15" in errors
    assert WHOLE["BIG"].startswith(found["BIG.partial"])
    assert {row["name"] for row in ls("--unpack", image, status=1) if row["status"] != "ok"} == {
        "LIB/BIG"}
    assert cat("LIB/$LAST", "--unpack", DATA, image) == WHOLE["$LAST"]
    assert cat("LIB/BIG", "--unpack", DATA, image, status=1) == found["BIG.partial"]
    if kind != "IEHMOVE":
        saved = cat("LIB/BIG", "--unpack", DATA, "--errors=salvage", image, status=1)
        assert saved.endswith(WHOLE["BIG"][-4000:])


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.many_images
def test_no_bad_block_or_cut_gives_a_wrong_member(kind):
    tape = IBM.volume([ibm_file(kind)])
    data = locate(tape, 0).data
    for number, at in [*enumerate(data)][:9] + [*enumerate(data)][-7:]:
        for image in (lambda: spoilt(tape, number), lambda: stored(tape[:at])[0]):
            sound_ones(unpacked(DATA, image(), below="LIB", status=1)[0], WHOLE)


@pytest.mark.parametrize("kind", WRITERS)
def test_an_archive_that_was_cut_before_it_came_on_the_tape(kind):
    file = ibm_file(kind)
    image, = stored(IBM.volume([replace(file, records=file.records[:len(file.records) // 2])]))
    found, errors = unpacked(DATA, image, below="LIB", status=1)
    assert {"ZULU", "EMPTY"} <= sound_ones(found, WHOLE) and "BIG.partial" in found
    assert ("may be missing" if kind == "IEHMOVE" else "$LAST: the member is lost") in errors


def test_a_block_that_has_vanished():
    records = iebcopy(LIBRARY)
    image, = stored(IBM.volume([on_tape("LIB", records[:IN_BIG] + records[IN_BIG + 1:])]))
    assert sound_ones(unpacked(DATA, image, below="LIB", status=1)[0], WHOLE) == BUT_BIG
    image, = stored(IBM.volume([on_tape("LIB", records[:-5] + records[-4:])]))
    assert sound_ones(unpacked(DATA, image, below="LIB", status=1)[0], WHOLE) == BUT_BIG
    cards = iehmove(LIBRARY)
    found, errors = unpacked(DATA, put("bare", cards[:8000] + cards[8080:]), status=1)
    assert sound_ones(found, WHOLE) == BUT_BIG and "card 102 follows card 100" in errors

    # The last of a track leaves no trace but in the trailer's count.
    image = spoilt(IBM.volume([ibm_file("IEBCOPY")]), 10, by=[])
    assert "any member" in reelfs("cat", "--unpack", "-f", "LIB/BIG", image, status=1).errors


def test_a_lost_directory():
    tape = IBM.volume([ibm_file("IEBCOPY")])
    found, errors = unpacked(spoilt(tape, 2), status=1)
    assert list(found) == ["LIB.partial"] and "cannot be unpacked" in errors


def test_damage_in_a_nested_archive_fails_too():
    for length, sound in ((8000, {"IN/ZULU", "IN/ALIAS", "IN/EMPTY"}), (160, {"IN"})):
        outer = put("bare", xmit(Library([as_member("IN", xmit(LIBRARY)[:length])])))
        found, errors = unpacked(outer, status=1)
        assert {name for name in found if "partial" not in name} == sound and "cut short" in errors


@pytest.mark.parametrize("damage", ["unreadable", "absent", "data", "header"])
def test_any_one_block_of_a_saveset_is_rebuilt(damage):
    tape = VMS.volume([on_vms_tape("A", BLOCKS)])
    # Without its last block it cannot be told from one that is cut.
    for number in range(len(BLOCKS) - (damage == "absent")):
        if damage in ("data", "header"):
            source = put("A", b"".join(flipped(BLOCKS, number, at=700 if damage == "data" else 1)))
        else:
            source = spoilt(tape, number, by=[Bad()] * (damage == "unreadable"))
        found, errors = unpacked(DATA, source, below="A" * (source != "A"))
        assert found == VMS_DATA and ("rebuilt" in errors) == (BLOCKS[number][6] == 1), number


def test_a_real_saveset_is_rebuilt(corpus):
    whole = reelfs("cat", corpus / "archives/vms-backup-1989-xyzzy.tap").stdout
    blocks = [whole[at:at + 8192] for at in range(0, len(whole), 8192)]
    expected, _ = unpacked(put("whole", whole))
    found, errors = unpacked(put("spoilt", b"".join(flipped(blocks, 0, 15, 29))))
    assert len(found) == 8 and found == expected and "groups: 3" in errors


def test_blocks_that_were_written_again():
    blocks = saveset(VMS_FILES, group=0)
    order = [*blocks[:2], flipped(blocks, 2)[2], blocks[3], blocks[2], blocks[3], *blocks[4:]]
    assert unpacked(DATA, put("bare", b"".join(order) + bytes(512))) == (VMS_DATA, "")


def test_two_bad_blocks_in_a_group_give_no_wrong_file():
    for first in range(len(BLOCKS) - 1):
        source = put("bare", b"".join(flipped(BLOCKS, first, first + 1)))
        mendable = BLOCKS[first][6] == 2
        found, _ = unpacked(DATA, source, status=int(not mendable))
        assert len(sound_ones(found, VMS_DATA)) >= (4 if mendable else 2), first


def test_a_file_whose_own_record_is_lost_is_still_named():
    blocks = saveset(VMS_FILES, group=0)
    number = next(n for n, block in enumerate(blocks) if b"F2.TXT" in block[256:])
    found, errors = unpacked(DATA, put("bare", b"".join(flipped(blocks, number))), status=1)
    assert sound_ones(found, VMS_DATA) == {"TOP/F0.TXT", "TOP/F3.TXT"}
    assert "F1.TXT: the member is damaged" in errors and "F2.TXT: the member is damaged" in errors


def test_a_saveset_that_is_cut():
    whole = b"".join(BLOCKS)
    for length in range(1024, len(whole), 1024):
        sound_ones(unpacked(DATA, put("bare", whole[:length]), status=1)[0],
                   VMS_DATA | {"bare": whole[:length]})


def test_a_saveset_over_two_volumes():
    images = stored(*VMS.volume_set([on_vms_tape("A", BLOCKS)], [(0, 8)]))
    assert unpacked(DATA, *images, below="A") == (VMS_DATA, "")
    assert "name the next volume" in unpacked(DATA, images[0], status=1)[1]


def test_malformed_rms_records_are_data():
    file = VmsFile("[]A", [b"text", b"more"])
    blocks = saveset([file], crc=False, group=0)
    source = put("bare", b"".join(blocks).replace(b"\4\0more", b"\x09\0more"))
    assert cat("A", source) == b"\4\0text\x09\0more"
    assert cat("A", "--view=text", source, status=1) == b"text\n"


def test_a_repeated_block_is_damage():
    records = iebcopy(LIBRARY)
    for again in (IN_BIG, IN_BIG - 1):
        image, = stored(IBM.volume([on_tape("LIB", [*records[:IN_BIG + 1], *records[again:]])]))
        found, errors = unpacked(DATA, image, below="LIB", status=1)
        assert sound_ones(found, WHOLE) == BUT_BIG and "repeated" in errors


@pytest.mark.parametrize("first, second, whole", [
    (xmit(LIBRARY), xmit(LIBRARY), WHOLE), (xmit(LIBRARY), b"".join(BLOCKS), WHOLE),
    (iehmove(LIBRARY), iehmove(LIBRARY), WHOLE), (b"".join(BLOCKS), b"".join(BLOCKS), VMS_DATA),
    (b"".join(saveset(VMS_FILES, group=0)), b"".join(saveset(VMS_FILES[1:], group=0)), VMS_DATA)],
    ids=["xmit", "mixed", "iehmove", "same saveset", "other saveset"])
def test_a_second_archive_in_the_file_is_not_dropped_in_silence(first, second, whole):
    found, errors = unpacked(DATA, put("bare", first + second), status=1)
    assert found == whole and "another archive follows" in errors


def test_salvage_gives_no_part_of_a_members_record_as_a_record():
    records = [noise(700, number) for number in range(60)]
    tape = VMS.volume([on_vms_tape("S.BCK", saveset([VmsFile("[TOP]LONG.DAT;1", records)]))])
    middle = len(locate(tape, 0).data) // 2
    saved = from_pieces(cat("S.BCK/TOP/LONG.DAT", "--unpack", "--view=records", "--errors=salvage",
                            spoilt(tape, middle - 1, middle, middle + 1), status=1))
    assert saved[0] == records[0] and set(saved) < set(records)

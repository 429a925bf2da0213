# SPDX-License-Identifier: GPL-2.0
"""Files and members of sound tapes: finding them, their bytes, records and attributes."""

import calendar
import random
from pathlib import Path

import pytest
from archivegen import (Library, Member, VmsFile, as_member, iebcopy, iehmove, on_tape, on_vms_tape,
                        saveset, xmit)
from handle import ARCHIVE, ARCHIVE_END, FAILED, FILE, Entry
from tapegen import ECMA13, IBM, VMS, File, cards, lines, noise, write_image

DECK = cards(300, 0, "ibm037")
DECK_AS_TEXT = b"".join(card.rstrip() + b"\n" for card in cards(300))
VARYING = [noise(size, size) for size in (5, 0, 700, 1, 0, 90)] * 20
SPANNING = VARYING + [noise(300_000), b"", noise(70_000)]
NOTES, CARDS = File("NOTES", lines(500)), File("CARDS", cards(50), "F", 800)
THREE = ECMA13.volume([NOTES, CARDS, File("CARDS2", cards(1), "F", 80)], vol1={"owner": "ME"})
CREATED = calendar.timegm(NOTES.created.timetuple())


def stored(blocks):
    return write_image("tape.tap", blocks)


def test_files_come_in_tape_order(tape):
    assert list(tape.open(stored(THREE)).walk()) == [
        Entry("NOTES", FILE, 1, None, CREATED, 0o666, "D", max(map(len, NOTES.records)) + 4, 2048,
              "ok"),
        Entry("CARDS", FILE, 2, None, CREATED, 0o666, "F", 80, 800, "ok"),
        Entry("CARDS2", FILE, 3, None, CREATED, 0o666, "F", 80, 80, "ok")]
    assert (tape.end, tape("next_entry"), tape("close")) == (0, 0, 0)
    assert tape.error() == ("", "") and not tape.events["report"]


def test_members_stand_between_their_archive_and_its_end(tape):
    inner = xmit(Library([Member("DEEP", DECK)]))
    outer = Library([Member("DECK", DECK), as_member("INNER", inner)])
    source = stored(IBM.volume([on_tape("LIB", iebcopy(outer)), File("PLAIN", DECK, "FB", 800)]))
    assert [entry[:4] for entry in tape.open(source).walk()] == [("LIB", FILE, 1, None),
                                                                 ("PLAIN", FILE, 2, None)]
    assert tape("close") == 0
    assert [entry[:4] for entry in tape.open(source, unpack=True).walk()] == [
        ("LIB", ARCHIVE, 1, "IEBCOPY"), ("LIB/DECK", FILE, 1, "IEBCOPY"),
        ("LIB/INNER", ARCHIVE, 1, "IEBCOPY"), ("LIB/INNER/DEEP", FILE, 1, "XMIT"),
        ("LIB/INNER", ARCHIVE_END, 1, "XMIT"), ("LIB", ARCHIVE_END, 1, "IEBCOPY"),
        ("PLAIN", FILE, 2, None)]
    assert tape.end == 0


def test_a_bare_archive_has_its_members_at_the_top(tape):
    Path("lib.xmi").write_bytes(xmit(Library([Member("DECK", DECK)])))
    assert [entry[:2] for entry in tape.open("lib.xmi").walk()] == [
        (".", ARCHIVE), ("DECK", FILE), (".", ARCHIVE_END)]


def test_selecting_and_finding(tape):
    tape.open(stored(THREE))
    assert (tape("select", "CARDS*"), tape("select", "CARDS2")) == (0, 0)
    assert [entry.name for entry in tape.walk()] == ["CARDS", "CARDS2"] and tape.end == 0
    for call, name in [(("find", "CARDS"), "CARDS"), (("find", "no*"), "NOTES"),
                       (("find_position", 3), "CARDS2"), (("find_position", 1), "NOTES")]:
        assert tape(*call) == 0 and tape.entry().name == name
    assert tape("close") == 0


@pytest.mark.parametrize("call, cause", [
    (("find", "ABSENT"), "no-such-file"), (("find_position", 4), "no-such-file"),
    (("find_position", 0), "no-such-file"), (("find", "CARD*"), "several-files"),
    (("find",), "several-files")])
def test_a_search_that_fails_leaves_the_handle_alive(tape, call, cause):
    assert tape.open(stored(THREE))(*call) == FAILED and tape.cause() == cause
    assert tape("find", "NOTES") == 0 and tape.records() == (NOTES.records, 0)


def test_a_pattern_that_selects_nothing_fails_the_walk(tape):
    assert tape.open(stored(THREE))("select", "ABSENT") == 0
    assert (list(tape.walk()), tape.end, tape.cause()) == ([], FAILED, "no-such-file")
    assert tape("close") == FAILED and "ABSENT" in tape.error()[1]


@pytest.mark.parametrize("name, options, view, whole", [
    ("PLAIN", {}, b"data", b"".join(DECK)),
    ("PLAIN", {"view": "text"}, b"text", DECK_AS_TEXT),
    ("PLAIN", {"view": "readable"}, b"print", DECK_AS_TEXT),
    ("LIB/DECK", {"unpack": True}, b"print", DECK_AS_TEXT),
    ("LIB/DECK", {"unpack": True, "view": "data"}, b"data", b"".join(DECK)),
], ids=["file", "text", "readable", "member", "member-data"])
def test_reading_at_any_offset(tape, name, options, view, whole):
    tape.open(stored(IBM.volume([on_tape("LIB", iebcopy(Library([Member("DECK", DECK)]))),
                                 File("PLAIN", DECK, "FB", 800)])), **options)
    assert tape("find", name) == 0
    forwards = list(range(0, len(whole), 997))
    for offset in [*forwards[::-1], *forwards, *random.Random(0).choices(range(len(whole)), k=20)]:
        assert tape("read", offset, 300) > 0 and tape.output == [whole[offset:offset + 300]]
    assert [tape("read", offset, 1) for offset in (len(whole), len(whole) + 1, 2**62)] == [0] * 3
    del tape.events["progress"]
    assert tape.read() == (whole, 0)
    assert sum(count for count, in tape.events["progress"]) == len(whole)
    assert (tape("view"), tape.output) == (0, [view])
    assert (tape("size"), tape.output) == (0, [len(whole), 1])
    assert tape("close") == 0


@pytest.mark.parametrize("dialect, file", [
    (ECMA13, File("A", cards(3000), "F", 800)), (ECMA13, File("A", VARYING, "D")),
    (ECMA13, File("A", SPANNING, "S")), (ECMA13, File("A", [], "D")),
    (IBM, File("A", DECK, "FB", 800)), (IBM, File("A", VARYING, "V")),
    (IBM, File("A", VARYING, "VB")), (IBM, File("A", SPANNING, "VBS")),
    (IBM, File("A", [noise(size) for size in (20, 2000, 300)], "U")),
], ids=["F", "D", "S", "empty", "FB", "V", "VB", "VBS", "U"])
def test_the_records_of_a_file(tape, dialect, file):
    assert tape.open(stored(dialect.volume([file])))("find") == 0
    assert tape.records() == (file.records, 0) and tape("next_record") == 0


@pytest.mark.parametrize("write", [iebcopy, iehmove, xmit])
@pytest.mark.parametrize("records, recfm, reclen", [(DECK, "FB", 80), (VARYING, "VB", 704)],
                         ids=["FB", "VB"])
def test_the_records_of_a_member(tape, write, records, recfm, reclen):
    library = Library([Member("A", records)], recfm=recfm, reclen=reclen)
    assert tape.open(stored(IBM.volume([on_tape("LIB", write(library))])),
                     unpack=True)("find", "LIB/A") == 0
    assert tape.entry()[6:] == (recfm[0], reclen, 800, "ok")
    assert tape.records() == (records, 0)


def test_the_records_of_a_vms_file_if_it_has_any(tape):
    files = [VmsFile("[D]A.TXT;1", VARYING), VmsFile("[D]B.BIN;1", [noise(512)], "undefined")]
    tape.open(stored(VMS.volume([on_vms_tape("SAVE", saveset(files))])), unpack=True)
    assert tape("find", "SAVE/D/A.TXT") == 0 and tape.records() == (VARYING, 0)
    assert tape.entry().mtime == calendar.timegm(files[0].revised.timetuple())
    assert tape("find", "SAVE/D/B.BIN") == 0 and tape.records() == ([], FAILED)
    assert tape.cause() == "no-format" and tape.read() == (noise(512), 0)


def test_records_and_bytes_do_not_disturb_each_other(tape):
    assert tape.open(stored(THREE), view="text")("next_entry") == 1
    for record in NOTES.records:
        assert (tape("next_record"), tape.output) == (1, [record])
        assert (tape("read", 0, 6), tape.output) == (6, [b"000000"])


def test_attributes(tape):
    tape.open(stored(THREE))
    assert tape("volume_count") == 1
    assert {"volume_id": "TEST01", "owner": "ME"}.items() <= tape.attributes(volume=1).items()
    assert tape("find", "CARDS") == 0 and tape.read()[1] == 0
    assert {"file_id": "CARDS", "position": 2, "record_length": 80, "record_count": 50,
            "status": "ok"}.items() <= tape.attributes().items()


def test_attributes_of_a_member_and_of_its_archive(tape):
    library = Library([Member("DECK", DECK, aliases=["OTHER"])])
    tape.open(stored(IBM.volume([on_tape("LIB", iebcopy(library))])), unpack=True)
    found = {entry[:2]: tape.attributes().items() for entry in tape.walk()}
    assert {"alias_of": "DECK", "view": "print"}.items() <= found["LIB/OTHER", FILE]
    assert {"archive": "IEBCOPY", "file_id": "LIB"}.items() <= found["LIB", ARCHIVE_END]


def test_a_handle_opens_one_tape_after_another_with_its_options(tape):
    assert tape("set_option", "view", "data") == 0
    for file in (NOTES, CARDS):
        assert tape.open(stored(ECMA13.volume([file])))("next_entry") == 1
        assert (tape.read(), tape("close")) == ((b"".join(file.records), 0), 0)

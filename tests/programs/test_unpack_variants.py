# SPDX-License-Identifier: GPL-2.0
"""Sound archives that are out of the ordinary, and the damage that must not pass for one."""

import datetime
import hashlib
import json
import os
import resource
import struct
from dataclasses import replace

import pytest
from archivegen import (DataSet, Library, Member, Statistics, VmsFile, as_member, iebcopy, iehmove,
                        on_tape, on_vms_tape, saveset, transferred, vms, xmit)
from calling import as_lines, cat, limited, ls, put, reelfs, stored
from tapegen import IBM, VMS, Bad, cards, encode, lines, locate, noise
from unpacking import (LIBRARY, MEMBERS, VMS_DATA, VMS_FILES, WRITERS, as_text, by_name, ibm_file,
                       tree, unpacked)

DATA = "--view=data"
FRAMINGS = ["rdw", "segments", "blocks", "ftp"]
STATISTICS = Statistics(datetime.datetime(2004, 2, 29), datetime.date(1987, 12, 31)).packed()


def bare(blocks):
    return put("bare", b"".join(blocks))


def utc(*fields):
    return datetime.datetime(*fields, tzinfo=datetime.timezone.utc).timestamp()


def two_reels(data_blocks):
    blocks = saveset(VMS_FILES, reel=data_blocks)
    second = next(number for number, block in enumerate(blocks) if block[6] == 1 and block[34] == 2)
    return VMS.volume_set([on_vms_tape("A", blocks)], [(0, second)])


@pytest.mark.parametrize("organisation", [1, 2], ids=["relative", "indexed"])
@pytest.mark.parametrize("end", [0, 1024, 1030, 9000])
def test_all_that_was_saved_of_a_file_that_is_not_sequential(organisation, end):
    file = VmsFile("[]DB", [noise(4096)], "undefined", 0, organisation, end=end)
    assert unpacked(bare(saveset([file, *VMS_FILES])), DATA) == (
        {"DB": noise(4096)} | VMS_DATA, "")
    assert list(unpacked(bare(saveset([file], group=0)[:2]), status=1)[0]) == ["DB.partial"]


@pytest.mark.parametrize("data_blocks", [5, 6, 7], ids=["short", "full", "one more"])
def test_any_one_bad_block_of_two_reels_is_made_good(data_blocks):
    reels = two_reels(data_blocks)
    for reel, tape in enumerate(reels):
        for at in locate(tape, 0).data:
            spoilt = list(reels)
            spoilt[reel] = [*tape[:at], Bad(), *tape[at + 1:]]
            assert unpacked(DATA, *stored(*spoilt), below="A")[0] == VMS_DATA, (reel, at)


def test_a_reels_last_data_block_is_not_taken_for_its_xor_block():
    first, second = two_reels(7)
    for at in locate(first, 0).data[-2:]:
        first[at] = Bad()
    found, _ = unpacked(DATA, *stored(first, second), below="A", status=1)
    assert all(data == VMS_DATA[name] for name, data in found.items() if name in VMS_DATA)
    assert len(found.keys() & VMS_DATA.keys()) < len(VMS_DATA)


def test_a_later_reel_is_unpacked_with_salvage():
    image, = stored(two_reels(5)[1])
    found, errors = unpacked(DATA, "--errors=salvage", image, below="A", status=1)
    assert found.items() >= {name: VMS_DATA[name] for name in ("TOP/F2.TXT", "TOP/F3.TXT")}.items()
    assert "TOP/F1.TXT" not in found and "name the previous volume" in errors
    assert unpacked(image, status=1)[0] == {}


def written_with_failures(blocks, order):
    """The trailer counts each None, though it has left nothing on the tape."""
    tape = VMS.volume([on_vms_tape("A", [blocks[number or 0] for number in order])])
    for at, number in reversed([*zip(locate(tape, 0).data, order)]):
        if number is None:
            del tape[at]
    return stored(tape)[0]


@pytest.mark.parametrize("group", [0, 3])
def test_attempts_that_left_no_block(group):
    blocks = saveset(VMS_FILES, group=group)
    order = [0, None, 2, 1, 2, 3, None, 5, 6, 4, 5, 6, *range(7, len(blocks))]
    assert unpacked(DATA, written_with_failures(blocks, order), below="A") == (VMS_DATA, "")
    # They do not excuse the loss of a last group.
    lost = 1 + max(number for number, block in enumerate(blocks[:-1]) if block[6] == 2 or not group)
    order[lost - len(blocks):] = [None] * (len(blocks) - lost)
    _, errors = unpacked(DATA, written_with_failures(blocks, order), status=1)
    assert "the archive is damaged" in errors


@pytest.mark.parametrize("command, compressed", [
    ("BACKUP/DAT=COMP A B", True), ("BACKUP/DATA:COMP A B", True),
    ("backup a b/save /data_format = (compress=deflate)", True),
    ("BACKUP " + "LONG," * 200 + "A B/DATA=C", True), ("BACKUP/DATA=UNCOMPRESSED A B", False),
    ('BACKUP/COMMENT="NOT /DATA=COMP" A B', False), ("BACKUP/DENS=COMPACT A B/MEDIA=COMP", False),
], ids=lambda value: str(value)[:20])
def test_compression_in_backups_command(command, compressed):
    blocks = saveset(VMS_FILES, summary={2: command.encode()})
    found, errors = unpacked(DATA, bare(blocks))
    assert (found, "compressed" in errors) == (
        ({"bare": b"".join(blocks)}, True) if compressed else (VMS_DATA, False))


def test_compression_in_iehmoves_label():
    found, errors = unpacked(put("bare", iehmove(LIBRARY, flags=0x30)))
    assert found == {"bare": iehmove(LIBRARY, flags=0x30)} and "compressed" in errors
    assert unpacked(DATA, put("bare", iehmove(LIBRARY, flags=0x20)))[0] == by_name(MEMBERS)


@pytest.mark.parametrize("framing", FRAMINGS)
def test_a_bare_unload_that_kept_its_record_lengths(framing):
    whole = transferred(iebcopy(LIBRARY), framing)
    for padding in (0, 2, 500):
        assert unpacked(DATA, put("bare", whole + bytes(padding))) == (by_name(MEMBERS), "")
    assert {row["archive"] for row in ls("bare")} == {"IEBCOPY"}
    for length in range(700, len(whole) - 4, 1999):
        found, _ = unpacked(DATA, put("bare", whole[:length]), status=1)
        assert all(found[name] == data for name, data in by_name(MEMBERS).items() if name in found)
    unpacked(put("bare", whole * 2), status=1)


def test_a_record_that_ftp_marks_as_suspect_is_damage():
    records = iebcopy(LIBRARY)
    whole = bytearray(transferred(records, "ftp"))
    whole[len(transferred(records[:14], "ftp")) - 3] |= 0x20
    found, errors = unpacked(DATA, put("bare", whole), status=1)
    assert "BIG.partial" in found and "suspect" in errors


@pytest.mark.parametrize("says_no_words", [False, True])
def test_an_xmit_file_that_keeps_its_record_words(says_no_words):
    records = lines(90, 0, "ibm037") + [b""]
    source = put("bare", xmit(DataSet(records, recfm="VB", keeps_words=True,
                                      says_no_words=says_no_words)))
    assert unpacked(source)[0] == {"DATA": as_text(records)}


def test_records_that_begin_with_their_own_length_keep_it():
    records = [struct.pack(">HH", 24, 0) + noise(20, number) for number in range(3)]
    assert cat("DATA", put("bare", xmit(DataSet(records, recfm="VB")))) == b"".join(records)
    records = [records[0] * 2, b"no word"]
    assert cat("DATA", put("bare", xmit(DataSet(records, recfm="VB", says_no_words=False)))) == (
        b"".join(records))


def test_a_library_whose_members_have_one_address_each():
    members = [*MEMBERS, Member("ALIKE", cards(1, 0, "ibm037") * 30)]
    assert unpacked(DATA, put("bare", xmit(Library(members, one_address=True)))) == (
        by_name(members), "")


def test_a_first_block_that_comes_twice_is_still_damage():
    records = iebcopy(LIBRARY)
    found, errors = unpacked(DATA, *stored(IBM.volume([on_tape("LIB", records[:5] + records[4:])])),
                             below="LIB", status=1)
    assert found["ZULU.partial"] == by_name(MEMBERS)["ZULU"][:800] and "repeated" in errors


def test_stray_bytes_in_a_vms_file():
    rows = lines(120)
    texts = {"NUL": [b"one\0two"], "LAST": [*rows, b"\x03"], "C1": [b"a\x85b", *rows],
             "FEW": [b"a\0b", *rows, b"c\1d", b"e\0"]}
    others = [VmsFile("[]PLAIN", [b"one\0two"], bits=0), VmsFile("[]WORD", [*rows, b"N\1\0"]),
              VmsFile("[]FIELD", [row + b"\1" for row in rows]), VmsFile("[]ONLY", [b"\0"])]
    files = [VmsFile(f"[]{name}", records) for name, records in texts.items()]
    assert unpacked(bare(saveset(files + others)))[0] == {
        name: as_lines(records).decode("latin-1").encode() for name, records in texts.items()} | {
        file.spec[2:]: file.on_disk() for file in others}


@pytest.mark.parametrize("kind", WRITERS)
def test_stray_bytes_in_a_member_with_statistics(kind):
    def deck(field):
        return cards(9, 0, "ibm037") + [(encode("A", "ibm037") + field).ljust(80, b"\x40")]

    texts = [Member(f"T{code}", deck(bytes.fromhex(code)), [f"A{code}"], STATISTICS)
             for code in ("00", "0C", "3F", "FF")]
    others = [Member(f"X{code}", deck(bytes.fromhex(code)), user_data=STATISTICS)
              for code in ("12345C", "015C", "450C", "0001")] + [Member("NOSTATS", deck(b"\0"))]
    image, = stored(IBM.volume([ibm_file(kind, Library(texts + others))]))
    assert unpacked(image, below="LIB")[0] == by_name(texts, as_text) | by_name(others)


def test_ls_gives_the_date_that_extract_does():
    image, = stored(IBM.volume([ibm_file("IEBCOPY"), on_tape("XMI", xmit(LIBRARY))]))
    unpacked(image)
    rows = [row.split() for row in reelfs("ls", "--unpack", image).stdout.decode().splitlines()[1:]]
    assert {row[-4] for row in rows} == {"1985-12-16", "1993-02-01"}
    for row in rows:
        assert 0 <= os.stat(f"out/{row[-1]}").st_mtime - utc(*map(int, row[-4].split("-"))) < 86400


def test_the_directories_of_a_saveset_are_dated():
    def directory(spec, year):
        return VmsFile(spec, [noise(512)], "undefined", characteristics=vms.DIRECTORY,
                       revised=datetime.datetime(year, 1, 1))

    files = [directory("[000000]A.DIR;1", 1981), directory("[A]B.DIR;1", 1982),
             VmsFile("[A.B]X;1", [b"x"]), directory("[A]VOID.DIR;1", 1983),
             VmsFile("[NO.ENTRY]Y;1", [b"y"]), VmsFile("[A]LATE;1", [b"z"])]
    image, = stored(VMS.volume([on_vms_tape("S", saveset(files))]))
    for _ in range(2):
        reelfs("extract", "--unpack", "--force", "-C", "out", image)
        assert [os.stat(f"out/S/{path}").st_mtime
                for path in ("A", "A/B", "A/VOID", "NO", "NO/ENTRY", "")] == [
            utc(1981, 1, 1), utc(1982, 1, 1), utc(1983, 1, 1), *[utc(1985, 12, 16)] * 3]


def aliased(write, levels, aliases):
    archive = xmit(DataSet(cards(1, 0, "ibm037")))
    for _ in range(levels):
        archive = write(Library([replace(as_member("N", archive),
                                         aliases=[f"A{number}" for number in range(aliases)])]))
    return archive


def within_limits():
    limited("AS", 256 << 20)["preexec_fn"]()
    resource.setrlimit(resource.RLIMIT_CPU, (2, 2))


@pytest.mark.parametrize("write", [xmit, iehmove])
def test_aliases_of_nested_archives_have_a_limit(write):
    assert len(ls(put("few", aliased(write, 3, 9)))) == 1000
    result = reelfs("ls", put("many", aliased(write, 7, 19)), status=1, preexec_fn=within_limits)
    assert "limit of 10,000" in result.errors and b" N/N/N/N/N/N/N/DATA\n" in result.stdout


@pytest.mark.parametrize("case", ["iebcopy-bare.bin", "saveset-second-reel.tap"])
def test_the_digests_of_reported_cases(corpus, case):
    wanted = json.loads((corpus / "cases/wanted.json").read_text())[case]
    reelfs(*wanted["command"].split()[1:-1], corpus / "cases" / case, status=wanted["status"])
    assert {name: hashlib.sha256(data).hexdigest() for name, data in tree("out").items()
            if not name.endswith(".partial")} == wanted["files"]


def test_other_reported_cases(corpus):
    def sizes(*names):
        return [row["size"] for row in ls("--unpack", *(corpus / "cases" / name for name in names))]

    assert sizes("saveset-indexed-file.bck") == [4096]
    assert sizes("saveset-rewritten-block.tap") == [8500] * 3
    assert sizes("saveset-bad-last-xor-1.tap", "saveset-bad-last-xor-2.tap") == [8500] * 3
    assert [row["size"] for row in ls(DATA, corpus / "cases/xmit-one-address.xmi")] == [8000, 160]
    assert cat("MY.SEQ", corpus / "cases/xmit-no-record-headers.xmi") == b"ONE\nTWO\n"
    reelfs("ls", corpus / "cases/nested-aliases.xmi", status=1, preexec_fn=within_limits)

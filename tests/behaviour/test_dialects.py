# SPDX-License-Identifier: GPL-2.0
"""Generated tapes of every dialect: each is recognised, and gives every view of every file."""

import calendar
import datetime
import errno
from dataclasses import replace

import pytest
from tapegen import (ANSITAPE, CASTOR, CTA, ECMA13, ENSTORE, IBM, IBM_ASCII, ISO1969, LTF, MARK,
                     MULTICS, RSTS, RSX, RT11, RT11_V4, TOPS10, TOPS20, VMS, VMS_HAYES, File, cards,
                     core_dump, elliott, encode, enstore_cpio_volume, gost, lines, locate,
                     ltfs_volume, noise, patch, write_image)
from tapegen.content import chunks
from tapegen.dialects.elliott import VARIABLE, Part

from outcomes import assert_views

LONG_NAME = "THE_QUARTERLY_REPORT_FOR_THE_BOARD.TEXT_WITH_TABLES"
BYTE_VIEWS = ("auto", "data", "blocks")


def check(mount, dialect, files, *options, names=None, volume=None, **expectations):
    tape = mount(dialect.volume(files, **volume or {}), *options)
    assert_views(tape, dialect, files, names, **expectations)
    assert tape.attributes()["dialect"] == dialect.name
    return tape


def following(scratch, reels, suffix="tap"):
    """The options that offer a set's later reels."""
    return [f"next={write_image(scratch / f'reel{number}.{suffix}', reel)}"
            for number, reel in enumerate(reels[1:], 2)]


def subset(attributes, *names):
    return [attributes.get(name) for name in names]


# IBM

def ebcdic(count, seed=0):
    return lines(count, seed, "ibm037")


@pytest.mark.sample
def test_ibm_record_formats(mount):
    deck = cards(50, 1, "ibm037")
    long_records = [b"".join(ebcdic(count, count)) for count in (1, 90, 2, 300, 1)]
    tape = check(mount, IBM, [
        File("F", deck, "F", 80), File("FB", deck, "FB", 800), File("FBA", deck, "FB", control="A"),
        File("V", ebcdic(20), "V"), File("VB", ebcdic(200) + [b""] + ebcdic(3), "VB"),
        File("VS", long_records, "VS", 1000), File("VBS", long_records, "VBS", 1000),
        File("U", ebcdic(9), "U"), File("EMPTY", [], "FB", 800, reclen=80),
        # Not a stream, as M would make it on an ASCII tape.
        File("VBM", ebcdic(20), "VB", control="M"),
        # 5E is a semicolon here, and never padding.
        File("SEMICOLONS", [deck[0], b"\x5e" * 80], "FB", 800),
    ], volume={"vol1": {"owner": "OPERATOR"}})
    assert subset(tape.attributes(), "charset", "owner", "label_version") == [
        "ibm037", "OPERATOR", None]


def test_ibm_large_blocks_and_extended_block_words(mount, medium):
    files = [File("FB", cards(3000, 1, "ibm037"), "FB", 128_000),
             File("VB", ebcdic(6500), "VB", 110_000)]
    assert {block[0] >> 7 for block in IBM.blocks(files[1])} == {0, 1}
    tape = mount(medium(IBM.volume(files)))
    assert_views(tape, IBM, files)
    assert tape.attributes("FB")["block_length"] == "128000"


def test_ibm_high_block_count_is_part_of_the_count(mount):
    file = File("SHORT", cards(3, 1, "ibm037"), "F", 80, eof1={"block_count_high": 1})
    tape = mount(IBM.volume([file]))
    assert tape.read_until_error("SHORT") == (IBM.view(file), errno.EIO)
    assert tape.attributes("SHORT")["block_count"] == "1000003"


def test_ibm_sequence_numbers_above_9999(mount):
    files = [File(name, ebcdic(3), "VB") for name in "AB"]
    tape = check(mount, IBM, files, volume={"first_sequence": 9999})
    assert [tape.attributes(name)["sequence"] for name in "AB"] == ["9999", "10000"]


def test_ibm_names_that_collide_in_their_last_17_characters(mount):
    files = [File(f"{user}.PAYROLL.MASTER.01", ebcdic(3, user), "VB") for user in ("ANN", "BOB")]
    check(mount, IBM, files, names=["PAYROLL.MASTER.01", "PAYROLL.MASTER.01~2"])


@pytest.mark.mounted
def test_ibm_protected_data_set(mount):
    tape = mount(IBM.volume([File("SECRET", ebcdic(3), "VB", hdr1={"accessibility": "1"}),
                             File("FB", cards(50, 1, "ibm037"), "FB", 800)]))
    assert tape.stat("FB").st_mode & 0o777 == 0o444
    assert tape.stat("SECRET").st_mode & 0o777 == 0o400


def test_ibm_i_pads_a_short_variable_block(mount):
    file = File("SHORT", [encode("AB", "ibm037")], "VB")
    reel = IBM.volume([file])
    where = locate(reel, 0).data[0]
    reel[where] = (reel[where] + b"\x80").ljust(18, b"\0")
    assert mount(reel).read("SHORT") == IBM.view(file)


@pytest.mark.sample
def test_ibm_volume_set_with_a_record_across_reels(mount, scratch):
    # The second data set starts on the second volume, so its first section is numbered 2.
    files = [File(name, [b"".join(ebcdic(200, name))], "VBS", 1000) for name in "AB"]
    reels = IBM.volume_set(files, [(0, 2), (1, 3)])
    tape = mount(reels[0], *following(scratch, reels))
    assert [tape.read(name) for name in "AB"] == [IBM.view(file) for file in files]


@pytest.mark.parametrize("charset", ["ibm037", "ibm500"])
@pytest.mark.sample
def test_ibm_code_pages(mount, charset):
    check(mount, IBM.but(charset=charset), [File("CODE", [encode("a[i] = !b | ^ç", charset)], "V")],
          f"charset={charset}")


def test_ibm_ascii_with_block_prefixes(mount):
    check(mount, IBM_ASCII, [
        File("BUFOFF.L", lines(100), offset=4), File("FIXED", cards(40), "F", 812, offset=12),
        File("SPANNED", [noise(5000)], "S", offset=99)])


# DEC

@pytest.mark.parametrize("dialect", [VMS, VMS_HAYES], ids=["counted", "uncounted"])
def test_vms_long_names(mount, dialect):
    names = [LONG_NAME, "EXACTLY_17.LETTER", "EXACTLY_18.LETTERS", "A.B"]
    check(mount, dialect, [File(name, lines(5, name), pad_to=2048) for name in names])


@pytest.mark.parametrize("dialect", [VMS, RSX], ids=["vms", "rsx"])
def test_dec_record_attributes(mount, dialect):
    check(mount, dialect, [
        File("IMPLIED.TXT", lines(80)),
        File("FORTRAN.LIS", [b"1" + row for row in lines(9)], control="A"),
        File("EMBEDDED.TXT", [row + b"\r\n" for row in lines(80)], control="M"),
        File("STREAM.TXT", [row + b"\n" for row in lines(80)], extra={"stream": "stream-lf"}),
        File("PRINT.LOG", [b"\x01\x8d" + row for row in lines(80)], extra={"vfc": 2}),
        File("FIXED.DAT", cards(30), "F", 2048, pad_to=2048),
    ])


@pytest.mark.sample
def test_vms_versions(mount):
    versions = [1, 100, 101, 32767]
    tape = mount(VMS.volume([File("LOGIN.COM", lines(1), extra={"version": version})
                             for version in versions]))
    assert tape.names() == ["LOGIN.COM", "LOGIN.COM~2", "LOGIN.COM~3", "LOGIN.COM~4"]
    assert [int(tape.attributes(name)["version"]) for name in tape.names()] == versions


def crlf_stream(name, **options):
    text = b"".join(row + b"\r\n" for row in lines(60))
    return File(name, chunks(text + bytes(-len(text) % 512), 512), "U", 512, **options)


@pytest.mark.parametrize("dialect", [RT11_V4, RT11], ids=["labels-of-512", "labels-of-80"])
def test_rt11(mount, dialect):
    check(mount, dialect, [crlf_stream("AB.TXT"), crlf_stream("SIXSIX.MAC"),
                           crlf_stream("NOSUM.TXT", eof1={"block_count": 0})])


@pytest.mark.parametrize("dialect", [RT11, VMS], ids=["rt11", "vms"])
def test_a_boot_block_between_vol1_and_hdr1(mount, dialect):
    check(mount, dialect, [crlf_stream("SWAP.SYS")], volume={"boot": noise(512)})


@pytest.mark.sample
def test_rsts(mount):
    check(mount, RSTS, [crlf_stream("STREAM.BAS", control="M"), File("LINES.TXT", lines(50))])


def test_rsts_counts_blocks_over_the_whole_set(mount, scratch):
    file = crlf_stream("LONG.TXT", control="M")
    reels = RSTS.volume_set([file], [(0, 1), (0, 3)])
    assert mount(reels[0], *following(scratch, reels)).read("LONG.TXT") == RSTS.view(file)


@pytest.mark.parametrize("dialect, field, date", [
    (RSTS, " <6032", "2026-02-01"), (VMS, "026032", "2026-02-01"), (VMS, " 03032", "2003-02-01"),
    (IBM, " 60001", "1960-01-01"), (IBM, "100001", "2100-01-01"), (IBM, " 00000", None)])
def test_centuries(mount, dialect, field, date):
    tape = mount(dialect.volume([File("A", [], "F", reclen=80, hdr1={"created": field})]))
    assert tape.attributes("A").get("created") == date
    midnight = calendar.timegm(datetime.date.fromisoformat(date).timetuple()) if date else 0
    assert tape.stat("A").st_mtime == midnight


# GOST and the older editions

@pytest.mark.parametrize("level", [1, 2])
def test_gost_levels_without_hdr2(mount, level):
    files = [File(f"FILE{number}", cards(25, number), "F", 800, hdr2=None)
             for number in range(level)]
    tape = check(mount, gost(level), files, views=BYTE_VIEWS)
    assert subset(tape.attributes("FILE0"), "created", "implementation") == [None, None]


@pytest.mark.parametrize("level, formats", [(3, "FD"), (4, "FDS")])
def test_gost_levels_with_hdr2(mount, level, formats):
    check(mount, gost(level), [File(recfm, cards(60), recfm, 800) for recfm in formats])


@pytest.mark.parametrize("charset", ["koi7", "koi7n2", "koi8", "dkoi", "ibm1025"])
def test_cyrillic_names_and_text(mount, charset):
    rows = ["ПОЕШЬ ЕЩЕ ЭТИХ МЯГКИХ ФРАНЦУЗСКИХ БУЛОК, ДА ВЫПЕЙ ЖЕ ЧАЮ",
            "FORTRAN IV: ПРОГРАММА 7"]
    if charset != "koi7n2":
        rows += [row.lower() for row in rows]
    is_ebcdic = charset in ("dkoi", "ibm1025")
    dialect = IBM.but(charset=charset) if is_ebcdic else gost(4, charset)
    # A label has no room for shifts.
    name = "REPORT" if charset == "koi7" else "ОТЧЕТ.1984"
    file = File(name, [encode(row, charset) for row in rows], "VB" if is_ebcdic else "D")
    tape = check(mount, dialect, [file], f"charset={charset}")
    assert tape.read(f".tape/text/{name}").decode().splitlines() == rows


@pytest.mark.sample
def test_a_koi7_shift_lasts_beyond_its_block(mount):
    word = encode("ЛЕНТА", "koi7")
    file = File("SHIFTED", [word[:3], word[3:]], "U")
    tape = mount(gost(4, "koi7").volume([file]), "charset=koi7", "view=text")
    assert tape.read("SHIFTED").decode() == "ЛЕНТА"


def test_the_edition_of_1969(mount):
    check(mount, ISO1969, [File("V", lines(90), "V"), File("U", lines(9), "U"),
                           File("BARE", lines(9), "U", hdr2=None)])


# CERN, Enstore and LTFS

def archived(name, data, blocklen, recfm="F"):
    return File(name, chunks(data, blocklen), recfm, blocklen)


@pytest.mark.parametrize("dialect", [CTA, CASTOR], ids=["cta", "castor"])
def test_cta(mount, medium, dialect):
    files = [archived("1A2B3C", noise(600_000), 262_144),
             archived("1A2B3D", noise(1024) + b"^" * 1500, 1024)]
    tape = mount(medium(dialect.volume(files, first_sequence=19_999)))
    assert_views(tape, dialect, files, views=BYTE_VIEWS)
    assert tape.attributes()["dialect"] == "cta"
    assert tape.attributes("1A2B3C")["block_length"] == "262144"
    assert [tape.attributes(file.name)["sequence"] for file in files] == ["19999", "20000"]


@pytest.mark.sample
def test_enstore_packed_label_groups(mount):
    paths = ["/pnfs/run/1", "/pnfs/" + "experiment/" * 12 + "events.root"]
    files = [archived(path, noise(3000, path) + bytes(7), 1024, "U") for path in paths]
    tape = check(mount, ENSTORE, files, names=[path.replace("/", "_") for path in paths],
                 views=BYTE_VIEWS)
    assert "label.UHL2" in tape.attributes("_pnfs_run_1") and "label.UVL2" in tape.attributes()


def test_enstore_cpio_archives_have_no_file_labels(mount):
    archives = [chunks(b"070707" + noise(2042, seed), 1024) for seed in range(2)]
    tape = mount(enstore_cpio_volume(archives))
    assert tape.contents() == {"FILE0001": b"".join(archives[0]), "FILE0002": b"".join(archives[1])}
    assert tape.attributes()["dialect"] == "enstore"


@pytest.mark.sample
def test_ltfs_is_refused_by_name(mount):
    assert "LTFS" in mount.refusal(ltfs_volume())


# Unix

@pytest.mark.sample
def test_ltf_paths_and_times(mount):
    paths = ["short.c", "usr/src/" + "directory/" * 14 + "main.c"]
    files = [File(path, lines(9), pad_to=2048, extra={"mtime": 479_642_461}) for path in paths]
    tape = check(mount, LTF, files, names=[path.replace("/", "_") for path in paths])
    assert tape.stat("short.c").st_mtime == 479_642_461


def test_ltf_true_size_tells_data_from_padding(mount):
    file = File("a.out", chunks(noise(2500) + b"^" * 600, 512), "F", pad_to=2048)
    check(mount, LTF, [file], views=BYTE_VIEWS)


@pytest.mark.sample
def test_ltf_path_longer_than_a_name_can_be(mount):
    file = File("d/" * 300 + "end", lines(3))
    tape = mount(LTF.volume([file]))
    name, = tape.names()
    assert len(name) <= 255 and tape.read(name) == LTF.view(file)


def test_ansitape_long_names_and_day_zero(mount):
    check(mount, ANSITAPE, [File(LONG_NAME, lines(50), created=datetime.date(1987, 1, 1))])


# Elliott

PAIRS = [[number, 0o777000 + number] for number in range(1, 41)]
RAGGED = [list(range(100 * number, 100 * number + 2 + number % 7)) for number in range(1, 21)]


def test_elliott_header_and_sub_files(mount, medium):
    parts = [Part(PAIRS, 2), Part(RAGGED, VARIABLE, "RAGGED", data_label=True),
             Part([[7, 8, 9]] * 20, 3, "TRIPLE", data_label=True), Part(PAIRS[:6], 2, "JUNE")]
    tape = mount(medium(elliott.volume(
        "PAYROLL", parts, serial=77, generation=3, created=datetime.date(1969, 7, 21),
        expires=datetime.date(1999, 12, 31))))
    names = ["PAYROLL", "PAYROLL.RAGGED", "PAYROLL.TRIPLE", "PAYROLL.JUNE"]
    assert list(tape.contents().items()) == [(name, part.data())
                                             for name, part in zip(names, parts)]
    assert tape.attributes()["dialect"] == "elliott"
    assert subset(tape.attributes("PAYROLL"), "generation", "created", "expires",
                  "record_count") == ["3", "1969-07-21", "1999-12-31", "40"]


def test_elliott_text(mount):
    text = "BEGIN INTEGER I;\nPRINT [I]+1.50;\nEND\n\n\n"
    tape = mount(elliott.volume("ALGOL", [Part([elliott.sir(text)])]), "view=text")
    assert tape.read("ALGOL").decode().rstrip("\n") == text.rstrip("\n")


def test_elliott_block_numbers_past_the_first_wrap_of_the_check(mount):
    part = Part([[number] * 3 for number in range(1, 1100)])
    assert mount(elliott.volume("MANY", [part])).read("MANY") == part.data()


@pytest.mark.parametrize("damage", ["check character", "dropped block"])
def test_elliott_blocks_are_verified(mount, damage):
    part = Part(PAIRS, 2)
    reel = elliott.volume("PAIRS", [part])
    reel[2:3] = [patch(reel[2], 3, bytes([reel[2][3] ^ 1]))] if damage == "check character" else []
    assert mount(reel).read_until_error("PAIRS") == (part.data()[:28 * 3], errno.EIO)


def test_elliott_reels_join_by_number(mount, scratch):
    parts = [Part(PAIRS[:20], 2), Part(PAIRS[20:], 2)]
    reels = [elliott.volume("PAIRS", [part], reel=number) for number, part in enumerate(parts, 1)]
    tape = mount(reels[0], *following(scratch, reels, "mt"))
    assert tape.read("PAIRS") == Part(PAIRS).data()


def test_elliott_reels_out_of_order_do_not_join(mount, scratch):
    part = Part(PAIRS, 2)
    reels = [elliott.volume("PAIRS", [part], reel=number) for number in (1, 3)]
    data, error = mount(reels[0], *following(scratch, reels)).read_until_error("PAIRS")
    assert error and data == part.data()


# Every dialect

@pytest.mark.parametrize("reel", [
    IBM.initialised(), IBM.initialised_by_inztap(), RT11.initialised(), RT11_V4.initialised(),
    CTA.initialised(), ECMA13.initialised(),
], ids=["iehinitt", "inztap", "rt11", "rt11-v4", "prelabel", "ecma13"])
def test_an_initialised_volume_is_empty(mount, reel):
    assert mount(reel).names() == []


def test_labels_none_shows_what_lies_between_marks(mount, medium):
    tape = mount(medium([b"one", b"two", MARK, noise(5001), MARK, MARK]), "labels=none")
    assert tape.contents() == {"FILE0001": b"onetwo", "FILE0002": noise(5001)}
    assert tape.attributes()["dialect"] == "none"


def test_labels_none_shows_labels_as_data(mount):
    file = File("A", lines(3))
    reel = ECMA13.volume([file])
    assert list(mount(reel, "labels=none").contents().values()) == [
        b"".join(reel[index] for index in group) for group in locate(reel, 0)]


@pytest.mark.parametrize("hdr2", [None, {"record_format": "U", "offset_length": 0}],
                         ids=["absent", "wrong"])
@pytest.mark.parametrize("recfm, options", [("F", "recfm=F,reclen=80,offset=6"),
                                            ("S", "recfm=S,blocklen=2048,bufoff=6")])
@pytest.mark.sample
@pytest.mark.kernels("6.12")        # mount(8) sets up a loop device for offset=
def test_options_stand_in_for_hdr2(mount, hdr2, recfm, options):
    tape = mount(ECMA13.volume([File("A", cards(60), recfm, offset=6, hdr2=hdr2)]), options)
    assert tape.read(".tape/lines/A") == b"".join(card + b"\n" for card in cards(60))


@pytest.mark.parametrize("before", [[MARK], [MARK] * 3], ids=["one", "three"])
@pytest.mark.parametrize("first", [0, 1], ids=["VOL1", "HDR1"])
def test_tape_marks_before_the_first_label(mount, before, first):
    files = [File("A", cards(9, 1, "ibm037"), "FB")]
    assert_views(mount(before + IBM.volume(files)[first:]), IBM, files, views=["text"])


def test_apl_has_no_volume_label_and_no_block_count(mount):
    fields = {"set_id": "*NOLBL", "sequence": 0, "block_count": "\0\0\x1b\x1000",
              "implementation": "APL OS VER 0"}
    files = [File("APL DUMP", [noise(24), noise(9000)], "U", 9000, hdr1=fields, hdr2=None)]
    assert_views(mount(IBM.volume(files)[1:]), IBM, files, views=["data"])
    assert mount.log() == ""


@pytest.mark.parametrize("owner", ["AB", "THE FULL WIDTH"])
def test_the_as400_owner(mount, owner):
    tape = check(mount, IBM, [File("A", [b"a"], "VB")], volume={"vol1": {(38, 51): owner}},
                 views=["data"])
    assert tape.attributes()["owner"] == owner


@pytest.mark.parametrize("field, value", [("record_format", "U"), ("block_length", 400),
                                          ("record_length", 0)])
def test_a_later_volume_may_disagree_about_the_format(mount, scratch, field, value):
    file = File("A", lines(300))
    first = ECMA13.volume_set([file], [(0, 2)])[0]
    second = ECMA13.volume_set([replace(file, hdr2={field: value})], [(0, 2)])[1]
    tape = mount(first, f"next={write_image(scratch / 'second.tap', second)}")
    assert_views(tape, ECMA13, [file], views=["auto"])


@pytest.mark.parametrize("vol1", [ENSTORE.initialised()[0], CTA.initialised()[0],
                                  enstore_cpio_volume([])[0]], ids=["packed", "cta", "cpio"])
def test_enstore_on_a_recycled_volume_label(mount, vol1):
    files = [File("1A2B", [noise(700)], "U", hdr1={"implementation": "CTA"},
                  eof1={"block_count": 0})]
    labels_filled = [block.ljust(4096) if block is not MARK and block[:3] in (b"HDR", b"EOF")
                     else block for block in ENSTORE.volume(files)[1:]]
    assert_views(mount([vol1, MARK, *labels_filled]), ENSTORE, files, views=["data"])
    archive = b"070707" + noise(506)
    assert mount([vol1, MARK, archive, MARK, MARK]).contents() == {"FILE0001": archive}


TOPS_TEXT = b"one\r\ntwo and more\r\n"


@pytest.mark.parametrize("dialect", [TOPS10, TOPS20], ids=["tops10", "tops20"])
def test_tops_text(mount, dialect):
    files = [File("M", TOPS_TEXT.splitlines(True), control="M"),
             File("X", chunks(TOPS_TEXT, 4), control="X"),
             File("F", chunks(TOPS_TEXT.ljust(24, b"\0"), 8), "F", control="X"),
             File("BLANK", TOPS_TEXT.splitlines()), File("BYTES", [TOPS_TEXT + b"\0"], "U"),
             File("WORDS", chunks(core_dump(TOPS_TEXT), 10), "U", extra={"byte_size": 36})]
    if dialect is TOPS20:
        files.append(File("EIGHT", [core_dump(TOPS_TEXT, 8)], "U", extra={"byte_size": 8}))
    tape = mount(dialect.volume(files), "view=text")
    assert tape.contents() == {file.name: b"one\ntwo and more\n" for file in files}
    assert tape.read(".tape/data/WORDS") == core_dump(TOPS_TEXT)
    assert tape.attributes()["dialect"] == dialect.name
    assert tape.attributes("M")["protection"] in ("000057", "777700")


def test_multics_names_the_code_of_each_file(mount):
    files = [File("ASCII", [b"text"]), File("NEW", [encode("text", "ibm037")], extra={"mode": 2}),
             File("OLD", [encode("text  ", "ibm037")], "F", extra={"mode": 2, "older": True})]
    tape = mount(MULTICS.volume(files), "view=text")
    assert tape.contents() == {file.name: b"text\n" for file in files}
    assert tape.attributes("NEW")["data_mode"] == "ebcdic"


@pytest.mark.parametrize("dialect", [TOPS20, MULTICS], ids=["tops20", "multics"])
def test_a_dummy_file_is_not_listed(mount, dialect):
    assert mount(dialect.initialised()).names() == []

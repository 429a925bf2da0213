# SPDX-License-Identifier: GPL-2.0
"""--unpack on sound archives."""

import datetime
import gzip
import hashlib
import json
import os
import resource
import struct
from dataclasses import replace

import pytest
from archivegen import (DataSet, Library, Member, Statistics, VmsFile, as_member, iebcopy, iehmove,
                        on_tape, on_vms_tape, saveset, vms, xmit)
from calling import as_lines, cat, ls, put, reelfs, stored
from tapegen import IBM, MARK, VMS, File, cards, encode, lines, noise
from unpacking import (LIBRARY, MEMBERS, VMS_DATA, VMS_FILES, WRITERS, as_text, by_name, ibm_file,
                       tree, unpacked)

DATA = "--view=data"


def utc(*fields):
    return datetime.datetime(*fields, tzinfo=datetime.timezone.utc).timestamp()


def attribute(path, name):
    if f"user.tape.{name}" in os.listxattr(path):
        return os.getxattr(path, f"user.tape.{name}").decode()
    return dict(row.split("=") for row in attribute(path, "member").splitlines())[name]


def with_rdws(records):
    return b"".join(struct.pack(">HH", len(record) + 4, 0) + record for record in records)


def bare(*files, **options):
    return put("bare.bck", b"".join(saveset(files, **options)))


@pytest.mark.parametrize("listing, base", [("vs1", "vs1"), ("archives", "")])
def test_the_members_of_real_archives(corpus, listing, base):
    for name, archives in json.loads((corpus / listing / "members.json").read_text()).items():
        image = corpus / base / name
        files = {str(file["position"]): file["name"] for file in ls(image)}
        kinds = {str(row["position"]): row["archive"] for row in ls("--unpack", image)}
        for view in ("data", "text"):
            unpacked(f"--view={view}", image)
            for position, archive in archives.items():
                found = tree(f"out/{files[position]}")
                assert (kinds[position], set(found)) == (archive["kind"], set(archive["members"]))
                for member, digests in archive["members"].items():
                    if view in digests:
                        assert hashlib.sha256(found[member]).hexdigest() == digests[view], member


def test_what_is_readable_on_real_tapes(corpus):
    views = {row["name"]: row["view"] for image in ("xmi-test.aws", "iehmap-f80.het")
             for row in ls("--unpack", corpus / f"found/ibm-mvs-{image}")}
    assert {name for name, view in views.items() if view != "print"} == {
        "PYTHON.XMI.PDS/JES2JPG", "PYTHON.PDS.XMIT/JES2JPG", "IEHMAP.OBJECTS"}
    rows = ls("--unpack", corpus / "found/ibm-mvs-chkdsn-damaged.het", status=1)
    assert [row["status"] for row in rows] == ["ok"] * 5 + ["damaged", "ok"]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_library_of_cards(kind):
    image, = stored(IBM.volume([ibm_file(kind), File("PLAIN", cards(3, 0, "ibm037"), "FB", 800)]))
    text = {f"LIB/{name}": data for name, data in by_name(MEMBERS, as_text).items()}
    text["PLAIN"] = as_text(cards(3, 0, "ibm037"))
    assert unpacked(image) == (text, "")
    assert unpacked(DATA, image, below="LIB")[0] == by_name(MEMBERS)
    assert cat("LIB/ALIAS", "--unpack", image) == text["LIB/ZULU"]

    rows = {row["name"]: row for row in ls("--unpack", image)}
    assert {name: row["size"] for name, row in rows.items()} == {
        name: len(data) for name, data in text.items()}
    assert {"archive": kind, "alias_of": "ZULU", "view": "print", "record_length": 80,
            "position": 1}.items() <= rows["LIB/ALIAS"].items()
    assert [row["name"] for row in ls(image)] == ["LIB", "PLAIN"]


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("recfm", ["VB", "VBS", "U"])
def test_libraries_of_other_formats(kind, recfm):
    records = lines(90, 0, "ibm037") + {"VB": [b""], "VBS": [b"\xc1" * 2000], "U": []}[recfm]
    members = [Member("TEXT", records), Member("BINARY", [noise(300), noise(7, 1)], ["OTHER"])]
    image, = stored(IBM.volume([ibm_file(kind, Library(members, recfm=recfm, reclen=2004))]))
    assert unpacked(image, below="LIB")[0] == by_name(members) | {"TEXT": as_text(records)}
    assert unpacked("--view=rdw", image, below="LIB")[0] == by_name(members, with_rdws)


def test_a_pdse_and_a_library_without_members():
    image, = stored(IBM.volume([on_tape("PDSE", iebcopy(replace(LIBRARY, pdse=True))),
                                on_tape("NONE", iebcopy(Library([])))]))
    assert unpacked(DATA, image, below="PDSE")[0] == by_name(MEMBERS)
    assert os.listdir("out/NONE") == [] and ls("--unpack", image)[-1]["name"] == "NONE/"


def test_an_unload_in_segments_over_volumes_and_without_labels():
    file = replace(ibm_file("IEBCOPY"), recfm="VBS", blocklen=300)
    images = stored(*IBM.volume_set([file], [(0, 30)]))
    assert unpacked(DATA, *images, below="LIB")[0] == by_name(MEMBERS)
    assert "name the next volume" in unpacked(images[0], status=1)[1]
    image, = stored(IBM.blocks(ibm_file("IEBCOPY")) + [MARK, MARK])
    assert unpacked("--labels=none", image, below="FILE0001")[0] == by_name(MEMBERS, as_text)


def test_carriage_control_and_the_users_code():
    listing = [encode(row.ljust(80), "ibm037") for row in ("1TITLE", "0[A]", "+___")]
    image, = stored(IBM.volume([ibm_file("IEBCOPY", Library([Member("L", listing)], recfm="FBA")),
                                File("PLAIN", listing, "FB", 800, control="A")]))
    printed = cat("PLAIN", "--view=print", image)
    assert b"TITLE\n\n[A]\r___" in printed and cat("LIB/L", "--unpack", image) == printed
    assert "¬A|".encode() in cat("LIB/L", "--unpack", "--charset=ibm500", image)


@pytest.mark.parametrize("kind", WRITERS)
def test_ispf_statistics(kind):
    changed, created = datetime.datetime(2004, 2, 29, 23, 58, 57), datetime.date(1987, 12, 31)
    unpacked(*stored(IBM.volume([ibm_file(kind, Library([
        Member("SHORT", user_data=Statistics(changed, created, lines=12).packed()),
        Member("LONG", user_data=Statistics(changed, created, lines=70000).packed()),
        Member("MODULE", user_data=b"\xab" * 30)]))])))
    assert os.stat("out/LIB/SHORT").st_mtime == utc(2004, 2, 29, 23, 58, 57)
    assert [attribute("out/LIB/SHORT", name) for name in (
        "created", "ispf_version", "ispf_user", "ispf_lines")] == [
        "1987-12-31", "01.12", "TESTER", "12"]
    assert attribute("out/LIB/LONG", "ispf_lines") == "70000"
    assert os.stat("out/LIB/MODULE").st_mtime == (
        utc(1993, 2, 1, 4, 5, 6) if kind == "XMIT" else utc(1985, 12, 16))
    assert (attribute("out/LIB", "archive"), attribute("out/LIB", "file_id")) == (kind, "LIB")


@pytest.mark.parametrize("write", [iehmove, xmit])
def test_a_sequential_data_set(write):
    records = lines(40, 0, "ibm037") + [b"", b"\xc1" * 600]
    name = put("bare", write(DataSet(records, "MY.DATA", recfm="VB", reclen=604)))
    assert unpacked(name)[0] == {"MY.DATA": as_text(records)}
    assert reelfs("cat", "--view=rdw", name).stdout == with_rdws(records)


def test_messages():
    message = DataSet([encode("HELLO THERE", "ibm037")], recfm="VB", is_message=True)
    deck = cards(30, 0, "ibm037")
    found, _ = unpacked(*stored(IBM.volume([
        on_tape("WITHLIB", xmit(message, LIBRARY)), on_tape("ALONE", xmit(message)),
        on_tape("WITHDATA", xmit(message, DataSet(deck)))])))
    assert found == {"ALONE/MESSAGE": b"HELLO THERE\n", "WITHDATA/DATA": as_text(deck)} | {
        f"WITHLIB/{name}": text for name, text in by_name(MEMBERS, as_text).items()}
    assert attribute("out/WITHLIB", "message") == "HELLO THERE\n"


def test_nested_archives():
    inner = xmit(LIBRARY)
    image, = stored(IBM.volume([on_tape("OUTER", xmit(Library([
        as_member("INNER", inner), Member("AFTER", cards(1, 0, "ibm037"))])))]))
    assert unpacked(DATA, image, below="OUTER/INNER")[0] == by_name(MEMBERS)
    assert "AFTER" in os.listdir("out/OUTER")
    assert cat("OUTER/INNER/BIG", "--unpack", DATA, image) == by_name(MEMBERS)["BIG"]
    assert cat("OUTER/INNER", "--unpack", image) == inner
    assert "6 files" in reelfs("cat", "--unpack", "-f", "OUTER", image, status=1).errors
    kit = VmsFile("[KIT]A.BCK;1", saveset(VMS_FILES), "fixed", bits=0)
    assert unpacked(DATA, bare(kit), below="KIT/A.BCK")[0] == VMS_DATA


def test_nesting_has_a_limit():
    layers = [xmit(DataSet(cards(1, 0, "ibm037")))]
    for _ in range(11):
        layers.append(xmit(Library([as_member("N", layers[-1])])))
    found, errors = unpacked(put("bare", layers[-1]))
    assert found == {"/".join("N" * 8): layers[3]} and "nested" in errors


@pytest.mark.parametrize("file, reason", [
    (on_tape("A", xmit(LIBRARY, encrypted=True)), "encrypted"),
    (on_tape("A", iebcopy(LIBRARY, flags=0x80)), "incomplete"),
    (on_tape("A", iebcopy(Library([], pdse=True, recfm="U"))), "program objects"),
    (on_tape("A", iehmove(DataSet([]), dsorg=0x20)), "neither"),
    (on_vms_tape("A", saveset(VMS_FILES, summary={81: b"key"})), "encrypted"),
    (on_vms_tape("A", saveset(VMS_FILES, summary={100: b"key"})), "encrypted"),
    (on_vms_tape("A", saveset(VMS_FILES, summary={2: b"BACKUP/DATA_FORMAT=COMP X"})), "compressed"),
    (on_vms_tape("A", saveset([], first_record=5)), "physical"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_cannot_be_unpacked_is_named_and_delivered_whole(file, reason):
    found, errors = unpacked(*stored(IBM.volume([file])))
    assert found == {"A": b"".join(file.records)} and reason in errors and errors.count("\n") == 1


@pytest.mark.parametrize("options", [{}, {"group": 0}, {"crc": False}, {"group": 2, "size": 32256}],
                         ids=str)
def test_a_saveset(options):
    image, = stored(VMS.volume([on_vms_tape("A.BCK", saveset(VMS_FILES, **options))]))
    assert unpacked(DATA, image, below="A.BCK") == (VMS_DATA, "")
    assert cat("A.BCK/TOP/F2.TXT", "--unpack", image) == as_lines(VMS_FILES[2].records)
    assert os.stat("out/A.BCK/TOP/F0.TXT").st_mtime == utc(1989, 11, 27, 13, 14, 15)
    assert attribute("out/A.BCK/TOP/F0.TXT", "created") == "1986-01-02"


def test_directories_versions_and_names_of_vms():
    def directory(spec):
        return VmsFile(spec, [noise(512)], "undefined", characteristics=vms.DIRECTORY)

    paths = {"[A.B]X.TXT;7": "A/B/X.TXT", "[A.B]X.TXT;3": "A/B/X.TXT;3", "[A]X.TXT;1": "A/X.TXT",
             "[000000]TOP.;1": "TOP.", "[000000.A]Y.Z;1": "A/Y.Z", "[]BARE.C;2": "BARE.C",
             "[a^.b]two^_words^E9^U0416.c;1": "a.b/two wordséЖ.c"}
    found, errors = unpacked(bare(
        directory("[000000]000000.DIR;1"), directory("[A]B.DIR;1"), directory("[A]VOID.DIR;1"),
        VmsFile("[A]PAGE.SYS;1", [b"secret"], characteristics=vms.NOBACKUP), VmsFile("[A]NIL.;1"),
        *(VmsFile(spec, [spec.encode()]) for spec in paths)))
    assert found == {path: spec.encode() + b"\n" for spec, path in paths.items()} | {"A/NIL.": b""}
    assert os.path.isdir("out/A/VOID") and not os.path.exists("out/000000")
    assert "A/PAGE.SYS" in errors
    reelfs("cat", "-f", "A/PAGE.SYS", "bare.bck", status=1)


def test_a_file_whose_end_lies_beyond_its_blocks_is_whole():
    assert cat("A", bare(VmsFile("[]A", [noise(1024)], "undefined", overhang=1))) == noise(1024)


def test_rms_records_as_text():
    rows, odd = lines(200) + [b"", b"x" * 401], [b"%077d" % number for number in range(30)]
    within = vms.LINE_END | vms.WITHIN_BLOCKS
    texts = [(VmsFile("[]VARIABLE", rows), rows), (VmsFile("[]WITHIN", rows, bits=within), rows),
             (VmsFile("[]FIXED", odd, "fixed"), odd), (VmsFile("[]FIT", odd, "fixed", within), odd),
             (VmsFile("[]VFC", [b"\1\x8d" + row for row in rows], "vfc", vms.PRINT), rows),
             (VmsFile("[]FORTRAN", [b" A", b"0B"], bits=vms.FORTRAN), [b"A", b"", b"B"])]
    for length in (32767, 32768, 32769, 70000):
        long = [b"y" * length, *rows]
        texts += [(VmsFile(f"[]{name}{length}", long, name), long)
                  for name in ("stream", "stream-lf", "stream-cr")]
    others = [VmsFile("[]OBJECT", rows, bits=0), VmsFile("[]INDEXED", rows, organisation=2),
              VmsFile("[]IMAGE", [noise(1500)], "undefined", 0), VmsFile("[]PACKED", [b"A\0\x1c"])]
    assert unpacked(bare(*(file for file, _ in texts), *others))[0] == {
        file.spec[2:]: as_lines(records) for file, records in texts} | {
        file.spec[2:]: file.as_saved() for file in others}
    assert cat("OBJECT", "--view=rdw", "bare.bck") == with_rdws(rows)


def test_a_bare_archive_needs_no_option():
    name = put("library.xmi", xmit(LIBRARY))
    assert {row["name"] for row in ls(name)} == set(by_name(MEMBERS))
    reelfs("extract", "-C", "out", name)
    assert tree("out") == by_name(MEMBERS, as_text)
    assert cat("BIG", "-", input=gzip.compress(xmit(LIBRARY))) == tree("out")["BIG"]
    secret = xmit(LIBRARY, encrypted=True)
    assert unpacked(put("secret.xmi", secret))[0] == {"secret.xmi": secret}
    assert "container" in reelfs("ls", put("noise", noise(5000)), status=1).errors


def test_hostile_names_stay_inside_and_apart():
    specs = ["[^.^.]^.^.;1", "[..]A;1", "[]../../ESCAPE;1", "[^.^..^.^.]B;1", "/ABSOLUTE", "",
             "[].", "[]\x1b[2J\x9b;1", "[]SAME;1", "[]SAME;1", "[]SAME;1", "[SAME]A;1", "[D]A",
             "[]D", "[]" + "é" * 400, "[" + "D." * 100 + "D]DEEP", "[]^2F^00;1"]
    names = ["..", ".", "../A", "/B", " ", "SAME", "SAME", "A\0B", "\x1b[2J"]
    image, = stored(IBM.volume([
        on_vms_tape("V", saveset([VmsFile(spec, [b"%d" % n]) for n, spec in enumerate(specs)])),
        ibm_file("IEBCOPY", Library([Member(name, [b"\0%d" % n])
                                     for n, name in enumerate(names)]))]))
    output = reelfs("extract", "--unpack", "-v", "-C", "a/b/out", image).stdout.decode()
    assert output.replace("\n", "").isprintable()
    assert sorted(tree("a/b/out/V").values()) == sorted(b"%d\n" % n for n in range(len(specs)))
    assert sorted(tree("a/b/out/LIB").values()) == [b"\0%d" % n for n in range(len(names))]
    assert len(tree(".")) == 1 + len(specs) + len(names)


def test_a_link_in_the_target_is_not_followed():
    image, = stored(IBM.volume([ibm_file("IEBCOPY")]))
    os.makedirs("elsewhere")
    os.makedirs("out")
    os.symlink("../elsewhere", "out/LIB")
    assert reelfs("extract", "--unpack", "-C", "out", image, status=1).errors.count("--force") == 1
    reelfs("extract", "--unpack", "--force", DATA, "-C", "out", image)
    assert tree("out/LIB") == by_name(MEMBERS) and os.listdir("elsewhere") == []


def test_memory_does_not_grow_with_a_member(monkeypatch):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (24 << 20, 24 << 20))

    deck = cards(400, 0, "ibm037")
    library = Library([Member("HUGE", [b"".join(deck)] * 1000), MEMBERS[0]], blocklen=32000)
    image, = stored(IBM.volume([ibm_file("IEBCOPY", library)]))
    assert cat("LIB/HUGE", "--unpack", image, preexec_fn=limit) == as_text(deck) * 1000
    monkeypatch.setenv("TMPDIR", "absent")
    found, errors = unpacked(DATA, image, below="LIB", status=1)
    assert set(found) == {"HUGE.partial", "ZULU", "ALIAS"} and "absent" in errors


def test_the_highest_version_answers_to_its_number():
    source = put("bare", b"".join(saveset([VmsFile("[D]A.TXT;3", [b"new"]),
                                           VmsFile("[D]A.TXT;2", [b"old"])])))
    assert [cat(f"D/A.TXT{end}", source) for end in ("", ";3", ";2")] == [
        b"new\n", b"new\n", b"old\n"]
    cat("D/A.TXT;1", source, status=1)

# SPDX-License-Identifier: GPL-2.0
"""--unpack=all: tar, cpio and CP-V; and what is said of a tape that is not opened."""

import hashlib
import io
import json
import os
import random
import shutil
import stat
import struct
import tarfile
from pathlib import Path

import pytest
from archivegen.cpv import CpvFile, compressed, cpv_tape, fsave_label
from archivegen.unix import UnixFile, cpio, swapped, unlabelled, v7_tar
from calling import cat, ls, reelfs, stored
from driving import node  # noqa: F401
from tapegen import ECMA13, MARK, Bad, File, cards, lines, noise
from tapegen.content import chunks
from tapegen.faults import single_faults
from unpacking import LIBRARY, ibm_file, tree

ALL, DATA = "--unpack=all", "--view=data"
LINK = stat.S_IFLNK | 0o777
# None is a multiple of another's length, so no lost block leaves a header in the right place.
FILES = [UnixFile("ab", b"one\r\n\xe9\n"), UnixFile("empty"), UnixFile("d/big", noise(6000, 1)),
         UnixFile("d/e/run", noise(2500, 2), stat.S_IFREG | 0o4750), UnixFile("last", b"z" * 30)]
WHOLE = {file.name: file.data for file in FILES}
CPIO = ["<", ">", "070707", "070701", "070702"]
CPV_FILES = [CpvFile("A:S", lines(9, 1, "ibm037"), keyed=True,
                     label=fsave_label("ME", "061710861015")),
             CpvFile("NONE"),
             CpvFile("B", [b"", noise(150, 1), noise(900, 2), noise(901, 3), b"x"])]
CPV_WHOLE = {file.name: b"".join(file.records) for file in CPV_FILES}


def extracted(tape, *options, status=0):
    shutil.rmtree("out", ignore_errors=True)
    result = reelfs("extract", ALL, "-C", "out", *options, *stored(tape), status=status)
    return tree("out/FILE0001"), result.errors


def sound_ones(found, whole):
    sound = {name: data for name, data in found.items() if not name.endswith(".partial")}
    assert sound.items() <= whole.items()
    return set(sound)


def modern_tar(kind, entries):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=kind) as tar:
        for name, data, fields in entries:
            info = tarfile.TarInfo(name)
            info.size = len(data)
            for field, value in fields.items():
                setattr(info, field, value)
            tar.addfile(info, io.BytesIO(data))
    return out.getvalue()


@pytest.mark.parametrize("name", [
    "tar-v7-uts", "tar-v7-swapped-made", "cpio-binary-made", "cpio-odc-made", "cpv-fsave",
    "cpv-unblocked-records", "cpv-cut-last-file"])
def test_real_tapes(corpus, name):
    entry = json.loads((corpus / "other-systems/members.json").read_text())[name]
    image, status = corpus / "other-systems" / entry["image"], int("damaged" in entry)
    reelfs("extract", ALL, DATA, "-C", "out", image, status=status)
    digests = {path.stat().st_ino: hashlib.sha256(path.read_bytes()).hexdigest()
               for path in Path("out").rglob("*") if path.is_file() and path.suffix != ".partial"}
    assert hashlib.sha256("".join(sorted(digests.values())).encode()).hexdigest() == entry["data"]
    rows = {row["name"].partition("/")[2].replace("/", "_"): row
            for row in ls(ALL, image, status=status)}
    for member, facts in entry["members"].items():
        assert rows[member.replace("/", "_")]["modified"].startswith(facts.get("date", ""))


@pytest.mark.parametrize("swap", [bytes, swapped], ids=["straight", "swapped"])
@pytest.mark.parametrize("kind", ["tar", *CPIO])
def test_every_kind_of_unix_archive(kind, swap):
    tape = unlabelled(swap(v7_tar(FILES) if kind == "tar" else cpio(FILES, kind)), blocklen=512)
    assert extracted(tape) == (WHOLE, "")
    status = Path("out/FILE0001/d/e/run").stat()
    assert (stat.S_IMODE(status.st_mode) & 0o7707, status.st_mtime) == (0o700, FILES[0].mtime)
    assert {row["archive"] for row in ls("--unpack", "reel1.tap")} == {
        "TAR" if kind == "tar" else "CPIO"}


def test_only_the_trailer_may_show_that_binary_cpio_is_swapped():
    archive = swapped(cpio([UnixFile("ab", b"data")], "<"))
    assert extracted(unlabelled(archive))[0] == {"ab": b"data"}


@pytest.mark.parametrize("kind", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_long_names_directories_and_devices(kind):
    name = "é/" + "long" * 40
    found, errors = extracted(unlabelled(modern_tar(kind, [
        (".", b"", {"type": tarfile.DIRTYPE}),
        ("./é", b"", {"type": tarfile.DIRTYPE, "mode": 0o500}),
        (name, b"data", {}), ("tty", b"", {"type": tarfile.CHRTYPE})])))
    assert found == {name: b"data"} and "tty: the member is unsaved" in errors
    assert stat.S_IMODE(Path("out/FILE0001/é").stat().st_mode) == 0o700


def test_links():
    tape = unlabelled(v7_tar([
        UnixFile("./d/file", b"data"), UnixFile("hard", b"data", link="./d/file"),
        UnixFile("harder", link="hard"), UnixFile("e/soft", mode=LINK, link="../hard"),
        UnixFile("twin", link="e/soft"), UnixFile("loop", mode=LINK, link="loop")]))
    names = ["d/file", "hard", "harder", "e/soft", "twin"]
    for options in ([], ["--force"]):
        reelfs("extract", ALL, *options, *stored(tape))
    assert Path("FILE0001/hard").stat().st_nlink == 3
    assert os.readlink("FILE0001/e/soft") == "../hard"
    for name in names[:-1]:
        assert Path("FILE0001", name).read_bytes() == b"data"
        assert cat(f"FILE0001/{name}", ALL, "reel1.tap") == b"data"
    assert not cat("FILE0001/loop", ALL, "reel1.tap", status=1)
    assert "has not been extracted" in extracted(tape, "-f", "*/hard", status=1)[1]
    assert "no symbolic link" in extracted(tape, "--bag")[1]


def test_no_name_or_link_leads_out():
    links = {"abs": "/tmp", "up": "../../..", "d/top": "..", "chain": "d/top/../..",
             "d/e/x": "/d/y"}
    _, errors = extracted(unlabelled(v7_tar([
        *(UnixFile(name, mode=LINK, link=target) for name, target in links.items()),
        UnixFile("moved", link="d/top"), UnixFile("up/through", b"1"), UnixFile("../../out", b"2"),
        UnixFile("/root", b"3"), UnixFile("hard", link="../../reel1.tap")])), status=1)
    top = Path("out/FILE0001").resolve()
    for directory, directories, files in os.walk("out/FILE0001"):
        for name in directories + files:
            assert Path(directory, name).resolve().is_relative_to(top), name
    assert os.readlink(top / "d/e/x") == "../y" and "would lead out" in errors
    assert sorted(os.listdir()) == ["out", "reel1.tap"] and "hard: the member is lost" in errors


@pytest.mark.parametrize("kind, data", [("070707", [b"data"] * 3), ("070701", [b"", b"", b"data"]),
                                        ("070701", [b"data", b"", b""]), ("070701", [b""] * 3)])
def test_hard_links_in_cpio(kind, data):
    files = [UnixFile(name, part, inode=7) for name, part in zip("abc", data)]
    assert extracted(unlabelled(cpio([*files, UnixFile("s", b"a", LINK)], kind))) == (
        dict.fromkeys("abcs", max(data)), "")


def test_a_sparse_file():
    fields = {"pax_headers": {"GNU.sparse.size": "9000", "GNU.sparse.map": "4000,4"}}
    assert extracted(unlabelled(modern_tar(tarfile.PAX_FORMAT, [("s", b"data", fields)]))) == (
        {"s": bytes(4000) + b"data" + bytes(4996)}, "")


def test_the_rest_of_a_file_from_another_volume_is_not_whole():
    tar = modern_tar(tarfile.GNU_FORMAT, [("rest", b"tail", {"type": b"M"}), ("b", b"b", {})])
    assert sound_ones(extracted(unlabelled(tar), status=1)[0], {"b": b"b"}) == {"b"}


def test_what_follows_the_end_of_a_tar():
    stale = v7_tar(FILES, record=6144)
    assert stale.count(b"d/e/run") == 2
    assert extracted(unlabelled(stale)) == (WHOLE, "")
    found, errors = extracted(unlabelled(v7_tar(FILES[:2]) + v7_tar(FILES[2:4], 512)))
    assert len(sound_ones(found, WHOLE)) == 4 and "another archive" in errors
    holes = v7_tar([UnixFile("a", noise(2048)), UnixFile("zeros", bytes(4096)), FILES[0]])
    found, _ = extracted(unlabelled(holes[:1024] + holes[2048:]), status=1)
    assert sound_ones(found, WHOLE) == {"ab"}


@pytest.mark.parametrize("kind", ["tar", *CPIO])
@pytest.mark.parametrize("fault", [[], [Bad()], [None, None]], ids=["lost", "bad", "doubled"])
def test_a_fault_spoils_one_member(kind, fault):
    tape = unlabelled(v7_tar(FILES) if kind == "tar" else cpio(FILES, kind), blocklen=1024)
    tape[3:4] = [block or tape[3] for block in fault]
    found, errors = extracted(tape, status=1)
    assert sound_ones(found, WHOLE) == WHOLE.keys() - {"d/big"} and "d/big: the member" in errors


@pytest.mark.parametrize("swap", [bytes, swapped], ids=["straight", "swapped"])
@pytest.mark.parametrize("kind", ["tar", *CPIO])
def test_an_archive_without_its_first_block(kind, swap):
    tape = unlabelled(swap(v7_tar(FILES) if kind == "tar" else cpio(FILES, kind)), blocklen=2048)
    assert sound_ones(extracted([Bad()] + tape[1:], status=1)[0], WHOLE) == {"d/e/run", "last"}


@pytest.mark.parametrize("option", [ALL, "--unpack"])
def test_a_first_block_that_a_drive_cannot_read(node, option):  # noqa: F811
    node.drive.load([Bad()] + unlabelled(v7_tar(FILES), blocklen=2048)[1:])
    reelfs("extract", option, "-C", "out", node.path, status=1)
    assert sound_ones(tree("out/FILE0001"), WHOLE) == {"d/e/run", "last"}


@pytest.mark.parametrize("fault", [[], [Bad()]], ids=["lost", "bad"])
@pytest.mark.parametrize("at", [0, 1])
def test_cpv_without_a_volume_label(at, fault):
    tape = cpv_tape(CPV_FILES)
    tape[at:at + 1] = fault
    assert extracted(tape, DATA, status=1)[0] == CPV_WHOLE


def test_a_warning_about_a_header_keeps_the_data():
    tar = modern_tar(tarfile.PAX_FORMAT, [("cafée", b"data", {}), ("b", b"b", {})])
    found, errors = extracted(unlabelled(tar.replace("é".encode(), b"\xe9\xe9")), status=1)
    assert found == {"caf__e.partial": b"data", "b": b"b"} and "caf__e: the member" in errors


def test_a_cut_between_members_and_a_wrong_sum():
    for length in (1536, 1600):
        found, errors = extracted(unlabelled(v7_tar(FILES)[:length]), status=1)
        assert sound_ones(found, WHOLE) == {"ab", "empty"} and "cut short" in errors
    assert "checksum" in extracted(unlabelled(cpio(FILES, "070702").replace(b"one", b"two")),
                                   status=1)[1]


@pytest.mark.parametrize("tape, whole", [
    (unlabelled(v7_tar(FILES, 512), blocklen=2048), WHOLE),
    (unlabelled(swapped(v7_tar(FILES, 512)), blocklen=2048), WHOLE),
    *((unlabelled(cpio(FILES, kind), blocklen=2048), WHOLE) for kind in ("<", "070707", "070701")),
    (cpv_tape(CPV_FILES, 400), CPV_WHOLE)], ids=["tar", "swapped", "cpio", "odc", "newc", "cpv"])
@pytest.mark.many_images
def test_whatever_one_fault_success_means_every_member(tape, whole):
    """Where the first block no longer shows an archive, the files are delivered as they are."""
    rng, failures = random.Random(1), 0
    for fault in single_faults(tape, "simh", lambda bits: [rng.choice(bits)]):
        Path("t.tap").write_bytes(fault.image)
        shutil.rmtree("out", ignore_errors=True)
        failed = reelfs("extract", ALL, DATA, "-C", "out", "t.tap", status=(0, 1)).returncode
        failures += failed
        found = {name.partition("/")[2]: data for name, data in tree("out").items() if "/" in name}
        assert failed or found == whole or (not found and fault.index <= 1), fault
    assert failures > len(tape)


@pytest.mark.parametrize("trailers", [True, False])
def test_cpv(trailers):
    tape = cpv_tape(CPV_FILES, 400, trailers)
    assert extracted(tape, DATA) == (CPV_WHOLE, "") and os.listdir("out") == ["FILE0001"]
    first, empty, _ = ls("reel1.tap")
    assert (first["modified"], first["account"], first["content"], empty["modified"]) == (
        "1986-06-17T10:15:00", "ME", "TEXT", "1982-03-08T00:00:00")


def test_the_text_of_cpv():
    source = ["START" + " " * 70 + "LI,1  X'¬F'", "", "lower  case?"] * 5
    found, _ = extracted(cpv_tape([
        CpvFile("C", [b"\x81\xb4\xb5\x05\xb2\xb3\xb1\x15", b"", b"\x82\x0d"]),
        CpvFile("a/b", compressed(source)), CpvFile("BIN", [b"\xc1\0\xc2"]),
        CpvFile("S", [b"\xe2\xe8\xd5\x40"], label=fsave_label("ME", "", synonym_of="C"))]))
    assert found == {"C": b"a[]\t{}\\\n\nb\n", "BIN": b"\xc1\0\xc2", "S": b"SYN \n",
                     "a_b": "".join(line + "\n" for line in source).encode()}
    assert ls("reel1.tap")[3]["synonym_of"] == "C"


def test_a_cpv_file_over_two_reels_is_not_whole():
    first = cpv_tape(CPV_FILES, trailers=False, end=":EOV")
    second = cpv_tape([CpvFile("B", [b"rest"], keyed=True, volume=2), CpvFile("C", [b"c"])])
    assert {row["name"].partition("/")[2] + " " + row["status"]
            for row in ls(ALL, *stored(first, second), status=1)} == {
        "A:S ok", "NONE ok", "B truncated", "B damaged", "C ok"}


def test_plain_unpack_keeps_its_meaning_and_hints():
    tar = v7_tar(FILES)
    image, = stored(ECMA13.volume([File("T", chunks(tar, 512), "F", blocklen=2048)]))
    assert ALL in reelfs("extract", "--unpack", "-C", "plain", image).errors
    assert tree("plain") == {"T": tar} and ALL in reelfs("ls", "--unpack", image).errors
    assert not reelfs("extract", ALL, "-C", "all", image).errors and tree("all/T") == WHOLE
    assert os.getxattr("plain/T", "user.tape.content") == b"TAR"
    assert "use all" in reelfs("ls", "--unpack=some", image, status=2).errors


def test_an_archive_within_a_tar_is_named():
    found, _ = extracted(unlabelled(v7_tar([UnixFile("in.tar", v7_tar(FILES))])))
    assert list(found) == ["in.tar"] and ls(ALL, "reel1.tap")[0]["content"] == "TAR"


def dump_header(order, size, magic_at):
    words = [1] + [0] * 255
    words[magic_at // size] = 60011
    words[-1] = (84446 - sum(words)) % 256 ** size
    return struct.pack(f"{order}256{'H' if size == 2 else 'I'}", *words)


@pytest.mark.parametrize("block, content, advice", [
    (v7_tar(FILES), "TAR", ALL), (cpio(FILES, "070707"), "CPIO", ALL),
    (dump_header("<", 2, 18), "UNIX-DUMP", "restore"), (dump_header(">", 4, 24), "UNIX-DUMP", ""),
    (dump_header(">", 4, 24)[:-1] + b"\1", "unknown", ""),
    (b"\x01\x78\x74\x69".ljust(120, b"\x50"), "IBM-1HDR", "bcd"),
    (b"\x70\x23\x51\x52\x15\x23\x70\x70".ljust(80, b"\x40"), "B5500", "b5500"),
    (struct.pack(">4H16x", 1, 12, 4, 0xC000), "MAGSAV", "magrst"),
    (b"".join(cards(5, 0, "ibm037")), "CARDS", "ibm037"), (b"a line\n" * 80, "TEXT", ""),
    (b"\x71\x72".ljust(84, b"\x50"), "TEXT", "bcd"), (noise(800), "unknown", "")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_a_refusal_names_what_the_tape_holds(block, content, advice):
    image, = stored([block, MARK, MARK])
    errors = reelfs("ls", image, status=1).errors
    assert "unlabelled" in errors and advice in errors
    assert (f"seems to hold {content}" in errors) == ("seems" in errors) == (content != "unknown")
    assert ls("--labels=none", image)[0]["content"] == content


def test_content_on_a_labelled_tape():
    files = [ibm_file("XMIT", LIBRARY), File("T", lines(5)), File("E", []),
             File("N", [noise(99)], "U")]
    files[0] = File("X", files[0].records, "F", blocklen=800)
    assert [row["content"] for row in ls(*stored(ECMA13.volume(files)))] == [
        "XMIT", "TEXT", "EMPTY", "unknown"]


@pytest.mark.parametrize("path, content", [
    ("known-input/rsxplus46-bru.tap", "BRU"), ("known-input/rsxplus46-rmsbck.tap", "RMSBCK"),
    ("found/neg-hp-store-80-byte-header.tap", "HP-STORE"),
    ("other-systems/dump-utx-reel2-cut.tap", "UNIX-DUMP"),
    ("other-systems/p7b-b5500-labels.p7b.gz", "B5500")])
def test_content_of_real_tapes(corpus, path, content):
    assert ls(ALL, corpus / path, status=(0, 1))[0]["content"] == content


def test_naming_does_not_move_a_drive(node):  # noqa: F811
    def motion(tape, *arguments, status=0):
        node.drive.load(tape)
        start = len(node.drive.log)
        result = reelfs(*arguments, node.path, status=status)
        return result, [repr(command) for command in node.drive.log[start:]]

    tape = ECMA13.volume([File("T", chunks(v7_tar(FILES), 512), "F", blocklen=512),
                          File("A", lines(2))])
    for sizes, content in (("--sizes=auto", "TAR"), ("--sizes=lazy", "unknown")):
        result, commands = motion(tape, "ls", "-J", sizes)
        assert json.loads(result.stdout)["files"][0]["content"] == content
        assert commands == motion(tape, "ls", sizes)[1]
    result, commands = motion(unlabelled(v7_tar(FILES), blocklen=512), "ls", status=1)
    assert "TAR" in result.errors
    assert commands == motion(unlabelled(noise(9999), blocklen=512), "ls", status=1)[1]
    motion(cpv_tape(CPV_FILES), "extract", ALL, DATA, "-C", "out")
    assert tree("out/FILE0001") == CPV_WHOLE

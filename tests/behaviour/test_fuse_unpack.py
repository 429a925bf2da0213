# SPDX-License-Identifier: GPL-2.0
"""`reelfs mount --unpack`, and the readable view on a mount."""

import errno
import os
import stat
from dataclasses import replace
from pathlib import Path

import pytest
from archivegen import (Library, Member, VmsFile, as_member, iebcopy, iehmove, on_tape, on_vms_tape,
                        saveset, vms, xmit)
from operating import write_reels
from tapegen import IBM, VMS, Bad, File, cards, lines, locate, noise

MEMBERS = [Member("ZULU", cards(25, 1, "ibm037"), aliases=["ALIAS"]), Member("EMPTY"),
           Member("BIG", cards(200, 2, "ibm037")), Member("LAST", cards(35, 3, "ibm037"))]
LIBRARY = Library(MEMBERS)
DECK = cards(3, 0, "ibm037")


def as_text(records):
    return "".join(record.decode("cp037").rstrip(" ") + "\n" for record in records).encode()


def members(view):
    return {name: view(member.records) for member in MEMBERS
            for name in [member.name, *member.aliases]}


def tree(top):
    return {str(path.relative_to(top)): path.read_bytes()
            for path in Path(top).rglob("*") if path.is_file()}


@pytest.mark.parametrize("write, kind", [
    (iebcopy, "IEBCOPY"), (iehmove, "IEHMOVE"), (xmit, "XMIT")])
def test_a_library_is_a_directory(fuse, write, kind):
    library = on_tape("LIB", write(LIBRARY))
    volume = IBM.volume([library, File("PLAIN", DECK, "FB", 800)])
    tape = fuse(volume, "--unpack")
    assert tape.read_at("LIB/BIG", 5000, 100) == members(as_text)["BIG"][5000:5100]
    assert tape.run("find . -type d; cat PLAIN").stdout == b".\n./LIB\n" + as_text(DECK)
    assert tape.contents("LIB") == members(as_text)
    assert {name: tape.stat(f"LIB/{name}").st_size for name in tape.names("LIB")} == {
        name: len(text) for name, text in members(as_text).items()}
    assert {"alias_of": "ZULU", "view": "print"}.items() <= tape.attributes("LIB/ALIAS").items()
    assert {"archive": kind, "file_id": "LIB"}.items() <= tape.attributes("LIB").items()
    assert tape.read(".tape/data/LIB") == b"".join(library.records)
    assert fuse(volume, "--unpack", "view=data").contents("LIB") == members(b"".join)
    assert fuse.log() == ""


def test_readable_converts_text_alone_and_unpacks_nothing(fuse):
    packed = DECK * 99 + [b"\x12\x34\x5c".ljust(80, b"\x40")]
    library = on_tape("LIB", iebcopy(LIBRARY))
    tape = fuse(IBM.volume([File("TEXT", DECK, "FB", 800), File("PACKED", packed, "FB", 800),
                            library]), "--view=readable")
    assert tape.contents() == {"TEXT": as_text(DECK), "PACKED": b"".join(packed),
                               "LIB": b"".join(library.records)}
    assert [tape.attributes(name)["view"] for name in tape.names()] == ["print", "data", "data"]
    assert [entry.inode() for entry in os.scandir(tape.path)] == [
        tape.stat(name).st_ino for name in tape.names()]


def test_a_saveset_over_volumes_with_directories_and_an_archive_in_it(fuse, tmp_path):
    files = [VmsFile("[A.B]X.TXT;7", lines(300)), VmsFile("[A.B]X.TXT;3", [b"older"]),
             VmsFile("[A]PAGE.SYS;1", [b"secret"], characteristics=vms.NOBACKUP),
             VmsFile("[A]IN.BCK;1", saveset([VmsFile("[]Y.TXT;1", [b"inner"])]), "fixed", bits=0)]
    first, second = write_reels(
        tmp_path, VMS.volume_set([on_vms_tape("S.BCK", saveset(files))], [(0, 4)]))
    tape = fuse(first, f"next={second}", "--unpack")
    tape.run(["cp", "-r", ".", tmp_path / "copy"])
    assert tree(tmp_path / "copy/S.BCK") == {
        "A/B/X.TXT": b"".join(line + b"\n" for line in lines(300)), "A/B/X.TXT;3": b"older\n",
        "A/IN.BCK/Y.TXT": b"inner\n"}
    assert tape.read_until_error("S.BCK/A/PAGE.SYS") == (b"", errno.EIO)
    assert fuse(first, "--unpack").run(["cp", "-r", "S.BCK", tmp_path / "part"], check=False).status


def test_a_bare_archive_is_the_top(fuse, tmp_path):
    (tmp_path / "library.xmi").write_bytes(xmit(Library([as_member("IN", xmit(LIBRARY))])))
    tape = fuse(tmp_path / "library.xmi")
    assert tape.names() == ["IN"] and tape.contents("IN") == members(as_text)


def test_a_flat_file_is_a_tape_of_one_file(fuse, tmp_path):
    flat = ["--container=flat", "--recfm=F", "--reclen=80"]
    (tmp_path / "deck").write_bytes(b"".join(DECK))
    assert fuse(tmp_path / "deck", *flat).contents() == {"deck": b"".join(DECK)}
    assert fuse(tmp_path / "deck", *flat, "charset=ibm037", "--unpack").contents() == {
        "deck": as_text(DECK)}
    (tmp_path / "library").write_bytes(b"".join(on_tape("LIB", xmit(LIBRARY)).records))
    assert fuse(tmp_path / "library", *flat, "--unpack").contents() == members(as_text)
    assert fuse.log() == ""


def test_a_bad_block_spoils_one_member(fuse):
    volume = IBM.volume([on_tape("LIB", iebcopy(LIBRARY))])
    volume[locate(volume, 0).data[14]] = Bad()
    tape, whole = fuse(volume, "--unpack", "view=data"), members(b"".join)
    data, error = tape.read_until_error("LIB/BIG")
    assert error == errno.EIO and data and whole["BIG"].startswith(data)
    assert tape.run("tar -c LIB/BIG | cat", check=False).status
    assert tape.attributes("LIB/BIG")["status"] == "damaged"
    assert [tape.read(f"LIB/{name}") for name in ("ZULU", "LAST")] == [whole["ZULU"], whole["LAST"]]
    assert "LIB/BIG: the member is damaged: block 15" in fuse.log()
    salvaged = fuse(volume, "--unpack", "view=data", "errors=salvage")
    assert salvaged.read("LIB/BIG").endswith(whole["BIG"][-4000:])


@pytest.mark.parametrize("write, lost", [(iebcopy, "LAST"), (iehmove, ".lost-files")])
def test_a_copy_of_a_cut_archive_fails(fuse, tmp_path, write, lost):
    """Only IEBCOPY has its directory at the start, to name what is lost."""
    file = on_tape("LIB", write(LIBRARY))
    tape = fuse(IBM.volume([replace(file, records=file.records[:len(file.records) // 2])]),
                "--unpack")
    assert tape.read("LIB/ZULU") == members(as_text)["ZULU"]
    result = tape.run(["cp", "-r", "LIB", tmp_path], check=False)
    assert result.status and f"LIB/{lost}'" in result.errors


def test_no_member_is_trusted_if_a_block_has_vanished_without_a_trace(fuse):
    volume = IBM.volume([on_tape("LIB", iebcopy(LIBRARY))])
    del volume[locate(volume, 0).data[10]]
    tape = fuse(volume, "--unpack")
    assert {tape.read_until_error(f"LIB/{name}")[1] for name in tape.names("LIB")} == {errno.EIO}


def test_what_cannot_be_unpacked_is_named_and_stays_whole(fuse):
    secret = on_tape("A", xmit(LIBRARY, encrypted=True))
    assert fuse(IBM.volume([secret]), "--unpack").contents() == {"A": b"".join(secret.records)}
    assert "encrypted" in fuse.log()


def test_the_members_of_a_restricted_file_are_restricted(fuse):
    library = replace(on_tape("LIB", iebcopy(LIBRARY)), hdr1={"accessibility": "1"})
    tape = fuse(IBM.volume([library]), "--unpack")
    assert [stat.filemode(tape.stat(name).st_mode) for name in ("LIB", "LIB/BIG")] == [
        "dr-x------", "-r--------"]


def test_without_a_temporary_file_an_archive_is_an_error_and_not_empty(fuse, monkeypatch):
    monkeypatch.setenv("TMPDIR", "/nonexistent")
    library = Library([Member("BINARY", [noise(80)])])
    tape = fuse(IBM.volume([on_tape("LIB", iebcopy(library))]), "--unpack")
    assert tape.run("ls -l").text.count("LIB") == 1 and fuse.log() == ""
    with pytest.raises(OSError) as caught:
        tape.names("LIB")
    assert caught.value.errno == errno.EIO and "set TMPDIR" in fuse.log()


@pytest.mark.parametrize("image", ["vs1/vs1-iebcopy-a.aws", "vs1/vs1-iehmove-a.aws",
                                   "found/ibm-mvs-xmi-test.aws",
                                   "archives/vms-backup-1989-xyzzy.tap"])
def test_real_archives_are_as_extract_gives_them(fuse, corpus, tmp_path, image):
    def times(top):
        return {name: os.stat(f"{top}/{name}").st_mtime for name in tree(top)}

    fuse.host.run(["reelfs", "extract", "--unpack", "-C", tmp_path / "out", corpus / image])
    top = fuse(corpus / image, "--unpack").path
    assert tree(top) == tree(tmp_path / "out") != {} and times(top) == times(tmp_path / "out")


def test_the_highest_version_answers_to_its_number(fuse):
    blocks = saveset([VmsFile("[D]A.TXT;3", [b"new"]), VmsFile("[D]A.TXT;2", [b"old"])])
    tape = fuse(VMS.volume([on_vms_tape("SET", blocks)]), "--unpack")
    assert [tape.read(f"SET/D/A.TXT{end}") for end in ("", ";3", ";2")] == [
        b"new\n", b"new\n", b"old\n"]
    assert tape.run("cat 'SET/D/A.TXT;1'", check=False).status

# SPDX-License-Identifier: GPL-2.0
"""The directory: which files a volume has, and their names, order, times and modes."""

import calendar
import errno
import os
import stat

import pytest
from tapegen import ECMA13, MARK, RT11, File, noise

from rig.guest import NOBODY


def named(*names):
    return [File(name, [b"file %d" % position]) for position, name in enumerate(names, 1)]


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_files_are_listed_in_tape_order(mount, medium):
    names = ["ZULU", "ALPHA", "MIKE", "SEVENTEEN.LETTERS"]
    tape = mount(medium(ECMA13.volume(named(*names))))
    inodes = {name: tape.stat(name).st_ino for name in reversed(names)}
    assert tape.names() == names
    assert [inodes[name] for name in names] == sorted(set(inodes.values()))


@pytest.mark.mounted
def test_a_listing_longer_than_one_buffer(mount):
    names = [f"NUMBER.{number:010}" for number in range(1500, 0, -1)]
    assert mount(ECMA13.volume(named(*names))).names() == names


@pytest.mark.sample
def test_names_are_made_safe_and_unique(mount):
    names = [("A/B", "A_B"), ("TAB\tNUL\0.", "TAB_NUL_."), (".PROFILE", "_PROFILE"), ("..", "_."),
             ("", "FILE0005"), ("TWO  WORDS", "TWO  WORDS"), ("TWICE", "TWICE"),
             ("TWICE", "TWICE~8"), ("A_B", "A_B~9"), ("CAFÉ", "CAFÉ"), (".tape", "_tape"),
             ("twice", "twice"), ("FILE0005", "FILE0005~13")]
    tape = mount(ECMA13.volume(named(*(recorded for recorded, _ in names))))
    assert list(tape.contents().items()) == [
        (shown, b"file %d\n" % position) for position, (_, shown) in enumerate(names, 1)]


def test_a_made_name_that_is_taken_too_hides_no_file(mount):
    contents = mount(ECMA13.volume(named("A~3", "A", "A"))).contents()
    assert list(contents)[:2] == ["A~3", "A"]
    assert list(contents.values()) == [b"file 1\n", b"file 2\n", b"file 3\n"]


@pytest.mark.mounted
def test_a_name_is_found_without_a_listing(mount, medium):
    tape = mount(medium(ECMA13.volume(named("A", "B", "A"))))
    assert tape.read("A~3") == b"file 3\n"
    for absent in ("C", "a", "A~1", "B~3"):
        assert tape.read_until_error(absent) == (b"", errno.ENOENT)


INITIALISED = {
    "appendix-b": [ECMA13.initialised("FRESH")[0], MARK, MARK, noise(100)],
    "nameless-file": ECMA13.initialised("FRESH"),
    "rt11": RT11.initialised("FRESH"),
}


@pytest.mark.parametrize("volume", INITIALISED.values(), ids=INITIALISED)
def test_an_initialised_volume_is_empty(mount, medium, volume):
    tape = mount(medium(volume))
    assert tape.names() == []
    assert tape.attributes()["volume_id"] == "FRESH"


def test_empty_files_do_not_end_the_volume(mount, medium):
    tape = mount(medium(ECMA13.volume([File("FIRST"), *named("MIDDLE"), File("LAST")])))
    assert tape.contents() == {"FIRST": b"", "MIDDLE": b"file 1\n", "LAST": b""}


def test_data_after_the_closing_marks_is_ignored(mount, medium):
    older = ECMA13.volume(named("OLD"))[1:] + [noise(100), MARK]
    tape = mount(medium(ECMA13.volume(named("NEW")) + older))
    assert set(tape.names()) - {".lost-files"} == {"NEW"} and tape.read("NEW") == b"file 1\n"


def test_long_label_blocks(mount, medium):
    tape = mount(medium(ECMA13.but(label_block_size=512).volume(named("A", "B"))))
    assert tape.contents() == {"A": b"file 1\n", "B": b"file 2\n"}
    assert len(tape.attributes("A")["label.HDR1"]) == 80


def test_data_that_looks_like_labels_is_data(mount):
    labels = [block for block in ECMA13.volume(named("INNER")) if block is not MARK]
    outer = File("OUTER", labels, "U")
    assert mount(ECMA13.volume([outer])).contents() == {"OUTER": b"".join(labels)}


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_times_are_the_creation_date(mount):
    dates = {" 85350": (1985, 12, 16), "024060": (2024, 2, 29), " 99365": (1999, 12, 31),
             " 59001": (2059, 1, 1), " 60001": (1960, 1, 1), "000001": (2000, 1, 1),
             " 00000": (1970, 1, 1), "      ": (1970, 1, 1)}
    files = [File(f"F{number}", [b"x"], hdr1={"created": text})
             for number, text in enumerate(dates)]
    seconds = [calendar.timegm((*date, 0, 0, 0)) for date in dates.values()]
    born = "%W" if mount.has_birth_times else "%Y"
    times = mount(ECMA13.volume(files)).run(f"stat -c '%Y {born}' F*").text
    assert times.splitlines() == [f"{second} {second}" for second in seconds]


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_modes_and_owners(mount):
    volume = ECMA13.volume([*named("OPEN"), File("SECRET", [b"x"], hdr1={"accessibility": "X"})])
    query = "stat -c '%a %u %g' . OPEN SECRET .tape/text/OPEN .tape/text/SECRET"
    assert mount(volume).run(query).text.splitlines() == [
        f"{mode} {mount.owner}" for mode in (555, 444, 400, 444, 400)]
    assert mount(volume, "uid=12", "gid=34", "umask=027").run(query).text.splitlines() == [
        "550 12 34", "440 12 34", "400 12 34", "440 12 34", "400 12 34"]


@pytest.mark.usefixtures("guest")       # only there may a test become another user
@pytest.mark.every_kernel
def test_a_restricted_file_is_closed_to_other_users(mount):
    tape = mount(ECMA13.volume([*named("OPEN"),
                                File("SECRET", [b"secret"], hdr1={"accessibility": "X"})]))
    result = tape.run("cat OPEN SECRET .tape/data/SECRET .tape/volumes/1-TEST01/SECRET",
                      user=NOBODY, check=False)
    assert result.stdout == b"file 1\n"
    assert result.errors.count("Permission denied") == 3


@pytest.mark.mounted
def test_a_restricted_volume_closes_the_root(mount):
    tape = mount(ECMA13.volume(named("A"), vol1={"accessibility": "X"}))
    assert stat.S_IMODE(tape.stat().st_mode) == 0o500


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_dot_tape_is_entered_but_not_listed(mount):
    tape = mount(ECMA13.volume(named("A", "B"), "VOL001"))
    assert tape.run("ls -aU; find . -type f").text.split() == [".", "..", "A", "B", "./A", "./B"]
    views = ["blocks", "data", "lines", "print", "rdw", "records", "text"]
    assert sorted(tape.names(".tape")) == [*views, "volumes"]
    assert tape.names(".tape/volumes") == ["1-VOL001"]
    directories = [*views, "volumes/1-VOL001"]
    assert [tape.names(f".tape/{name}") for name in directories] == [["A", "B"]] * 8


def inodes_listed_and_found(*directories):
    return [(entry.inode(), os.stat(entry.path).st_ino)
            for directory in directories for entry in os.scandir(directory)]


@pytest.mark.mounted
def test_every_entry_has_an_inode_of_its_own(mount):
    tape = mount(ECMA13.volume(named("A", "B")))
    directories = [".", ".tape", ".tape/data", ".tape/text", ".tape/volumes",
                   ".tape/volumes/1-TEST01"]
    listed, found = zip(*tape.call(inodes_listed_and_found, *(tape / d for d in directories)))
    assert listed == found
    assert len(set(found)) == len(found) == 17

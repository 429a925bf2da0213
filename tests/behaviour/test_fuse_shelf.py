# SPDX-License-Identifier: GPL-2.0
"""`reelfs mount --each`: a shelf as one tree, of which only a few tapes are open at a time."""

import errno
import gzip
import os
import stat
import subprocess
import zipfile
from pathlib import Path

import pytest
from archivegen.unix import UnixFile, unlabelled, v7_tar
from tapegen import ECMA13, File, image, lines, noise, write_image

FILES = [File("FIRST", lines(100), blocklen=128), File("SECOND", lines(50, 2), blocklen=128)]
MANY = 30


def tar_tape(number):
    return unlabelled(v7_tar([UnixFile("d/own", b"tape %d\n" % number), UnixFile("d/more", b"x"),
                              UnixFile("link", mode=stat.S_IFLNK | 0o777, link="d/own")]))


@pytest.fixture
def shelf(tmp_path):
    top = tmp_path / "shelf"
    for folder in ("a/deep", "b"):
        (top / folder).mkdir(parents=True)
    for name, reel in zip(["a/deep/one.tap", "b/two.aws"], ECMA13.volume_set(FILES, [(0, 2)])):
        write_image(top / name, reel)
    for number in range(MANY):
        (top / f"b/t{number}.tap.gz").write_bytes(gzip.compress(image(tar_tape(number))))
    with zipfile.ZipFile(top / "kit.zip", "w") as kit:
        for number in range(MANY, 2 * MANY):
            kit.writestr(f"t{number}.tap", image(tar_tape(number)))
    return top


def mounted(fuse, shelf, *options):
    return Path(str(fuse(shelf, "--each", "--recursive", "--unpack=all", *options)))


def server_of(point):
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if os.fsencode(point) in (process / "cmdline").read_bytes().split(b"\0"):
                return process
        except OSError:
            continue
    raise AssertionError(f"nothing serves {point}")


def visit_all(point):
    found = subprocess.run(["grep", "-rh", "^tape ", point], capture_output=True, check=True)
    assert sorted(found.stdout.splitlines()) == sorted(b"tape %d" % n for n in range(2 * MANY))


def test_grep_reaches_every_member_with_few_files_open(fuse, shelf):
    point = mounted(fuse, shelf)
    descriptors = server_of(point) / "fd"
    at_first = len(os.listdir(descriptors))
    subprocess.run(["ls", "-l", point, point / "b"], stdout=subprocess.DEVNULL, check=True)
    assert len(os.listdir(descriptors)) == at_first
    visit_all(point)
    assert len(os.listdir(descriptors)) <= at_first + 12
    assert {file.name: (point / "a/deep/one" / file.name).read_bytes() for file in FILES} == {
        file.name: ECMA13.view(file) for file in FILES}
    numbers = [path.lstat().st_ino for path in point.rglob("*")]
    assert len(set(numbers)) == len(numbers) > 10 * MANY


@pytest.mark.parametrize("options", [[], ["sizes=lazy"]])
def test_what_the_kernel_holds_outlasts_the_closing_of_its_tape(fuse, shelf, options):
    point = mounted(fuse, shelf, *options)
    member, plain = point / "b/t0/FILE0001/d/own", point / "a/deep/one/SECOND"
    before = member.stat().st_ino, plain.stat().st_ino, (point / "b/t0/FILE0001/link").is_symlink()
    directory = os.open(member.parent, os.O_RDONLY)
    with open(point / "b/t1/FILE0001/d/own", "rb") as held:
        for number in range(2, 20):
            os.listdir(point / f"b/t{number}/FILE0001")
        assert os.listdir(directory) == ["own", "more"] and held.read() == b"tape 1\n"
    os.close(directory)
    assert (point / "b/t0/FILE0001/link").read_bytes() == b"tape 0\n"
    assert plain.read_bytes() == ECMA13.view(FILES[1])
    assert (member.stat().st_ino, plain.stat().st_ino, True) == before
    assert os.getxattr(point / "a/deep/one", "user.tape.dialect") == b"ecma13"


def test_a_tape_that_cannot_be_read_fails_a_copy(fuse, shelf, tmp_path):
    (shelf / "a/junk.tap").write_bytes(noise(999))
    point = mounted(fuse, shelf)
    assert subprocess.call(["cp", "-r", point / "a", tmp_path / "copy"]) == 1
    assert (tmp_path / "copy/deep/one/SECOND").read_bytes() == ECMA13.view(FILES[1])
    assert "junk.tap: unknown container" in fuse.log()


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_tapes_that_were_missed_have_a_stand_in(fuse, shelf):
    with zipfile.ZipFile(shelf / "kit.zip", "a") as kit:
        kit.writestr(f"t{MANY}.tap", image(tar_tape(0)))
    with pytest.raises(OSError) as failure:
        os.listdir(mounted(fuse, shelf) / ".lost-tapes")
    assert failure.value.errno == errno.EIO


def test_an_image_that_is_replaced_does_not_mix_with_the_old(fuse, shelf):
    point = mounted(fuse, shelf)
    (point / "b/t0/FILE0001/d/own").stat()
    for number in range(1, 9):
        os.listdir(point / f"b/t{number}")
    (shelf / "b/t0.tap.gz").write_bytes(gzip.compress(image(tar_tape(1000))))
    with pytest.raises(OSError) as failure:
        (point / "b/t0/FILE0001/d/own").read_bytes()
    assert failure.value.errno == errno.EIO and "has been changed" in fuse.log()


def test_a_mount_must_not_hide_its_images(fuse, shelf):
    result = subprocess.run(["reelfs", "mount", "--each", "--recursive", shelf, shelf / "b"],
                            capture_output=True, text=True)
    assert result.returncode == 1 and "would hide" in result.stderr


def test_tables_on_every_tape(fuse, tmp_path):
    (tmp_path / "shelf").mkdir()
    for number in range(8):
        write_image(tmp_path / f"shelf/t{number}.tap",
                    ECMA13.volume([File("A", [b"%04d" % number], "F", blocklen=4)]))
    (tmp_path / "layout").write_text("name,start,length,type\nn,1,4,number\n")
    point = Path(str(fuse(tmp_path / "shelf", "--each", f"--fields={tmp_path}/layout")))
    assert [(point / f"t{number}/A.csv").read_text().split() for number in range(8)] == [
        ["n", str(number)] for number in range(8)]

# SPDX-License-Identifier: GPL-2.0
"""`reelfs mount --unpack=all`: links, modes, and archives with tape marks inside them."""

import stat

import pytest
from archivegen.cpv import CpvFile, cpv_tape
from archivegen.unix import UnixFile, unlabelled, v7_tar
from tapegen import ECMA13, MARK, File, lines, noise


def test_a_tar_has_its_links_and_modes(fuse):
    link = stat.S_IFLNK | 0o777
    tape = fuse(unlabelled(v7_tar([
        UnixFile("d/run", b"data", stat.S_IFREG | 0o4750), UnixFile("hard", link="d/run"),
        UnixFile("d/soft", mode=link, link="/hard"), UnixFile("up", mode=link, link="../..")]),
        b"plain\n"), "unpack=all")
    assert tape.run("cd FILE0001; cat hard d/soft; readlink d/soft up; stat -c %a d/run; "
                    "find . -type l | sort").stdout == b"datadata../hard\n.\n550\n./d/soft\n./up\n"
    assert [tape.attributes(name)["content"] for name in tape.names()] == ["TAR", "TEXT"]


def test_a_lost_block_fails_its_member_and_the_directory(fuse):
    blocks = unlabelled(v7_tar([UnixFile("a", noise(3000)), UnixFile("b", noise(3000, 1)),
                                UnixFile("c", b"whole")]), blocklen=1024)
    tape = fuse(blocks[:1] + blocks[2:], "--unpack")
    assert tape.run("cd FILE0001; for f in a c .lost-files; do "
                    "cat $f >/dev/null || echo $f; done").stdout == b"a\n.lost-files\n"


def test_the_tape_files_of_an_archive_are_not_shown(fuse):
    volume = cpv_tape([CpvFile("A", [b"\xc1"]), CpvFile("B", [b"\xc2"])])[:-1] + [b"old\n", MARK]
    for first in ("test ! -e FILE0003", "true"):
        tape = fuse(volume, "--unpack=all")
        assert tape.run(f"{first} && ls && cat FILE0001/*").stdout == b"FILE0001\nFILE0009\nA\nB\n"


@pytest.mark.parametrize("first", ["cat FILE0010/C", "test ! -e FILE0011", "ls FILE0001", "ls"])
def test_two_archives_with_marks_in_any_order_of_access(fuse, first):
    tape = fuse(cpv_tape([CpvFile("A", [b"\xc1"]), CpvFile("B", [b"\xc2"])])
                + cpv_tape([CpvFile("C", [b"\xc3"])]), "--unpack=all")
    assert tape.run(f"{first} >/dev/null && find . -path ./.tape -prune -o -type f -size +0 -print "
                    "| sort").stdout == b"./FILE0001/A\n./FILE0001/B\n./FILE0010/C\n"


def test_an_archive_behind_the_last_trailer(fuse):
    tape = fuse(ECMA13.volume([File("A", lines(3))])[:-1] + [noise(900), MARK]
                + unlabelled(v7_tar([UnixFile("a", b"data")])), "--unpack=all")
    assert tape.names() == ["A", "FILE0002"] and tape.read("FILE0002/a") == b"data"


def test_a_plain_mount_answers_for_content(fuse):
    tape = fuse(ECMA13.volume([File("A", lines(3))]))
    assert tape.run("getfattr --only-values -n user.tape.content A").stdout == b"TEXT"

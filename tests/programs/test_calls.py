# SPDX-License-Identifier: GPL-2.0
"""What all the programs have in common: help, versions, wrong calls and unusable sources."""

import re

import pytest
from calling import contents, ls, put, reelfs, run, stored
from tapegen import ECMA13, MARK, File, locate, noise, write_image

PROGRAMS = ["reelfs", "reelfsd", "mount.reelfs", "mkfs.reelfs"]
COMMANDS = "ls labels check cat extract create copy requests reply cancel next".split()
SPLIT = ECMA13.volume([File("A", [b"one"]), File("B", [b"two"])])
SPLIT.insert(locate(SPLIT, 1).headers[0], MARK)


@pytest.mark.parametrize("call", PROGRAMS + [f"reelfs {command}" for command in COMMANDS])
def test_help_and_version(call):
    assert run(*call.split(), "--help").stdout.startswith(f"Usage: {call} ".encode())
    assert re.search(rb"reelfs \d+\.\d+", run(*call.split(), "--version").stdout)
    assert "--frobnicate" in run(*call.split(), "--frobnicate", status=2).errors


@pytest.mark.parametrize("call, cause", [
    ("reelfs", "command"),
    ("reelfs list", "'list'"),
    ("reelfs ls", "drive or an image"),
    ("reelfs ls --view words x", "words"),
    ("reelfs ls --charset klingon x", "klingon"),
    ("reelfs ls --container zip x", "zip"),
    ("reelfs ls --reclen many x", "many"),
    ("reelfs ls --blocklen 17M x", "up to 16M"),
    ("reelfs ls --reclen 99999999999999999999 x", "such as 800 or 32K"),
    ("reelfs cat --each x", "--each"),
    ("reelfs cat -f A -p 1 x", "-f NAME"),
    ("reelfs cat -p 0 x", "--position"),
    ("reelfs create input", "-o TARGET"),
    ("reelfs create -o t.tap", "files to record"),
    ("reelfs create -o t.tap --capacity 1X input", "1X"),
    ("reelfs create -o t.tap --capacity -1 input", "-1"),
    ("reelfs create -o t.tap --capacity 99999999999T input", "99999999999T"),
    ("reelfs create -o t.tap --recfm Q input", "Q"),
    ("reelfs create -o t.tap -L TOOLONG input", "6 characters"),
    ("reelfs create -o t.tap --set colour input", "NAME=VALUE"),
    ("reelfs create -o t.tap --set colour=RED input", "colour"),
    ("reelfs create -o t.tap --set expires=tomorrow input", "YYYY-MM-DD"),
    ("reelfs create -o t.tap --recfm F --reclen 900 --blocklen 80 input", "reclen"),
    ("reelfs copy input", "target"),
    ("reelfs copy --resume input -", "image file"),
    ("reelfs create -o - --capacity 1M input", "one volume"),
    ("reelfs reply", "number of a request"),
    ("reelfs cancel seven", "seven"),
    ("reelfs next", "directory"),
    ("reelfsd --drive /dev/null", "--changer"),
    ("reelfsd extra", "extra"),
    ("mkfs.reelfs", "drive or image"),
    ("mkfs.reelfs -L a#b t.tap", "capitals"),
    ("mount.reelfs input", "directory"),
])
def test_a_wrong_call_names_its_mistake_and_leaves_nothing(call, cause):
    put("input", b"text\n")
    assert cause in run(*call.split(), status=2).errors
    assert list(contents()) == ["input"]


@pytest.mark.parametrize("command", ["ls", "labels", "check", "extract", "cat -f A"])
@pytest.mark.parametrize("source, cause", [
    ("missing", "No such file"), (".", "directory"), ("/dev/zero", "neither a tape drive"),
    ("noise", "container"), ("empty", "container|blank|empty"), ("reel1.tap", "label"),
])
def test_an_unusable_source_gets_one_line(command, source, cause):
    put("noise", noise(5000))
    put("empty", b"")
    stored([b"no label" * 20, MARK, MARK])
    line, = reelfs(*command.split(), source, status=1).errors.splitlines()
    assert source in line and re.search(cause, line)


@pytest.mark.parametrize("command", ["ls", "labels --json", "check", "cat -f A", "--help"])
def test_output_that_is_lost_is_a_failure(command):
    images = stored(ECMA13.volume([File("A", [b"one"])]))
    with open("/dev/full", "wb") as full:
        assert "cannot write" in reelfs(*command.split(), *images, stdout=full, status=1).errors


def test_next_on_another_filesystem():
    assert "not a mounted tape" in reelfs("next", ".", status=1).errors


@pytest.mark.parametrize("call, tape, hint", [
    ("ls", [b"no label" * 20, MARK, MARK], "; --labels none shows"),
    ("ls", SPLIT, "; --errors salvage lists"), ("extract", SPLIT, "; --errors salvage lists"),
    ("check", SPLIT, " --errors salvage"), ("ls --view=words", SPLIT, "bad --view words: use"),
    ("create --recfm=F --reclen=900 --blocklen=80 -o t.tap", SPLIT,
     "--reclen 900 does not suit --recfm F and --blocklen 80"),
])
def test_a_hint_comes_once_and_in_the_spelling_of_the_program(call, tape, hint):
    result = reelfs(*call.split(), write_image("view=odd.tap", tape), status=(1, 2))
    said = result.errors + result.stdout.decode()
    assert said.count(hint) == 1 and "=" not in said.replace("view=odd.tap", "")
    assert said.count("follow") <= 1


@pytest.mark.parametrize("size, meant", [("32K", 32768), ("32k", 32768), ("32KiB", 32768),
                                         ("32 kB", 32000), ("0800", 800)])
def test_a_length_may_have_a_unit(size, meant):
    reelfs("create", "--recfm=D", "--blocklen", size, "-o", "t.tap", put("A", b"text\n"))
    assert ls("t.tap")[0]["block_length"] == meant
    images = stored([bytes(2 * meant), MARK])
    file, = ls("--labels=NONE", "--recfm=F", "--reclen", size, "--view=lines", *images)
    assert file["size"] == 2 * (meant + 1)

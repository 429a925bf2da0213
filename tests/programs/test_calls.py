# SPDX-License-Identifier: GPL-2.0
"""What all the programs have in common: help, versions, wrong calls and unusable sources."""

import re

import pytest
from calling import contents, put, reelfs, run, stored
from tapegen import ECMA13, MARK, File, noise

PROGRAMS = ["reelfs", "reelfsd", "mount.reelfs", "mkfs.reelfs"]
COMMANDS = "ls labels check cat extract create copy requests reply cancel next".split()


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

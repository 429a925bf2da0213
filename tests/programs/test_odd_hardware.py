# SPDX-License-Identifier: GPL-2.0
"""Drives that other hosts share, that have a least block length, or that hold WORM cartridges."""

import os
import signal
import subprocess

import pytest
from tapegen import ECMA13, MARK, File, cards, noise
from testdrive import sense

from calling import as_json, cat, ls, put, reelfs, run
from driving import node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILE = File("A", cards(200), "F", 800)
REEL = ECMA13.volume([FILE])


class TestReservation:
    def test_it_is_held_for_every_move_and_taken_again_after_a_reset(self, node):
        drive, held = node.drive, []
        drive.load(REEL)
        drive.before(drive.reset, "READ", position=9)
        for position in (0, 12):
            drive.after(lambda: held.append(drive.reserved), "READ", position=position)
        assert cat("A", node.path) == ECMA13.view(FILE)
        assert held == [True, True] and not drive.reserved

    def test_it_is_released_after_a_refusal_and_past_an_attention(self, node):
        node.drive.load([], protected=True)
        node.drive.before(lambda: node.drive.announce(sense.MODES_CHANGED), "RELEASE")
        run("mkfs.reelfs", "--force", node.path, status=1)
        assert not node.drive.reserved

    def test_it_is_released_after_a_kill_of_the_whole_job(self, node):
        node.drive.load(REEL)
        gate = node.drive.hold("READ", position=5)
        with subprocess.Popen(["reelfs", "check", node.path], process_group=0) as program:
            assert gate.reached.wait(30) and node.drive.reserved
            os.killpg(program.pid, signal.SIGKILL)
        gate.release()
        node.wait_until_closed()
        assert not (node.drive.reserved or node.drive.door_locked)

    @pytest.mark.parametrize("command", [["reelfs", "ls"], ["mkfs.reelfs"]], ids=" ".join)
    def test_that_of_another_host_is_named_with_its_cure(self, node, command):
        node.drive.load(REEL)
        node.drive.reserve_for_another_host()
        errors = run(*command, node.path, status=1).errors
        assert "another host" in errors and "sg_reset" in errors and "--force" not in errors

    def test_another_host_takes_the_drive_in_mid_file(self, node):
        node.drive.load(REEL)
        node.drive.before(node.drive.reserve_for_another_host, "READ", position=9)
        assert "another host" in reelfs("cat", "-f", "A", node.path, status=1).errors

    @pytest.mark.parametrize("has_reserve", [False, True], ids=["unknown", "persistent"])
    def test_a_drive_that_refuses_it_is_used_without(self, node, has_reserve):
        node.drive.renew(has_reserve=has_reserve)
        node.drive.load(REEL)
        node.drive.conflicts = ["RESERVE"] * has_reserve
        assert cat("A", node.path) == ECMA13.view(FILE)
        assert "RELEASE" not in [command.name for command in node.drive.log]


class TestLeastLength:
    @pytest.mark.parametrize("options", [[], ["--recfm=S"], ["--recfm=F", "--reclen=3"]], ids=str)
    def test_a_block_is_padded_where_its_format_allows(self, node, options):
        node.drive.renew(min_block=64)
        node.drive.load([])
        reelfs("create", "-o", node.path, *options, put("A", b"abc"))
        assert cat("A", "--view=data", node.path) == b"abc"

    def test_any_other_is_refused_unsent(self, node):
        node.drive.renew(min_block=18)
        node.drive.load([])
        errors = reelfs("create", "--ibm", "-o", node.path, put("A", b"abc"), status=1).errors
        assert "shorter than 18 bytes" in errors
        assert sense.INVALID_FIELD not in [command.sense for command in node.drive.log
                                           if command.name == "WRITE"]


class TestWorm:
    @pytest.mark.parametrize("options", [[], ["--ibm"]], ids=str)
    def test_a_new_cartridge_is_recorded_and_added_to(self, node, options):
        node.drive.load([], worm=True)
        reelfs("create", "-o", node.path, *options, put("A", noise(50000)), put("B", b""))
        reelfs("create", "--append", "-o", node.path, put("C", noise(99)))
        assert [file["name"] for file in ls(node.path)] == ["A", "B", "C"]
        assert cat("C", node.path) == noise(99) and not as_json("check", node.path)["losses"]

    @pytest.mark.parametrize("refusal", [sense.WORM_OVERWRITE, sense.WRITE_PROTECTED,
                                         sense.Sense(0x7, 0x50, 0x01)], ids=str)
    @pytest.mark.parametrize("option", ["--append", "--force"])
    def test_what_the_drive_forbids_is_refused_with_that_word(self, node, option, refusal):
        node.drive.renew(worm_marks=False, worm_refusal=refusal)
        cartridge = node.drive.load(REEL, worm=True)
        assert "WORM" in reelfs("create", option, "-o", node.path, put("B", b"b"), status=1).errors
        assert cartridge.contents() == REEL

    def test_mkfs_does_not_spoil_one_unless_forced(self, node):
        cartridge = node.drive.load([], worm=True)
        assert "WORM" in run("mkfs.reelfs", node.path, status=1).errors and not len(cartridge)
        run("mkfs.reelfs", "--force", node.path)
        assert cartridge.contents()[1:] == [MARK, MARK]

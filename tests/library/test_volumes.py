# SPDX-License-Identifier: GPL-2.0
"""Sets of several volumes, and tapes in a drive."""

import os
import tempfile
import threading
from pathlib import Path

import pytest
from handle import FAILED, FATAL, Handle
from tapegen import ECMA13, File, image, lines, locate, noise, write_image
from testdrive import Drive, Node

# Both cuts fall within its long record.
LONG = File("LONG", [b"first", noise(9000), b"last"], "S", 1000)
REELS = ECMA13.volume_set([LONG, File("AFTER", lines(5))], cuts=[(0, 3), (0, 6)])


@pytest.fixture
def reels():
    return [write_image(f"reel{number}.tap", reel) for number, reel in enumerate(REELS, 1)]


@pytest.fixture
def node(monkeypatch):
    # The path of a socket has to be short.
    with tempfile.TemporaryDirectory() as directory, Node(Drive(), directory) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        yield node


@pytest.fixture
def near_drive(calls, node):
    handle = Handle(calls)
    yield handle
    handle.free()


def test_volumes_may_be_named_in_any_order(tape, reels):
    tape.open(*reversed(reels))
    assert {entry.name: tape.records() for entry in tape.walk()} == {
        "LONG": (LONG.records, 0), "AFTER": (lines(5), 0)}
    assert (tape.end, tape("volume_count")) == (0, 3)
    assert tape.attributes(volume=3)["volume_id"] == "TEST03"


def test_the_next_volume_is_asked_for_until_the_right_one_comes(tape, reels):
    tape("on_volume")
    tape.answers = ["absent.tap", reels[2], reels[1], reels[2]]
    assert tape.open(reels[0], volumes="TEST01:TEST02")("next_entry") == 1
    assert tape.records() == (LONG.records, 0)
    assert tape.events["ask"] == [("reel1.tap", 2, "TEST02")] * 3 + [("reel2.tap", 3, "")]
    absent, wrong = (text for text, in tape.events["report"])
    assert "absent.tap: No such file" in absent and "not volume 2" in wrong
    assert [entry.name for entry in tape.walk()] == ["AFTER"]
    assert (tape.end, tape("close")) == (0, 0)


@pytest.mark.parametrize("is_asked", [False, True])
def test_without_the_next_volume_the_file_and_the_walk_fail(tape, reels, is_asked):
    if is_asked:
        tape("on_volume")
    assert tape.open(reels[0])("next_entry") == 1
    assert (tape.records(), tape.cause()) == (([b"first"], FAILED), "goes-on-later")
    assert tape.entry().status == "continued" and bool(tape.events["ask"]) == is_asked
    assert (tape("next_entry"), tape("close")) == (FAILED, FAILED)


@pytest.mark.parametrize("patterns", [[], ["*.DAT"], ["a.dat"], ["A.DAT"]])
@pytest.mark.parametrize("reel, cause", [(0, "goes-on-later"), (1, "begins-earlier")])
def test_a_walk_over_part_of_a_set_fails_unless_it_wants_only_names(tape, reel, cause, patterns):
    files = [File("A.DAT", lines(5)), LONG, File("B.DAT", lines(5))]
    reels = ECMA13.volume_set(files[::-1] if reel else files, cuts=[(1, 3)])
    tape.open(write_image("reel.tap", reels[reel]))
    for pattern in patterns:
        assert tape("select", pattern) == 0
    assert "A.DAT" in [entry.name for entry in tape.walk()]
    if patterns in ([], ["*.DAT"]):
        assert (tape.end, tape.cause(), tape("close")) == (FAILED, cause, FAILED)
    else:
        assert (tape.end, tape("close")) == (0, 0)


def test_the_callback_may_be_set_after_opening(tape, reels):
    assert tape.open(reels[0])("next_entry") == 1
    tape("on_volume")
    tape.answers = reels[1:]
    assert tape.records() == (LONG.records, 0)


def test_a_record_that_a_failure_has_interrupted_is_whole_at_the_next_try(near_drive, node):
    tape, file = near_drive, File("A", [b"first", noise(400_000), b"last"], "S", 9000)
    node.drive.load(reel := ECMA13.volume([file]))
    assert tape.open(node.path)("next_entry") == 1
    node.drive.before(node.drive.eject, "READ", locate(reel, 0).data[30])
    assert tape.records() == ([b"first"], FAILED)
    node.drive.load(reel)
    assert tape.records() == (file.records[1:], 0)


def test_reels_are_changed_in_one_drive(near_drive, node):
    tape, waiting = near_drive, iter(REELS)
    node.drive.load(next(waiting))
    for nth in (1, 2):
        node.drive.after(lambda: node.drive.load(next(waiting)), "LOAD UNLOAD", nth=nth)
    tape("on_volume")
    tape.answers = [node.path] * 2
    assert tape.open(node.path)("next_entry") == 1
    assert tape.records() == (LONG.records, 0)
    assert tape.events["ask"] == [(str(node.path), number, "") for number in (2, 3)]


@pytest.mark.parametrize("call", ["next_record", "check", "open"])
def test_cancelling_ends_the_wait_for_a_drive(near_drive, node, call):
    tape, reel = near_drive, ECMA13.volume([File("A", lines(2000))])
    node.drive.load(reel)
    gate = node.drive.hold("READ", 0 if call == "open" else locate(reel, 0).data[30])
    if call == "next_record":
        assert tape.open(node.path)("next_entry") == 1
    threading.Thread(target=lambda: gate.reached.wait(60) and tape.cancel()).start()
    try:
        while (result := tape(call, node.path)) > 0:
            pass
    finally:
        gate.release()
    assert (result, tape.cause()) == (FATAL, "cancelled")
    tape("close")
    node.wait_until_closed()
    assert not node.drive.door_locked
    assert tape.open(node.path)("next_entry") == 1 and tape.records() == (lines(2000), 0)


def test_each_open_reads_a_pipe_anew(tape):
    os.mkfifo("pipe")
    for name in "AB":
        threading.Thread(target=Path("pipe").write_bytes, daemon=True,
                         args=[image(ECMA13.volume([File(name, lines(3))]))]).start()
        assert [entry.name for entry in tape.open("pipe").walk()] == [name]
        assert tape("close") == 0

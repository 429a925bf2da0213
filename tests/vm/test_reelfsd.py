# SPDX-License-Identifier: GPL-2.0
"""reelfsd in each of its modes, and the operator's commands."""

import errno
import signal

import pytest
from operating import (HEAD, LONG, REELS, STRANGER, TAIL, WHOLE, next_request, pending,
                       start_reelfsd, write_reels)
from tapegen import ECMA13, File, lines, write_image

PAIR = ECMA13.volume_set([HEAD, LONG, TAIL], [(1, 4)])


def loads(trace):
    """Count the changer's moves into the drive, which is its element 1."""
    return sum(command.name == "MOVE MEDIUM" and command.cdb[6:8] == b"\0\1"
               for command in trace.take())


@pytest.mark.every_kernel
def test_the_operator_answers_with_reelfs_reply(guest, mount, scratch):
    first, second = write_reels(scratch, PAIR)
    daemon = start_reelfsd(guest)
    tape = mount(first, "volumes=TEST01:TEST02")
    reader = guest.start(["cat", tape / "LONG"])
    request, line = next_request(guest)
    assert str(tape) in line and "TEST02" in line
    assert str(tape) in daemon.expect("TEST02")
    guest.run(["reelfs", "reply", request, second])
    assert reader.wait().stdout == WHOLE
    assert pending(guest) == {}


def test_the_operator_answers_at_the_terminal(guest, mount, scratch):
    first, second = write_reels(scratch, PAIR)
    daemon = start_reelfsd(guest, terminal=True)
    reader = guest.start(["cat", mount(first, "volumes=TEST01:TEST02") / "LONG"])
    daemon.expect("TEST02")
    daemon.type(f"{write_image(scratch / 'stranger.tap', STRANGER)}\n")
    daemon.expect("ALIEN1")
    daemon.type(f"{second}\n")
    assert reader.wait().stdout == WHOLE


def test_the_operator_answers_by_loading_the_tape(guest, mount, test_drive):
    start_reelfsd(guest)
    test_drive.load(PAIR[0])
    reader = guest.start(["cat", mount(test_drive.device) / "LONG"])
    next_request(guest)
    test_drive.load(PAIR[1])
    assert reader.wait().stdout == WHOLE


def test_an_answer_to_no_request_fails(guest):
    for verb in ("reply", "cancel"):
        result = guest.run(["reelfs", verb, 987654], check=False)
        assert result.status == 1 and "987654" in result.errors


def test_a_restarted_daemon_picks_up_the_request(guest, mount, scratch):
    daemon = start_reelfsd(guest)
    reader = guest.start(["cat", mount(write_reels(scratch)[0]) / "LONG"])
    request, _ = next_request(guest)
    daemon.kill()
    assert daemon.wait(check=False).status == -signal.SIGKILL
    assert list(pending(guest)) == [request]
    start_reelfsd(guest, "--library", scratch)
    assert reader.wait().stdout == WHOLE


def test_reelfs_next_brings_in_a_reel_to_list(guest, mount, scratch):
    start_reelfsd(guest, "--library", scratch)
    tape = mount(write_reels(scratch, PAIR)[0])
    assert tape.names() == ["HEAD", "LONG", ".files-after-2"]
    guest.run(["reelfs", "next", tape])
    assert tape.names() == ["HEAD", "LONG", "TAIL"]
    assert guest.run(["reelfs", "next", tape], check=False).status == 1


def test_a_library_is_searched_by_labels(guest, mount, scratch):
    library = scratch / "library"
    library.mkdir()
    lookalike = ECMA13.volume_set([HEAD, File("LONG", lines(600, 9))], [(1, 4)], ["X1", "X2"])
    for name, reel in {"a.tap": lookalike[1], "b.aws": REELS[2], "c.tap": STRANGER,
                       "d.het": REELS[1]}.items():
        write_image(library / name, reel)
    (library / "README").write_text("not a tape\n")
    start_reelfsd(guest, "--library", library)
    assert mount(REELS[0]).read("LONG") == WHOLE


def test_a_library_without_the_reel_fails_the_read(guest, mount, scratch):
    write_image(scratch / "stranger.tap", STRANGER)
    start_reelfsd(guest, "--library", scratch)
    assert mount(REELS[0], "timeout=5").read_until_error("LONG")[1] == errno.ENOMEDIUM


@pytest.mark.every_kernel
def test_the_changer_goes_by_barcode_when_the_volume_is_known(guest, mount, drive, trace):
    drive.stock({"ALIEN1": STRANGER, "TEST03L5": REELS[2], "TEST01": REELS[0], "TEST02": REELS[1]})
    guest.run(["mtx", "-f", drive.changer, "load", 3])
    start_reelfsd(guest, "--changer", drive.changer)
    tape = mount(drive.device, "volumes=TEST01:TEST02:TEST03")
    trace.take()
    assert tape.read("LONG") == WHOLE
    assert loads(trace) == 2


def test_the_changer_goes_slot_by_slot_when_it_is_not(guest, mount, drive):
    drive.stock({"AAAAAA": REELS[2], "BBBBBB": REELS[0], "CCCCCC": STRANGER, "DDDDDD": [],
                 "EEEEEE": REELS[1]})
    guest.run(["mtx", "-f", drive.changer, "load", 2])
    start_reelfsd(guest, "--changer", drive.changer)
    tape = mount(drive.device)
    assert tape.read("LONG") == WHOLE
    guest.drop_caches()
    assert tape.read(".tape/blocks/HEAD") == ECMA13.view(HEAD, "blocks")


def test_a_changer_without_the_reel_gives_up(guest, mount, drive, trace):
    drive.stock({"TEST01": REELS[0], "ALIEN1": STRANGER})
    guest.run(["mtx", "-f", drive.changer, "load", 1])
    start_reelfsd(guest, "--changer", drive.changer)
    tape = mount(drive.device, "timeout=30")
    trace.take()
    assert tape.read_until_error("LONG")[1] == errno.ENOMEDIUM
    assert 1 <= loads(trace) <= 2


def test_exec_is_told_what_to_load(guest, mount, drive, scratch):
    drive.stock({"TEST01": PAIR[0], "TEST02": PAIR[1]})
    mtx = f"mtx -f {drive.changer}"
    guest.run(f"{mtx} load 1")
    start_reelfsd(guest, "--exec", f"env >{scratch}/environment; {mtx} unload 1; {mtx} load 2")
    tape = mount(drive.device, "volumes=TEST01:TEST02")
    assert tape.read("LONG") == WHOLE
    told = dict(line.split("=", 1) for line in (scratch / "environment").read_text().splitlines())
    assert told["REELFS_REASON"]
    assert {"REELFS_DEVICE": drive.device, "REELFS_MOUNT": str(tape), "REELFS_VOLUME_NUMBER": "2",
            "REELFS_VOLUME_ID": "TEST02"}.items() <= told.items()


def test_a_failing_exec_fails_the_read(guest, mount, drive, scratch):
    start_reelfsd(guest, "--exec", f"touch {scratch}/ran; exit 1")
    tape = mount(drive.load(PAIR[0]), "timeout=10")
    assert tape.read_until_error("LONG")[1] == errno.ENOMEDIUM
    assert (scratch / "ran").exists()

# SPDX-License-Identifier: GPL-2.0
"""A poor reel copied over several passes, and sets whose reels are changed in one drive."""

import fcntl
import os
import pty
import random
import select
import signal
import subprocess
import termios
from pathlib import Path

import pytest
from calling import contents, put, reelfs, stored
from driving import model, node  # noqa: F401
from tapegen import ECMA13, File, image, lines, locate, noise, read_image
from testdrive import MODELS, Cartridge, ReadFault, sense

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

TAPE = ECMA13.volume([File(name, [noise(200, f"{name}{number}") for number in range(40)], "U", 200)
                      for name in "ABC"])
A, B, C = (locate(TAPE, number).data for number in range(3))


def copy_pass(node, faults, *options, status):
    node.drive.load(TAPE).read_faults.update(faults)
    node.drive.log.clear()
    return reelfs("copy", *options, node.path, "copy.tap", status=status)


def test_ctrl_c_while_the_drive_hangs_and_then_the_rest(node, model):
    model.load(TAPE)
    gate = model.hold("READ", position=B[20])
    with subprocess.Popen(["reelfs", "copy", node.path, "copy.tap"], stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as copy:
        assert gate.reached.wait(60)
        copy.send_signal(signal.SIGINT)
        assert any(b"--resume" in line for line in copy.stderr)
        gate.release()
        copy.stderr.read()
    assert copy.returncode == -signal.SIGINT and read_image("copy.tap.partial") == TAPE[:B[20]]

    node.wait_until_closed()
    copy_pass(node, {A[20]: ReadFault.UNREADABLE}, "--resume", status=0)
    assert contents() == {"copy.tap": image(TAPE)}
    motion = model.motion()
    assert not motion.backward and not motion.reads.keys() & range(A[8], B[18])


def test_only_the_flagged_places_are_read_again(node, model):
    faults = dict.fromkeys([A[20], C[10], C[11]], ReadFault.UNREADABLE)
    assert "--retry" in copy_pass(node, faults, status=1).errors
    copy_pass(node, {C[11]: ReadFault.UNREADABLE}, "--retry", status=1)
    copy_pass(node, {}, "--retry", status=0)
    assert read_image("copy.tap") == TAPE
    motion = model.motion()
    assert not motion.backward and motion.reads.total() < 24 and not model.cartridge.ran_off


def test_a_drive_that_counts_its_blocks_leaves_no_seam(node):
    copy_pass(node, {B[5]: ReadFault.UNREADABLE}, status=1)
    copy_pass(node, {B[6]: ReadFault.UNREADABLE}, "--retry", status=0)
    assert read_image("copy.tap") == TAPE


def test_a_drive_that_miscounts_among_equal_blocks_loses_none(node):
    tape = ECMA13.volume([File("ZEROS", [bytes(200)] * 80, "U", 200)])
    zeros = locate(tape, 0).data
    put("copy.tap.partial", image(tape[:zeros[60]]))
    node.drive.renew(**MODELS["9-track"])
    node.drive.load(tape).read_faults.update(dict.fromkeys(zeros[20:25], ReadFault.SKIPPED))
    reelfs("copy", "--resume", node.path, "copy.tap", status=1)
    node.drive.load(tape)
    reelfs("copy", "--resume", node.path, "copy.tap")
    assert contents() == {"copy.tap": image(tape)}


def test_another_reel_with_the_same_labels_is_refused(node):
    earlier = image(TAPE[:B[20]])
    put("copy.tap.partial", earlier)
    node.drive.load(TAPE[:B[0]] + TAPE[C[0]:])
    assert "is not the tape" in reelfs("copy", "--resume", node.path, "copy.tap", status=1).errors
    assert contents() == {"copy.tap.partial": earlier}


@pytest.mark.parametrize("seed", range(int(os.environ.get("REELFS_RESUME_SEEDS", 4))))
def test_success_after_any_passes_means_whole(node, seed):
    chance = random.Random(seed)
    node.drive.renew(**chance.choice(list(MODELS.values())))
    kinds = [ReadFault.UNREADABLE, ReadFault.STUCK, ReadFault.ROUGH, ReadFault.LOST,
             ReadFault.SKIPPED]
    for places in (3, 3, 0):
        faults = {}
        for start in chance.sample(range(len(TAPE) - 8), places):
            group = range(start, start + chance.randint(1, 4))
            faults |= dict.fromkeys(group, chance.choice(kinds))
        result = copy_pass(node, faults, "--resume", status=(0, 1))
        assert "is not the tape" not in result.errors
        assert result.returncode or read_image("copy.tap") == TAPE
    assert result.returncode == 0, result.errors


def operated(node, arguments, shelf, status=0):
    """Run reelfs on a terminal. At each question load the next tape, or give up at None."""
    ours, theirs = pty.openpty()
    shelf, shown, questions = list(shelf), b"", []
    with open("output", "wb") as output, subprocess.Popen(
            ["reelfs", *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE,
            start_new_session=True, pass_fds=[theirs],
            preexec_fn=lambda: fcntl.ioctl(theirs, termios.TIOCSCTTY, 0)) as program:
        try:
            while program.poll() is None:
                if select.select([ours], [], [], 0.01)[0]:
                    shown += os.read(ours, 999)
                if shown.endswith(b"give up: "):
                    questions.append(shown.decode().split("Load ")[1].split(" into")[0])
                    assert not node.drive.loaded and not node.drive.door_locked
                    shown, tape = b"", shelf.pop(0)
                    if tape not in (None, "nothing"):
                        node.drive.load(tape)
                    os.write(ours, b"q\n" if tape is None else b"\n")
        finally:
            program.kill()
            os.close(ours), os.close(theirs)
        errors = program.stderr.read().decode()
    assert (program.returncode, shelf) == (status, []), errors
    return questions, errors, Path("output").read_bytes()


FILES = [File(name, lines(100, name), blocklen=512) for name in "AB"]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
REELS = ECMA13.volume_set(FILES, [(0, 2), (1, 2)])


def test_extract_asks_for_each_reel_until_it_is_the_right_one(node, model):
    model.load(REELS[0])
    questions, errors, _ = operated(node, ["extract", "-C", "out", node.path],
                                    [REELS[2], "nothing", REELS[0], REELS[1], REELS[2]])
    assert questions == ["volume 2"] * 4 + ["volume 3"] and errors.count("is not volume 2") == 2
    assert contents("out") == WHOLE


def test_cat_asks_for_no_more_than_it_needs(node):
    node.drive.load(REELS[0])
    questions, _, output = operated(node, ["cat", "-f", "A", "--volumes=TEST01:TEST02", node.path],
                                    [REELS[1]])
    assert questions == ["volume 2 (TEST02)"] and output == WHOLE["A"]


def test_an_earlier_reel_is_asked_for_again(node):
    node.drive.load(REELS[0])
    questions, _, output = operated(node, ["cat", "-f", "a", node.path],
                                    [REELS[1], REELS[2], REELS[1], REELS[0], REELS[1]])
    assert questions[2:] == ["volume 1 (TEST01)"] * 2 + ["volume 2 (TEST02)"]
    assert output == WHOLE["A"]


def test_giving_up_keeps_what_was_read(node):
    node.drive.load(REELS[0])
    operated(node, ["extract", "-C", "out", node.path], [REELS[1], None], status=1)
    assert sorted(contents("out")) == ["A", "B.partial"]


def test_ls_asks_only_if_the_drive_is_named_again(node):
    node.drive.load(REELS[0])
    operated(node, ["ls", node.path], [])
    assert b" B\n" in operated(node, ["ls", node.path, node.path], [REELS[1]])[2]


def test_without_a_terminal_nobody_is_asked(node):
    node.drive.load(REELS[0])
    assert "next volume" in reelfs("cat", "-f", "A", node.path, status=1,
                                   start_new_session=True).errors
    node.drive.load([], capacity=100_000)
    assert "terminal" in reelfs("create", "-o", node.path, put("data", noise(500_000)), status=1,
                                start_new_session=True).errors


@pytest.mark.parametrize("name, force", [("9-track", []), ("lto", ["--force"])])
def test_create_takes_reel_after_reel_and_spares_its_own(node, name, force):
    node.drive.renew(**MODELS[name])
    reels = [Cartridge([], capacity=150_000) for _ in range(3)]
    others = [Cartridge([], protected=True)] + [Cartridge(REELS[0])] * (not force)
    node.drive.load(reels[0])
    questions, errors, _ = operated(node, ["create", *force, "-o", node.path,
                                           put("data", noise(450_000))],
                                    [reels[0], *others, reels[1], reels[0], reels[2]])
    assert questions[-1] == "a tape for volume 3" and errors.count("volume 1 of this set") == 2
    assert force or others[1].contents() == REELS[0]
    images = stored(*(reel.contents() for reel in reels))
    assert reelfs("cat", *images).stdout == noise(450_000)
    reelfs("check", *images)


def test_create_spares_its_own_reel_if_the_drive_fails_while_that_is_checked(node):
    def fail_once():
        node.drive.before(lambda: node.drive.stall(sense.Sense(4, 0x44, 0)), "READ", position=1)

    reels = [Cartridge([], capacity=150_000) for _ in range(2)]
    node.drive.load(reels[0])
    node.drive.before(fail_once, "LOAD UNLOAD")
    operated(node, ["create", "--force", "-o", node.path, put("data", noise(250_000))],
             [reels[0], reels[1]])
    assert reelfs("cat", *stored(*(reel.contents() for reel in reels))).stdout == noise(250_000)

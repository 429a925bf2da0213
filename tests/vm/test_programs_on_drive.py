# SPDX-License-Identifier: GPL-2.0
"""reelfs and mkfs.reelfs on the st driver, without the module.

Root's commands go through SG_IO, which tests/programs/test_drives.py shows more of. Those of
any other user go through st's own calls, which only a guest can show.
"""

import json
import shutil

import pytest
from tapegen import (ECMA13, MARK, Bad, File, cards, lines, locate, noise, read_image,
                     write_image)
from testdrive import MODELS, STUCK, UNREADABLE

from rig import builds
from rig.guest import NOBODY

pytestmark = [pytest.mark.without_reelfs, pytest.mark.kernels("6.12")]

FILES = [File("NOTES", lines(300), blocklen=512), File("EMPTY"),
         File("CARDS", cards(100), "F", blocklen=80),
         File("LARGE", [noise(size) for size in (81, 40000, 99999, 4096)], "U", blocklen=99999)]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
TAPE = ECMA13.volume(FILES)


@pytest.fixture(scope="module")
def _built():
    return builds.programs()        # before others have to wait for the guest


@pytest.fixture
def user():
    return NOBODY


both_users = pytest.mark.parametrize("user", [None, NOBODY], ids=["root", "nobody"])


@pytest.fixture
def run(_built, guest, scratch, user):
    """Run a command line in the scratch directory, and require its status."""
    (scratch / "bin").mkdir()
    for program in ("reelfs", "mkfs.reelfs"):
        shutil.copy(_built / program, scratch / "bin")

    def call(line, status=0):
        result = guest.run(f"bin/{line}", cwd=scratch, check=False, user=user)
        assert result.status == status, result.errors
        return result
    guest.run("chmod o+rw /dev/nst[01]")
    yield call
    guest.run("chmod o-rw /dev/nst[01]")


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def assert_one_pass(test_drive):
    motion = test_drive.motion()
    assert not motion.backward and max(motion.reads.values()) == 1


@both_users
def test_reading_from_tgt(run, drive, scratch):
    run(f"reelfs extract -C out {drive.load(TAPE)}")
    assert contents(scratch / "out") == WHOLE
    assert run(f"reelfs cat -f CARDS {drive.device}").stdout == WHOLE["CARDS"]


@both_users
def test_copy_to_and_from_tgt(run, drive, scratch):
    tape = [noise(size) for size in (80, 70000, 18, 300000, 1000000)] + [MARK, b"x" * 33, MARK]
    write_image(scratch / "in.tap", tape)
    run(f"reelfs copy in.tap {drive.load()}")
    assert drive.tape() == tape
    run(f"reelfs copy {drive.device} out.aws")
    assert read_image(scratch / "out.aws") == tape


def test_mkfs_and_create_on_tgt(run, drive, scratch):
    (scratch / "data").write_bytes(noise(200000))
    run(f"mkfs.reelfs -L MINE {drive.load()}")
    assert drive.tape()[0].startswith(b"VOL1MINE") and drive.tape()[1:] == [MARK, MARK]
    run(f"reelfs create -o {drive.device} --set expires=2099-01-01 data data")
    assert drive.tape()[0].startswith(b"VOL1MINE")
    assert json.loads(run(f"reelfs check --json {drive.device}").text)["conforms"]
    assert run(f"reelfs cat -f data~2 {drive.device}").stdout == noise(200000)

    recorded = drive.tape()
    assert "--force" in run(f"reelfs create -o {drive.device} data", 1).errors
    assert "unexpired" in run(f"mkfs.reelfs {drive.device}", 1).errors
    run(f"reelfs create --force --set expires=never -o {drive.device} data", 2)
    assert drive.tape() == recorded


@both_users
def test_a_recording_that_just_stops(run, drive, test_drive, scratch):
    tape = TAPE[:locate(TAPE, 0).data[5]]
    test_drive.load(tape)
    for device in (drive.load(tape), test_drive.device):
        run(f"reelfs copy --force {device} out.tap")
        assert read_image(scratch / "out.tap") == tape
        assert b"truncated" in run(f"reelfs ls {device}", 1).stdout


def test_the_log_says_which_drive_it_was_and_a_second_read_confirms(run, test_drive, scratch):
    test_drive.load(TAPE)
    run(f"reelfs copy --log log.json {test_drive.device} out.tap")
    drive = json.loads((scratch / "log.json").read_text())["passes"][0]["sources"][0]["drive"]
    assert (drive["make"], drive["model"], drive["firmware"]) == ("REELFS", "TEST DRIVE", "0001")
    assert drive["serial"] == "0000000001"
    run(f"reelfs compare {test_drive.device} out.tap")


def test_a_bad_block_at_the_very_end(run, test_drive, scratch):
    test_drive.load(TAPE[:6] + [Bad()])
    assert "block 3" in run(f"reelfs copy {test_drive.device} out.tap", 1).errors


@pytest.mark.parametrize("command", ["extract -C out {}", "copy {} out.tap", "check {}", "ls {}"])
def test_one_pass(run, test_drive, command):
    test_drive.load(TAPE)
    run("reelfs " + command.format(test_drive.device))
    assert_one_pass(test_drive)


def test_create_does_not_go_back_between_files(run, test_drive, scratch):
    (scratch / "data").write_bytes(noise(50000))
    (scratch / "empty").write_bytes(b"")
    cartridge = test_drive.load([])
    run(f"reelfs create -o {test_drive.device} data empty data empty")
    assert all(command.start <= 3 for command in test_drive.motion().backward)
    write_image(scratch / "back.tap", cartridge.contents())
    assert json.loads(run("reelfs check --json back.tap").text)["conforms"]
    assert cartridge.contents().count(MARK) == 13


@pytest.mark.parametrize("bad", [[3], [3, 4], [3, 4, 5], [-1], [-2, -1]], ids=str)
def test_copy_flags_bad_blocks(run, test_drive, scratch, bad):
    tape = list(TAPE)
    for index in bad:
        tape[locate(tape, 0).data[index]] = Bad()
    test_drive.load(tape)
    run(f"reelfs copy {test_drive.device} out.tap", 1)
    if len(bad) == 1:
        assert_one_pass(test_drive)
    losses = json.loads(run("reelfs check --json out.tap", 1).text)["losses"]
    blocks = range(1, len(locate(tape, 0).data) + 1)
    assert [loss["block"] for loss in losses] == [blocks[index] for index in bad]
    assert ([entry for entry in read_image(scratch / "out.tap") if entry != Bad()]
            == [entry for entry in tape if entry != Bad()])


@pytest.mark.parametrize("model", MODELS)
def test_each_model_without_root(run, test_drive, scratch, model):
    test_drive.renew(**MODELS[model])
    tape = ECMA13.volume(FILES[:3])
    bad = [locate(tape, 0).data[3], locate(tape, 2).headers[0], locate(tape, 2).data[-2]]
    # st gives a DDS drive's own addresses, so only root can locate past a lost group.
    fault = STUCK if model == "9-track" else UNREADABLE
    cartridge = test_drive.load(tape, warning_from=bad[1])
    cartridge.read_faults.update(dict.fromkeys(bad, fault))
    run(f"reelfs copy {test_drive.device} out.tap", 1)
    assert [entry for entry in read_image(scratch / "out.tap") if entry != Bad()] == [
        entry for position, entry in enumerate(tape) if position not in bad]
    assert not test_drive.door_locked and not cartridge.ran_off


@pytest.mark.parametrize("model", ["9-track", "lto"])
def test_a_swapped_tape_without_root(run, test_drive, model):
    test_drive.renew(**MODELS[model])
    test_drive.load(ECMA13.volume(FILES[:1]))
    other = ECMA13.volume([File("NOTES", lines(300, "other"), blocklen=512)])
    test_drive.before(lambda: test_drive.load(other), "READ", position=9)
    result = run(f"reelfs cat -f NOTES {test_drive.device}", 1)
    assert WHOLE["NOTES"].startswith(result.stdout) and "has been changed" in result.errors


def test_checksums_that_only_root_can_turn_off(run, test_drive):
    test_drive.renew(**MODELS["lto"])
    test_drive.load(TAPE)
    test_drive.protecting = True
    assert "CAP_SYS_RAWIO" in run(f"reelfs copy {test_drive.device} out.tap", 1).errors


@pytest.mark.parametrize("user", [None], ids=["root"])
def test_st_claims_no_wrong_position_afterwards(run, guest, test_drive):
    test_drive.load(TAPE)
    run(f"reelfs ls {test_drive.device}")
    assert "File number=-1" in guest.run(["mt", "-f", test_drive.device, "status"]).text


@both_users
def test_a_small_limit_and_a_fixed_block_mode(run, test_drive, guest, scratch):
    test_drive.renew(max_block=65536)
    file = File("A", [noise(size) for size in (512, 40000, 65536, 81)], "U", blocklen=65536)
    test_drive.load(ECMA13.volume([file]))
    guest.run(["mt", "-f", test_drive.device, "setblk", 512])
    assert run(f"reelfs cat -f A {test_drive.device}").stdout == ECMA13.view(file)
    assert "block size 512" in guest.run(["mt", "-f", test_drive.device, "status"]).text
    guest.run(["mt", "-f", test_drive.device, "setblk", 0])


@both_users
def test_a_block_longer_than_its_label_says(run, test_drive):
    file = File("A", [noise(500), noise(3000000), noise(70000)], "U", blocklen=3000000,
                hdr2={"block_length": 512})
    test_drive.load(ECMA13.volume([file]))
    assert run(f"reelfs cat -f A {test_drive.device}").stdout == ECMA13.view(file)


@both_users
def test_a_reset_is_overcome(run, test_drive):
    test_drive.load(TAPE)
    reset = test_drive.before(test_drive.reset, "READ", position=9)
    assert run(f"reelfs cat -f NOTES {test_drive.device}").stdout == WHOLE["NOTES"]
    assert reset.fired


@both_users
def test_a_full_tape_ends_in_a_trailer(run, test_drive, scratch):
    (scratch / "data").write_bytes(noise(900000))
    cartridge = test_drive.load([], capacity=500000, reserve=150000)
    assert "full" in run(f"reelfs create -o {test_drive.device} data", 1).errors
    tape = cartridge.contents()
    assert tape[locate(tape, 0).trailers[0]].startswith(b"EOV1") and tape[-2:] == [MARK, MARK]
    part = run(f"reelfs cat -f data {test_drive.device}", 1).stdout
    assert len(part) > 300000 and noise(900000).startswith(part)


def test_repair(run, test_drive):
    cartridge = test_drive.load(TAPE[:locate(TAPE, 2).data[9]])
    run(f"reelfs check {test_drive.device}", 1)
    report = json.loads(run(f"reelfs check --json --repair {test_drive.device}").text)
    assert [found["name"] for found in report["cut_short"]] == ["CARDS"]
    assert cartridge.contents()[-2:] == [MARK, MARK]


def test_no_tape_and_a_protected_one(run, test_drive):
    assert "no tape" in run(f"reelfs ls {test_drive.device}", 1).errors
    test_drive.load([], protected=True)
    assert "write-protected" in run(f"mkfs.reelfs {test_drive.device}", 1).errors


@both_users
def test_appending_reads_only_the_two_ends(run, test_drive, scratch):
    test_drive.renew(**MODELS["lto"])
    cartridge = test_drive.load(TAPE)
    (scratch / "NEW").write_bytes(b"new")
    assert not run(f"reelfs create --append -o {test_drive.device} NEW").errors
    after = cartridge.contents()
    assert after[:len(TAPE) - 1] == TAPE[:-1] and after[len(TAPE) - 1][:7] == b"HDR1NEW"
    assert not test_drive.motion().reads[locate(TAPE, 2).headers[0]]

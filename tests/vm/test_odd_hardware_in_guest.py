# SPDX-License-Identifier: GPL-2.0
"""What only the module and st can show of reservations, segments, marks and the self-test."""

import json

import pytest
from tapegen import ECMA13, IBM, File, cards, locate, noise

from rig.guest import NOBODY

pytestmark = pytest.mark.kernels("6.12")

FILE = File("A", cards(200), "F", 800)
REEL = ECMA13.volume([FILE])


@pytest.fixture
def open_to_all(guest):
    guest.run("chmod o+rw /dev/nst[01]")
    yield
    guest.run("chmod o-rw /dev/nst[01]")


@pytest.mark.long
@pytest.mark.parametrize("user", [None, NOBODY], ids=["root", "nobody"])
def test_tgt_is_safe_although_it_lacks_locate(guest, drive, scratch, open_to_all, user):
    drive.load(REEL)
    for option, verdict in (("--read-only", "read"), ("--size=600K", "write")):
        result = guest.run(f"/usr/sbin/reelfs selftest -f -o report {option} {drive.device}",
                           cwd=scratch, user=user, check=False)
        report = json.loads((scratch / "report").read_text())
        assert (result.status, report["verdict"]) == (0, verdict), result.text
        outcomes = {found["name"]: found["outcome"] for found in report["assumptions"]}
        assert outcomes["locate"] == "lacks" and "untried" not in outcomes.values()
        assert (report["drive"]["make"], report["drive"]["adapter"]) == ("IET", "virtio_scsi")


@pytest.mark.parametrize("has_immediate", [True, False])
def test_marks_without_root(guest, test_drive, scratch, open_to_all, has_immediate):
    test_drive.renew(has_immediate=has_immediate)
    cartridge = test_drive.load([], worm=True)      # which st hides
    (scratch / "A").write_bytes(b"data")
    guest.run(f"/usr/sbin/reelfs create -o {test_drive.device} A A", cwd=scratch, user=NOBODY)
    marks = [command for command in test_drive.log if command.name == "WRITE FILEMARKS"]
    assert [command.cdb[1] for command in marks if command.cdb[4]] == [has_immediate] * 7
    assert marks[-1].cdb[1] == 0 and marks[-1].end == len(cartridge)


@pytest.mark.long
def test_the_self_test_without_root(guest, test_drive, open_to_all):
    test_drive.load([])
    result = guest.run(f"/usr/sbin/reelfs selftest --size=1 {test_drive.device}", user=NOBODY,
                       check=False)
    assert result.status == 0, result.text + result.errors


def test_a_mount_holds_a_reservation(guest, mount, test_drive):
    test_drive.load(REEL)
    tape = mount(test_drive.device)
    assert test_drive.reserved
    tape.unmount()
    assert not test_drive.reserved
    test_drive.load([b"no label" * 10])
    mount.refusal(test_drive.device)
    assert not test_drive.reserved
    test_drive.reserve_for_another_host()
    refusal = mount.refusal(test_drive.device)
    assert "another host" in refusal and "sg_reset -N -d on the drive's /dev/sgN" in refusal
    guest.run("sg_reset -N -d /dev/$(ls /sys/class/scsi_tape/nst1/device/scsi_generic)")


@pytest.mark.parametrize("worm_marks", [True, False])
def test_appending_to_worm(guest, mount, test_drive, worm_marks):
    test_drive.renew(worm_marks=worm_marks)
    cartridge = test_drive.load(REEL, worm=True)
    tape = mount(test_drive.device, "append")
    assert bool(tape.run("echo new | dd of=B", check=False).status) != worm_marks
    tape.unmount()
    if worm_marks:
        assert cartridge[len(REEL) - 1].startswith(b"HDR1B")
    else:
        assert cartridge.contents() == REEL and "WORM" in guest.take_log()


def test_an_odd_block_with_more_pages_than_the_adapter_has_segments(mount, test_drive, scratch):
    size = 3000001
    (scratch / "data").write_bytes(noise(size))
    cartridge = test_drive.load(IBM.volume([FILE]))
    tape = mount(test_drive.device, f"append,recfm=U,blocklen={size}")
    tape.run(f"cp {scratch}/data B")
    tape.unmount()
    assert [cartridge[at] for at in locate(cartridge.contents(), 1).data] == [noise(size)]

# SPDX-License-Identifier: GPL-2.0
"""The rig itself, with st and the standard tape tools: a fault here is not one of reelfs."""

import errno
import os
import signal

import pytest
from tapegen import MARK, noise

from rig import health
from rig.guest import NOBODY, CommandError

pytestmark = [pytest.mark.without_reelfs, pytest.mark.kernels("6.12")]

TAPE = [b"first", noise(3001), MARK, b"second", MARK, MARK]


def read_file_from(guest, device):
    return guest.run(["dd", f"if={device}", "bs=64k"]).stdout


@pytest.mark.every_kernel
def test_the_kernel_is_the_one_asked_for(guest):
    release = guest.call(os.uname).release
    version = tuple(map(int, release.split(".")[:2]))
    if guest.kernel == "newest":
        assert version > (6, 12)
    else:
        assert version == ((6, 1) if guest.kernel == "6.1" else (6, 12))
    assert release.endswith("-amd64") == (guest.kernel != "debug")


def test_a_command_gives_its_status_and_any_bytes(guest):
    data = noise(300_000)
    result = guest.run("cat; id -u >&2; exit 3", stdin=data, user=NOBODY, check=False)
    assert result == (3, data, b"65534\n")
    with pytest.raises(CommandError, match="exited with 1"):
        guest.run("false | true; true")


def test_a_call_raises_what_the_function_raises(guest):
    with pytest.raises(OSError) as caught:
        guest.read("/proc")
    assert caught.value.errno == errno.EISDIR


def test_a_job_can_time_out_and_be_killed(guest):
    job = guest.start(["sleep", "1000"])
    with pytest.raises(CommandError, match="still runs"):
        job.wait(timeout=0.2)
    job.kill()
    assert job.wait(check=False).status == -signal.SIGKILL


def test_a_job_can_have_a_terminal(guest):
    job = guest.start('read -p "name? " name; echo "[$name]"; exec sleep 1000', terminal=True)
    job.expect("name? ")
    job.type("reel\n")
    job.expect("[reel]")
    job.type("\x03")
    assert job.wait(check=False).status == -signal.SIGINT


@pytest.mark.every_kernel
def test_scratch_is_never_stale(guest, scratch):
    for contents in (b"one", b"two", b"three"):
        (scratch / "file").write_bytes(contents)
        assert guest.read(scratch / "file") == contents
    guest.write(scratch / "file", b"four")
    assert (scratch / "file").read_bytes() == b"four"


def test_the_guest_cannot_change_the_host(guest, tmp_path):
    guest.run(f"mkdir -p {tmp_path}; touch {tmp_path}/file")
    assert not list(tmp_path.iterdir())


@pytest.mark.every_kernel
def test_a_tape_is_read_from_tgt_and_traced(guest, drive, trace):
    drive.load(TAPE)
    assert read_file_from(guest, drive.device) == TAPE[0] + TAPE[1]
    assert [command.name for command in trace.take() if command.moves] == ["READ"] * 3
    assert read_file_from(guest, drive.device) == b"second"


def test_what_is_written_to_tgt_comes_back(guest, drive):
    guest.run(["dd", f"of={drive.load()}", "bs=6"], stdin=b"first,last")
    assert drive.tape() == [b"first,", b"last", MARK]


@pytest.mark.parametrize("barcode", ["A00001", "B00001"])
def test_the_changer_loads_a_slot_and_is_emptied_between_tests(guest, drive, barcode):
    drive.stock({"OTHER1": TAPE, barcode: [barcode.encode(), MARK]})
    status = guest.run(f"mtx -f {drive.changer} status; mtx -f {drive.changer} load 2").text
    assert "Data Transfer Element 0:Empty" in status and status.count("Full") == 2
    assert read_file_from(guest, drive.device) == barcode.encode()


def test_a_tape_is_read_from_the_test_drive(guest, test_drive):
    test_drive.load(TAPE)
    assert read_file_from(guest, test_drive.device) == TAPE[0] + TAPE[1]
    assert test_drive.position == 3


@pytest.mark.every_kernel
def test_a_warning_in_the_kernel_log_is_caught(guest):
    guest.write("/dev/kmsg", "<6>WARNING: only a test of the rig\n")
    with pytest.raises(health.Unhealthy, match="only a test"):
        health.check_log(guest.take_log())


@pytest.mark.hardware(megabytes=256, disk_megabytes=1200)     # shares test_motion's boot
def test_a_small_guest_with_a_disk(guest):
    assert int(guest.read("/proc/meminfo").split()[1]) < 256 * 1024
    listing = guest.run("mke2fs -q /dev/vda; mount /dev/vda /mnt; ls /mnt; umount /mnt").text
    assert listing == "lost+found\n"


@pytest.mark.every_kernel
def test_races_have_two_processors_to_happen_on(guest):
    assert guest.read("/sys/devices/system/cpu/online") == b"0-1\n"

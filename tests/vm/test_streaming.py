# SPDX-License-Identifier: GPL-2.0
"""Recording without stopping the drive: flush=sync, and blocks that are written behind."""

import ctypes
import errno
import os
import signal
import subprocess

import pytest
from operating import next_request, start_reelfsd
from tapegen import ECMA13, IBM, MARK, File, cards, locate, noise, write_image

from rig.guest import wait_until

OLD = File("OLD", cards(30), "F", 800)
REEL = ECMA13.volume([OLD])
FILES = {f"F{number}": noise(1500 * (number != 1), number) for number in range(6)}


def _write_files(root, files, fsync=False):
    for name, data in files.items():
        with open(f"{root}/{name}", "wb", buffering=0) as file:
            file.write(data)
            os.close(os.dup(file.fileno()))
            if fsync:
                os.fsync(file.fileno())


def _wait(root, how):
    """Return the errno of one way of waiting for the medium, or 0."""
    descriptor = os.open(root, os.O_RDONLY)
    try:
        return getattr(ctypes.CDLL(None, use_errno=True), how)(descriptor) and ctypes.get_errno()
    finally:
        os.close(descriptor)


def test_only_those_who_ask_wait(guest, mount, test_drive):
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.call(_write_files, tape.path, {"FIRST": b"first"})
    test_drive.clock.reset()
    guest.call(_write_files, tape.path, FILES)
    assert [tape.stat(name).st_size for name in FILES] == [*map(len, FILES.values())]
    assert list(test_drive.clock.counts) == ["write"]

    expected = {"OLD": ECMA13.view(OLD), "FIRST": b"first"} | FILES
    for name, fsync, wait in [
            ("SYNCFS", False, lambda: guest.call(_wait, tape.path, "syncfs")),
            ("DIRECTORY", False, lambda: guest.call(_wait, tape.path, "fsync")),
            ("FSYNC", True, lambda: 0),
            ("READ", False, lambda: tape.read_until_error("READ")[1]),
            ("MOVED", False, lambda: tape.read_until_error("OLD")[1]),
            ("UNMOUNT", False, tape.unmount)]:
        guest.call(_write_files, tape.path, {name: name.encode()}, fsync)
        expected[name] = name.encode()
        assert not wait()
        test_drive.power_loss()
        assert cartridge.contents()[-2:] == [MARK, MARK], name
        assert cartridge.contents()[-5].startswith(b"EOF1" + name.encode()), name
        if name == "MOVED":
            assert guest.call(_wait, tape.path, "syncfs") == 0
    assert mount(test_drive.device).contents() == expected


@pytest.mark.parametrize("failure, finder", [
    ("fail_buffered_writes", "syncfs"), ("power_loss", "reader"), ("power_loss", "unmount"),
    ("fail_buffered_writes", "writer")])
def test_a_late_failure_names_the_files_lost(guest, mount, test_drive, scratch, programs, failure,
                                             finder):
    # The buffer holds the last two files, and nothing of those before them
    test_drive.renew(buffer_size=2 * (1504 + 6 * 80))
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.call(_write_files, tape.path, FILES)
    assert tape.stat("F5").st_size == 1500
    getattr(test_drive, failure)()

    if finder == "reader":
        tape.read_until_error("OLD")
        assert tape.attributes("F5")["status"] != "ok"
    if finder == "writer":
        assert tape.run("echo more > MORE", check=False).status
    if finder != "unmount":
        assert [guest.call(_wait, tape.path, how) for how in ("syncfs", "fsync")] == [errno.EIO] * 2
        assert "F4 is lost" in guest.take_log()
        for name in ("F4", "F5"):
            assert tape.read_until_error(name) == (b"", errno.EIO)
            assert tape.attributes(name)["status"] == "truncated"
        assert tape.read("F3") == FILES["F3"]
        assert "Input/output error" in tape.run("ls -l; echo > LATER", check=False).errors
    tape.unmount()
    assert [name for name in FILES if f"{name} is lost" in guest.log()] == ["F4", "F5"]

    image = write_image(scratch / "t.tap", cartridge.contents())
    subprocess.run(["reelfs", "check", "--repair", image], check=True, capture_output=True)
    tape = mount(image, "append,flush=sync")
    guest.call(_write_files, tape.path, {name: FILES[name] for name in ("F4", "F5")})
    assert {name: tape.read(name) for name in FILES} == FILES


def test_a_remount_as_read_only_waits_and_reports_a_loss(guest, mount, test_drive):
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.call(_write_files, tape.path, {"SAFE": b"safe"})
    guest.run(["mount", "-o", "remount,ro", tape])
    assert "ro" in tape.entry()[2]
    test_drive.power_loss()
    assert cartridge.contents()[-5].startswith(b"EOF1SAFE")

    guest.run(["mount", "-o", "remount,rw", tape])
    guest.call(_write_files, tape.path, {"GONE": b"gone"})
    test_drive.fail_buffered_writes()
    for _ in ("found", "known"):
        assert guest.run(["mount", "-o", "remount,ro", tape], check=False).status
        assert guest.call(_wait, tape.path, "syncfs") == errno.EIO
    assert "GONE is lost" in guest.log()


def test_no_remount_as_read_only_while_a_file_awaits_a_volume(guest, mount, scratch):
    start_reelfsd(guest)
    tape = mount(write_image(scratch / "t.tap", ECMA13.initialised("FRESH")),
                 "append,flush=sync,capacity=100K")
    tape.run("perl -MPOSIX -e 'open F, q(>A); truncate F, 150000; POSIX::_exit(0)'")
    request, _ = next_request(guest)
    remount = ["mount", "-o", "remount,ro", tape]
    assert guest.run(remount, check=False).status and "rw" in tape.entry()[2]

    guest.run(["reelfs", "reply", request,
               write_image(scratch / "2.tap", ECMA13.initialised("SECOND"))])
    wait_until(lambda: tape.read_until_error("A") == (bytes(150000), 0))
    guest.run(remount)


def test_an_unmount_goes_on_when_it_is_killed(guest, mount, test_drive):
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.call(_write_files, tape.path, {"LAST": b"last"})
    gate = test_drive.hold("WRITE FILEMARKS")
    umount = guest.start(["umount", "-i", tape])
    wait_until(gate.reached.is_set)
    umount.kill(signal.SIGKILL)
    umount.wait(timeout=20, check=False)
    assert "in use" in guest.run(["rmmod", "reelfs"], check=False).errors
    gate.release()
    wait_until(lambda: guest.read("/sys/module/reelfs/refcnt") == b"0\n")
    test_drive.power_loss()
    assert cartridge.contents()[-5].startswith(b"EOF1LAST")


def test_a_loss_told_to_another_program_fails_the_sync(guest, mount, test_drive):
    test_drive.renew(locate=False, buffer_size=1600)
    test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync")
    guest.call(_write_files, tape.path, FILES)
    test_drive.fail_buffered_writes()
    name = os.path.basename(test_drive.device)
    generic, = guest.call(os.listdir, f"/sys/class/scsi_tape/{name}/device/scsi_generic")
    guest.run(["sg_turs", f"/dev/{generic}"], check=False)
    assert guest.call(_wait, tape.path, "syncfs") == errno.EIO
    assert "F5 is lost" in guest.log() and "F3 is lost" not in guest.log()


def test_blocks_that_are_queued_at_the_early_warning_go_to_the_next_volume(
        guest, mount, test_drive, scratch):
    (scratch / "BIG").write_bytes(data := noise(200_000))
    start_reelfsd(guest)
    # There is room for the trailer, but for no further block
    first = test_drive.load(ECMA13.initialised("A"), capacity=101_000, reserve=2500)
    tape = mount(test_drive.device, "append,flush=sync,blocklen=2000")
    writer = guest.start(f"echo small > {tape}/SMALL; cp {scratch}/BIG {tape}")
    request, _ = next_request(guest)
    second = test_drive.load(ECMA13.initialised("B"))
    guest.run(["reelfs", "reply", request], check=False)    # reelfsd may have seen it first
    writer.wait()
    tape.unmount()
    tape = mount(first.contents(), f"next={write_image(scratch / 'B.tap', second.contents())}")
    assert tape.contents() == {"SMALL": b"small\n", "BIG": data}


@pytest.mark.parametrize("nth", [2, 6], ids=["header", "data"])
def test_a_writer_killed_during_a_command_leaves_a_closed_volume(guest, mount, test_drive, nth):
    test_drive.load(REEL)
    tape = mount(test_drive.device, "append,flush=sync,blocklen=2000")
    gate = test_drive.hold("WRITE", nth=nth)
    writer = guest.start(["dd", "if=/dev/zero", f"of={tape}/CUT", "bs=128K"])
    wait_until(gate.reached.is_set)
    writer.kill(signal.SIGKILL)
    gate.release()
    writer.wait(check=False)
    tape.unmount()
    tape = mount(test_drive.device, "append")
    data, error = tape.read_until_error("CUT")
    assert error == errno.EIO and not any(data)


@pytest.mark.parametrize("dialect, options", [(ECMA13, "append"), (IBM, "append,sizes=exact")],
                         ids=["ecma", "ibm"])
def test_the_way_to_the_end_reads_only_labels(mount, test_drive, dialect, options):
    reel = dialect.volume([File(name, cards(50), "F", 800) for name in "ABCD"])
    test_drive.load(reel)
    mount(test_drive.device, options)
    data = {position for file in range(4) for position in locate(reel, file).data}
    assert not set(test_drive.motion().reads) & data

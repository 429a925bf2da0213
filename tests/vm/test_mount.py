# SPDX-License-Identifier: GPL-2.0
"""Mounting and unmounting: sources, refusals, options, and how the drive is left."""

import gzip
import os
import re

import pytest
from tapegen import ECMA13, MARK, File, image, lines, noise, write_image
from testdrive import sense

from rig.guest import NOBODY

# Records of odd length, on which SIMH and E11 images differ.
NOTES = File("NOTES.TXT", [b"one", b"three", b"seven"], blocked=False)
LOG = File("LOG.TXT", lines(400))
TAPE = ECMA13.volume([NOTES, LOG])
CONTENTS = {file.name: ECMA13.view(file) for file in (NOTES, LOG)}
BECOMING_READY = sense.Sense(0x2, 0x04, 0x01)


def assert_names_cause(message, cause):
    assert len(message.splitlines()) == 1, message
    assert re.search(cause, message, re.IGNORECASE), message


@pytest.mark.every_kernel
def test_ls_cat_and_getfattr(mount, medium):
    tape = mount(medium(TAPE))
    output = tape.run("ls -lU; cat NOTES.TXT; getfattr -d NOTES.TXT").text
    assert re.search(r"^-r--r--r-- 1 root root +16 Dec 16  1985 NOTES.TXT\n.* LOG.TXT\n"
                     r"one\nthree\nseven\n# file: NOTES.TXT\n", output, re.MULTILINE), output
    assert 'user.tape.record_format="D"\n' in output


@pytest.mark.every_kernel
def test_the_module_needs_no_helper(mount, medium):
    assert mount(medium(TAPE), helper=False).contents() == CONTENTS


@pytest.mark.every_kernel
def test_any_node_of_the_drive_or_a_link_to_one(guest, mount, drive):
    drive.load(TAPE)
    guest.run(["ln", "-sf", drive.device, "/run/tape"])
    for node in ("/dev/st0", "/dev/nst0l", "/run/tape"):
        tape = mount(node)
        assert tape.contents() == CONTENTS
        tape.unmount()


@pytest.mark.parametrize("container", ["simh", "e11"])
def test_the_container_is_told_from_the_content(mount, scratch, container):
    path = write_image(scratch / "misleading.aws", TAPE, container)
    assert mount(path).contents() == CONTENTS
    assert mount(path, f"container={container}").contents() == CONTENTS


def test_the_container_option_is_obeyed(mount):
    assert_names_cause(mount.refusal(TAPE, "container=aws"), "aws|container|image")


@pytest.mark.every_kernel
def test_proc_mounts_tells_the_truth(mount, drive):
    options = ["view=text", "charset=koi8", "uid=12", "gid=34", "timeout=5", "sizes=exact",
               "errors=salvage", "volumes=TEST01:TEST02"]
    tape = mount(drive.load(TAPE), *options)
    source, kind, shown = tape.entry()
    assert (source, kind) == (drive.device, "reelfs")
    assert {"ro", *options} <= set(shown)


def test_statfs_tells_the_truth(guest, mount):
    tape = mount(TAPE)
    size = sum(map(len, tape.contents().values()))
    figures = guest.call(os.statvfs, tape.path)
    assert figures.f_flag & os.ST_RDONLY
    assert (figures.f_bfree, figures.f_bavail, figures.f_files) == (0, 0, 2)
    assert size / 2 <= figures.f_blocks * figures.f_frsize <= size * 2 + figures.f_frsize
    assert figures.f_namemax >= 17


@pytest.mark.every_kernel
def test_nothing_can_be_changed(mount, scratch):
    path = write_image(scratch / "tape.tap", TAPE)
    tape = mount(path, "rw")
    attempts = ["touch NEW", "mkdir NEW", "rm -f LOG.TXT", "mv LOG.TXT NEW", "chmod 600 LOG.TXT",
                "echo x >>LOG.TXT", "setfattr -n user.tape.file_id -v NEW LOG.TXT"]
    errors = tape.run("; ".join(f"{attempt} || true" for attempt in attempts)).errors
    assert errors.count("Read-only file system") == len(attempts), errors
    tape.run("mount -i -o remount,rw $PWD", check=False)
    assert "ro" in tape.entry()[2]
    assert path.read_bytes() == image(TAPE)


def test_no_write_command_is_sent(mount, drive, trace):
    tape = mount(drive.load(TAPE))
    assert tape.contents() == CONTENTS
    tape.unmount()
    commands = trace.take()
    assert "READ" in [command.name for command in commands]
    assert [command for command in commands if command.writes] == []


def test_an_empty_drive_is_refused(mount, drive):
    assert_names_cause(mount.refusal(drive.device), "no tape|no medium|empty")


def test_the_helper_waits_for_a_tape_that_is_still_loading(guest, mount, test_drive, monkeypatch):
    monkeypatch.setattr(sense, "NO_MEDIUM", BECOMING_READY)
    tape, command = mount.command(test_drive.device)
    job = guest.start(command)
    assert job.poll(3).status is None
    test_drive.load(TAPE)
    job.wait()
    assert tape.contents() == CONTENTS


def test_a_drive_in_use_is_refused(guest, mount, drive):
    guest.start(f"exec <{drive.load(TAPE)}; echo open; exec sleep 1000").expect("open")
    assert_names_cause(mount.refusal(drive.device), "busy|in use")


@pytest.mark.every_kernel
def test_a_mounted_drive_is_busy_until_unmounted(guest, mount, drive):
    tape = mount(drive.load(TAPE))
    status = ["mt", "-f", drive.device, "status"]
    assert "busy" in guest.run(status, check=False).errors
    assert_names_cause(mount.refusal("/dev/st0"), "busy|in use")
    assert tape.contents() == CONTENTS
    tape.unmount()
    assert "ONLINE" in guest.run(status).text


def test_an_unlabelled_tape_is_refused(guest, mount, medium):
    source = medium([noise(512), noise(512, 1), MARK, MARK])
    assert_names_cause(mount.refusal(source), "labels=none")
    guest.take_log()
    mount.refusal(source, helper=False)
    assert re.search("reelfs.*label", guest.log())


def test_a_blank_tape_is_refused(mount, drive):
    assert_names_cause(mount.refusal(drive.load()), "blank|label")


@pytest.mark.parametrize("contents", [b"", noise(5000)], ids=["empty", "noise"])
def test_an_unknown_container_is_refused(mount, scratch, contents):
    (scratch / "junk").write_bytes(contents)
    assert_names_cause(mount.refusal(scratch / "junk"), "container|image|blank")


def test_a_compressed_image_is_left_to_reelfs_mount(guest, mount, scratch):
    (scratch / "t.gz").write_bytes(gzip.compress(image(TAPE)))
    assert_names_cause(mount.refusal(scratch / "t.gz"), "reelfs mount")
    mount.refusal(scratch / "t.gz", helper=False)
    assert "reelfs mount" in guest.log()


def test_a_source_that_is_no_tape_is_refused(mount):
    for source in ("/dev/null", "/dev/sg0", "/etc"):
        assert_names_cause(mount.refusal(source), "tape")
    assert_names_cause(mount.refusal("/no/such/image"), "no such file|does not exist")


@pytest.mark.every_kernel
def test_a_bad_option_is_named(mount):
    for option in ("colour=red", "view=sideways", "charset=morse", "timeout=soon", "recfm=Q"):
        assert_names_cause(mount.refusal(TAPE, option), option.partition("=")[0])


@pytest.mark.every_kernel
def test_a_user_namespace_cannot_mount(guest, mount):
    tape, command = mount.command(TAPE, helper=False)
    namespace = ["unshare", "--map-root-user", "--mount"]
    guest.run([*namespace, "mount", "-t", "tmpfs", "control", tape], user=NOBODY)
    result = guest.run([*namespace, *command], user=NOBODY, check=False)
    assert result.status != 0 and "permission denied" in result.errors.lower()


def test_the_tape_is_mounted_from_wherever_it_stands(guest, mount, drive):
    guest.run(["mt", "-f", drive.load(TAPE), "fsf", 2])
    assert mount(drive.device).contents() == CONTENTS


@pytest.mark.every_kernel
def test_mt_status_is_true_after_unmounting(guest, mount, test_drive):
    test_drive.load(TAPE)
    guest.run(["mt", "-f", test_drive.device, "fsf", 1])
    tape = mount(test_drive.device)
    assert tape.contents() == CONTENTS
    tape.unmount()
    status = guest.run(["mt", "-f", test_drive.device, "status"]).text
    passed = TAPE[:test_drive.position]
    block = passed[::-1].index(MARK) if MARK in passed else len(passed)
    assert f"File number={passed.count(MARK)}, block number={block}," in status


@pytest.mark.every_kernel
def test_fixed_block_mode_is_left_and_restored(guest, mount, drive):
    guest.run(["mt", "-f", drive.load(TAPE), "setblk", 512])
    tape = mount(drive.device)
    assert tape.contents() == CONTENTS
    tape.unmount()
    assert "Tape block size 512 bytes" in guest.run(["mt", "-f", drive.device, "status"]).text


@pytest.mark.every_kernel
def test_blocks_of_any_size_come_whole_from_the_drive(mount, drive):
    sizes = [18, 81, 512, 4097, 32768, 40000, 65536, 70001, 131072, 200_000, 18, 262144]
    file = File("MIXED", [noise(size, size) for size in sizes], "U", blocklen=max(sizes))
    assert mount(drive.load(ECMA13.volume([file]))).read("MIXED") == ECMA13.view(file)

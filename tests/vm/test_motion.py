# SPDX-License-Identifier: GPL-2.0
"""Tape motion, counted by the drive."""

import os
import random
import time

import pytest
from tapegen import CTA, ECMA13, File, HugeTape, lines, locate, noise
from tapegen.huge import HUGE_ENSTORE, HUGE_FORMAT_2
from testdrive.jobs import data_reads, read_together

from rig.guest import wait_until

pytestmark = pytest.mark.kernels("6.12")

MIB = 1 << 20


def make_files():
    """A hundred files of mixed formats, whose names are not in tape order."""
    names = random.Random(0).sample([f"N{number:03}" for number in range(100)], 100)
    return [File(name, lines(400, name), "DS"[index % 2], 4096) if index % 3 else
            File(name, [noise(8192, name)] * 3, "F", 8192) for index, name in enumerate(names)]


FILES = make_files()
REEL = ECMA13.volume(FILES)
CONTENTS = {file.name: ECMA13.view(file) for file in FILES}


def assert_one_pass(drive):
    motion = drive.motion()
    assert motion.backward == []
    assert motion.reads.total() <= 1.05 * len(REEL)
    assert motion.writes == 0


def wait_for_rest(drive):
    """Reading ahead goes on for a while after the reader has what it came for."""
    commands = None
    while commands != len(drive.log):
        commands = len(drive.log)
        time.sleep(0.5)


def _read_directory(directory):
    contents = {}
    for name in os.listdir(directory):
        with open(f"{directory}/{name}", "rb") as file:
            contents[name] = file.read()
    return contents


def counters(guest, tape):
    device = tape.stat().st_dev
    directory = f"/sys/fs/reelfs/{os.major(device)}:{os.minor(device)}"
    return {name: int(text) for name, text in guest.call(_read_directory, directory).items()}


@pytest.fixture
def reel(mount, test_drive):
    test_drive.load(REEL)
    return mount(test_drive.device)


@pytest.fixture
def copies(guest):
    """An empty directory in the guest's memory."""
    guest.call(os.mkdir, "/run/copies")
    yield "/run/copies"
    guest.run(["rm", "-r", "/run/copies"])


def test_mount_reads_only_the_first_label_group(reel, test_drive):
    assert 0 < test_drive.motion().furthest <= locate(REEL, 0).data.start


@pytest.mark.parametrize("command", [
    "cp -r . {}", "tar --sort=name -c . | tar -x -C {}", "rsync -r . {}",
    "ls | xargs -P 8 -n 13 cp -t {}",
], ids=["cp", "tar", "rsync", "8-readers"])
@pytest.mark.parametrize("first", ["ls -l", "true"], ids=["listed", "unlisted"])
def test_copying_a_reel_takes_one_pass(guest, reel, test_drive, copies, first, command):
    reel.run(f"{first}; {command.format(copies)}")
    assert guest.call(_read_directory, copies) == CONTENTS
    assert_one_pass(test_drive)


def test_the_start_of_each_file_in_name_order_takes_one_pass(reel, test_drive):
    assert reel.run("head -q -c 4096 *").stdout == b"".join(
        CONTENTS[name][:4096] for name in sorted(CONTENTS))
    assert_one_pass(test_drive)


def test_a_second_view_needs_no_second_pass(reel, test_drive):
    assert reel.contents() == CONTENTS
    assert reel.contents(".tape/records") == {file.name: ECMA13.view(file, "records")
                                              for file in FILES}
    assert_one_pass(test_drive)


def test_attributes_do_not_move_the_tape(guest, reel, test_drive):
    reel.run("ls -l")
    wait_for_rest(test_drive)
    guest.drop_caches()
    test_drive.log.clear()
    assert reel.run("getfattr -d . *").text.count("user.tape.label.HDR1") == len(FILES)
    motion = test_drive.motion()
    assert not motion.reads and not motion.seeks


@pytest.mark.parametrize("has_locate", [True, False], ids=["locate", "space"])
def test_going_to_a_known_offset(guest, mount, test_drive, has_locate):
    huge = HugeTape(files=4, blocks=256, blocklen=32768)
    test_drive.renew(locate=has_locate)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    tape.run("cat * > /dev/null")
    for file, block in [(1, 200), (3, 100), (0, 0)]:
        wait_for_rest(test_drive)
        guest.drop_caches()
        test_drive.log.clear()
        assert tape.read_at(huge.name(file), block * 32768, 4096) == huge.block(file, block)[:4096]
        motion = test_drive.motion()
        # It restarts near the offset, not at the start of the file.
        assert huge.index(file, block) - min(motion.reads) <= 64
        if has_locate:
            assert [command.name for command in motion.seeks] == ["LOCATE"]


def test_the_drive_reads_on_while_the_reader_works(guest, mount, test_drive):
    huge = HugeTape(files=1, blocks=512, blocklen=32768)
    test_drive.load(huge)
    descriptor = guest.call(os.open, mount(test_drive.device) / huge.name(0), os.O_RDONLY)
    try:
        assert len(guest.call(os.read, descriptor, 128 * 32768)) == 128 * 32768
        wait_until(lambda: test_drive.position >= huge.index(0, 192), timeout=20)
    finally:
        guest.call(os.close, descriptor)
    assert test_drive.motion().backward == []


def test_readers_of_uncached_files_take_turns_with_the_head(guest, mount, test_drive):
    huge = HugeTape(files=8, blocks=128, blocklen=32768)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    tape.run("ls -l")
    guest.drop_caches()
    test_drive.log.clear()
    assert tape.run("ls -r | xargs -P 8 -n 1 md5sum | sort -k 2").text.split()[::2] == [
        huge.digest(file, "md5") for file in range(huge.files)]
    motion = test_drive.motion()
    assert len(motion.seeks) <= 2 * huge.files
    assert motion.reads.total() <= 1.05 * len(huge)


def test_readers_that_start_together_share_one_sweep(guest, mount, test_drive):
    huge = HugeTape(files=20, blocks=(12, 200), blocklen=32768, dialect=HUGE_ENSTORE)
    files = [12, 2, 18, 0, 14, 4]
    test_drive.load(huge)
    tape = mount(test_drive.device)
    assert len(tape.names()) == huge.files
    assert tape.digest(huge.name(8)) == huge.digest(8)      # the head is among them
    wait_for_rest(test_drive)
    test_drive.log.clear()
    assert guest.call(read_together, [tape / huge.name(file) for file in files]) == [
        huge.digest(file) for file in files]
    motion = test_drive.motion()
    assert motion.backward == motion.seeks[:1] and len(motion.seeks) <= len(files)


@pytest.mark.parametrize("dialect", [HUGE_FORMAT_2, HUGE_ENSTORE], ids=["format-2", "enstore"])
def test_sizes_come_from_the_labels_with_no_data_read(mount, test_drive, dialect):
    huge = HugeTape(files=6, blocks=(1, 100_000, 0), blocklen=32768, dialect=dialect)
    test_drive.load(huge)
    assert mount(test_drive.device).run("stat -c %s *").text.split() == [
        str(huge.size(file)) for file in range(huge.files)]
    assert data_reads(test_drive, huge) == 0


def test_the_first_byte_comes_at_once_with_lazy_sizes(mount, test_drive):
    huge = HugeTape(files=1, blocks=3052, blocklen=32768)
    test_drive.load(huge)
    assert mount(test_drive.device, "sizes=lazy").run("head -c 1 F0000000").stdout == b"F"
    wait_for_rest(test_drive)
    assert test_drive.motion().bytes_read < 4e6


def test_beyond_512_mib_listing_costs_commands_for_files_not_blocks(mount, test_drive):
    huge = HugeTape(files=50, blocks=2000, blocklen=MIB, dialect=CTA)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    assert tape.run("ls -l", timeout=180).text.count("\n") == 1 + huge.files
    beyond = [command for command in test_drive.log if command.start > huge.index(0, 513)]
    assert len(beyond) <= 20 * huge.files
    assert test_drive.motion().backward == []
    assert tape.attributes(huge.name(49))["size_exact"] == "0"


def _block_stamps(path, blocklen):
    with open(path, "rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        return size, [os.pread(file.fileno(), 32, at) for at in range(0, size, blocklen)]


@pytest.mark.hardware(megabytes=256, disk_megabytes=1200)
def test_copying_four_times_the_memory_takes_two_passes(guest, mount, test_drive):
    huge = HugeTape(files=16, blocks=64, blocklen=MIB, dialect=CTA)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    guest.run("mke2fs -q -T largefile /dev/vda; mount /dev/vda /mnt")
    try:
        tape.run("cp -r . /mnt", timeout=300)
        copied = [guest.call(_block_stamps, f"/mnt/{huge.name(file)}", MIB) for file in range(16)]
    finally:
        guest.run("umount /mnt")
    assert copied == [(huge.file_size, [huge.block(file, block)[:32] for block in range(64)])
                      for file in range(16)]
    motion = test_drive.motion()
    assert len(motion.backward) <= 1
    assert max(motion.reads.values()) <= 2


def test_looking_up_one_of_10000_known_files_reads_nothing(guest, mount, scratch):
    huge = HugeTape(files=10_000, blocks=1, blocklen=80)
    tape = mount(huge)
    assert tape.names() == [huge.name(file) for file in range(huge.files)]
    guest.drop_caches()
    before = counters(guest, tape)["blocks_read"]
    assert tape.stat(huge.name(9000)).st_size == 80
    assert counters(guest, tape)["blocks_read"] == before
    assert tape.read(huge.name(9000)) == huge.block(9000, 0)


def test_the_counters_agree_with_the_drive(guest, reel, test_drive):
    reel.contents()
    guest.drop_caches()
    reel.read(FILES[50].name)
    wait_for_rest(test_drive)
    motion = test_drive.motion()
    blocks = [REEL[position] for position in motion.reads.elements()
              if position < len(REEL) and isinstance(REEL[position], bytes)]
    assert counters(guest, reel) == {
        "blocks_read": len(blocks), "bytes_read": sum(map(len, blocks)), "blocks_written": 0,
        "bytes_written": 0, "seeks": len(motion.seeks), "errors": 0}


def test_tracepoints_show_the_reads(guest, reel, test_drive):
    tracing = "/sys/kernel/tracing"
    guest.write(f"{tracing}/trace", "")
    guest.write(f"{tracing}/events/reelfs/enable", "1")
    try:
        reel.read(FILES[0].name)
    finally:
        guest.write(f"{tracing}/events/reelfs/enable", "0")
    assert guest.read(f"{tracing}/trace").count(b" reelfs_") >= len(locate(REEL, 0).data)

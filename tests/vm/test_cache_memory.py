# SPDX-License-Identifier: GPL-2.0
"""Whose memory the cached blocks of a drive are, and how much of it."""

import os

import pytest
from tapegen import HugeTape

from rig.guest import wait_until

MIB = 1 << 20
CGROUPS = "/run/cgroup"
READER = f"{CGROUPS}/reader"
# The allocator takes 64 KiB for it
AWKWARD_BLOCK = 33_000

# Kernels differ in how a cgroup's objects are listed and reclaimed.
pytestmark = pytest.mark.kernels("6.1", "newest", "debug")


@pytest.fixture
def in_cgroup(guest):
    """in_cgroup(script) runs that in the cgroup READER."""
    guest.run(f"mkdir -p {CGROUPS}; mount -t cgroup2 none {CGROUPS}; mkdir {READER};"
              f"echo +memory > {CGROUPS}/cgroup.subtree_control")
    yield lambda script: guest.run(f"echo $$ > {READER}/cgroup.procs; {script}", timeout=200)
    guest.run(f"[ ! -e {READER} ] || rmdir {READER}; umount {CGROUPS}")


def figure(guest, path, name):
    rows = map(str.split, guest.read(path).decode().splitlines())
    return next(int(row[1]) for row in rows if row[0] == name)


def blocks_of(tape, huge):
    """This view is read in place, so that no copy is in the page cache."""
    return tape / ".tape/blocks" / huge.name(0)


def charged(guest):
    return figure(guest, f"{READER}/memory.stat", "kernel")


def test_the_reader_pays_for_whole_buffers_until_they_are_reclaimed(guest, mount, test_drive,
                                                                    in_cgroup):
    def reclaimable():
        return 1024 * (figure(guest, "/proc/meminfo", "KReclaimable:")
                       - figure(guest, "/proc/meminfo", "SReclaimable:"))

    huge = HugeTape(files=1, blocks=256, blocklen=AWKWARD_BLOCK)
    test_drive.load(huge)
    tape = mount(test_drive.device, "sizes=lazy")
    before = reclaimable()
    in_cgroup(f"cat {blocks_of(tape, huge)} > /dev/null")
    wait_until(lambda: 16 * MIB <= charged(guest) < 24 * MIB, timeout=20)
    wait_until(lambda: 15 * MIB < reclaimable() - before < 17 * MIB, timeout=20)

    # The blocks of a cgroup that is gone pass to its parent
    guest.call(os.rmdir, READER)
    guest.drop_caches()
    wait_until(lambda: reclaimable() - before < MIB, timeout=20)


def test_a_file_far_larger_than_the_cgroup_is_read_in_one_pass(guest, mount, test_drive, in_cgroup):
    huge = HugeTape(files=1, blocks=1500, blocklen=AWKWARD_BLOCK)
    test_drive.load(huge)
    tape = mount(test_drive.device, "sizes=lazy")
    guest.write(f"{READER}/memory.max", str(16 * MIB))
    # The pause lets the drive read as far ahead as it will
    result = in_cgroup(f"{{ head -c 32M; sleep 2; cat; }} < {blocks_of(tape, huge)} | md5sum")
    assert result.text.split()[0] == huge.digest(0, "md5")
    assert figure(guest, f"{READER}/memory.events", "max") > 0
    assert figure(guest, f"{READER}/memory.events", "oom") == 0
    assert max(test_drive.motion().reads.values()) == 1


def test_the_writer_pays_for_what_is_kept_of_its_file(guest, mount, test_drive, in_cgroup):
    test_drive.load([])
    guest.run(["mkfs.reelfs", "-L", "NEW", test_drive.device])
    tape = mount(test_drive.device, "append")
    in_cgroup(f"head -c 8M /dev/zero > {tape}/zeros")
    wait_until(lambda: charged(guest) >= 8 * MIB, timeout=20)

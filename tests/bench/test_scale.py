# SPDX-License-Identifier: GPL-2.0
"""Time and memory as tapes grow."""

import os
import time

import pytest
from tapegen import CTA, HugeTape, write_image

pytestmark = [pytest.mark.kernels("6.12"), pytest.mark.hardware(megabytes=2048, disk_megabytes=600)]

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


def _unreclaimable():
    """Bytes that are neither free nor cache, once all caches have been dropped."""
    for _ in range(3):
        with open("/proc/sys/vm/drop_caches", "w") as control:
            control.write("3")
        time.sleep(0.5)
    with open("/proc/meminfo") as report:
        kib = {line.split(":")[0]: int(line.split()[1]) for line in report}
    return 1024 * (kib["SUnreclaim"] + kib["VmallocUsed"])


def _list_and_look_up(root):
    start = time.monotonic()
    names = os.listdir(root)
    listed = time.monotonic()
    size = sum(os.stat(f"{root}/{name}").st_size for name in names[-5000:])
    return len(names), size, listed - start, time.monotonic() - listed


def test_many_files(guest, mount, scratch, figures):
    listing, lookups = {}, {}
    for count in (10_000, 10_000, 100_000):     # the first only warms the emulator
        image = write_image(scratch / "many.tap", HugeTape(files=count, blocks=1, blocklen=80))
        guest.run(["cp", image, "/run/many.tap"])
        before = guest.call(_unreclaimable)
        tape = mount("/run/many.tap")
        files, size, listing[count], lookups[count] = guest.call(_list_and_look_up, tape.path,
                                                                 timeout=300)
        assert (files, size) == (count, 5000 * 80)
        used = guest.call(_unreclaimable) - before
        tape.unmount()
        guest.run("rm /run/many.tap")
    figures.at_most("KiB of memory a file, 100,000 files", used / count / KIB, 1)
    figures.at_most("time a file to list, 100,000 / 10,000 files",
                    listing[100_000] / listing[10_000] / 10, 1.5, f"{listing[100_000]:.1f} s")
    figures.at_most("time of a lookup, 100,000 / 10,000 files",
                    lookups[100_000] / lookups[10_000], 1.5)


def _read_gigabytes(descriptor, count):
    buffer = bytearray(1 << 20)
    start = time.monotonic()
    size = sum(os.readv(descriptor, [buffer]) for _ in range(count << 10))
    return size, bytes(buffer[:32]), time.monotonic() - start


def test_a_file_of_11_gib_in_blocks_of_1_mib(guest, mount, test_drive, figures):
    huge = HugeTape(files=1, blocks=11 * GIB // MIB, blocklen=MIB, dialect=CTA)
    test_drive.load(huge)
    tape = mount(test_drive.device)
    descriptor = guest.call(os.open, tape / huge.name(0), os.O_RDONLY)
    try:
        guest.call(_read_gigabytes, descriptor, 1, timeout=300)
        time.sleep(11)      # until what was read ahead is no longer spared
        before = guest.call(_unreclaimable)
        halves = [guest.call(_read_gigabytes, descriptor, 5, timeout=600) for _ in range(2)]
        # Before the end is met, so that the reader holds one block at both times
        used = guest.call(_unreclaimable) - before
        assert guest.call(os.read, descriptor, 1) == b""
    finally:
        guest.call(os.close, descriptor)
    assert [half[:2] for half in halves] == [
        (5 * GIB, huge.block(0, gigabytes * 1024 - 1)[:32]) for gigabytes in (6, 11)]
    assert tape.stat(huge.name(0)).st_size == huge.file_size
    figures.at_most("MiB of memory for 10 GiB read", used / MIB, 1)
    figures.at_most("time of GiB 6 to 11 / GiB 1 to 6", halves[1][2] / halves[0][2], 1.5)

# SPDX-License-Identifier: GPL-2.0
"""Adding files to a tape: in modelled time beside the least, and in real time beside dd."""

import os
import subprocess
import time

import pytest
from tapegen import ECMA13, IBM, HugeTape
from testdrive import MODELS

pytestmark = [pytest.mark.kernels("6.12"), pytest.mark.hardware(megabytes=2048, disk_megabytes=600)]

MIB = 1 << 20
FULL = {"lto": dict(files=1000, blocks=225_000, blocklen=80_000),       # 18 TB
        "9-track": dict(files=100, blocks=200, blocklen=6696)}          # 134 MB


def _make_small_files(directory, count):
    os.makedirs(directory, exist_ok=True)
    for number in range(count):
        with open(f"{directory}/file{number:04}.txt", "wb") as file:
            file.write(os.urandom(1000 + number % 20 * 1000))


def test_small_files(guest, mount, test_drive, model, figures):
    guest.call(_make_small_files, "/run/small", 1000)
    test_drive.renew(**MODELS[model])
    cartridge = test_drive.load(HugeTape(files=1, blocks=1, blocklen=80))
    start, timing = len(cartridge) - 1, test_drive.settings.timing
    tape = mount(test_drive.device, "append,flush=sync")
    test_drive.clock.reset()
    tape.run("cp -r /run/small/. .; sync -f .; rm -r /run/small", timeout=600)
    # A step back over the closing mark, all that is recorded without a stop, and one flush
    least = 2 * timing.reposition + timing.streaming(
        test_drive.distance(len(cartridge)) - test_drive.distance(start))
    figures.modelled(f"{model}: cp -r of 1,000 small files, flush=sync", test_drive.clock, least,
                     1.2)
    assert len(tape.names()) == 1001


def test_the_way_to_the_end(mount, test_drive, model, figures):
    huge = HugeTape(**FULL[model])
    test_drive.renew(**MODELS[model])
    test_drive.load(huge)
    test_drive.clock.reset()
    mount(test_drive.device, "append", timeout=600)
    # Every label is read, since any file may be unexpired, and all data is passed over
    timing, distance = test_drive.settings.timing, test_drive.distance
    data = [(distance(huge.index(file)), distance(huge.index(file, huge.blocks)))
            for file in range(huge.files)]
    least = (sum(timing.moving(*run) for run in data)
             + timing.streaming(distance(len(huge)) - sum(end - start for start, end in data)))
    figures.modelled(f"{model}: mount -o append, full, {huge.files:,} files", test_drive.clock,
                     least, 1.05)
    figures.at_most(f"{model}: data blocks read for that",
                    sum(position in huge.data_around(position)
                        for position in test_drive.motion().reads), 0)


def _timed(script):
    start = time.monotonic()
    subprocess.run(["sh", "-ec", script], check=True)
    return time.monotonic() - start


@pytest.mark.parametrize("dialect, blocklen", [(ECMA13, 32760), (IBM, 256 << 10)],
                         ids=["default", "long-blocks"])
def test_a_large_file(guest, test_drive, figures, dialect, blocklen):
    size, device = 256 * MIB, test_drive.device

    def timer(script, before, after="true"):
        def run():
            test_drive.renew(speed=300_000_000, buffer_size=16 * MIB)
            test_drive.load(dialect.initialised("BENCH"))
            guest.run(before)
            seconds = guest.call(_timed, script, timeout=300)
            guest.run(after)
            assert test_drive.distance(len(test_drive.cartridge)) >= size
            return seconds
        return run

    guest.run(f"head -c {size} /dev/zero | tr '\\0' x > /run/LARGE")
    figures.speedup(
        f"cp / dd to the drive: 300 MB/s, 256 MiB, blocks of {blocklen}",
        timer("cp /run/LARGE /mnt",
              f"mount -i -t reelfs -o append,blocklen={blocklen} {device} /mnt", "umount /mnt"),
        timer(f"dd if=/run/LARGE of={device} bs={blocklen} status=none", f"mt -f {device} rewind"),
        0.9, size)
    guest.run("rm /run/LARGE")

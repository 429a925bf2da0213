# SPDX-License-Identifier: GPL-2.0
"""Adding files to a tape: in modelled time beside the least, and in real time beside dd."""

import os
import subprocess
import time

import pytest
from tapegen import ECMA13, IBM, HugeTape
from testdrive import MODELS, least
from testdrive.jobs import data_reads

pytestmark = [pytest.mark.kernels("6.12"), pytest.mark.hardware(megabytes=2048, disk_megabytes=600)]

MIB = 1 << 20
FULL = {"lto": dict(files=1000, blocks=225_000, blocklen=80_000),       # 18 TB
        "9-track": dict(files=100, blocks=200, blocklen=6696)}          # 134 MB


def _make_files(directory, sizes):
    os.makedirs(directory, exist_ok=True)
    for number, size in enumerate(sizes):
        with open(f"{directory}/file{number:04}.txt", "wb") as file:
            file.write(os.urandom(size))


def test_small_files(guest, mount, test_drive, model, figures):
    sizes = [1000 + number % 20 * 1000 for number in range(1000)]
    guest.call(_make_files, "/run/small", sizes)
    test_drive.renew(**MODELS[model])
    test_drive.load(HugeTape(files=1, blocks=1, blocklen=80))
    tape = mount(test_drive.device, "append,flush=sync")
    test_drive.clock.reset()
    tape.run("cp -r /run/small/. .; sync -f .; rm -r /run/small", timeout=600)
    # By reelfs-recording(7): two standard labels, one for the totals, one for a lower-case name
    figures.modelled(f"{model}: cp -r of 1,000 small files, flush=sync", test_drive.clock,
                     least.appending(test_drive, sizes, blocklen=32760, labels=4), 1.2)
    assert len(tape.names()) == 1001


def test_the_way_to_the_end(mount, test_drive, model, figures):
    huge = HugeTape(**FULL[model])
    test_drive.renew(**MODELS[model])
    test_drive.load(huge)
    test_drive.clock.reset()
    mount(test_drive.device, "append", timeout=600)
    # Every label is read, since any file may be unexpired, and all data is passed over
    figures.modelled(f"{model}: mount -o append, full, {huge.files:,} files", test_drive.clock,
                     least.all_labels(test_drive, huge), 1.05)
    figures.at_most(f"{model}: data blocks read for that", data_reads(test_drive, huge), 0)


def test_the_way_to_the_end_by_a_catalogue(mount, test_drive, model, scratch, figures):
    huge = HugeTape(**FULL[model])
    (scratch / "full.cat").write_bytes(huge.catalogue())
    test_drive.renew(**MODELS[model])
    test_drive.load(huge)
    test_drive.clock.reset()
    mount(test_drive.device, "append", f"catalog={scratch / 'full.cat'}", timeout=600)
    # Only its first block tells this tape from another with the same labels.
    figures.counted(f"{model}: data blocks read by append,catalog=, past the first",
                    data_reads(test_drive, huge) - 1, 1, test_drive.clock,
                    least.both_ends(test_drive, huge))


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

# SPDX-License-Identifier: GPL-2.0
"""Throughput, each time beside the tool that users would otherwise take."""

import os
import re
import statistics
import subprocess
import time

import pytest
from tapegen import (CTA, ECMA13, IBM, File, HugeTape, cards, encode, lines, locate, noise,
                     write_image)

pytestmark = [pytest.mark.kernels("6.12"), pytest.mark.hardware(megabytes=2048, disk_megabytes=600)]

MIB = 1 << 20
BLOCK = 256 << 10
# A run of a tenth of a second varies by a tenth or more.
SHORT_ROUNDS = 51


def repeated(dialect, file, size):
    """A volume whose one file is that file's blocks over and over, about `size` bytes of them."""
    blocks = dialect.blocks(file)
    times = size // sum(map(len, blocks))
    file.eof1 = {"block_count": f"{len(blocks) * times:06}"}
    tape = dialect.volume([file])
    data = locate(tape, 0).data
    return tape[:data.start] + blocks * times + tape[data.stop:], times


def _timed(script):
    start = time.monotonic()
    subprocess.run(["sh", "-ec", script], check=True)
    return time.monotonic() - start


def timer(guest, script, before="", after=""):
    def run():
        guest.run(before or "true")
        seconds = guest.call(_timed, script, timeout=300)
        guest.run(after or "true")
        return seconds
    return run


def cat_and_dd(guest, drive, size, options="ro"):
    """Load a tape of one file that runs at 300 MB/s. Return a timer for each way of reading it."""
    huge = HugeTape(files=1, blocks=size // BLOCK, blocklen=BLOCK, dialect=CTA)
    drive.renew(speed=300_000_000, buffer_size=16 * MIB)
    drive.load(huge)
    device = drive.device
    rewind = f"mt -f {device} rewind"
    return (timer(guest, f"mount -i -t reelfs -o {options} {device} /mnt; "
                         f"cat /mnt/{huge.name(0)} > /dev/null", rewind, "umount /mnt"),
            timer(guest, f"mt -f {device} fsf 1; "
                         f"dd if={device} of=/dev/null bs={BLOCK} status=none", rewind))


def test_lazy_sizes_read_at_the_speed_of_the_tape(guest, test_drive, figures):
    size = 240_000_000
    figures.speedup("mount, cat / dd: 300 MB/s, 240 MB, sizes=lazy",
                    *cat_and_dd(guest, test_drive, size, "ro,sizes=lazy"), 0.9, size)


def test_a_drive_with_a_speed_of_its_own_keeps_streaming(guest, test_drive, figures):
    cat, dd = cat_and_dd(guest, test_drive, 1024 * MIB)
    stops = []

    def counted_cat():
        before = test_drive.streaming.stops
        seconds = cat()
        stops.append(test_drive.streaming.stops - before)
        return seconds

    figures.speedup("mount, cat / dd: 300 MB/s, 1024 MiB", counted_cat, dd, 0.9, 1024 * MIB)
    figures.at_most("stops of that tape during a cat", statistics.median(stops), 0, str(stops))


@pytest.fixture
def disk(guest):
    guest.run("mke2fs -qF -t ext4 /dev/vda; mkdir -p /run/disk; mount /dev/vda /run/disk")
    yield "/run/disk"
    guest.run("umount /run/disk")


@pytest.mark.parametrize("recfm", "FDS")
def test_reading_from_an_image(guest, scratch, disk, figures, recfm):
    file = File("DATA", cards(4000) if recfm == "F" else lines(6000), recfm, 32000)
    tape, times = repeated(ECMA13, file, 128 * MIB)
    image = write_image(scratch / "image.tap", tape)
    guest.run(f"cp {image} {disk}; sync")
    # Only the image is cold: programs that had to come over 9p again would swamp the figure.
    forget = f"dd if={disk}/image.tap iflag=nocache count=0 status=none"
    mount = f"mount -i -t reelfs {disk}/image.tap /mnt"
    figures.speedup(f"cold cat / cat of the image, format {recfm}",
                    timer(guest, "cat /mnt/DATA > /dev/null", f"{mount}; {forget}", "umount /mnt"),
                    timer(guest, f"cat {disk}/image.tap > /dev/null", forget),
                    0.7, image.stat().st_size)

    guest.run(f"{mount}; cp /mnt/DATA /run/DATA")
    try:
        size = len(ECMA13.view(file)) * times
        assert guest.run("stat -c %s /run/DATA").text == f"{size}\n"
        figures.speedup(f"warm cat / tmpfs, format {recfm}",
                        timer(guest, "cat /mnt/DATA > /dev/null"),
                        timer(guest, "cat /run/DATA > /dev/null"), 0.9, size)
    finally:
        guest.run("umount /mnt; rm /run/DATA")


@pytest.mark.parametrize("view, flags, target", [("data", "-u", 1.3), ("text", "-a -s", 5)])
def test_the_program_against_hetget(programs, tmp_path, figures, view, flags, target):
    deck = [encode(card.decode(), "ibm037") for card in cards(4000)]
    tape, _ = repeated(IBM, File("CARDS", deck, "FB", 32000), 256 * MIB)
    image = write_image(tmp_path / "cards.aws", tape)
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"

    def timer_for(script, output):
        def run():
            output.unlink(missing_ok=True)
            return _timed(script)
        return run

    figures.speedup(f"reelfs cat --view {view} / hetget {flags}",
                    timer_for(f"reelfs cat --view {view} -f CARDS {image} > {ours}", ours),
                    timer_for(f"hetget {flags} {image} {theirs} 1 > /dev/null 2>&1", theirs),
                    target, image.stat().st_size)
    assert subprocess.run(["cmp", ours, theirs]).returncode == 0


def test_verifying_our_own_tapes(programs, tmp_path, figures):
    original, copy = tmp_path / "DATA", tmp_path / "copy"
    original.write_bytes(noise(MIB) * 512)
    image = tmp_path / "image.tap"
    subprocess.run(["reelfs", "create", "-o", image, original], check=True)
    # Written again in one piece, it lies in the page cache as it would after a read from disk.
    recorded = image.read_bytes()
    image.unlink()
    image.write_bytes(recorded)
    signatures = [found.start() for found in re.finditer(b"3REELFS2", recorded)]

    # Under a label that is not ours nothing is verified. The label is changed in place, since two
    # copies of one image differ by a tenth in speed, by how they lie in the page cache.
    def timer_for(signature, is_verified):
        def run():
            with open(image, "r+b", buffering=0) as labels:
                for offset in signatures:
                    os.pwrite(labels.fileno(), signature, offset)
            attributes = subprocess.check_output(["reelfs", "labels", image])
            assert (b"crc32c" in attributes) == is_verified
            copy.unlink(missing_ok=True)
            return _timed(f"reelfs cat -f DATA {image} > {copy}")
        return run

    timers = timer_for(b"3REELFS2", True), timer_for(b"3NOBODYS", False)
    figures.speedup("reelfs cat with a checksum / without", *timers, None, 512 * MIB, SHORT_ROUNDS)
    for run in timers:
        run()
        assert subprocess.run(["cmp", original, copy]).returncode == 0

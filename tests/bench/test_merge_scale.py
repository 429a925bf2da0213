# SPDX-License-Identifier: GPL-2.0
"""What merging three reads costs, at 2 GB each and at a tenth of that."""

import filecmp
import os
import struct
import subprocess

from tapegen import ECMA13, File, image, locate

BLOCK = 8192
BLOCKS = 2 ** 31 // BLOCK
FAULT_EVERY = 1000


def write_read(path, count, first_fault=None):
    """The first half of the blocks all differ, and the second are all zeros."""
    tape = ECMA13.volume([File("BIG", [bytes(BLOCK)], "U", BLOCK, eof1={"block_count": count})])
    data = locate(tape, 0).data
    word, flag = struct.pack("<I", BLOCK), struct.pack("<I", BLOCK | 1 << 31)
    with open(path, "wb") as output:
        output.write(image(tape[:data.start]))
        for number in range(count):
            block = struct.pack("<Q", number + 1 if number < count // 2 else 0) * (BLOCK // 8)
            frame = word + block + word
            if number % FAULT_EVERY == first_fault:
                changed = word + struct.pack("<Q", number)[::-1] + block[8:] + word
                # Drops and repeats within the run of zeros are left to one read each.
                frame = [flag + block + flag, changed,
                         {100: b"", 400: 2 * frame, 700: changed}[first_fault]][
                             number // FAULT_EVERY % 3]
            output.write(frame)
        output.write(image(tape[data.stop:]))
    return path


def measure(directory, count):
    """Seconds of processor time, and megabytes."""
    reads = [write_read(directory / f"{first}.tap", count, first) for first in (100, 400, 700)]
    result = directory / "merged.tap"
    try:
        merge = subprocess.Popen(["reelfs", "merge", "-o", result, *reads])
        _, status, usage = os.wait4(merge.pid, 0)
        merge.returncode = status
        assert status == 0
        assert filecmp.cmp(result, write_read(reads[0], count), shallow=False)
    finally:
        for path in directory.glob("*.tap"):
            path.unlink()
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def test_merging_three_reads(programs, tmp_path, figures):
    (short, little), (long, much) = (measure(tmp_path, count) for count in (BLOCKS // 10, BLOCKS))
    figures.at_most("merge of three reads: time a block at 2 GB / at 0.2 GB", long / short / 10,
                    1.5, f"{long:.1f} s against {short:.1f}")
    figures.at_most("merge of three reads of 2 GB: MB of memory", much, 200,
                    f"{little:.0f} at 0.2 GB")

# SPDX-License-Identifier: GPL-2.0
"""What unpacking costs beyond reading the tape and making that many files."""

import datetime
import os
import statistics
import subprocess
import tempfile
import time

from archivegen import Library, Member, Statistics, iebcopy, on_tape
from tapegen import IBM, cards, write_image

MEMBERS = 5000
ROUNDS = 5


def test_unpacking_a_large_library(programs, tmp_path, figures):
    """The members are source text of 1 to 500 lines, with ISPF statistics."""
    deck = cards(500, 0, "ibm037")
    changed = datetime.datetime(1999, 1, 2, 3, 4)
    library = Library([
        Member(f"M{number:07}", deck[:lines], user_data=Statistics(
            changed, changed - datetime.timedelta(number), lines=lines).packed())
        for number in range(MEMBERS) for lines in [1 + number * 37 % 500]], blocklen=6160)
    image = write_image(tmp_path / "library.aws", IBM.volume([on_tape("LIB", iebcopy(library))]))

    def timed(*argv):
        if (tmp_path / argv[-1]).exists():      # removing it would keep the disk busy
            (tmp_path / argv[-1]).rename(tempfile.mkdtemp(dir=tmp_path))
        os.sync()
        start = time.monotonic()
        subprocess.run(argv, check=True, cwd=tmp_path)
        return time.monotonic() - start

    rounds = [(timed("reelfs", "extract", "--unpack", image, "-C", "members"),
               timed("reelfs", "extract", image, "-C", "whole"),
               timed("cp", "-r", "members", "copy")) for _ in range(1 + ROUNDS)][1:]
    unpack, extract, copy = map(statistics.median, zip(*rounds))
    assert len(os.listdir(tmp_path / "members/LIB")) == MEMBERS
    figures.at_most("extract --unpack / (extract + cp -r), 5,000 members",
                    unpack / (extract + copy), 2,
                    f"{unpack:.2f} s against {extract:.2f} + {copy:.2f}")

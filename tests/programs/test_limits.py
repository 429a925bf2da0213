# SPDX-License-Identifier: GPL-2.0
"""At each limit a tape is read, and just past it the cause is named."""

from pathlib import Path

import pytest
from calling import cat, reelfs
from tapegen import ECMA13, MARK, File, image, write_image

MIB = 1 << 20


@pytest.mark.parametrize("files, status", [(1_000_000, 0), (1_000_001, 1)])
@pytest.mark.many_images
def test_files(files, status):
    Path("t.tap").write_bytes(image([MARK], "simh") * (files - 1) + image([b"last", MARK], "simh"))
    result = cat_numbered(files, status)
    assert b"limit of 1000000" in result.stderr if status else result.stdout == b"last"


def cat_numbered(number, status):
    return reelfs("cat", "--labels", "none", "--container", "simh", "-f", f"FILE{number}", "t.tap",
                  status=status)


@pytest.mark.parametrize("container", ["tap", "aws", "het"])
def test_blocks(container):
    files = [File(name, [bytes(size)], "U", size, hdr2={"block_length": 0})
             for name, size in [("FITS", 16 * MIB), ("BEYOND", 16 * MIB + 1), ("AFTER", 80)]]
    source = write_image(f"t.{container}", ECMA13.volume(files))
    assert (cat("FITS", source), cat("AFTER", source)) == (bytes(16 * MIB), bytes(80))
    assert "limit of 16 MiB" in reelfs("cat", "-f", "BEYOND", source, status=1).errors


def test_volumes():
    assert "volumes" in reelfs("ls", "--volumes", ":".join("A" * 10_000), "t.tap", status=2).errors

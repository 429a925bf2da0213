# SPDX-License-Identifier: GPL-2.0
"""A flipped bit in a wrapper that reelfs has written never gives wrong bytes."""

import random
from pathlib import Path

import pytest
from calling import put, reelfs, run, stored
from tapegen import MARK, noise


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst", "zip", "tar", "tgz", "tar.bz2",
                                    "tar.xz", "tar.zst"])
def test_a_flipped_bit_is_noticed_or_harmless(suffix):
    """Noise is stored as it is, so that only a checksum can tell."""
    image, = stored([noise(3000, 1), MARK, MARK])
    reelfs("copy", image, f"t.tap.{suffix}")
    wrapped, chance, noticed = Path(f"t.tap.{suffix}").read_bytes(), random.Random(suffix), 0
    assert reelfs("copy", f"t.tap.{suffix}", "-").stdout == image.read_bytes()
    for at in [*range(0, 12, 2), *range(-12, 0, 2), *chance.sample(range(len(wrapped)), 12)]:
        flipped = bytearray(wrapped)
        flipped[at] ^= 1 << chance.randrange(8)
        result = reelfs("copy", put(f"flipped.tap.{suffix}", flipped), "-", status=(0, 1))
        assert result.returncode or result.stdout == image.read_bytes(), at
        noticed += result.returncode
    assert noticed


def test_zstd_itself_reads_a_long_image_and_finds_its_checksum():
    image, = stored([noise(60000, number) for number in range(9)] + [MARK, MARK])
    reelfs("copy", image, "t.tap.zst")
    assert run("zstd", "-dc", "t.tap.zst").stdout == image.read_bytes()
    assert b"XXH64" in run("zstd", "-l", "t.tap.zst").stdout


def test_tar_itself_unpacks_an_image_without_a_word_about_its_checksum():
    image, = stored([noise(3000, 1), MARK, MARK])
    reelfs("copy", image, "t.tar")
    assert run("tar", "-xf", "t.tar").errors == ""
    assert Path("t.tap").read_bytes() == image.read_bytes()

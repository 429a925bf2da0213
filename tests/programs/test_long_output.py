# SPDX-License-Identifier: GPL-2.0
"""A file that is long enough for a second thread to write it."""

import signal
from pathlib import Path

import pytest
from calling import limited, put, reelfs
from tapegen import noise

MIB = 1 << 20
DATA = b"".join(noise(1000, seed) * 999 for seed in range(11))


@pytest.fixture
def image():
    reelfs("create", "-o", "long.tap", put("DATA", DATA))
    return Path("long.tap")


def cat_to_file(image, **options):
    with open("copy", "wb") as copy:
        return reelfs("cat", image, stdout=copy, **options).errors, Path("copy").read_bytes()


def test_it_comes_out_whole(image):
    assert cat_to_file(image) == ("", DATA)


def test_a_wrong_checksum_fails_it_after_all_the_bytes_before(image):
    sound = image.read_bytes()
    at = sound.index(DATA[:100]) + 10
    image.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1:])
    errors, copy = cat_to_file(image, status=1)
    assert errors.count("the checksum is wrong") == 1
    assert len(copy) >= len(DATA) - 1 and DATA[11:].startswith(copy[11:])


@pytest.mark.parametrize("room", [1, 3 * MIB, len(DATA) - 1])
def test_a_failure_to_write_any_part_is_told(image, room):
    def limit_without_signal():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        limited("FSIZE", room)["preexec_fn"]()

    assert cat_to_file(image, status=1, preexec_fn=limit_without_signal) == (
        "reelfs: cannot write the output: File too large\n", DATA[:room])
    assert cat_to_file(image, status=-signal.SIGXFSZ, **limited("FSIZE", room)) == ("", DATA[:room])

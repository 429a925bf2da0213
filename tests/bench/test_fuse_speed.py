# SPDX-License-Identifier: GPL-2.0
"""Throughput of `reelfs mount`, on the host."""

import subprocess

import pytest
from tapegen import ECMA13, File, cards, lines, write_image
from test_speed import MIB, SHORT_ROUNDS, _timed, repeated

from rig.host import drop_from_cache


@pytest.mark.parametrize("recfm", "FDS")
def test_reading_through_fuse(programs, tmp_path, figures, recfm):
    file = File("DATA", cards(4000) if recfm == "F" else lines(6000), recfm, 32000)
    tape, times = repeated(ECMA13, file, 256 * MIB)
    piece = ECMA13.view(file)
    image, point = write_image(tmp_path / "image.tap", tape), tmp_path / "point"
    point.mkdir()

    def cold_cat(path):
        drop_from_cache(image)
        return _timed(f"cat {path} > /dev/null")

    def through_fuse():
        mount = subprocess.run(["reelfs", "mount", image, point], capture_output=True, text=True)
        if "cannot mount" in mount.stderr:
            pytest.skip(mount.stderr)
        try:
            seconds = cold_cat(point / "DATA")
            assert (point / "DATA").stat().st_size == len(piece) * times
            with open(point / "DATA", "rb") as data:
                assert all(data.read(len(piece)) == piece for _ in range(times))
            return seconds
        finally:
            subprocess.run(["fusermount3", "-u", point], check=True)

    figures.speedup(f"reelfs mount: cold cat / cat of the image, format {recfm}",
                    through_fuse, lambda: cold_cat(image), None, image.stat().st_size,
                    SHORT_ROUNDS)
    image.unlink()

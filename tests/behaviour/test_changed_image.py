# SPDX-License-Identifier: GPL-2.0
"""An image that another program changes while it is mounted."""

import errno
import os

import pytest
from tapegen import ECMA13, File, noise, write_image

pytestmark = [pytest.mark.mounted, pytest.mark.sample]


def volume(seed):
    """All have the same labels and the same length, which is more than is read ahead."""
    return [File(name, [noise(8000, seed)] * 500, "F", 8000) for name in ("FIRST", "SECOND")]


def test_an_overwritten_image_gives_no_bytes_of_the_other(mount, scratch):
    image = write_image(scratch / "t.tap", ECMA13.volume(volume(1)))
    os.utime(image, (0, 1e9))
    tape = mount(image, "sizes=lazy")
    assert tape.read_at("FIRST", 0, 8000) == noise(8000, 1)
    other = write_image(scratch / "other.tap", ECMA13.volume(volume(2)))
    with open(image, "r+b") as file:
        file.write(other.read_bytes())
    for _ in ("overwritten", "dated back"):
        data, error = tape.read_until_error("FIRST")
        assert error == errno.EIO and ECMA13.view(volume(1)[0]).startswith(data)
        os.utime(image, (0, 1e9))
    assert "t.tap has been changed" in mount.log()


def test_an_image_that_is_cut_is_said_to_be_changed(mount, scratch):
    image = write_image(scratch / "t.tap", ECMA13.volume(volume(1)))
    tape = mount(image, "sizes=lazy")
    assert tape.read_at("FIRST", 0, 8000) == noise(8000, 1)
    os.truncate(image, 1000)
    assert tape.read_until_error("FIRST")[1] == errno.EIO
    assert "t.tap has been changed" in mount.log()


def test_an_image_may_get_another_mode_and_name(mount, scratch):
    image = write_image(scratch / "t.tap", ECMA13.volume(volume(1)))
    tape = mount(image, "sizes=lazy")
    os.chmod(image, 0o444)
    os.link(image, scratch / "second name")
    assert tape.read("SECOND") == ECMA13.view(volume(1)[1])

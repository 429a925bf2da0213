# SPDX-License-Identifier: GPL-2.0
"""reelfs_entry_read() at a far offset of a file in a drive."""

import random
import subprocess

import pytest
from handle import FAILED
from tapegen import ENSTORE, File, locate, read_image
from test_volumes import near_drive, node  # noqa: F401

from rig import builds

MIB = 1 << 20
FAR = 66 * MIB + 5


@pytest.fixture(scope="module")
def content():
    return random.Random(0).randbytes(67 * MIB)


def record(content, *options):
    subprocess.run([builds.programs() / "reelfs", "create", "-o", "a.tap", "-L", "BIG001",
                    *options, "-"], input=content, stdout=subprocess.DEVNULL, check=True)
    return read_image("a.tap")


def test_no_pass_is_made_over_a_set(near_drive, node, content):  # noqa: F811
    tape, first = near_drive, record(content, "--capacity", "65M")
    node.drive.load(first)
    node.drive.after(lambda: node.drive.load(read_image("a-2.tap")), "LOAD UNLOAD")
    tape("on_volume")
    tape.answers = [node.path]
    assert tape.open(node.path)("next_entry") == 1
    for offset in FAR, FAR - 70000, len(content) - 100:
        assert (tape("read", offset, 100), tape.output[0]) == (100, content[offset:offset + 100])
    assert tape("read", len(content), 100) == 0
    assert node.drive.motion().bytes_read < MIB


def test_a_dropped_block_is_named(near_drive, node, content):  # noqa: F811
    tape, reel = near_drive, record(content)
    del reel[locate(reel, 0).data[5]]
    node.drive.load(reel)
    assert tape.open(node.path)("next_entry") == 1
    assert (tape("read", FAR, 100), tape.cause()) == (FAILED, "blocks-missing")


def test_a_read_that_passes_a_short_block_fails(near_drive, node, content):  # noqa: F811
    tape, reel = near_drive, ENSTORE.volume([File("A", [content[:MIB]], "U", 1024, reclen=0)])
    reel[locate(reel, 0).data[5]] = b"a short block" * 9
    node.drive.load(reel)
    assert tape.open(node.path)("next_entry") == 1
    assert (tape("read", 4000, 3000), tape.cause()) == (FAILED, "shorter-than-size")

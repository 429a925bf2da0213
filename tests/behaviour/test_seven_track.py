# SPDX-License-Identifier: GPL-2.0
"""7-track tapes, in P7B and in SIMH images."""

import errno
import gzip
import hashlib
import json

import pytest
from tapegen import MARK, image, lines
from tapegen.seven_track import bcd, binary, flipped, p7b, sample

in_both = pytest.mark.parametrize("container", [p7b, image], ids=["p7b", "simh"])
UNLABELLED = "labels=none"


@pytest.fixture
def stored(scratch):
    def store(data):
        path = scratch / hashlib.sha256(data).hexdigest()
        path.write_bytes(data)
        return path

    return store


@pytest.mark.sample
@in_both
def test_frames_text_and_parity(mount, stored, container):
    blocks = sample()
    tape = mount(stored(container(blocks[:-1] + [flipped(blocks[3], 9), MARK, MARK])), UNLABELLED,
                 "charset=bcd")
    assert tape.read("FILE0001") == b"".join(blocks[:2])
    assert tape.read("FILE0002") == b"".join(blocks[3:6])
    assert tape.read(".tape/text/FILE0001").decode().split("\n") == [
        "THE QUICK BROWN FOX".ljust(84), "JUMPS OVER 1234567890".ljust(84), ""]
    assert tape.read_until_error("FILE0003") == (b"", errno.EIO)
    assert tape.attributes("FILE0003")["cause"] == "wrong-parity"


@pytest.mark.parametrize("charset, block, text", [
    ("bcd", bcd("A#@%&)0"), "A#@%&)0"), ("bcd-scientific", bcd("A#@%&)0"), "A='(+)0"),
    ("b5500", binary([0o60, 0o43, 0o21, 0, 0o17, 0o37, 0o40, 0o74, 0o77]), ' LA0≥←×≠"')])
def test_character_sets(mount, stored, charset, block, text):
    tape = mount(stored(p7b([block, MARK])), UNLABELLED, "container=p7b", f"charset={charset}")
    assert tape.read(".tape/text/FILE0001").decode() == text + "\n"


@pytest.mark.sample
@in_both
def test_no_single_wrong_bit_passes(mount, container):
    blocks = sample()
    faulty = [container(blocks[:at] + [flipped(block, frame, (at + frame) % 7)] + blocks[at + 1:])
              for at, block in enumerate(blocks) if block is not MARK
              for frame in {0, 1, len(block) // 2, len(block) - 1}]
    sound, *others = mount.survey([container(blocks), *faulty], UNLABELLED)
    assert sound.success() and not any(survey.success() for survey in others)


def test_other_tapes_are_not_held_to_a_parity(mount):
    text = [b"\n".join(lines(9, seed)) for seed in range(3)]
    for first in (b" " * 9000, bytes(9000), b"ABD" * 3000, bytes(range(64))):
        assert mount([first] * 20 + text + [MARK], UNLABELLED).read("FILE0001").endswith(text[-1])


def test_what_simh_leaves_after_a_block_is_none(mount, stored):
    data = p7b(sample()[:2])
    assert mount(stored(data + data[84:85]), UNLABELLED).read("FILE0001") == b"".join(sample()[:2])


def test_a_long_p7b_image_of_blanks_is_not_simh(mount, stored):
    blocks = sample()[:1] + [bcd(" " * 84)] * 64000
    assert mount(stored(p7b(blocks + [MARK])), UNLABELLED).read("FILE0001") == b"".join(blocks)


@pytest.mark.parametrize("name", ["7track-bcd-with-parity", "7track-no-parity", "p7b-b5500-labels",
                                  "p7b-bcd-and-binary", "p7b-blocks-like-marks"])
def test_found_tapes(mount, stored, corpus, name):
    """The digests are of the six bits of data."""
    entry = json.loads((corpus / "other-systems/members.json").read_text())[name]
    data = (corpus / "other-systems" / entry["image"]).read_bytes()
    tape = mount(stored(gzip.decompress(data) if entry["image"].endswith(".gz") else data),
                 UNLABELLED, "charset=b5500" if "b5500" in name else "charset=bcd")
    files = tape.contents()
    frames = b"".join(files.values()).translate(bytes(range(64)) * 4)
    assert (len(files), hashlib.sha256(frames).hexdigest()) == (entry["tape_files"], entry["data"])
    if "first_line" in entry:
        text = tape.read(".tape/text/FILE0001").decode()
        assert text.partition("\n")[0].rstrip() == entry["first_line"]

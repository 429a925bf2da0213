# SPDX-License-Identifier: GPL-2.0
"""reelfs copy, between containers."""

from pathlib import Path

import pytest
from calling import contents, put, reelfs, stored
from tapegen import (ECMA13, MARK, Bad, File, image, lines, locate, noise, read_image,
                     write_image)

TAPE = ECMA13.volume([File("ODD", [noise(81), noise(40001), b"x"], "U", blocklen=50000),
                      File("EMPTY"), File("TEXT", lines(200))]) + [b"after the closing marks"]


def with_bad_block():
    tape = list(TAPE)
    tape[locate(tape, 2).data[1]] = Bad(b"doubtful")
    return tape


@pytest.mark.parametrize("suffix", [".tap", ".e11", ".tpc", ".aws", ".het"])
@pytest.mark.parametrize("container", ["simh", "e11", "tpc", "aws", "het", "bzip2"])
def test_between_all_containers(container, suffix):
    reelfs("copy", write_image("source", TAPE, container), "copy" + suffix)
    assert read_image("copy" + suffix) == TAPE


def test_elliott_tapes_to_simh_and_back(corpus):
    for original in corpus.glob("elliott/made-*.mt"):
        reelfs("copy", "--force", original, "copy.tap")
        reelfs("copy", "--force", "copy.tap", "copy.mt")
        assert read_image("copy.tap") == read_image("copy.mt") == read_image(original)


def test_the_container_can_be_named():
    reelfs("copy", "--target-container=aws", *stored(TAPE), "copy.tap")
    assert read_image("copy.tap", "aws") == TAPE


def test_stopping_at_marks():
    reelfs("copy", "--marks=2", *stored([b"one", MARK, b"two", MARK, MARK, b"old"]), "copy.tap")
    assert read_image("copy.tap") == [b"one", MARK, b"two", MARK, MARK]


def test_a_bad_block_stays_flagged():
    result = reelfs("copy", *stored(with_bad_block()), "copy.tap", status=1)
    assert "tape file 8, block 2" in result.errors
    assert read_image("copy.tap") == with_bad_block()


def test_a_container_without_flags_gives_a_partial_copy():
    assert "SIMH" in reelfs("copy", *stored(with_bad_block()), "copy.aws", status=1).errors
    assert sorted(contents()) == ["copy.aws.partial", "reel1.tap"]
    assert read_image("copy.aws.partial", "aws") == TAPE[:locate(TAPE, 2).data[1]]


def test_a_source_that_is_cut_short_does_not_become_whole():
    reelfs("copy", put("cut", image(TAPE)[:20000]), "copy.tap", status=1)
    copy, cut = read_image("copy.tap"), locate(TAPE, 0).data[1]
    assert copy == TAPE[:cut] + [Bad()]


def test_empty_bad_blocks_keep_their_number_and_get_both_lengths():
    at, word = locate(TAPE, 0).data[1], bytes([0, 0, 0, 0x80])
    before, after = image(TAPE[:at]), image(TAPE[at + 1:])
    for words, blocks in (1, 1), (2, 1), (4, 2):
        source, copy = put("source.tap", before + word * words + after), f"copy{words}.tap"
        reelfs("copy", source, copy, status=(0, 1))
        assert read_image(copy) == TAPE[:at] + [Bad()] * blocks + TAPE[at + 1:]
        assert contents()[copy].startswith(before + word * 2 * blocks + after)


def test_an_existing_target_yields_only_to_force_and_a_sound_copy():
    sound, damaged = stored(TAPE, with_bad_block())
    put("copy.tap", b"precious")
    assert "--force" in reelfs("copy", sound, "copy.tap", status=1).errors
    reelfs("copy", "--force", damaged, "copy.tap", status=1)
    assert Path("copy.tap").read_bytes() == b"precious"
    assert read_image("copy.tap.partial") == with_bad_block()
    reelfs("copy", "--force", sound, "copy.tap")
    assert read_image("copy.tap") == TAPE


def test_onto_itself():
    source, = stored(TAPE)
    reelfs("copy", "--force", source, source)
    assert read_image(source) == TAPE


def test_a_block_too_long_for_the_container():
    assert "70000" in reelfs("copy", *stored([noise(70000), MARK]), "copy.tpc", status=1).errors
    assert list(contents()) == ["reel1.tap"]

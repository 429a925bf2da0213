# SPDX-License-Identifier: GPL-2.0
"""The generator against the standards' own figures and tapes that others wrote."""

import pytest
from tapegen import ECMA13, File, HugeTape, elliott, image, parse_image, read_image, samples


def test_the_spanned_records_are_those_in_the_figures_of_gost_25752():
    def outline(file):
        return [(block[:5], len(block)) for block in ECMA13.blocks(file)]

    assert outline(samples.gost_unblocked()) == [(b"12048", 2048), (b"22048", 2048),
                                                 (b"30160", 160)]
    assert outline(samples.gost_blocked()) == [(b"12048", 2048), (b"22048", 2048), (b"30150", 2048),
                                               (b"22048", 2048), (b"32005", 2005)]
    assert ECMA13.blocks(samples.gost_blocked())[2][150:155] == b"11898"


@pytest.mark.parametrize("container", ["simh", "e11", "tpc", "aws", "het", "bzip2"])
def test_an_image_gives_back_its_tape(container):
    assert parse_image(image(samples.sample(), container), container) == samples.sample()


def test_a_huge_tape_is_the_one_that_would_be_written_out():
    huge = HugeTape(files=3, blocks=4, blocklen=80)
    files = [File(huge.name(file), [huge.block(file, number) for number in range(4)], "F", 80)
             for file in range(3)]
    assert list(huge) == ECMA13.volume(files, "HUGE01")
    assert huge[huge.index(2, 3)] == huge.block(2, 3)


def test_an_elliott_tape_is_the_one_that_elliotts_routines_wrote(corpus):
    records = [[number] * 20 for number in range(1, 1101)]
    tape = elliott.volume("MANYBLOCKS", [elliott.Part(records, 20)])
    assert image(tape, "sim900") == (corpus / "elliott/made-many.mt").read_bytes()


def test_an_aws_image_is_the_one_that_hercules_wrote(corpus):
    tape = read_image(corpus / "found/ibm-mvs-xmi-test.het")
    assert image(tape, "aws") == (corpus / "found/ibm-mvs-xmi-test.aws").read_bytes()

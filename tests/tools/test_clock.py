# SPDX-License-Identifier: GPL-2.0
"""The test drive's clock, against times that were worked out by hand from the drives' figures."""

import pytest
from tapegen import CTA, MARK, HugeTape
from testdrive import MODELS, Drive

REWIND, READ = bytes([0x01, 0, 0, 0, 0, 0]), bytes([0x08, 0x02, 0, 0xFF, 0xFF, 0])
FLUSH, QUEUED_MARK = bytes([0x10, 0, 0, 0, 0, 0]), bytes([0x10, 1, 0, 0, 1, 0])


def space(count, marks=False):
    return bytes([0x11, marks]) + count.to_bytes(3, "big", signed=True) + b"\0"


def locate(position):
    return bytes([0x2B, 0, 0]) + position.to_bytes(4, "big") + bytes(3)


def write(size):
    return bytes([0x0A, 0]) + size.to_bytes(3, "big") + b"\0"


def loaded(model, tape):
    drive = Drive(**MODELS[model])
    drive.load(tape)
    drive.execute(bytes(6))     # takes the unit attention
    return drive


def seconds(drive, *commands):
    drive.clock.reset()
    for cdb in commands:
        drive.execute(cdb, bytes(int.from_bytes(cdb[2:5], "big")) if cdb[0] == 0x0A else b"")
    return pytest.approx(drive.clock.seconds, rel=0.01)


def test_a_full_cartridge_has_the_average_times_of_the_manual():
    tape = HugeTape(files=100_000, blocks=720, blocklen=250_000)
    drive = loaded("lto", tape)
    locates, rewinds = zip(*[
        (seconds(drive, locate(tape.index(file))).expected, seconds(drive, REWIND).expected)
        for file in range(50, 100_000, 100)])
    assert tape.bytes_before(len(tape)) == pytest.approx(18e12, rel=0.001)
    assert (sum(locates) / 1000, sum(rewinds) / 1000) == pytest.approx((65, 62), rel=0.01)
    assert seconds(drive, space(3, marks=True)) == 0.45
    assert drive.position == tape.start(1)
    assert seconds(drive, space(-1)) == 3


def test_a_reel_spaces_no_faster_than_it_reads():
    tape = HugeTape(files=1, blocks=21_000, blocklen=6696)      # 140 MB on 2400 ft
    drive = loaded("9-track", tape)
    assert seconds(drive, space(2, marks=True)) == 230
    assert seconds(drive, space(-1), space(-10_500)) == 2 * 0.5 + 115
    assert seconds(drive, *[READ] * 100) == 100 * (6696 / 6250 + 0.3) / 125
    assert seconds(drive, space(10_400), REWIND) == 114 + 90


def test_writing_stops_for_a_flush_a_step_back_and_a_turn():
    drive = loaded("lto", [b"label", MARK])
    assert seconds(drive, READ, write(400_000)) == 3
    assert seconds(drive, QUEUED_MARK, write(400_000), QUEUED_MARK) == 0.001
    assert seconds(drive, FLUSH, FLUSH) == 3
    assert seconds(drive, space(-1), write(80)) == 3
    assert seconds(drive, space(-1)) == 6


def test_a_computed_tape_measures_and_spaces_as_its_list_does():
    huge = HugeTape(files=5, blocks=(3, 0, 1), blocklen=100, dialect=CTA)
    drives = loaded("lto", huge), loaded("lto", list(huge))
    for position in range(len(huge) + 1):
        for move in (space(2), space(-2), space(5), space(1, True), space(-2, True)):
            computed, listed = [(drive.execute(locate(position)), drive.execute(move),
                                 drive.position, drive.clock.seconds) for drive in drives]
            assert computed == listed

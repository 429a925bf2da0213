# SPDX-License-Identifier: GPL-2.0
"""The options fields and when."""

from pathlib import Path

from handle import FAILED
from tapegen import ECMA13, File, write_image

RECORDS = [b"%09d" % number for number in range(1, 40001)]


def opened(tape, records):
    Path("layout").write_text("01 N PIC 9(9).")
    tape.open(write_image("tape.tap", ECMA13.volume([File("A", records, "F", 900)])),
              fields="layout")
    assert next(tape.walk()).name == "A.csv"


def test_a_table_is_read_at_any_offset_and_apart_from_its_records(tape):
    table = b"N\r\n" + b"".join(b"%d\r\n" % int(record) for record in RECORDS)
    opened(tape, RECORDS)
    for number, offset in enumerate([200_000, 5, len(table) - 9]):
        assert tape("read", offset, 9) == 9 and tape.output[0] == table[offset:][:9]
        assert tape("next_record") > 0 and tape.output == [RECORDS[number]]
    assert tape("read", len(table), 9) == 0


def test_an_invalid_record_has_a_cause(tape):
    opened(tape, [RECORDS[0], b"x00000000"])
    assert tape.read() == (b"N\r\n1\r\n", FAILED)
    assert tape.cause() == "invalid-record"

# SPDX-License-Identifier: GPL-2.0
"""The views for printers and for COBOL."""

import errno
import os
import random
import struct

import pytest
from tapegen import (ECMA13, IBM, IBM_ASCII, VMS, Bad, File, cards, encode, lines, locate, noise,
                     write_image)

LISTING = ["1PAGE ONE", " LINE", "+____", "0AFTER ONE BLANK", "-AFTER TWO", " ", "1PAGE TWO",
           "?UNKNOWN"]
PRINTED = (b"\fPAGE ONE\nLINE\r____\n\nAFTER ONE BLANK\n\n\nAFTER TWO\n\n\fPAGE TWO\n"
           b"UNKNOWN\n")


def in_set(mount, scratch, dialect, file, cuts):
    first, *others = [write_image(scratch / f"reel{number}.tap", reel) for number, reel
                      in enumerate(dialect.volume_set([file], [(0, cut) for cut in cuts]))]
    return mount(first, *(f"next={other}" for other in others))


@pytest.mark.parametrize("dialect, recfm, blocklen", [
    (IBM, "FB", 60), (IBM, "VB", 60), (IBM, "VBS", 10), (IBM, "U", 60), (IBM_ASCII, "D", 60),
    (VMS, "D", 60), (ECMA13, "S", 7)], ids=lambda value: getattr(value, "name", value))
def test_asa_characters(mount, scratch, dialect, recfm, blocklen):
    records = [encode(row.ljust(20 * (recfm == "FB")), dialect.charset) for row in LISTING]
    file = File("LIST", records, recfm, blocklen, control="A")
    assert in_set(mount, scratch, dialect, file, [1]).read(".tape/print/LIST") == PRINTED


@pytest.mark.parametrize("records, printed", [
    ([(0x8B, ""), (0x09, "TITLE"), (0x11, "LINE"), (0x89, "LAST")], "\fTITLE\nLINE\n\nLAST\n\f"),
    ([(0x01, "WORD"), (0x19, "____"), (0x01, "END")], "WORD\r____\n\n\nEND\n"),
    ([(0x01, "A"), (0x0B, "UNSEEN"), (0x03, ""), (0x13, ""), (0x1B, ""), (0x09, "B")],
     "A\n\n\n\n\n\nB\n"),
    ([(0x91, "CHANNEL 2"), (0xE3, ""), (0x5A, "UNKNOWN"), (0x09, "B")],
     "CHANNEL 2\n\nUNKNOWN\nB\n"),
    ([(0xF1, "ASA"), (0x40, "IN"), (0xF0, "DISGUISE")], "\fASA\nIN\n\nDISGUISE\n"),
], ids=["write", "overprint", "immediate", "others", "asa"])
def test_machine_codes(mount, records, printed):
    file = File("LIST", [bytes([code]) + encode(text, "ibm037") for code, text in records], "VB",
                control="M")
    assert mount(IBM.volume([file]), "view=print").read("LIST") == printed.encode()


def test_fortran_prompts_and_empty_records(mount):
    file = File("RUN.LIS", [b"0Start", b"$Name? ", b"+Ada", b"", b"\0raw", b" end"], control="A")
    assert mount(VMS.volume([file]), "view=print").read("RUN.LIS") == (
        b"\nStart\nName? Ada\n\rraw\nend\n")


@pytest.mark.sample
def test_vfc_control_bytes(mount):
    file = File("JOB.LOG", [b"\1\x8dfirst", b"\0\x8d_____", b"\3\0name? ", b"\0\x8dAda",
                            b"\x8c\2page", b"\xc0\x8aagain", b"\x7f\0far"], extra={"vfc": 2})
    assert mount(VMS.volume([file]), "view=print").read("JOB.LOG") == (
        b"first\r_____\n\n\nname? Ada\n\fpage\n\n\fagain\n" + b"\n" * 127 + b"far\n")


def test_without_carriage_control_print_is_text(mount):
    files = [File("F", cards(9), "F"), File("D", lines(9)), File("U", [b"a\r\n", b"b\0"], "U")]
    assert mount(ECMA13.volume(files), "view=print").contents() == {
        file.name: ECMA13.view(file, "text") for file in files}


def test_recfm_names_carriage_control_that_the_labels_lack(mount):
    file = File("LIST", [encode(row.ljust(20), "ibm037") for row in LISTING], "FB")
    assert mount(IBM.volume([file]), "view=print", "recfm=FBA").read("LIST") == PRINTED


def with_rdws(records):
    return b"".join(struct.pack(">Hxx", len(record) + 4) + record for record in records)


RECORDS = [noise(size, size) for size in (5, 0, 700, 3, 32756, 0, 91, 92, 93, 4000, 1)]


@pytest.mark.sample
def test_each_record_is_whole_behind_its_rdw(mount, medium):
    files = [File("VBS", RECORDS, "VBS", 100), File("VS", RECORDS, "VS", 5000),
             File("VB", RECORDS, "VB", 32764), File("FB", cards(30), "FB", 800),
             File("U", lines(9), "U")]
    tape = mount(medium(IBM.volume(files)), "view=rdw")
    assert tape.contents() == {file.name: with_rdws(file.records) for file in files}
    assert [tape.stat(file.name).st_size for file in files] == [
        len(with_rdws(file.records)) for file in files]


def test_a_record_is_joined_across_volumes(mount, scratch):
    tape = in_set(mount, scratch, ECMA13, File("S", RECORDS, "S", 500), [1, 9, 10, 10, 70])
    assert tape.read(".tape/rdw/S") == with_rdws(RECORDS)


def test_an_empty_last_segment_ends_its_record(mount):
    volume = ECMA13.volume([File("S", [b"abcdef"], "S", 8)])
    first, second = locate(volume, 0).data
    volume[first], volume[second] = b"10008abc", b"30005"
    tape = mount(volume, "view=rdw")
    assert tape.stat("S").st_size == 7 and tape.read("S") == with_rdws([b"abc"])


@pytest.mark.parametrize("recfm, blocklen", [("VBS", 40_000), ("U", 40_000), ("VBS", 1000)])
def test_a_record_too_long_for_an_rdw_is_an_error(mount, recfm, blocklen):
    tape = mount(IBM.volume([File("LONG", [b"fits", noise(32757)], recfm, blocklen)]))
    data, error = tape.read_until_error(".tape/rdw/LONG")
    assert error == errno.EIO and data.startswith(with_rdws([b"fits"]))
    assert "too long for an RDW" in mount.log()
    assert tape.read(".tape/data/LONG") == b"fits" + noise(32757)


def test_a_record_that_damage_cuts_is_not_passed_off_as_whole(mount):
    volume = ECMA13.volume([File("S", [b"abcdefghi", b"xyz"], "S", 8)])
    volume[locate(volume, 0).data[2]] = Bad()
    assert mount(volume, "view=rdw").read_until_error("S") == (b"\0\x0a\1\0abcdef", errno.EIO)
    assert mount(volume, "view=rdw", "errors=salvage").read("S") == with_rdws([b"xyz"])


def read_each(path, ranges):
    with open(path, "rb", buffering=0) as file:
        return [os.pread(file.fileno(), length, offset) for offset, length in ranges]


@pytest.mark.mounted
def test_rdws_at_any_offset(mount):
    records = [noise(size, size) for size in range(1, 3000)]
    expected = with_rdws(records)
    tape = mount(IBM.volume([File("VBS", records, "VBS", 4000)]), "view=rdw")
    offsets = random.Random(0).sample(range(len(expected)), 12)
    assert tape.call(read_each, tape / "VBS", [(offset, 9000) for offset in offsets]) == [
        expected[offset:offset + 9000] for offset in offsets]

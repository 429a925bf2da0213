# SPDX-License-Identifier: GPL-2.0
"""`reelfs mount --fields`."""

import errno
import os
from pathlib import Path

import pytest
from archivegen import Library, Member, iebcopy, on_tape
from tapegen import IBM, File

RECORDS = [text.ljust(80).encode("cp037") for text in ("Tab", "N12", "N34")]
BAD = "Nxy".ljust(80).encode("cp037")
WHEN = ["--when=K=T:WORD", "--when=K=N:NUMBER"]
KINDS = {"WORD": b"record_number,K,WORD\r\n1,T,ab\r\n",
         "NUMBER": b"record_number,K,NUMBER\r\n2,N,12\r\n3,N,34\r\n"}
VOLUME = IBM.volume([File("RAW", RECORDS, "FB", 800), File("PAY.DATA", RECORDS, "FB", 800),
                     File("LAST", RECORDS, "FB", 800)])


@pytest.fixture
def copybook(tmp_path):
    path = tmp_path / "layout.cpy"
    path.write_text("01 R. 5 K PIC X. 5 WORD PIC XX. 5 NUMBER REDEFINES WORD PIC 99. 5 PIC X(77).")
    return path


def test_a_table_takes_the_place_of_its_file(fuse, copybook):
    tape, raw = fuse(VOLUME, f"--fields=PAY*={copybook}"), b"".join(RECORDS)
    table = b"K,WORD,NUMBER\r\nT,ab,\r\nN,12,12\r\nN,34,34\r\n"
    assert tape.contents() == {"RAW": raw, "PAY.DATA.csv": table, "LAST": raw}
    assert tape.stat("PAY.DATA.csv").st_size == len(table)
    assert tape.attributes("PAY.DATA.csv")["view"] == "csv"
    assert not Path(tape.path, "PAY.DATA").exists()
    assert tape.read(".tape/data/PAY.DATA") == raw
    assert fuse(VOLUME, "--view=fortran").read("RAW") == b"".join(
        b"P\0\0\0" + record + b"P\0\0\0" for record in RECORDS)


def test_each_kind_is_a_table(fuse, copybook):
    tape = fuse(VOLUME, f"--fields=PAY*={copybook}", *WHEN)
    assert tape.names() == ["RAW", "PAY.DATA.WORD.csv", "PAY.DATA.NUMBER.csv", "LAST"]
    assert {kind: tape.read(f"PAY.DATA.{kind}.csv") for kind in KINDS} == KINDS
    assert [entry.inode() for entry in os.scandir(tape.path)] == [
        entry.stat().st_ino for entry in os.scandir(tape.path)]
    library = IBM.volume([on_tape("LIB", iebcopy(Library([Member("M", RECORDS)])))])
    assert fuse(library, "--unpack", f"--fields={copybook}", *WHEN).contents("LIB") == {
        f"M.{kind}.csv": table for kind, table in KINDS.items()}


def test_an_invalid_number_is_an_error_unless_salvaged(fuse, copybook):
    volume = IBM.volume([File("A", RECORDS + [BAD], "FB", 800)])
    with pytest.raises(OSError) as failure:
        Path(fuse(volume, f"--fields={copybook}", *WHEN).path, "A.NUMBER.csv").read_bytes()
    assert failure.value.errno == errno.EIO
    assert "record 4: NUMBER at offset 1 has the bytes A7A8" in fuse.log()
    assert fuse(volume, f"--fields={copybook}", *WHEN, "errors=salvage").read(
        "A.NUMBER.csv") == KINDS["NUMBER"] + b"4,N,\r\n"

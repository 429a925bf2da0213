# SPDX-License-Identifier: GPL-2.0
"""From records to tables: values, faults, kinds of record and views."""

import math
import random
import sqlite3
import struct
import subprocess
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import cobol
import pytest
from archivegen import Library, Member, iebcopy, on_tape
from calling import contents, ls, put, reelfs, run, stored
from tabulating import cells, convert, ebcdic, layout, objects, parsed, tape_of
from tapegen import IBM, File

HEX = bytes.fromhex
ASCII = "--charset=latin1"

# A picture, its digits before and after the point, and whether its bytes are characters
NUMBERS = [
    ("9(5)", 5, 0, True), ("S9(7)V99", 7, 2, True), ("S9(3) SIGN LEADING", 3, 0, True),
    ("S9(3)V9 SIGN LEADING SEPARATE", 3, 1, True), ("SV99 TRAILING SEPARATE", 0, 2, True),
    ("S9(21)V9(10)", 21, 10, True), ("S9(3)PP", 5, -2, True), ("SPP9(3)", -2, 5, True),
    ("9(4) COMP-3", 4, 0, False), ("S9(29)V99 COMP-3", 29, 2, False),
    ("S99 COMP", 2, 0, False), ("S9(7)V99 BINARY", 7, 2, False),
    ("9(18) COMP-4", 18, 0, False), ("9(5) COMP-6", 5, 0, False), ("9(7) COMP-X", 7, 0, False),
    ("$$,$$9.99CR", 4, 2, True), ("-ZZ,ZZ9.9", 5, 1, True), ("***,**9.99DB", 6, 2, True),
    ("+++9", 3, 0, True), ("ZZZ.ZZ-", 3, 2, True), ("$**9V99+", 3, 2, True),
    ("--,--9.99", 4, 2, True),
]


def test_numbers_that_gnucobol_writes():
    chance = random.Random(1)

    def value(picture, before, after, row):
        digits = before + after
        whole = 10 ** digits - 1 if row < 2 else chance.randrange(
            1, 10 ** chance.randint(1, digits))
        is_signed = any(sign in picture.split()[0] for sign in ("S", "+", "-", "CR", "DB"))
        return Decimal(f"{'-' * (is_signed and row % 2)}{whole}e{-after}")

    rows = [[value(*number[:3], row) for number in NUMBERS] for row in range(12)]
    copybook = "01 R.\n" + "".join(f"05 N{at} PIC {number[0]}.\n"
                                   for at, number in enumerate(NUMBERS))
    moves = ["\n".join(f"MOVE {number:f} TO N{at}" for at, number in enumerate(row))
             for row in rows]
    expected = [[f"{number:f}" for number in row] for row in rows]
    records = cobol.written(copybook, "R", moves)
    assert cells(convert(copybook, records, ASCII).stdout)[1:] == expected

    # With IBM's signs, its characters need only be put into EBCDIC
    records = cobol.written(copybook, "R", moves, "-fsign=EBCDIC")
    assert cells(convert(copybook, records, ASCII).stdout)[1:] == expected
    places = parsed(reelfs("fields", "-J", "layout").stdout.replace(b"\n", b""))[0]["fields"]
    recoded = [b"".join(ebcdic(part.decode()) if number[3] else part
                        for place, number in zip(places, NUMBERS)
                        for part in [record[place["offset"]:][:place["length"]]])
               for record in records]
    assert [list(row.values()) for row in objects(copybook, recoded)] == rows


ORDER = """01 ORD.
  05 N PIC 9.
  05 LINE-ITEM OCCURS 0 TO 3 DEPENDING ON N.
     10 PART PIC XX.
     10 QTY PIC S9(3) COMP-3 OCCURS 2.
  05 M PIC 99 COMP.
  05 NOTE-TEXT PIC X OCCURS 1 TO 2 DEPENDING ON M OF ORD.
  05 TOTAL PIC 9(3).
"""


def test_tables_that_vary_as_gnucobol_slides_them():
    records = cobol.written(ORDER, "ORD", [
        "MOVE 1 TO N MOVE 'AB' TO PART(1) MOVE 5 TO QTY(1 1) MOVE -6 TO QTY(1 2) MOVE 2 TO M "
        "MOVE 'X' TO NOTE-TEXT(1) MOVE 'Y' TO NOTE-TEXT(2) MOVE 77 TO TOTAL",
        "MOVE 0 TO N MOVE 1 TO M MOVE 'Z' TO NOTE-TEXT(1) MOVE 8 TO TOTAL",
    ], "-fodoslide")
    assert objects(ORDER, records, ASCII) == [
        {"N": 1, "LINE-ITEM": [{"PART": "AB", "QTY": [5, -6]}], "M": 2, "NOTE-TEXT": ["X", "Y"],
         "TOTAL": 77},
        {"N": 0, "LINE-ITEM": [], "M": 1, "NOTE-TEXT": ["Z"], "TOTAL": 8}]
    padded = [record.ljust(26) for record in records]
    heading, first, _ = cells(convert(ORDER, padded, ASCII).stdout)
    assert heading[:5] == ["N", "PART(1)", "QTY(1,1)", "QTY(1,2)", "PART(2)"]
    assert first == ["1", "AB", "5", "-6", *[""] * 6, "2", "X", "Y", "77"]


def test_tables_that_vary_within_each_other():
    copybook = ("01 R. 5 N PIC 9. 5 T OCCURS 3 DEPENDING N. 7 M PIC 9. "
                "7 V PIC X OCCURS 4 DEPENDING M. 5 E PIC X.")
    assert objects(copybook, [ebcdic("22AB1C!"), ebcdic("0?")]) == [
        {"N": 2, "T": [{"M": 2, "V": ["A", "B"]}, {"M": 1, "V": ["C"]}], "E": "!"},
        {"N": 0, "T": [], "E": "?"}]


def test_a_wrong_count_or_room_that_is_kept_fails():
    copybook = "01 R. 5 N PIC 9. 5 T PIC X OCCURS 1 TO 3 DEPENDING N. 5 E PIC X."
    assert "record 1: N is '4' (bytes F4), but T occurs 1 to 3" in convert(
        copybook, [ebcdic("4ABCE")], status=1).errors
    assert objects(copybook, [ebcdic("4ABCE")], "--errors=salvage", status=1) == [
        {"N": 4, "T": None, "E": None}]
    assert "remove DEPENDING ON" in convert(copybook, [ebcdic("1A  E")], status=1).errors


def test_room_that_is_kept_is_not_mistaken_for_padding_in_silence():
    copybook = "01 R. 5 N PIC 9. 5 T PIC X OCCURS 1 TO 3 DEPENDING N. 5 E PIC X(4)."
    for recfm, status in ("FB", 0), ("VB", 1):
        assert "remove DEPENDING ON" in convert(copybook, [ebcdic("1A  XY  ")], recfm=recfm,
                                                status=status).errors


@pytest.mark.parametrize("picture, values", [
    ("S9(3) COMP-3", {"123a": "123", "123b": "-123", "123e": "123", "123f": "123", "000d": "0",
                      "4040": "", "0000": "", "ffff": "", "1a3c": None, "1234": None}),
    ("S9(3)PP COMP-3", {"123d": "-12300", "000c": "0"}),    # GnuCOBOL 3.1 loses digits of it
    ("9(3) COMP-3", {"123c": "123", "123d": None}),
    ("S9(3)", {"4040f4": "4", "f1f2b3": "-123", "404040": "", "000000": "", "ffffff": "",
               "f140f3": None, "f1f240": None, "c1f2f3": None, "f1f2ca": None, "313233": None}),
    ("S9(4) COMP-5", {"4040": "16448", "8000": "-32768", "ffff": "-1"}),
    ("S9(18) COMP", {"8000000000000000": "-9223372036854775808"}),
    ("ZZ9.9-", {"4040f14bf560": "-1.5", "404040404040": "", "f140f14bf540": None}),
    ("99/99", {"f1f261f3f1": "12/31"}),
    ("Z9-ZZ", {"f1f260f3f1": "12-31"}),
    ("Z9,99", {"40f16bf5f0": " 1,50"}),
    ("+9.9E+99", {"60f14bf5c560f0f3": "-1.5e-03"}),
    ("N(3)", {"00e9d83dde00": "é😀", "004100200020": "A", "d83d00200020": None}),
])
def test_a_value_or_empty_or_invalid(picture, values):
    result = convert(f"01 R. 5 A PIC {picture}.", list(map(HEX, values)), "--errors=salvage",
                     status=int(None in values.values()))
    assert cells(result.stdout)[1:] == [[value or ""] for value in values.values()]
    for number, (data, value) in enumerate(values.items(), 1):
        message = f"record {number}: A at offset 0 has the bytes {data.upper()}"
        assert (message in result.errors) == (value is None)


def test_an_invalid_number_ends_the_table():
    records = [HEX("1c2c"), HEX("3cac"), HEX("5c6c")]
    result = convert("01 R. 5 A PIC 9 COMP-3 OCCURS 2.", records, status=1)
    assert result.stdout == b"A(1),A(2)\r\n1,2\r\n"
    assert "DATA: record 2: A(2) at offset 1 has the bytes AC" in result.errors
    reelfs("extract", "--fields=layout", "-C", "out", "reel1.tap", status=1)
    assert list(contents("out")) == ["DATA.csv.partial"]


@pytest.mark.parametrize("recfm", ["FB", "VB"])
def test_lengths_that_do_not_fit(recfm):
    for text, status in ("ABC", 1), ("ABCDEF", 1), ("ABCD  ", 0):
        errors = convert("01 R PIC X(4).", [ebcdic(text)], recfm=recfm, status=status).errors
        assert f"has {len(text)} bytes, and the layout 4" in errors


def float_value(kind, data):
    """The exact value, and a function that gives the neighbours of its magnitude."""
    if kind != "ibm-float":
        data = bytes(data[at ^ 1] for at in range(len(data)))
    width, bits = 8 * len(data), int.from_bytes(data, "big")
    places = width - {"ibm-float": 8, "vax-g": 12}.get(kind, 9)
    exponent, fraction = bits % 2 ** (width - 1) >> places, bits % 2 ** places
    if kind == "ibm-float":
        step = Fraction(16) ** (exponent - 64) / 2 ** places
        below = step / 16 if fraction == 2 ** (places - 4) and exponent else step
    else:
        step = Fraction(2) ** (exponent - (1024 if kind == "vax-g" else 128) - places - 1)
        below, fraction = step if fraction else step / 2, fraction + 2 ** places
    return fraction * step, fraction * step - below / 2, fraction * step + step / 2


@pytest.mark.parametrize("kind, size, known", [
    ("ibm-float", 4, {"41100000": "1", "c276a000": "-118.625", "43142efc": "322.9365",
                      "4019999a": "0.1", "42010000": "1", "7f000000": "0"}),
    ("ibm-float", 8, {"401999999999999a": "0.1"}),
    ("vax-f", 4, {"80400000": "1", "00001234": "0", "80c00000": "-1"}),
    ("vax-d", 8, {"8040000000000000": "1"}), ("vax-g", 8, {"1040000000000000": "1"}),
])
def test_old_floats_have_the_fewest_digits_that_identify_them(kind, size, known):
    text, chance = f"name,start,length,type\nA,1,{size},{kind}", random.Random(2)
    assert cells(convert(text, list(map(HEX, known))).stdout)[1:] == [[v] for v in known.values()]
    heads = [bytes([chance.randrange(1, 128), chance.randrange(16, 256)]) for _ in range(600)]
    heads += [b"\x7f\xff"] + [bytes([top, 16 if kind == "ibm-float" else 0])
                              for top in range(1, 128)]
    records = [(head if kind == "ibm-float" else head[::-1]) + tail for head in heads
               for tail in (chance.randbytes(size - 2), bytes(size - 2))]
    for record, (cell,) in zip(records, cells(convert(text, records).stdout)[1:], strict=True):
        _, low, high = float_value(kind, record)
        assert low < Fraction(cell) < high, record.hex()
        coarser = Fraction(10) ** (Decimal(cell).normalize().as_tuple().exponent + 1)
        assert (low // coarser + 1) * coarser >= high, record.hex()


def test_ieee_doubles_are_as_python_prints_them():
    chance = random.Random(3)
    values = [value for _ in range(2000) for value in struct.unpack("d", chance.randbytes(8))
              if math.isfinite(value)] + [2.0 ** n for n in range(-1074, 1024, 3)] + [1e23, 1e22]
    rows = objects("name,start,length,type\nA,1,8,ieee-be\nB,9,8,ieee-le",
                   [struct.pack(">d", value) + struct.pack("<d", value) for value in values])
    assert rows == [{"A": Decimal(repr(value)), "B": Decimal(repr(value))} for value in values]


def test_the_other_types_of_a_list():
    text = ("name,start,length,type,scale,count\nI,1,3,int-le,1\nU,1,1,uint-be,,2\nH,1,2,hex\n"
            "N,4,8,number,2\nF,12,4,vax-f")
    records = [HEX("feffff") + ebcdic(" -1.5D 2") + HEX("80400000"),
               HEX("010000") + ebcdic("    1234") + HEX("00800000")]
    assert objects(text, records, "--errors=salvage", status=1) == [
        {"I": Decimal("-0.2"), "U": [254, 255], "H": "FEFF", "N": -150, "F": 1},
        {"I": Decimal("0.1"), "U": [1, 0], "H": "0100", "N": Decimal("12.34"), "F": None}]


def test_fillers_and_names_that_repeat():
    copybook = """01 R. 5 FILLER. 7 A PIC X. 7 PIC X. 5 G. 7 A PIC X. 7 A PIC X.
        5 FILLER OCCURS 2. 7 B PIC X. 7 C PIC 9. 5 H. 7 a PIC X."""
    assert objects(copybook, [ebcdic("p-qrs1t2u")]) == [
        {"A": "p", "G": {"A": "q", "A~2": "r"}, "B": ["s", "t"], "C": [1, 2], "H": {"a": "u"}}]
    assert cells(convert(copybook, [ebcdic("p-qrs1t2u")]).stdout)[0] == [
        "R.A", "G.A", "A~2", "B(1)", "C(1)", "B(2)", "C(2)", "H.a"]


TEXTS = ["plain", 'a,"b"', "two\r\nlines", " lead", "=1+1", " @x", "-", "a;=b", "é\\\x85", ""]


def test_text_survives_python_and_sqlite_and_is_no_formula_in_a_sheet():
    copybook = "01 R. 5 T PIC X(12). 5 N PIC S9(31) COMP-3."
    records = [ebcdic(text.ljust(12)) + HEX("9" * 31 + "d") for text in TEXTS]
    rows = [[text, "-" + "9" * 31] for text in TEXTS]
    result = convert(copybook, records)
    assert cells(result.stdout) == [["T", "N"], *rows]
    assert result.errors.count("formula") == 1
    run("sqlite3", "db", f".import --csv {put('t.csv', result.stdout)} t")
    assert list(map(list, sqlite3.connect("db").execute("select T, N from t"))) == rows
    assert [row["T"] for row in objects(copybook, records)] == TEXTS

    sheet = convert(copybook, records, "--view=sheet")
    assert not sheet.errors and b'"a;=b"' in sheet.stdout
    assert cells(sheet.stdout) == [["\ufeffT", "N"]] + [
        ["'" * (text in ("=1+1", " @x", "-")) + text, number] for text, number in rows]


KINDS = """01 R. 5 KIND PIC X.
    5 HEAD. 7 DAY PIC 9(4).
    5 LINE-ITEM REDEFINES HEAD. 7 AMOUNT PIC S9(5)V99 COMP-3."""
MIXED = [ebcdic("H1231"), ebcdic("D") + HEX("0012345c"), ebcdic("D") + HEX("0000100d")]
WHEN = ["--when", "KIND=H:HEAD", "--when", "kind=D:line-item"]
HEADS = b"record_number,KIND,DAY\r\n1,H,1231\r\n"
ITEMS = b"record_number,KIND,AMOUNT\r\n2,D,123.45\r\n3,D,-1.00\r\n"


def test_without_when_an_alternative_that_does_not_decode_is_null():
    result = convert(KINDS, MIXED, "--view=jsonl")
    assert parsed(result.stdout)[:2] == [
        {"KIND": "H", "HEAD": {"DAY": 1231}, "LINE-ITEM": None},
        {"KIND": "D", "HEAD": None, "LINE-ITEM": {"AMOUNT": Decimal("123.45")}}]
    assert result.errors.count("--when") == 1
    assert "record 4 fits neither HEAD" in convert(
        KINDS, MIXED + [ebcdic("XABCD")], status=1).errors


def test_when_chooses_and_gives_a_table_for_each_kind():
    assert objects(KINDS, MIXED, *WHEN)[0] == {"KIND": "H", "HEAD": {"DAY": 1231}}
    assert cells(convert(KINDS, MIXED, *WHEN).stdout)[1:3] == [
        ["H", "1231", ""], ["D", "", "123.45"]]
    assert convert(KINDS, MIXED, *WHEN, "-f", "DATA.HEAD.csv").stdout == HEADS
    reelfs("extract", "--fields=layout", *WHEN, "-C", "out", "reel1.tap")
    assert contents("out") == {"DATA.HEAD.csv": HEADS, "DATA.LINE-ITEM.csv": ITEMS}
    assert [(row["name"], row["size"]) for row in ls("--fields=layout", *WHEN, "reel1.tap")] == [
        ("DATA.HEAD.csv", len(HEADS)), ("DATA.LINE-ITEM.csv", len(ITEMS))]
    assert "record 2: KIND is 'D' (bytes C4), which no --when names" in convert(
        KINDS, MIXED, *WHEN[:2], status=1).errors
    for wrong in "KIND=H", "KIND=H:NONE", "NONE=H:HEAD", "KIND=H:KIND", "DAY=X:HEAD":
        assert wrong in convert(KINDS, MIXED, "--when", wrong, status=2).errors


def test_several_records_of_their_own_lengths():
    copybook = "01 A. 5 T PIC 99. 5 X PIC X. 01 B. 5 T PIC 99. 5 Y PIC 9(3)."
    assert objects(copybook, [ebcdic("01Q"), ebcdic("02123")], "--when=T=1:A",
                   "--when=T=X'F0F2':B") == [{"A": {"T": 1, "X": "Q"}}, {"B": {"T": 2, "Y": 123}}]


def test_when_passes_over_nuls_that_fill_text():
    copybook = "01 R. 5 K PIC X(3). 5 A PIC X. 5 B REDEFINES A PIC 9."
    assert objects(copybook, [ebcdic("B\0\x007")], "--when=K=B:B") == [{"K": "B\0\0", "B": 7}]


def test_a_record_that_is_longer_than_its_own_01():
    copybook = "01 A. 5 T PIC X. 5 X PIC X. 01 B. 5 U PIC X. 5 Y PIC 9(3)."
    for options in [], ["--when=T=A:A"]:
        assert "has 4 bytes, and the layout for its kind and counts 2" in convert(
            copybook, [ebcdic("AXYZ")], *options, recfm="VB", status=1).errors
        assert objects(copybook, [ebcdic("AXYZ")], *options)[0]["A"] == {"T": "A", "X": "X"}
    assert "follow each other" in convert(copybook, [ebcdic("AXB123")], status=1).errors


def test_ebcdic_that_is_read_as_latin1_gets_a_warning():
    layout("01 R PIC X(6).")
    for record, warnings in (ebcdic("AB 12 "), 1), (b"AB 12 ", 0), ("ÀÉÎ   ".encode("latin1"), 0):
        result = reelfs("cat", "--fields=layout", "--container=flat", put("flat", record * 2))
        assert result.errors.count("--charset ibm037") == warnings


def test_files_members_and_flat_files():
    record, table = ebcdic("1".zfill(80)), b"R\r\n" + b"1".zfill(80) + b"\r\n"
    layout("01 R PIC X(80).")
    image, = stored(IBM.volume([on_tape("LIB", iebcopy(Library([Member("M", [record])]))),
                                File("PAY", [record], "FB", 800),
                                File("RAW", [record], "FB", 800)]))
    reelfs("extract", "--unpack", "--fields=LIB=layout", "--fields=p*=layout", "-C", "out", image)
    assert {str(path) for path in Path("out").rglob("*")} == {
        "out/LIB", "out/LIB/M.csv", "out/PAY.csv", "out/RAW"}
    assert Path("out/LIB/M.csv").read_bytes() == Path("out/PAY.csv").read_bytes() == table
    for choice in "-fPAY", "-fPAY.csv", "-fpay", "-p2":
        assert reelfs("cat", "--fields=layout", choice, image).stdout == table
    assert reelfs("cat", "--fields=layout", "--view=data", "-fPAY", image).stdout == record
    assert reelfs("cat", "--fields=layout", "--container=flat", "--charset=ibm037",
                  put("flat", record)).stdout == table
    assert "matched no file" in reelfs("ls", "--fields=NONE=layout", image).errors
    assert "needs a layout" in reelfs("cat", "--view=csv", image, status=2).errors


def test_gfortran_reads_the_view_fortran():
    counts = [1, 20000, 3]
    image = tape_of([struct.pack(f"{count + 1}i", count, *range(count)) for count in counts], "VBS")
    put("records", reelfs("cat", "--view=fortran", image).stdout)
    put("sum.f90", b"""integer :: n, v(20000)
        open(1, file='records', form='unformatted', status='old')
        do
          read(1, end=9) n, v(1:n)
          print *, sum(v(1:n))
        end do
        9 end
        """)
    subprocess.run(["gfortran", "-o", "sum", "sum.f90"], check=True)
    assert list(map(int, run("./sum").stdout.split())) == [sum(range(count)) for count in counts]

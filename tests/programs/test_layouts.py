# SPDX-License-Identifier: GPL-2.0
"""Copybooks and lists of fields as people have them, and `reelfs fields`."""

import pytest
from calling import as_json, reelfs
from tabulating import ebcdic, fields, layout, tape_of

LINES = ["01  PAY.", "    05  NAME    PIC X(10).", "    05  RATE    PIC S9(5)V99",
         "                COMP-3.", "        88  UNPAID VALUE ZERO.", "    05  FILLER  PIC XX.",
         "    05  HOURS   PIC 9(4) COMP."]
PAY = [("NAME", 0, 10), ("RATE", 10, 4), ("FILLER", 14, 2), ("HOURS", 16, 2)]
FREE = "\n".join(LINES) + "\n"
CARDS = [f"{10 * number:06} {line:65}PAY{number:05}" for number, line in enumerate(LINES)]
PROGRAM = """\
       IDENTIFICATION DIVISION.
       PROGRAM-ID. PAYROLL.
       AUTHOR. O'NEILL.
       DATA DIVISION.
       FILE SECTION.
       FD  PAY-FILE RECORDING MODE IS F
           BLOCK CONTAINS 0 RECORDS.
{}
       WORKING-STORAGE SECTION.
       COPY OTHERS.
       01  TOTAL PIC 9(9).
       PROCEDURE DIVISION.
           MOVE 1 TO TOTAL.
""".format("\n".join(CARDS))

FORMS = {
    "free": FREE,
    "cards": "\n".join(CARDS),
    "crlf and mark": "\ufeff" + "\r\n".join(CARDS) + "\r\n\x1a",
    "old mac": "\r".join(LINES),
    "utf-16": FREE.encode("utf-16"),
    "ebcdic cards": ebcdic("".join(CARDS)),
    "ebcdic lines": ebcdic("\x85".join(CARDS)),
    "tabs": "".join("\t" + line.replace("    ", "\t") + "\n" for line in LINES),
    "no-break spaces": FREE.replace(" ", "\xa0").replace("-", "\u2011"),
    "no 01": "\n".join(CARDS[1:]),
    "no last period": FREE.rstrip(".\n"),
    "long lines": "".join(f"000100 {line.replace('PIC', ' ' * 60 + 'PIC')}\n" for line in LINES),
    "long last line": "\n".join([*(card[:72] for card in CARDS[:-1]),
                                 "000060 05 HOURS PIC 9(4)".ljust(73) + "COMP."]),
    "cut last word": "".join(f"       {line}\n" for line in LINES).replace(
        "COMP.", " " * 32 + "COMP."),
    "level in column 7": "\n".join(["      01 PAY.", *CARDS[1:]]),
    "declared for DB2": "EXEC SQL DECLARE A.PAY TABLE\n( NAME CHAR(10),\n RATE DECIMAL(7, 2)\n"
                        ") END-EXEC.\n" + FREE,
    "star in sequence": "\n".join(CARDS).replace("000010 ", "*NEW*  "),
    "star comments": "\n".join(["*** Pay, 1985", *CARDS]),
    "short 01": "01 P.\n" + "".join(f"       {line}\n" for line in LINES[1:]),
    "program": PROGRAM,
    "comments": "\n".join(["      * IT'S 05 X PIC X.", "      /", "       * eight", "       EJECT",
                           "      D    05 DEBUG PIC X.", "       TITLE 'A. B'", *CARDS]),
    "inline": FREE.replace(".\n", ". *> 05 X PIC X.\n"),
    "continued": "\n".join([CARDS[0], "           05 NA", "      -       ME PIC X(10) VALUE 'A. ",
                            "      -    'B''S'.", *CARDS[2:]]),
    "clauses": """1 PAY. 2 NAME JUST RIGHT, PICTURE IS X (10); VALUE ALL '.'.
        2 RATE USAGE IS PACKED-DECIMAL PIC S9(5)V9(2) VALUE -1.5.
        88 LOW VALUES ARE 1 THRU 5, 7 X'00'. 2 PIC XX. 2 HOURS BINARY PIC 9999 DATE FORMAT YYXX.
        66 BOTH RENAMES NAME OF PAY THRU RATE. 77 LONE PIC 9.""",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_copybook(form):
    assert fields(FORMS[form]) == PAY


def test_lower_case():
    assert fields(FREE.lower()) == [(name if name == "FILLER" else name.lower(), *rest)
                                    for name, *rest in PAY]


def test_one_file_of_a_program_is_chosen_by_name():
    text = PROGRAM.replace("       WORKING",
                           "       FD  LOG.\n       01  L PIC X(9).\n       WORKING")
    assert "FD LOG follows FD PAY-FILE" in reelfs("fields", layout(text), status=1).errors
    assert [as_json("fields", f"layout#{name}")["record_length"]
            for name in ("pay-file", "LOG", "TOTAL")] == [18, 9, 9]


def test_sizes_are_ibms():
    sizes = {"PIC S99 COMP": 2, "PIC 9(5) COMP-5": 4, "PIC 9(10) COMP-4": 8, "COMP-1": 4,
             "COMP-2": 8, "PIC 9(4) COMP-3": 3, "PIC S9(31) COMP-3": 16, "PIC 9(3)PP": 3,
             "PIC S9(3) SIGN LEADING SEPARATE": 4, "PIC $$,$$9.99CR": 11, "PIC N(3)": 6,
             "PIC G(2) DISPLAY-1": 4, "POINTER": 4, "USAGE INDEX": 4, "PIC +9.9(4)E+99": 11,
             "PIC 9(5) COMP-X": 3, "PIC 9(5) COMP-6": 3, "PIC XXBXX": 5, "PIC 99 NATIONAL": 4}
    found = fields("".join(f"05 A {text}.\n" for text in sizes))
    assert [length for _, _, length in found] == list(sizes.values())


@pytest.mark.parametrize("text, offsets, length", [
    ("01 R. 5 A PIC X. 5 B PIC S9(18) COMP SYNC.", [0, 4], 12),
    ("01 R SYNC. 5 A PIC X. 5 B COMP-2. 5 C PIC X. 5 D PIC 9 COMP. 5 E PIC 9 COMP-3.",
     [0, 8, 16, 18, 20], 21),
    ("01 R. 5 A PIC X. 5 T OCCURS 10. 7 B PIC X. 7 C PIC S9(4)V99 COMP SYNC. "
     "7 D PIC S9(3) COMP SYNC. 7 E PIC X(5).", [0, 1, 4, 8, 10], 161),
    ("01 R. 5 A PIC XX. 5 B REDEFINES A PIC X(5). 5 C REDEFINES A PIC X. 5 D PIC X.",
     [0, 0, 0, 5], 6),
    ("01 R COMP-3. 5 A PIC 9(5). 5 G. 9 B PIC 9. 01 S SIGN LEADING SEPARATE. 5 C PIC S9. "
     "5 D PIC 9.", [0, 3, 0, 2], 4),
])
def test_offsets(text, offsets, length):
    found = as_json("fields", layout(text))
    assert ([field["offset"] for field in found["fields"]], found["record_length"]) == (
        offsets, length)


@pytest.mark.parametrize("entry, message", [
    ("05 B PIC 9 COMP-9.", "line 3: B: COMP-9 is not supported"),
    ("05 B PIC 9(19) COMP.", "line 3: B: a binary number of over 18 digits"),
    ("05 B PIC 9(39).", "line 3: B: over 38 digits"),
    ("05 B PIC X(0).", "line 3: B: the picture X(0)"),
    ("05 B PIC 9V9V9.", "line 3: B: the picture 9V9V9"),
    ("05 B PIC X COMP-3.", "line 3: B: its usage"),
    ("05 B.", "line 3: B: it has neither"),
    ("07 B PIC X.", "line 3: B: it would be a member of A"),
    ("05 B PIC X", "line 4: B: 05 is out of place"),
    ("88 B VALUE 1", "line 4: B: Z is not supported"),
    ("COPY MORE.", "line 3: COPY MORE"),
    ("EXEC SQL INCLUDE MORE END-EXEC.", "line 3: EXEC"),
    ("EXEC SQL DECLARE T TABLE.", "line 3: EXEC"),
    ("REPLACE ==X== BY ==XX==.", "line 3: REPLACE is not supported"),
    ("05 B REDEFINES C PIC X.", "line 3: B: REDEFINES C"),
    ("05 B PIC X OCCURS 5 DEPENDING ON Z.", "line 3: B: DEPENDING ON Z"),
    ("05 B PIC X OCCURS 1 TO 5.", "line 3: B:"),
    ("05 B PIC X OCCURS 100001.", "line 3: B: the layout has over 100000 columns"),
    ("05 B PIC X(9999999) OCCURS 9.", "line 3: B: the layout is over the limit of 16 MiB"),
    ("".join(f"{n} T OCCURS 2. " for n in range(5, 12)) + "\n       20 B PIC X OCCURS 2.",
     "B: tables are nested over 7 deep"),
])
@pytest.mark.parametrize("margin", ["", "000100 "])
def test_what_is_not_supported_is_refused_by_line_and_name(entry, message, margin):
    text = "".join(f"{margin}{line}\n" for line in ["01 R.", "05 A PIC 9.", entry, "05 Z PIC X."])
    assert message in reelfs("fields", layout(text), status=1).errors


@pytest.mark.parametrize("sequence", ["      ", "000100"])
@pytest.mark.parametrize("within, beyond", [("05 A PIC 9(5)", "COMP-3"), ("", "05 A PIC X")])
def test_two_meanings_are_refused(sequence, within, beyond):
    text = f"{sequence} 01 R. 05 B PIC X.\n{sequence} {within:65}{beyond}\n{sequence} .\n"
    assert "line 2: this has one meaning" in reelfs("fields", layout(text), status=1).errors


@pytest.mark.parametrize("text", [
    "name,start,length,type,scale\nA,1,4,text\nB,7,3,packed,2\n",
    '\ufeffTape 12, "survey;;\r\n\r\nType; Name ;START;Length;Remark\r\n;;;;\r\n'
    'TEXT;A;1;4;"two\r\nlines; ""here"""\r\n\r\nPacked;"B";7,0;3;;\r\n',
    "name\tstart\tlength\ttype\nA\t1\t4\ttext\n# none\nB\t7\t3\tpacked".encode("utf-16"),
])
def test_forms_of_a_list(text):
    assert fields(text) == [("A", 0, 4), ("B", 6, 3)]


@pytest.mark.parametrize("row, message", [
    ("A,0,4,text", "the start must be"), ("A,1.000,4,text", "the start must be"),
    ("A,1,,text", "the length must be"), ("A,1,4,real", "the type 'real'"),
    ("A,1,4,vax-d", "the type vax-d takes 8"), ("A,1,4,text,2", "only a number has a scale"),
    ("A,1,4,text,,9", "the row has more cells"), ('A,1,4,"text', "a quote is not closed"),
])
def test_bad_rows_of_a_list(row, message):
    text = f"name,start,length,type,scale\n\n{row}\n"
    assert f"line 3: A: {message}" in reelfs("fields", layout(text), status=1).errors


def test_a_heading_that_lacks_a_column():
    text = "Tape 12\nField,Start,Length,Type\nA,1,4,text\n"
    assert "line 2: no column is called name" in reelfs("fields", layout(text), status=1).errors
    assert fields("      * By start, length, type\n" + "\n".join(CARDS)) == PAY


def test_one_record_against_the_layout():
    good = ebcdic("SMITH     ") + bytes.fromhex("0012345d 4040 0028")
    image = tape_of([good, good[:10] + bytes.fromhex("001a345c") + good[14:]])

    def shown(number, status):
        return [(field["name"], field["bytes"], field["status"], field.get("value")) for field in
                as_json("fields", "-r", number, layout(FREE), image, status=status)["fields"]][1:]

    assert shown(1, 0) == [("RATE", "0012345D", "ok", "-123.45"), ("HOURS", "0028", "ok", "40")]
    assert shown(2, 1) == [("RATE", "001A345C", "invalid", None), ("HOURS", "0028", "ok", "40")]
    assert b"0012345D" in reelfs("fields", "layout", image).stdout
    assert "only 2 records" in reelfs("fields", "-r3", "layout", image, status=1).errors

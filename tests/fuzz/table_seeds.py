# SPDX-License-Identifier: GPL-2.0
"""Usage: table_seeds.py DIRECTORY

Write the first inputs for tables/target.c.
"""

import sys
from pathlib import Path

NUMBERS = """EXEC SQL DECLARE T END-EXEC.
01 R SYNC. 5 A PIC S9(3)V9 COMP-3 VALUE -1. 5 B PIC S99 SIGN LEADING SEPARATE.
5 C PIC $$,$$9.99CR. 5 D COMP-2. 5 E PIC PP9 COMP. 88 F VALUE 1 THRU 2. 5 G PIC N(2).
5 H PIC +9.9E+99. 5 I PIC 99 COMP-6. 5 J PIC **9.9-. 66 K RENAMES A THRU B."""
TABLES = """01 R. 5 N PIC 9. 5 T OCCURS 0 TO 3 DEPENDING ON N OF R INDEXED BY I. 7 M PIC 9.
7 PIC X OCCURS 2 DEPENDING M. 7 A PIC X. 7 B REDEFINES A PIC 9.
5 FILLER OCCURS 2. 7 A PIC X. 7 C PIC 9 OCCURS 2."""
KINDS = """000100 FD  F.
000200 01  A.                                                           TAG
000300*    NOTE
000400     05 K PIC X VALUE 'A
000500-    'B'.
000600     05 X PIC XX. 05 FILLER REDEFINES X. 07 Y PIC 9.
000700 01  B. 05 K PIC X. 05 Z PIC S9(3) COMP-3.
"""
LIST = """Title;;
name;start;length;type;scale;count
"A;";1;4;vax-f;1;2
B;1;8;vax-g
C;2;8;ieee-le
D;1;4;number;-2
E;3;3;int-le
F;1;4;ibm-float
G;1;2;zoned
H;1;9;text"""
SEEDS = [(NUMBERS, ""), (TABLES, "M=1:B"), (TABLES, ""), (KINDS, "K=1:A\nB.K=X'F2':B\nX=12:Y"),
         (KINDS, ""), (LIST, "")]


def write(directory):
    directory.mkdir(parents=True, exist_ok=True)
    for number, (layout, rules) in enumerate(SEEDS):
        for choices in 0x41, 0x44, 0x66, 0x15:
            record = "1212=12.5 1".encode("ascii" if choices & 16 else "cp037")
            (directory / f"{number}-{choices}").write_bytes(
                bytes([choices]) + f"{layout}\0{rules}\0".encode() + record)


if __name__ == "__main__":
    write(Path(sys.argv[1]))

# SPDX-License-Identifier: GPL-2.0
"""Packed records to CSV, against a GnuCOBOL program that is written for the one layout."""

import os
import random
import subprocess

import cobol

RECORDS = 200_000
AMOUNTS = 10
COPYBOOK = "01 R.\n05 NAME PIC X(12).\n" + "".join(
    f"05 A{at} PIC S9(9)V99 COMP-3.\n" for at in range(AMOUNTS))
CELLS = "\n".join(f"MOVE A{at} TO EDITED STRING ',' FUNCTION TRIM(EDITED) DELIMITED BY SIZE "
                  "INTO ROW POINTER USED" for at in range(AMOUNTS))
PROGRAM = f"""ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL.
SELECT SOURCE-FILE ASSIGN TO 'records' ORGANIZATION SEQUENTIAL.
SELECT TABLE-FILE ASSIGN TO 'theirs.csv' ORGANIZATION LINE SEQUENTIAL.
DATA DIVISION. FILE SECTION.
FD SOURCE-FILE.
{COPYBOOK}
FD TABLE-FILE RECORD VARYING 1 TO 200 DEPENDING ON ROW-LENGTH.
01 ROW PIC X(200).
WORKING-STORAGE SECTION.
01 EDITED PIC -(9)9.99.
01 ROW-LENGTH PIC 9(4) COMP-5.
01 USED PIC 9(4) COMP-5.
PROCEDURE DIVISION.
OPEN INPUT SOURCE-FILE OUTPUT TABLE-FILE
PERFORM FOREVER
  READ SOURCE-FILE AT END EXIT PERFORM END-READ
  MOVE 1 TO USED
  STRING NAME DELIMITED BY SPACE INTO ROW POINTER USED
{CELLS}
  SUBTRACT 1 FROM USED GIVING ROW-LENGTH
  WRITE ROW
END-PERFORM
CLOSE SOURCE-FILE TABLE-FILE
STOP RUN.
"""


def test_packed_records_to_csv(programs, tmp_path, figures):
    """Both are judged by processor time, since both write the same bytes to the same disk."""
    chance = random.Random(1)
    some = b"".join(f"N{number}".ljust(12).encode() + b"".join(
        bytes.fromhex(f"{chance.randrange(1, 10 ** chance.randint(3, 11)):011}"
                      + chance.choice("cd"))
        for _ in range(AMOUNTS)) for number in range(1000))
    (tmp_path / "records").write_bytes(some * (RECORDS // 1000))
    (tmp_path / "layout").write_text(COPYBOOK)
    theirs = cobol.compiled(tmp_path, "tocsv", PROGRAM, "-O2")
    ours = ["reelfs", "cat", "--fields=layout", "--container=flat"]

    def seconds(output, *argv):
        with open(tmp_path / output, "wb") as file:
            child = subprocess.Popen(argv, cwd=tmp_path, stdout=file)
            _, child.returncode, usage = os.wait4(child.pid, 0)
        assert not child.returncode
        return usage.ru_utime + usage.ru_stime

    figures.speedup("cat --fields / GnuCOBOL, packed records to CSV",
                    lambda: seconds("ours.csv", *ours, "records"), lambda: seconds("log", theirs),
                    3, (tmp_path / "records").stat().st_size, count=3)
    assert (tmp_path / "ours.csv").read_text().splitlines()[1:] == (
        tmp_path / "theirs.csv").read_text().splitlines()
    # The table has 21 MB, so it cannot be kept whole under this limit on data
    seconds("ours.csv", "prlimit", f"--data={8 << 20}", *ours, "records")

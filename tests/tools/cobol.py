# SPDX-License-Identifier: GPL-2.0
"""Programs of GnuCOBOL, as a writer of records that shares nothing with reelfs."""

import subprocess
from pathlib import Path


def compiled(directory, name, source, *flags):
    """The source is in free format. With -std=ibm, binary fields have IBM's sizes."""
    path = Path(directory, f"{name}.cob")
    path.write_text(f"IDENTIFICATION DIVISION.\nPROGRAM-ID. {name}.\n{source}")
    subprocess.run(["cobc", "-x", "-free", "-std=ibm", "-w", *flags, "-o", name, path.name],
                   cwd=directory, check=True)
    return Path(directory, name).resolve()


def written(copybook, record, rows, *flags):
    """Each row is statements that fill the record. Returns the bytes that they make of it."""
    Path("writer.cpy").write_text(copybook)
    steps = "".join(f"{row}\nDISPLAY {record} WITH NO ADVANCING\n"
                    "DISPLAY '<END>' WITH NO ADVANCING.\n" for row in rows)
    program = compiled(".", "writer", "DATA DIVISION.\nWORKING-STORAGE SECTION.\n"
                       f"COPY 'writer.cpy'.\nPROCEDURE DIVISION.\n{steps}STOP RUN.\n", *flags)
    return subprocess.run(program, check=True, stdout=subprocess.PIPE).stdout.split(b"<END>")[:-1]

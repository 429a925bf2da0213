# SPDX-License-Identifier: GPL-2.0
"""What the tests of archives share."""

import shutil
from pathlib import Path

from archivegen import Library, Member, VmsFile, iebcopy, iehmove, on_tape, xmit
from calling import reelfs
from tapegen import cards, lines

MEMBERS = [Member("ZULU", cards(25, 1, "ibm037"), aliases=["ALIAS"]), Member("EMPTY"),
           Member("BIG", cards(200, 2, "ibm037")), Member("$LAST", cards(35, 3, "ibm037"))]
LIBRARY = Library(MEMBERS)
VMS_FILES = [VmsFile(f"[TOP]F{number}.TXT;1", lines(130, number)) for number in range(4)]
VMS_DATA = {f"TOP/F{number}.TXT": file.on_disk() for number, file in enumerate(VMS_FILES)}
WRITERS = {"IEBCOPY": iebcopy, "IEHMOVE": iehmove, "XMIT": xmit}


def ibm_file(kind, library=LIBRARY):
    return on_tape("LIB", WRITERS[kind](library))


def by_name(members, view=b"".join):
    return {name: view(member.records) for member in members
            for name in [member.name, *member.aliases]}


def as_text(records):
    return "".join(record.decode("cp037").rstrip(" ") + "\n" for record in records).encode()


def tree(directory):
    return {str(path.relative_to(directory)): path.read_bytes()
            for path in Path(directory).rglob("*") if path.is_file()}


def unpacked(*arguments, below="", **options):
    """What extract --unpack writes, and what it says."""
    shutil.rmtree("out", ignore_errors=True)
    result = reelfs("extract", "--unpack", "-C", "out", *arguments, **options)
    return tree(Path("out", below)), result.errors

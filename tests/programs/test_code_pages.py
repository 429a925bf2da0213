# SPDX-License-Identifier: GPL-2.0
"""Every table against ICU's, and tapes that were recorded with glibc's."""

import re
from pathlib import Path

import pytest
from calling import cat, ls, put, reelfs, run, stored
from tapegen import IBM, File

PAGES = [37, 273, 277, 278, 280, 284, 285, 297, 500, 870, 871, 875, 1025, 1047, *range(1140, 1150)]
IN_ICU = {f"ibm{page:03}": f"ibm-{page}" for page in PAGES} | {
    "ascii": "US-ASCII", "latin1": "ISO-8859-1", "koi8": "KOI8-R"}
# Written by a release that had glibc's tables, with --view text --charset ibm278
RELEASED = Path(__file__).parent / "glibc278"
TEXT = "LINDÉN\nÉÉÉ \\\n".encode()


def by_icu(data, code):
    return run("uconv", "--from-callback", "substitute", "-f", code, "-t", "UTF-8",
               input=data).stdout


@pytest.mark.parametrize("name, code", IN_ICU.items())
def test_every_byte_reads_as_in_icu(name, code):
    record = b"K" + bytes(range(256)) + b"K"    # the view trims a record's end
    tape, = stored(IBM.volume([File("A", [record], "F", 258)]))
    text = cat("A", "--view=text", "--charset", name, tape)
    wanted = by_icu(record, code).decode() + "\n"
    assert text.decode() == (wanted.replace("\x85", "\n") if "ibm" in name else wanted)


def test_no_page_is_left_unchecked():
    offered = reelfs("ls", "--charset=none", "tape", status=2).errors
    assert set(re.findall(r"ibm\d+", offered)) == {name for name in IN_ICU if "ibm" in name}


@pytest.mark.parametrize("page, text", [(278, "É\\"), (285, "¯"), (870, "˙"), (871, "þÞ"),
                                        (875, "|\u0387")])
def test_text_is_recorded_in_ibms_code_and_read_back(page, text):
    line = put("A", f"{text}\n".encode())
    reelfs("create", "--ibm", "--view=text", f"--charset=ibm{page}", "-o", "t.aws", line)
    assert by_icu(cat("A", "--view=data", "t.aws"), f"ibm-{page}").decode() == text
    assert cat("A", "--view=text", "t.aws").decode() == f"{text}\n"


@pytest.mark.parametrize("options", [[], ["--charset=ibm278"], ["--charset=glibc278"],
                                     ["--charset=ibm278", f"--catalog={RELEASED}/text.cat"]])
def test_a_file_recorded_with_glibcs_table_reads_as_it_was_written(options):
    assert cat("N.TXT", "--view=text", *options, RELEASED / "text.aws") == TEXT


@pytest.mark.parametrize("name, other", [("ibm278", "glibc278"), ("glibc278", "ibm278")])
def test_a_catalogue_gives_no_size_for_the_other_table(name, other):
    tape, = stored(IBM.volume([File("A", [b"\xe0" * 9], "U", 80)]))
    reelfs("catalog", "--view=text", "--charset", name, "-o", "t.cat", tape)
    assert ("charset=ibm278" in Path("t.cat").read_text()) == (name == "glibc278")
    assert ls("--view=text", "--charset", name, "t.cat")[0]["size_exact"]
    assert not ls("--view=text", "--charset", other, "t.cat")[0]["size_exact"]
    assert (cat("A", "--view=text", "--charset", other, "--catalog=t.cat", tape).decode()
            == {"ibm278": "É", "glibc278": "\\"}[other] * 9 + "\n")

# SPDX-License-Identifier: GPL-2.0
"""--container flat: a source that is one file of records, with no tape around it."""

import gzip
import struct

import pytest
from archivegen import iebcopy
from calling import as_lines, contents, from_pieces, ls, put, reelfs
from tapegen import cards, lines, noise
from unpacking import LIBRARY, MEMBERS, as_text, by_name, unpacked

DECK = cards(1000, 0, "ibm037")
VARYING = [noise(size, size) for size in (5, 0, 700, 32756, 1, 90)] * 4


def with_words(records):
    return b"".join(struct.pack(">HH", len(record) + 4, 0) + record for record in records)


CASES = pytest.mark.parametrize("options, records, frame", [
    (["--recfm", "F", "--reclen", 80], DECK, b"".join),
    (["--recfm", "FB", "--reclen", 80], DECK, b"".join),
    (["--reclen", 40000], [noise(40000, seed) for seed in range(3)], b"".join),
    (["--recfm", "V"], VARYING, with_words),
    (["--recfm", "VB", "--reclen", 32760], VARYING, with_words),
    (["--recfm", "D"], lines(900), lambda rows: b"".join(b"%04d" % (len(row) + 4) + row
                                                         for row in rows)),
], ids=["F", "FB", "long", "V", "VB", "D"])


def cat(*arguments, **options):
    return reelfs("cat", "--container", "flat", *arguments, **options)


@CASES
def test_its_records(options, records, frame):
    source = put("flat.bin", frame(records))
    assert from_pieces(cat(*options, "--view", "records", source).stdout) == records
    assert cat(*options, "--view", "data", source).stdout == b"".join(records)


@CASES
@pytest.mark.parametrize("left", [1, 3, -1])
def test_one_that_is_cut_within_a_record_fails(options, records, frame, left):
    source = put("flat.bin", frame(records[:-1]) + frame(records[-1:])[:left])
    result = cat(*options, "--view", "records", source, status=1)
    assert from_pieces(result.stdout) == records[:-1] and "cut short" in result.errors
    for command in (["ls"], ["cat", "--errors", "salvage"], ["extract", "-C", "out"]):
        reelfs(*command, "--container", "flat", *options, source, status=1)
    assert "flat.bin" not in contents("out")


@pytest.mark.parametrize("word", [b"\0\3\0\0", b"\0\5\0\1", b"\0\5\1\0"])
def test_a_wrong_record_word_fails(word):
    source = put("flat.bin", with_words([b"one"]) + word + b"x" + with_words([b"two"]))
    assert cat("--recfm", "V", "--view", "lines", source, status=1).stdout.startswith(b"one\n")


def test_a_record_that_ends_like_padding_is_kept():
    records = [b"AAAA", b"^^^^"]
    assert cat("--reclen", 4, "--view", "lines",
               put("flat.bin", b"".join(records))).stdout == as_lines(records)


def test_it_is_listed_under_its_own_name_and_converted():
    options = ["--recfm", "F", "--reclen", 80, "--charset", "ibm037", "--view", "text"]
    file, = ls("--container", "flat", *options, put("deck.bin", b"".join(DECK)))
    assert (file["name"], file["size"], file["status"]) == ("deck.bin", len(as_text(DECK)), "ok")
    assert cat(*options, put("deck.gz", gzip.compress(b"".join(DECK)))).stdout == as_text(DECK)
    assert cat(*options, "-", input=b"".join(DECK)).stdout == as_text(DECK)


def test_what_cannot_be_one_is_refused():
    source = put("deck.bin", b"".join(DECK))
    assert "--reclen" in cat("--recfm", "F", source, status=1).errors
    assert "--offset" in cat("--reclen", 80, "--offset", 4, source, status=1).errors
    assert "name it alone" in cat("--reclen", 80, source, put("b", bytes(80)), status=1).errors


def test_an_unload_is_unpacked():
    options, unload = ["--container", "flat", "--recfm", "V"], with_words(iebcopy(LIBRARY))
    assert unpacked(*options, put("lib.bin", unload)) == (by_name(MEMBERS, as_text), "")
    files, _ = unpacked(*options, put("lib.bin", unload[:len(unload) // 2]), status=1)
    assert files["ZULU"] == as_text(MEMBERS[0].records) and "BIG" not in files

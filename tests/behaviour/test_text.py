# SPDX-License-Identifier: GPL-2.0
"""The text view: character sets, and where lines end."""

import subprocess

import pytest
from tapegen import ECMA13, IBM, IBM_ASCII, VMS, File, encode

# Those that glibc has right. tests/programs/test_code_pages.py holds all to ICU.
PAGES = [273, 277, 280, 284, 297, *range(1140, 1150)]


def text_of(mount, dialect, file, *options):
    return mount(dialect.volume([file]), "view=text", *options).read(file.name).decode()


@pytest.mark.parametrize("charset, name", [(f"ibm{page}", f"IBM{page}") for page in PAGES]
                         + [("decmcs", "DEC-MCS")])
def test_a_code_page_agrees_with_iconv(mount, charset, name):
    def iconv(data, source, target):
        return subprocess.run(["iconv", "-c", "-f", source, "-t", target], input=data,
                              stdout=subprocess.PIPE).stdout

    text = iconv(bytes(range(0x41, 0xFF)), name, "UTF-8")
    file = File("ALL", [iconv(text, "UTF-8", name)], "VB")
    assert len(file.records[0]) > 150
    assert text_of(mount, IBM, file, f"charset={charset}") == text.decode() + "\n"


@pytest.mark.parametrize("charset, spellings", [
    ("ibm037", ["cp037", "IBM-037", "37", "CP37", "ebcdic"]), ("ibm1141", ["IBM01141", "1141"]),
    ("utf8", ["UTF-8"]), ("latin1", ["ISO-8859-1", "Latin-1"]), ("decmcs", ["DEC-MCS"]),
    ("koi8", ["KOI8-R"]), ("ascii", ["US-ASCII"])])
def test_the_usual_spellings(mount, charset, spellings):
    for spelling in spellings:
        assert mount(ECMA13.initialised(), f"charset={spelling}").attributes()["charset"] == charset


def test_ascii_with_the_top_bit_set(mount):
    records = [bytes(byte | 0x80 for byte in row) for row in (b"One  ", b"Two 2")]
    assert text_of(mount, ECMA13, File("MEMO", records, "F"), "charset=topbit") == "One\nTwo 2\n"


@pytest.mark.sample
@pytest.mark.parametrize("records, recfm, text", [
    (["é€\U0001F4FC".encode() * 9, b"plain"], "S", "é€\U0001F4FC" * 9 + "\nplain\n"),
    ([b"a\xe2\x82", b"\xac\xffb\xe2\x82c\xc0\x80"], "S",
     "a\ufffd\n\ufffd\ufffdb\ufffdc\ufffd\ufffd\n"),
    ([b"a\r\xe2", b"\x82", b"\xac\r\n\r\xf0\x9f"], "U", "a\r€\n\r\ufffd"),
], ids=["segments", "invalid", "stream"])
def test_utf8_is_passed_on_where_it_is_valid(mount, records, recfm, text):
    assert text_of(mount, ECMA13, File("TEXT", records, recfm, 12), "charset=utf8") == text


@pytest.mark.parametrize("recfm, blocklen, records, text", [
    ("U", 99, ["one\x85two\x85"], "one\ntwo\n"),
    ("U", 99, ["one", "two ", "three\r\n", "four\x85five"], "one\ntwo \nthree\nfour\nfive\n"),
    ("U", 6, ["filled", "one\x85tw", "o\x85"], "filled\none\ntwo\n"),
    ("VB", 99, ["one\x85two", "three\x85", ""], "one\ntwo\nthree\n\n"),
    ("FB", 16, ["one\x85two ", "three\x85  "], "one\ntwo\nthree\n"),
], ids=["next-line", "blocks", "cut-in-a-line", "variable", "fixed"])
def test_what_ends_a_line_in_ebcdic(mount, recfm, blocklen, records, text):
    file = File("TEXT", [encode(record, "ibm037") for record in records], recfm, blocklen)
    assert text_of(mount, IBM, file) == text


def test_a_block_of_format_u_is_a_line_only_on_ibms_tapes(mount):
    file = File("TEXT", [b"one\x85", b"two"], "U")
    assert text_of(mount, IBM_ASCII, file) == "one\x85\ntwo\n"
    assert text_of(mount, ECMA13, file) == "one\x85two"


@pytest.mark.parametrize("control", " M")
@pytest.mark.parametrize("kind, end", [("stream", b"\r\n"), ("stream-lf", b"\n"),
                                       ("stream-cr", b"\r")])
def test_an_rms_stream_file_ends_its_lines_with_a_line_feed(mount, kind, end, control):
    records = [b"one" + end, end, b"two" + end + b"three" + end]
    files = [File("D", records, control=control, extra={"stream": kind}),
             File("F", [b"".join(records).ljust(32, b"\0")], "F", control=control,
                  extra={"stream": kind})]
    tape = mount(VMS.volume(files), "view=text")
    assert tape.contents() == dict.fromkeys("DF", b"one\n\ntwo\nthree\n")
    assert tape.read(".tape/data/D") == b"".join(records)

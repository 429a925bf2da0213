# SPDX-License-Identifier: GPL-2.0
"""The readable view, and the hint that leads to it."""

import os
import pty

import pytest
from calling import ls, put, reelfs, stored
from driving import node  # noqa: F401
from tapegen import ECMA13, IBM, RT11, File, cards, encode, lines, locate, noise, patch, read_image
from unpacking import ibm_file, tree

DECK = cards(3000, 0, "ibm037")


def card(text, field=b"", charset="ibm037"):
    return (encode(text, charset) + field).ljust(80, b"\x40")


def assert_views(dialect, texts, others, *options):
    image, = stored(dialect.volume(texts + others))
    assert {row["name"]: row["view"] for row in ls("--view=readable", *options, image)} == {
        file.name: "print" for file in texts} | {file.name: "data" for file in others}
    for view in ("readable", "print", "data"):
        reelfs("extract", f"--view={view}", *options, "-C", view, image)
    printed, data = tree("print"), tree("data")
    assert tree("readable") == data | {file.name: printed[file.name] for file in texts}


def test_one_packed_or_binary_field_anywhere_keeps_ebcdic_as_it_is():
    fields = ["12345c", "0c", "255c", "45678c", "99999c", "51607d", "404c73925f", "00000001", "05"]
    texts = [File("DECK", DECK, "FB", 800),
             File("PLI", [card("IF A ¬= B THEN COST = '5¢' ¦¦ X[1];")], "FB", 800),
             File("ZONED", [card("0012}0034J")], "FB", 800),
             File("GERMAN", [card("Grüße aus Köln")], "FB", 800),
             File("MACHINE", [b"\x09" + row for row in DECK[:9]], "VB", 800, control="M"),
             File("UNIX", [encode("one\x85\ttwo\x85", "ibm037")], "U")]
    others = [File(f"X{field}", DECK + [card("SMITH", bytes.fromhex(field))], "FB", 8000)
              for field in fields]
    assert_views(IBM, texts, others + [File("NOISE", [noise(800)], "U"),
                                       File("ASCII", cards(9), "FB", 800)])


def test_ascii():
    assert_views(ECMA13, [
        File("LINES", lines(9) + [b"\ttab, \x1b[1mbold\f", b"caf\xe9"]),
        File("CARDS", cards(9), "F", 800),
    ], [
        File("BINARY", lines(900) + [b"COUNT\1\0"]), File("UTF8", ["café au lait".encode()]),
        File("FIELD", [b"COUNT\x0a".ljust(80)], "F", 800),
        File("EBCDIC", [encode("HELLO", "ibm037")]), File("ZEROS", [bytes(80)], "U")])


def test_a_stream_may_be_filled_up():
    assert_views(RT11, [File("A.TXT", [b"one\r\ntwo\r\n".ljust(512, b"\0")], "F", 512)],
                 [File("B.SAV", [b"one\r\n\0two".ljust(512, b"\0")], "F", 512)])


@pytest.mark.parametrize("dialect, charset, record", [
    (IBM, "ibm1025", encode("Привет, мир и мама", "ibm1025")), (ECMA13, "utf8", "Привет".encode()),
    (ECMA13, "koi8", encode("Привет", "koi8"))])
def test_other_scripts_with_their_code(dialect, charset, record):
    assert_views(dialect, [File("A", [record], "V")], [File("B", [record + b"\x01"], "V")],
                 f"--charset={charset}")


def test_a_file_that_is_kept_from_a_drive_is_held_to_its_checksum(node):  # noqa: F811
    reelfs("create", "--blocklen", "100", "-o", "t.tap", put("A", b"a line\n" * 2000))
    tape = read_image("t.tap")
    at = locate(tape, 0).data[9]
    tape[at] = patch(tape[at], 20, b"#")
    node.drive.load(tape)
    assert "checksum is wrong" in reelfs("cat", "--view=readable", "-f", "A", node.path,
                                         status=1).errors


def last_line_on_a_terminal(*arguments):
    master, slave = pty.openpty()
    reelfs("ls", *arguments, stdout=slave)
    os.close(slave)
    with open(master, "rb", buffering=0) as terminal:
        return terminal.read(65536).decode().splitlines()[-1]


def test_the_hint():
    deck = File("DECK", DECK, "FB", 800)
    archives, text, binary, plain = stored(
        IBM.volume([deck, ibm_file("XMIT")]), IBM.volume([deck]),
        IBM.volume([File("NOISE", [noise(800)], "U")]), ECMA13.volume([File("A", lines(3))]))
    assert "archives here; --unpack" in last_line_on_a_terminal(archives)
    assert "--view readable" in last_line_on_a_terminal(text)
    for call in ([binary], [plain], ["--view=text", text], ["--unpack", archives],
                 ["-J", archives]):
        assert "Hint" not in last_line_on_a_terminal(*call)
    assert b"Hint" not in reelfs("ls", archives).stdout

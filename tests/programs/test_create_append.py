# SPDX-License-Identifier: GPL-2.0
"""create --append and --labels none, on images and on drives."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from calling import as_json, as_lines, cat, contents, limited, ls, put, reelfs, run
from driving import model, node  # noqa: F401
from tapegen import (ECMA13, IBM, MARK, VMS, File, cards, crc32c, encode, lines, locate, noise,
                     read_image, write_image)
from testdrive import MODELS, UNREADABLE

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILES = [File(name, cards(50, name), "F", 800) for name in "ABCD"]
TAPE = ECMA13.volume(FILES, "OLD001")
OLD = {file.name: ECMA13.view(file) for file in FILES}
NEW = noise(70_000)
SECOND = locate(TAPE, 1).headers


def append(target, *arguments, **options):
    return reelfs("create", "--append", "-o", target, *arguments, **options)


def files_on(*sources):
    return {file["name"]: cat(file["name"], *sources) for file in ls(*sources)}


def blocks_of(tape, section):
    return [tape[index] for index in locate(tape, section).data]


def sequence_numbers(tape, code="ascii"):
    return [int(tape[locate(tape, section).trailers[0]].decode(code)[31:35])
            for section in range(tape.count(MARK) // 3)]


@pytest.mark.parametrize("image", ["t.tap", "t.aws", "t.het", "t.tpc", "t.e11"])
def test_each_call_has_its_own_format(image):
    reelfs("create", "-o", image, "--recfm=D", put("book.cpy", b"01 A PIC X.\n"))
    before = read_image(image)
    append(image, "--view=data", "--recfm=F", "--reclen=100", put("DATA", NEW))
    tape = read_image(image)
    assert tape[:len(before) - 1] == before[:-1] and tape[-2:] == [MARK, MARK]
    assert b"".join(blocks_of(tape, 1)) == NEW and sequence_numbers(tape) == [1, 2]
    assert tape[locate(tape, 1).headers[1]][:15] == b"HDR2F0200000100"
    first, second = (tape[locate(tape, n).trailers[2]] for n in (0, 1))
    assert first[:23] == second[:23] and second[72:] == b"%08X" % crc32c(NEW)
    assert cat("book.cpy", image) == b"01 A PIC X.\n" and as_json("check", image)["conforms"]


@pytest.mark.skipif(not shutil.which("hetget"), reason="Hercules is not installed")
@pytest.mark.parametrize("image", ["t.aws", "t.het"])
def test_hercules_reads_what_was_added_to_an_ibm_tape(image):
    run("mkfs.reelfs", "--ibm", "-L", "OURS01", image)
    added = [("CARDS", "--recfm=FB", cards(90)), ("LINES", "--for=mvs", lines(900))]
    for name, option, rows in added:
        append(image, option, put(name, as_lines(rows)))
    listing = run("hetmap", image).stdout.decode()
    for number, (name, _, rows) in enumerate(added, 1):
        assert f"'{name} " in listing
        run("hetget", "-u", image, "records", number)
        assert Path("records").read_bytes() == encode(b"".join(rows).decode(), "ibm037")


@pytest.mark.parametrize("name", ["bytes.tap", "ibm.aws"])
def test_a_tape_of_format_1_keeps_its_files(name):
    image = shutil.copy(Path(__file__).with_name("format1") / name, name)
    before = files_on(image)
    append(image, put("NEW", NEW))
    assert files_on(image) == before | {"NEW": NEW}


def test_an_image_is_begun_and_a_full_one_is_continued():
    append("t.tap", "-L", "SET001", "--owner=US", put("A", b"a"))
    images = append("t.tap", "-L", "SET001", "--owner=US", "--capacity=50K",
                    put("NEW", NEW)).stdout.decode().split()
    assert images == ["t.tap", "t-2.tap"] and files_on(*images) == {"A": b"a", "NEW": NEW}
    assert read_image("t-2.tap")[0] == read_image("t.tap")[0].replace(b"SET001", b"SET002")
    assert "last volume" in append("t.tap", "A", status=1).errors
    append("t-2.tap", put("Z", b"z"))
    assert list(files_on(*images)) == ["A", "NEW", "Z"]


@pytest.mark.parametrize("tape, options, cause", [
    (TAPE[:-1], "", "not closed"), (TAPE[:-4], "", "not closed"), (TAPE[:-8], "", "not closed"),
    (TAPE + TAPE[1:], "", "destroy"), (VMS.volume(FILES), "", "dialect"),
    (TAPE[:SECOND.start] + TAPE[SECOND.stop:], "", "destroy"),
    (TAPE[:SECOND.start] + [MARK] * 20 + TAPE[SECOND.start:], "", "destroy"),
    (TAPE + [b"older" * 9, MARK] + TAPE[1:], "", "destroy"), (TAPE + [MARK] * 128, "", "destroy"),
    (ECMA13.volume([File("ODD", [b"x" * 21])]), "--container=e11", "framing"),
    (TAPE, "-L OTHER", "not OTHER"), (TAPE, "--ibm", "ASCII labels"), (TAPE, "--owner=X", "owner"),
    (TAPE, "--for=mvs", "do not suit"), (TAPE, "--labels=none", "has labels"),
    (TAPE, "t.tap", "itself"), (TAPE, "--recfm=F --reclen=3", "too long"),
    (TAPE, "missing", "missing"), ([b"bare" * 9, MARK], "--labels=none", "not closed"),
])
def test_a_refusal_or_a_failure_leaves_the_image_as_it_was(tape, options, cause):
    write_image("t.tap", tape), put("OK", b"a\n"), put("NEW", b"line\n")
    before = contents()
    assert cause in append("t.tap", "OK", "NEW", *options.split(), status=1).errors
    assert contents() == before


@pytest.mark.parametrize("older", [[MARK] * 16, [b"older" * 9, MARK, MARK]])
def test_what_has_no_labels_is_overwritten_after_the_closing_marks(older):
    append(write_image("t.tap", TAPE + older), put("NEW", NEW))
    assert files_on("t.tap") == OLD | {"NEW": NEW}


def test_the_first_odd_block_of_an_e11_image_is_not_padded():
    append(write_image("t.e11", TAPE), "--view=data", "--recfm=F", "--reclen=21",
           put("ODD", NEW[:21]))
    assert blocks_of(read_image("t.e11"), 4) == [NEW[:21]]


def test_a_full_disk_and_a_compressed_image():
    write_image("t.tap", TAPE), put("NEW", NEW), run("gzip", "-k", "t.tap")
    before = contents()
    append("t.tap", "NEW", status=1, **limited("FSIZE", 40_000))
    assert "bare image" in append("t.tap.gz", "NEW", status=1).errors and contents() == before


def interrupted(target, number, *options):
    """Send a signal once the program has taken more than a pipe holds."""
    with subprocess.Popen(["reelfs", "create", "--append", "-o", target, *options, "-"],
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(bytes(1 << 20))
        process.stdin.flush()
        process.send_signal(number)
        errors = process.communicate(timeout=60)[1].decode()
    assert process.returncode == -number
    return errors


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_image_as_it_was(number):
    interrupted(write_image("t.tap", TAPE), number)
    assert read_image("t.tap") == TAPE


class TestOnADrive:
    @pytest.mark.parametrize("dialect, code", [(ECMA13, "ascii"), (IBM, "cp037")])
    @pytest.mark.parametrize("count", [0, 1, 4])
    def test_every_model(self, node, model, dialect, code, count):
        before = dialect.volume(FILES[:count]) if count else dialect.initialised("OLD001")
        cartridge = model.load(before)
        for name in ("NEW", "NEWER"):
            assert not append(node.path, put(name, NEW)).errors
        tape = cartridge.contents()
        assert not count or tape[:len(before) - 1] == before[:-1]
        assert sequence_numbers(tape, code) == list(range(1, count + 3)) and not cartridge.ran_off
        assert cat("NEWER", write_image("t.tap", tape)) == NEW
        reelfs("check", "t.tap")

    @pytest.mark.parametrize("locates", [True, False])
    def test_only_the_two_ends_are_read(self, node, locates):
        node.drive.renew(**MODELS["lto"] | {"locate": locates})
        cartridge = node.drive.load(TAPE)
        append(node.path, put("NEW", NEW))
        motion, last = node.drive.motion(), locate(TAPE, 3).trailers[0]
        assert not [at for at in motion.reads if locate(TAPE, 0).data[0] < at < last]
        assert min(command.end for command in motion.backward) == last - 1
        assert files_on(write_image("t.tap", cartridge.contents())) == OLD | {"NEW": NEW}

    @pytest.mark.parametrize("cut", range(1, 14))
    def test_an_unclosed_tape_is_refused(self, node, cut):
        reelfs("create", "-o", "t.tap", put("A", b"a"), put("B", b"b"), put("C", NEW))
        node.drive.renew(**MODELS["lto"])
        node.drive.load(read_image("t.tap")[:-cut])
        assert "not closed" in append(node.path, "A", status=1).errors
        assert not node.drive.motion().writes and not node.drive.motion().reads[
            locate(read_image("t.tap"), 1).headers[0]]

    def test_labels_that_disagree_with_the_marks_cause_a_scan(self, node):
        second = locate(TAPE, 1)
        node.drive.renew(**MODELS["lto"])
        node.drive.load(TAPE[:second.headers[0]] + TAPE[second.trailers.stop + 1:])
        errors = append(node.path, put("NEW", NEW), status=1).errors
        assert "every label is read" in errors and not node.drive.motion().writes

    def test_a_scan_finds_files_behind_a_dropped_header(self, node):
        node.drive.renew(**MODELS["lto"])
        node.drive.load(TAPE[:SECOND.start] + TAPE[SECOND.stop:-1] + [MARK] * 3)
        assert "destroy" in append(node.path, put("NEW", NEW), status=1).errors
        assert not node.drive.motion().writes

    def test_an_unreadable_trailer_is_not_written_after(self, node):
        node.drive.renew(**MODELS["lto"])
        cartridge = node.drive.load(TAPE)
        cartridge.read_faults = dict.fromkeys(locate(TAPE, 3).trailers, UNREADABLE)
        append(node.path, put("NEW", NEW), status=1)
        assert cartridge.contents() == TAPE

    @pytest.mark.parametrize("locates", [True, False])
    @pytest.mark.parametrize("command, nth", [("SPACE", 1), ("SPACE", 2), ("SPACE", 3),
                                              ("READ", 8), ("WRITE", 1), ("WRITE", 5)])
    def test_a_reset_harms_no_earlier_file(self, node, command, nth, locates):
        node.drive.renew(**MODELS["lto"] | {"locate": locates})
        cartridge = node.drive.load(TAPE)
        node.drive.before(node.drive.reset, command, nth=nth)
        failed = append(node.path, put("NEW", NEW), status=(0, 1)).returncode
        assert cartridge.contents()[:len(TAPE) - 1] == TAPE[:-1]
        assert failed == (nth == 5)
        assert failed or cat("NEW", write_image("t.tap", cartridge.contents())) == NEW

    def test_a_failure_names_the_files_that_were_not_added(self, node):
        node.drive.renew(**MODELS["lto"])
        cartridge = node.drive.load(TAPE)
        cartridge.write_faults = {len(TAPE) + 14}
        errors = append(node.path, put("X", b"x"), put("Y", NEW), put("Z", b"z"), status=1).errors
        assert "not recorded" in errors and "Z" not in errors
        assert cartridge.contents()[:len(TAPE) - 1] == TAPE[:-1]

    def test_an_interruption_closes_the_volume(self, node):
        node.drive.renew(**MODELS["lto"])
        cartridge = node.drive.load(TAPE)
        assert "standard input was not recorded" in interrupted(node.path, signal.SIGTERM)
        append(node.path, put("NEW", NEW))
        assert cartridge.contents()[:len(TAPE) - 1] == TAPE[:-1]
        assert [file["status"] for file in ls(node.path, status=1)[3:]] == ["ok", "truncated", "ok"]

    def test_a_name_in_the_middle_of_the_tape_is_not_repeated(self, node):
        reelfs("create", "--for=rsts", "-o", "t.tap", *(put(name, b"x\n") for name in "ABC"))
        node.drive.renew(**MODELS["lto"])
        node.drive.load(read_image("t.tap"))
        assert "B4." in append(node.path, "--for=rsts", put("b", b"y\n")).errors


class TestWithoutLabels:
    @pytest.mark.parametrize("options, data, blocks", [
        ("--blocklen=1000", NEW[:2001], [NEW[:1000], NEW[1000:2000], NEW[2000:2001]]),
        ("--recfm=F --reclen=4", b"ab\ncd\n", [b"ab  cd  "]),
        ("--ibm --recfm=FB --reclen=4", b"AB\n", [b"\xc1\xc2\x40\x40"]),
        ("--recfm=VB", b"ab\n", [b"\0\x0a\0\0\0\x06\0\0ab"]),
        ("--for=mvs", b"AB\n", [b"\0\x0a\0\0\0\x06\0\0\xc1\xc2"]),
        ("--recfm=D", b"fourteen bytes\n", [b"0018fourteen bytes"]),
    ], ids=["bytes", "F", "ibm-FB", "VB", "mvs", "D"])
    def test_a_file_is_its_blocks_and_a_mark(self, options, data, blocks):
        arguments = ["--labels=none", *options.split(), put("a", data)]
        reelfs("create", "-o", "t.tap", *arguments, "a")
        assert read_image("t.tap") == (blocks + [MARK]) * 2 + [MARK]
        piped = reelfs("create", "-o", "-", *arguments, "a").stdout
        assert piped == contents()["t.tap"]
        append("t.tap", *arguments)
        assert read_image("t.tap") == (blocks + [MARK]) * 3 + [MARK]

    @pytest.mark.parametrize("options, status, cause", [
        ("-L A", 2, "no place"), ("-o u.tap", 2, "one volume"), ("empty", 1, "empty"),
        ("-", 1, "empty"), ("--capacity=20K", 1, "does not fit"),
    ])
    def test_what_needs_labels_is_refused(self, options, status, cause):
        put("empty", b"")
        assert cause in reelfs("create", "--labels=none", "-o", "t.tap", put("A", NEW),
                               *options.split(), status=status).errors
        assert not os.path.exists("t.tap")

    def test_on_a_drive_an_unfinished_file_is_erased(self, node, model):
        cartridge = model.load(TAPE)
        reelfs("create", "--labels=none", "--force", "-o", node.path, put("A", NEW[:99]))
        append(node.path, "--labels=none", put("B", NEW[:50]))
        whole = [NEW[:99], MARK, NEW[:50], MARK, MARK]
        assert cartridge.contents() == whole
        interrupted(node.path, signal.SIGTERM, "--labels=none")
        assert cartridge.contents() == whole

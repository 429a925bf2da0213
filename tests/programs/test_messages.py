# SPDX-License-Identifier: GPL-2.0
"""The commonest mistakes, and all that the programs say to each."""

import gzip
import os
import pty
import re
import subprocess
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from calling import contents, put, run
from driving import node  # noqa: F401
from tapegen import ECMA13, IBM, MARK, Bad, File, cards, encode, image, locate, write_image

LEDGER = File("LEDGER", cards(60), "F", 800)
NOTES = File("NOTES", [b"one"])


@pytest.fixture(autouse=True)
def _shelf(_workplace):
    tape = ECMA13.volume([LEDGER, NOTES], "TAPEA")
    write_image("a.tap", tape)
    write_image("b.tap", ECMA13.volume([NOTES], "TAPEB"))
    for number, volume in enumerate(ECMA13.volume_set([LEDGER], [(0, 2), (0, 4)]), 1):
        write_image(f"set{number}.tap", volume)
    write_image("cut.tap", tape[:locate(tape, 0).data[3]])
    write_image("unlabelled.tap", [b"no label" * 20, MARK, MARK])
    put("short.tap.gz", gzip.compress(image(tape))[:200])
    put("letter.txt", b"Dear Sir,\n")
    put("x.bin", b"\x00\x80\xff")
    put("SNOW", "\N{SNOWMAN}\n".encode())
    write_image("ibm.tap", IBM.volume([File("DECK", [encode("A CARD", "ibm037")], "VB", 800)]))
    write_image("empty.tap", ECMA13.initialised("SPARE"))
    with zipfile.ZipFile("kit.zip", "w") as kit:
        kit.write("a.tap")
        kit.write("b.tap")
    tape[locate(tape, 0).data[2]] = Bad(b"?" * 800)
    write_image("bad.tap", tape)


# The call, its status, and a pattern for each line: what it is about, the cause, the next step
MISTAKES = [
    ("reelfs a.tap", 2, ["command before 'a.tap'; ls lists"]),
    ("reelfs ls .", 1, [r"\.: it is a directory: .*--each"]),
    ("reelfs ls /dev/null", 1, ["/dev/null: .*neither a tape drive, such as /dev/nst0"]),
    ("reelfs ls a.tap c.tap", 1, ["c.tap: No such file or directory$"]),
    ("reelfs ls letter.txt", 1, ["letter.txt: unknown container.* --container$"]),
    ("reelfs ls unlabelled.tap", 1, ["unlabelled.tap: .*unlabelled.*; --labels none shows"]),
    ("reelfs ls short.tap.gz", 1, ["short.tap.gz: .*cut short.*another copy"]),
    ("reelfs ls kit.zip", 1, ["kit.zip holds 2 images: name one, such as kit.zip/a.tap"]),
    ("reelfs ls kit.zip/c.tap", 1, ["kit.zip has no member .*ls --each"]),

    ("reelfs ls a.tap b.tap", 1, ["b.tap is not the next volume .*; use --each"]),
    ("reelfs check a.tap b.tap", 1, ["b.tap is not the next volume .*; use --each"]),
    ("reelfs cat a.tap b.tap -p 3", 1, ["b.tap is not the next .*; name one tape at a time",
                                        "no file at position 3"]),
    ("reelfs ls set1.tap set3.tap", 1, ["set3.tap is not the next .*all of its volumes.* not 2"]),
    ("reelfs ls set2.tap set3.tap", 1, ["LEDGER begins on an earlier volume: name that one"]),
    ("reelfs cat set2.tap set3.tap", 1, ["LEDGER begins on an earlier .* --errors salvage$"]),
    ("reelfs cat set1.tap", 1, ["LEDGER: .*continues after volume TEST01, .*section 1: name the"]),
    ("reelfs cat --errors salvage set2.tap", 1,
     ["LEDGER: .*begins before volume TEST02, .*section 2: name the previous volume too$",
      "LEDGER: .*continues after volume TEST02, .*section 2: name the next volume too$"]),
    ("reelfs cat --errors salvage set3.tap", 1,
     ["LEDGER: .*begins before volume TEST03, .*section 3", "LEDGER: the file is truncated"]),
    ("reelfs mount -o next=set2.tap set1.tap .", 2, ["name the volumes as arguments$"]),
    ("reelfs cat -f LEDGER cut.tap", 1, ["LEDGER: block 4: the file has no trailer"]),

    ("reelfs cat a.tap", 2, ["several files .*LEDGER, NOTES.* -f NAME"]),
    ("reelfs cat a.tap NOTES", 1, ["NOTES: No such file.* -f NAME"]),
    ("reelfs cat a.tap/NOTES", 1, ["a.tap is not a directory.* -f NAME"]),
    ("reelfs cat -f NOTE a.tap", 1, ["NOTE: no such file.*NOTES.*reelfs ls"]),
    ("reelfs extract a.tap .", 1, [r"\. is a directory.* -C DIR"]),
    ("reelfs ls errors=salvage a.tap", 1, ["errors=salvage: .*written --errors salvage$"]),
    ("reelfs ls --view txt a.tap", 2, ["bad --view txt: use .*text"]),

    ("reelfs copy a.tap b.tap", 1, ["b.tap exists; use --force"]),
    ("reelfs copy --resume a.tap b.tap", 1, ["a.tap is not the tape that b.tap .*load that tape",
                                             "b.tap is kept as it was"]),
    ("reelfs copy --resume a.tap letter.txt", 1, ["letter.txt cannot be resumed.*another target"]),
    ("reelfs create -o a.tap letter.txt", 1, ["a.tap exists; use --force"]),
    ("reelfs create --for rsx -o c.tap x.bin", 1, ["not UTF-8; .* use --view data.*iconv"]),
    ("reelfs create --for mvs -o c.tap SNOW", 1, ["U.2603.*--charset; .*use --view data$"]),
    ("mkfs.reelfs -L TOOLONG c.tap", 2, ["'TOOLONG'.*longer than 6 characters"]),
]


def assert_says(call, status, patterns):
    said = run(*call.split(), status=status).errors.splitlines()
    said = [line for line in said if not line.startswith("Try '")]
    assert len(said) == len(patterns), said
    for line, pattern in zip(said, patterns):
        assert re.match(f"{call.split()[0]}: .*{pattern}", line)


@pytest.mark.parametrize("call, status, patterns", MISTAKES, ids=[row[0] for row in MISTAKES])
def test_a_mistake_is_explained_once_and_changes_nothing(call, status, patterns):
    before = contents()
    assert_says(call, status, patterns)
    assert contents() == before


def test_damage_is_told_once_with_advice_that_works():
    assert_says("reelfs extract -C out bad.tap", 1,
                ["LEDGER: block 3: ", "--errors salvage reads on", "out/LEDGER.partial"])
    assert_says("reelfs extract -C more --errors salvage bad.tap", 1,
                ["LEDGER: block 3: ", "LEDGER: the file is damaged", "more/LEDGER.partial"])
    assert [len(Path(name, "LEDGER.partial").read_bytes()) for name in ("out", "more")] == [
        1600, 4000]


@pytest.mark.parametrize("system", ["mvs", "mvs-ascii", "vms", "rsx", "rsts", "rt11"])
def test_the_advice_for_a_binary_file_works(system):
    data = bytes(range(256)) * 4
    run("reelfs", "create", "--for", system, "--view", "data", "-o", "c.tap", put("X.BIN", data))
    assert run("reelfs", "cat", "--view", "data", "c.tap").stdout == data


@pytest.mark.parametrize("system, name, change", [
    ("mvs", "plain.txt", "recorded as PLAIN.TXT, in capitals"),
    ("mvs", "a~b", "recorded as A_B, without the characters that labels cannot hold"),
    ("mvs", "a.rather.long.name.txt", "recorded as HER.LONG.NAME.TXT, cut to 17 characters"),
    ("mvs", ".PROFILE", "recorded as .PROFILE, whose first dot will read back as _"),
    ("rsx", "a-b.txt", "see it as AB.TXT, with only letters, digits and one dot"),
    ("rt11", "longname.txt", "see it as LONGNA.TXT, cut to the length that it allows"),
])
def test_a_changed_name_is_told_with_what_changed(system, name, change):
    call = f"reelfs create --force --for {system} -o c.tap {put(name, bytes([65, 10]))}"
    assert_says(call, 0, [f"{change}; .* use --set file_id=NAME$"])
    assert_says(f"{call} --set file_id=OTHER.TXT", 0, [])


def shown_on_terminal(call, **options):
    screen, terminal = pty.openpty()
    with subprocess.Popen(call.split(), stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal,
                          **options), open(screen, "rb", buffering=0) as output:
        os.close(terminal)
        shown = b""
        with suppress(OSError):     # EIO, once the program has ended
            while chunk := output.read(65536):
                shown += chunk
    return shown.decode(errors="replace").replace("\r\n", "\n")


# The call, and a pattern for how its output ends on a terminal
ON_A_TERMINAL = [
    ("reelfs ls empty.tap", "^reelfs: empty.tap: .*SPARE is labelled, but has no files"),
    ("reelfs extract -C out empty.tap", "^reelfs: empty.tap: .*has no files"),
    ("reelfs extract -C out ibm.tap", "^Hint: there is EBCDIC text here; --view text .*"),
    ("reelfs cat ibm.tap", "Hint: there is EBCDIC text here; --view text .*"),
    ("reelfs check a.tap", "It conforms .*\n.*varying length .level 3 .*\nAll data can be read."),
    ("reelfs check --level ibm.tap", "It is an IBM tape, .* do not apply.\nAll data can be read."),
    ("reelfs check empty.tap", "ECMA-13.*\nThere are no files."),
    ("reelfs check bad.tap", "Some data is lost .*\n.*reelfs extract --errors salvage."),
    ("reelfs check set2.tap", "continues after volume TEST02(?s:.*)\nVolumes .* missing(?s:.*)"),
]


@pytest.mark.parametrize("call, ending", ON_A_TERMINAL, ids=[row[0] for row in ON_A_TERMINAL])
def test_a_terminal_is_told_more(call, ending):
    assert re.search(ending + r"\n\Z", shown_on_terminal(call))
    piped = run(*call.replace(" out ", " more ").split(), status=(0, 1))
    assert not re.search(ending, piped.stdout.decode(errors="replace") + piped.errors)


def test_whoever_names_a_view_gets_no_hint():
    assert shown_on_terminal("reelfs extract --view data -C out ibm.tap") == ""


def test_a_hint_costs_no_motion(node):  # noqa: F811
    tape = IBM.volume([File(name, [encode("A CARD".ljust(80), "ibm037")] * 50, "FB", 160)
                       for name in "AB"])

    def motion(options):
        node.drive.load(tape)
        start = len(node.drive.log)
        shown = shown_on_terminal(f"reelfs extract {options} {node.path}")
        return "Hint" in shown, [repr(command) for command in node.drive.log[start:]]

    _, plain = motion("--view data -C plain")
    assert motion("-C hinted") == (True, plain)

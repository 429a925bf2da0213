# SPDX-License-Identifier: GPL-2.0
"""The commonest mistakes, and all that the programs say to each."""

import gzip
import re
import zipfile
from pathlib import Path

import pytest
from calling import contents, put, run
from tapegen import ECMA13, MARK, Bad, File, cards, image, locate, write_image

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
    ("reelfs cat set1.tap", 1, ["LEDGER: .*continues on volume 2: name all"]),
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

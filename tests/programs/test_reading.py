# SPDX-License-Identifier: GPL-2.0
"""reelfs ls, labels, cat and extract."""

import datetime
import os
import resource
from pathlib import Path

import pytest
from calling import as_json, as_lines, cat, contents, ls, put, reelfs, stored
from tapegen import ECMA13, IBM, MARK, VIEWS, Bad, File, cards, encode, lines, locate

NOTES = File("NOTES.TXT", lines(300), blocklen=512, headers=["UHLAHELLO"])
CARDS = File("CARDS", cards(50), "F", blocklen=800, hdr1={"accessibility": "X"})
LONG = File("LONG", [b"x" * 5000, b"", b"y" * 70], "S", blocklen=256)
FILES = [NOTES, CARDS, LONG]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
REELS = ECMA13.volume_set(FILES, [(0, 3), (2, 5)])


def damaged():
    tape = ECMA13.volume(FILES)
    tape[locate(tape, 0).data[4]] = Bad()
    return stored(tape)


def test_ls_as_a_table_and_as_json():
    images = stored(ECMA13.volume(FILES))
    heading, *rows = [row.split() for row in reelfs("ls", *images).stdout.decode().splitlines()]
    assert [(row[heading.index("NAME")], int(row[heading.index("SIZE")])) for row in rows] == [
        (name, len(data)) for name, data in WHOLE.items()]
    assert {"name": "CARDS", "position": 2, "size": 4000, "size_exact": True, "status": "ok",
            "record_format": "F", "record_count": 50, "created": "1985-12-16",
            "expires": None}.items() <= ls(*images)[1].items()


def test_an_initialised_volume_has_no_files():
    images = stored([ECMA13.volume(FILES)[0], MARK, MARK])
    assert ls(*images) == [] and reelfs("ls", *images).stdout == b""


def test_labels_of_every_section():
    rows = as_json("labels", *stored(*REELS))["labels"]
    values = {(row["volume"], row["name"], row["attribute"]): row["value"] for row in rows}
    assert values[2, None, "volume_id"] == "TEST02"
    assert values[2, "NOTES.TXT", "section"] == "2"
    assert values[1, "NOTES.TXT", "label.UHLA"] == "UHLAHELLO".ljust(80)
    assert values[3, "LONG", "label.EOF1"] == REELS[2][-4].decode()


@pytest.mark.parametrize("view", VIEWS)
def test_every_view_across_volumes(view):
    images = stored(*REELS)
    expected = {file.name: ECMA13.view(file, view) for file in FILES}
    reelfs("extract", "--view", view, "-C", "out", *images)
    assert contents("out") == expected
    assert cat("LONG", "--view", view, *images) == expected["LONG"]
    assert {file["name"]: file["size"] for file in ls("--view", view, *images)} == {
        name: len(data) for name, data in expected.items()}


def test_the_options_of_a_mount():
    text = "ПРИВЕТ"
    file = File("A", [encode(text, "ibm1025")], "V", blocklen=100)
    assert cat("A", "--view=text", "--charset=ibm1025",
               *stored(IBM.volume([file]))) == f"{text}\n".encode()
    images = stored([b"--aabb", MARK, MARK])
    assert cat("FILE0001", "--labels=none", "--recfm=F", "--reclen=2", "--offset=2",
               "--view=lines", "--container=simh", *images) == b"aa\nbb\n"
    images = stored(*REELS)
    assert len(ls("--volumes=TEST01:TEST02:TEST03", *images)) == 3
    assert "OTHER" in reelfs("ls", "--volumes=TEST01:OTHER", *images, status=1).errors


@pytest.mark.parametrize("order", [[0], [0, 2], [1, 2], [0, 0]])
def test_a_set_that_is_incomplete(order):
    images = stored(*(REELS[number] for number in order))
    assert reelfs("cat", "-f", "NOTES.TXT", *images, status=1).errors
    reelfs("extract", "-C", "out", *images, status=1)
    assert "NOTES.TXT" not in contents("out")
    reelfs("check", *images, status=1)


def test_a_source_that_is_no_part_of_the_set():
    images = stored(ECMA13.volume(FILES), ECMA13.volume([NOTES], "OTHER"))
    assert "reel2.tap" in reelfs("ls", *images, status=1).errors


def test_cat_of_no_such_file():
    assert "ABSENT" in reelfs("cat", "-f", "ABSENT", *stored(*REELS), status=1).errors


def test_damage_spoils_one_file():
    images = damaged()
    assert cat("CARDS", *images) == WHOLE["CARDS"]
    part = cat("NOTES.TXT", *images, status=1)
    assert part and WHOLE["NOTES.TXT"].startswith(part)
    assert [file["status"] for file in ls(*images, status=1)] == ["damaged", "ok", "ok"]

    os.mkdir("out")
    put("out/NOTES.TXT", b"precious")
    assert "NOTES.TXT" in reelfs("extract", "--force", "-C", "out", *images, status=1).errors
    assert contents("out") == WHOLE | {"NOTES.TXT": b"precious", "NOTES.TXT.partial": part}


def test_damage_is_told_once_however_the_file_is_found():
    for wish in ("NOTES.TXT", "notes.txt", "NOTES*"):
        damage, advice = reelfs("cat", "-f", wish, *damaged(), status=1).errors.splitlines()
        assert "block 5" in damage and "--errors salvage" in advice


def test_salvage_gives_more_but_no_success():
    saved = cat("NOTES.TXT", "--errors=salvage", *damaged(), status=1)
    assert saved.endswith(as_lines(NOTES.records[-100:])) and len(saved) < len(WHOLE["NOTES.TXT"])


def test_extract_keeps_times_and_attributes():
    result = reelfs("extract", "-C", "new/out", *stored(ECMA13.volume(FILES)))
    midnight = datetime.datetime(1985, 12, 16, tzinfo=datetime.timezone.utc)
    assert os.stat("new/out/LONG").st_mtime == midnight.timestamp()
    assert not os.stat("new/out/CARDS").st_mode & 0o077
    if "not supported" in result.errors:
        pytest.skip("the temporary directory has no extended attributes")
    assert os.getxattr("new/out/CARDS", "user.tape.record_count") == b"50"
    assert os.getxattr("new/out/NOTES.TXT", "user.tape.label.UHLA").startswith(b"UHLAHELLO")


def test_extract_of_chosen_files():
    images = stored(*REELS)
    reelfs("extract", "-f", "CARDS", "-C", "out", *images)
    assert contents("out") == {"CARDS": WHOLE["CARDS"]}
    assert "ABSENT" in reelfs("extract", "-f", "ABSENT", "-C", "out", *images, status=1).errors


def test_extract_neither_overwrites_nor_follows_a_link():
    images = stored(ECMA13.volume(FILES))
    os.mkdir("out")
    os.symlink("../" + put("outside", b"precious"), "out/CARDS")
    assert "--force" in reelfs("extract", "-C", "out", *images, status=1).errors
    assert contents("out") == WHOLE | {"CARDS": b"precious"}
    reelfs("extract", "--force", "-C", "out", *images)
    assert contents("out") == WHOLE and Path("outside").read_bytes() == b"precious"


def test_extract_that_cannot_write_leaves_no_short_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4500, 4500))

    reelfs("extract", "-C", "out", *stored(ECMA13.volume(FILES)), preexec_fn=limit, status=1)
    assert contents("out") == {"CARDS": WHOLE["CARDS"]}


def test_hostile_names_stay_inside_and_off_the_terminal():
    names = ["../ESCAPE", "/ABSOLUTE", "..", ".", "", "A/B", "\x1b[2J", "\x9b2J", "A\nB", "\"\\",
             ".tape", "SAME", "SAME", "A\0B"]
    files = [File(name, [b"%d" % number], headers=["UHL1\x1b]0;X\x07\0\x9b"])
             for number, name in enumerate(names)]
    image, = stored(ECMA13.volume(files, "\x1b[31m"))
    outputs = [reelfs("extract", "-v", "-C", "a/out", image)]
    assert sorted(os.listdir()) == ["a", image.name] and os.listdir("a") == ["out"]
    assert sorted(contents("a/out").values()) == sorted(ECMA13.view(file) for file in files)

    for command in ("ls", "labels", "check"):
        assert as_json(command, image)
        outputs += [reelfs(command, image), reelfs(command, "--json", image)]
    for output in outputs:
        assert (output.stdout + output.stderr).decode().replace("\n", "").isprintable()

# SPDX-License-Identifier: GPL-2.0
"""reelfs check names what was planted, and nothing else."""

import json
from dataclasses import replace

import pytest
from calling import as_json, cat, contents, ls, put, reelfs, run, stored
from tapegen import ECMA13, MARK, RSTS, Bad, File, cards, image, lines, locate, patch

FIXED = File("FIXED", cards(30), "F", blocklen=800)
VARIABLE = File("VARIABLE", lines(100), blocklen=512)
SEGMENTED = File("SEGMENTED", [b"x" * 900, b"y"], "S", blocklen=256)


def check(*tapes, status=0):
    return as_json("check", *stored(*tapes), status=status)


def volume(file=FIXED, options={}, **changes):
    return ECMA13.volume([replace(file, **changes)], **options)


def edited(tape, index, edit):
    return tape[:index] + edit(tape[index]) + tape[index + 1:]


def in_second_block(file, edit):
    tape = ECMA13.volume([file, FIXED])
    return edited(tape, locate(tape, 0).data[1], edit)


@pytest.mark.parametrize("files, level", [
    ([FIXED], 1), ([FIXED, FIXED], 2), ([FIXED, VARIABLE], 3), ([SEGMENTED, VARIABLE], 4),
])
@pytest.mark.parametrize("cuts", [[], [(0, 0)], [(0, 1), (0, 2)]])
def test_the_lowest_level(files, level, cuts):
    images = stored(*ECMA13.volume_set(files, cuts))
    report = as_json("check", *images)
    assert len(report.pop("volumes")) == len(images)
    assert report == {"conforms": True, "level": level, "losses": [], "cut_short": [],
                      "departures": [], "complete": True, "cause": None}
    assert f"level {level}".encode() in reelfs("check", *images).stdout


HARMLESS = [
    ("8.3.1.4", 1, 1, volume(options={"vol1": {"volume_id": "lower"}})),
    ("8.3.1.1", 1, 1, volume(options={"vol1": {(60, 61): "XX"}})),
    ("8.3.1.8", 1, 1, volume(options={"vol1": {"label_version": ""}})),
    ("8.2", 1, 2, volume(name=" INDENTED")),
    ("8.5.1.4", 1, 2, volume(name="lower")),
    ("8.5.1.8", 1, 2, volume(hdr1={"generation": 0})),
    ("8.5.1.9", 1, 2, volume(hdr1={"generation_version": ""})),
    ("8.5.1.10", 1, 2, volume(hdr1={"created": " 85400"})),
    ("8.5.1.13", 1, 2, volume(hdr1={"block_count": 3})),
    ("8.5.2.4", 1, 3, volume(recfm="U")),
    ("8.5", 1, 2, volume(hdr2=None)),
    ("6.2.2", 1, 2, volume(options={"volume_labels": ["UVL2"]})),
    ("6.3.2.4", 3, 1, volume(headers=["HDR3"])),
    ("6.4", 1, 2, volume(options={"boot": bytes(512)})),
    ("6.4", 4, 1, volume()[:-1] + [b"older data", MARK, MARK]),
    ("6.5.2", 1, 2, volume(options={"first_sequence": 78})),
    ("6.5.2", 4, 1, ECMA13.volume([FIXED, replace(FIXED, hdr1={"set_id": "OTHER"})])),
    ("8.8.1", 3, 1, volume(eof1={"expires": "000000"})),
    ("8.8.2", 3, 2, volume(eof2={"block_length": 1})),
    ("7.1.2", 2, 1, volume(hdr2={"block_length": 400})),
    ("7.2.2", 2, 2, in_second_block(FIXED, lambda block: [block[:-7]])),
    ("7.2.3", 2, 1, volume(VARIABLE, reclen=10)),
    ("7.2.4", 2, 1, volume(SEGMENTED, reclen=100)),
]


@pytest.mark.parametrize("clause, tape_file, block, tape", HARMLESS,
                         ids=[case[0] for case in HARMLESS])
def test_a_harmless_departure(clause, tape_file, block, tape):
    report = check(tape)
    assert [(found["clause"], found["tape_file"], found["block"])
            for found in report["departures"]] == [(clause, tape_file, block)]
    assert not report["conforms"] and not report["losses"]


def test_a_cumulative_block_count_is_harmless():
    report = check(*RSTS.volume_set([VARIABLE], [(0, 2)]))
    assert (2, "8.8.1.2") in [(found["volume"], found["clause"]) for found in report["departures"]]


@pytest.mark.parametrize("file, edit, clause, block", [
    (FIXED, lambda block: [Bad()], None, 2),
    (FIXED, lambda block: [], "8.8.1.2", None),
    (FIXED, lambda block: [block, block], "8.8.1.2", None),
    (VARIABLE, lambda block: [patch(block, 0, b"X")], "7.2.3", 2),
    (SEGMENTED, lambda block: [patch(block, 0, b"0")], "7.2.4", 2),
])
def test_a_loss(file, edit, clause, block):
    losses = check(in_second_block(file, edit), status=1)["losses"]
    assert {found["name"] for found in losses} == {file.name}
    assert losses[0]["clause"] == clause and block in (None, losses[0]["block"])


def test_every_bad_block_is_listed():
    tape = volume(VARIABLE)
    data = locate(tape, 0).data
    tape[data[1]] = tape[data[4]] = Bad()
    assert [found["block"] for found in check(tape, status=1)["losses"]] == [2, 5]


def test_a_missing_volume_is_a_loss():
    first, second = ECMA13.volume_set([VARIABLE], [(0, 2)])
    for reel in (first, second):
        assert [found["clause"] for found in check(reel, status=1)["losses"]] == ["6.5.1"]


def test_repair_after_a_crash():
    reelfs("create", "-o", "t.tap", "--blocklen=2048", put("A", b"first"), put("B", bytes(50000)))
    put("t.tap", contents()["t.tap"][:30000])
    assert as_json("check", "t.tap", status=1)["losses"][0]["name"] == "B"
    report = as_json("check", "--repair", "t.tap")
    assert [found["name"] for found in report["cut_short"]] == ["B"] and report["conforms"]
    assert "cut short" in reelfs("check", "t.tap", status=1).stdout.decode()
    assert [file["status"] for file in ls("t.tap", status=1)] == ["ok", "truncated"]
    assert cat("A", "t.tap") == b"first" and 20000 < len(cat("B", "t.tap", status=1)) < 30000


@pytest.mark.parametrize("later", ["second", "cut second", "nothing", "empty second", "third"])
def test_repair_leaves_a_cut_copy_of_an_earlier_volume_as_it_is(later):
    first, second, third = ECMA13.volume_set([FIXED, VARIABLE], [(1, 2), (1, 4)])
    others = {"second": image(second), "cut": image(second)[:120], "nothing": b"",
              "empty": image(second[:1] + [MARK, MARK]), "third": image(third)}
    others = {f"{name}.tap": others[name] for name in later.split()}
    for length in (len(first) - 3, *range(2, locate(first, 1).trailers.start + 1)):
        images = {"a.tap": image(first[:length]), **others}
        result = reelfs("check", "--repair", *(put(*each) for each in images.items()), status=1)
        assert contents() == images
    assert "a.tap is not repaired, since" in result.errors


def test_repair_of_each_tape_leaves_a_cut_copy_that_is_joined_to_nothing():
    first, second = ECMA13.volume_set([FIXED, VARIABLE], [(1, 2)])
    for length in range(2, locate(first, 1).trailers.start + 1):
        images = {"a.tap": image(first[:length]), "b.tap": image(second)}
        paths = [put(*each) for each in images.items()]
        result = reelfs("check", "--repair", "--each", "--json", *paths, status=1)
        assert contents() == images
        assert "a.tap is not repaired, since b.tap may go on" in result.errors
        assert json.loads(result.stdout)["tapes"][0]["exit_status"] == 1


def test_repair_blames_no_sound_volume_for_one_that_is_missing():
    first, _, third = ECMA13.volume_set([FIXED, VARIABLE], [(1, 2), (1, 4)])
    errors = reelfs("check", "--repair", *stored(first, third), status=1).errors
    assert "is not the next volume" in errors and "not repaired" not in errors


def test_a_spare_that_was_never_used_does_not_hinder_a_repair():
    put("a.tap", image(volume()[:locate(volume(), 0).data.stop]))
    run("mkfs.reelfs", "spare.tap")
    errors = reelfs("check", "--repair", "a.tap", "spare.tap", status=1).errors
    assert "spare.tap is not the next volume" in errors
    assert as_json("check", "a.tap", status=1)["cut_short"][0]["name"] == "FIXED"


def test_repair_leaves_a_sound_volume_as_it_is():
    tape = image(volume() + [b"old data", MARK])
    reelfs("check", "--repair", put("t.tap", tape))
    assert contents() == {"t.tap": tape}

# SPDX-License-Identifier: GPL-2.0
"""A command that misses a file fails; a tape that is only untidy does not make it fail."""

from dataclasses import replace

import pytest
from calling import as_json, contents, ls, put, reelfs
from tapegen import ECMA13, IBM, MARK, RT11, File, image, lines, locate, noise

FILES = [File(name, lines(30, name), blocklen=400) for name in "ABC"]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
TAPE = ECMA13.volume(FILES)
END_MARKER = b"\xff" * 4


def spliced(start, stop, replacement=(), tape=TAPE):
    return image(tape[:start] + list(replacement) + tape[stop:])


def extracted(data, *options, status):
    errors = reelfs("extract", "-C", "out", *options, put("t.tap", data), status=status).errors
    found = contents("out")
    return {name: found[name] for name in found if not name.endswith(".partial")}, errors


SECOND = locate(TAPE, 1)
HIDDEN = {
    "extra-mark": spliced(SECOND.headers.start, SECOND.headers.start, [MARK]),
    "extra-marks": spliced(SECOND.headers.start, SECOND.headers.start, [MARK] * 5),
    "dropped-header": spliced(SECOND.headers.start, SECOND.headers.stop),
    "dropped-header-and-mark": spliced(SECOND.headers.start, SECOND.data.start),
    "end-marker": (image(TAPE[:SECOND.headers.start]) + END_MARKER
                   + image(TAPE[SECOND.headers.start:])),
    "end-marker-in-data": image(TAPE[:SECOND.data[1]]) + END_MARKER + image(TAPE[SECOND.data[1]:]),
    "end-marker-over-a-length": (image(TAPE[:SECOND.headers.start]) + END_MARKER
                                 + image(TAPE[SECOND.headers.start:])[4:]),
}


@pytest.mark.parametrize("fault", HIDDEN)
def test_files_that_damage_hides_are_missed_aloud_and_can_be_salvaged(fault):
    found, _ = extracted(HIDDEN[fault], status=1)
    assert found["A"] == WHOLE["A"] and found.items() <= WHOLE.items()
    assert as_json("check", "t.tap", status=1)["losses"]
    assert [file["name"] for file in ls("--errors=salvage", "t.tap", status=(0, 1))] == list(WHOLE)
    assert reelfs("cat", "--errors=salvage", "-f", "C", "t.tap", status=(0, 1)).stdout == WHOLE["C"]


def test_salvage_is_advised_only_where_it_is_off():
    put("t.tap", HIDDEN["end-marker"])
    follows = f"{len(image(TAPE[SECOND.headers.start:]))} bytes follow an end-of-medium marker"
    stopped, salvaged = (reelfs("ls", f"--errors={rule}", "t.tap", status=1).errors
                         for rule in ("stop", "salvage"))
    assert follows in stopped and "salvage" in stopped
    assert follows in salvaged and "salvage" not in salvaged


@pytest.mark.parametrize("last, missing", [(3, "file 2 of"), (4, "files 2 and 3 of"),
                                           (9, "files 2 to 8 of")])
def test_a_gap_in_the_sequence_numbers(last, missing):
    tape = ECMA13.volume([FILES[0], replace(FILES[2], hdr1={"sequence": last})])
    found, errors = extracted(image(tape), status=1)
    assert sorted(found) == ["A", "C"] and missing in errors


def numbered(*numbers):
    return ECMA13.volume([replace(file, hdr1={"sequence": number})
                          for file, number in zip(FILES, numbers)])


CARELESS = {
    "all-zero": image(numbered(0, 0, 0)), "all-one": image(numbered(1, 1, 1)),
    "blank": image(numbered("", "", "")), "from-78": image(numbered(78, 79, 80)),
    "wrapping": image(numbered(9999, 0, 1)), "restarting": image(numbered(1, 2, 1)),
    "one-closing-mark": image(TAPE[:-1]) + END_MARKER,
    "many-closing-marks": image(TAPE + [MARK] * 40),
    "old-data": image(TAPE + [noise(300), MARK, MARK]),
    "old-tail": image(TAPE + ECMA13.volume([File("OLD", lines(200))], first_sequence=4)[5:]),
    "report-after-marker": image(TAPE) + END_MARKER + b"Read without errors.\n",
}


@pytest.mark.parametrize("habit", CARELESS)
def test_a_careless_writer_is_no_loss(habit):
    assert extracted(CARELESS[habit], status=0)[0] == WHOLE
    assert not as_json("check", "t.tap")["losses"]


@pytest.mark.parametrize("dialect", [ECMA13, IBM, RT11], ids=lambda dialect: dialect.name)
def test_what_follows_the_end_of_a_reinitialised_tape_is_noted(dialect):
    old = dialect.volume([File(name, [noise(512)] * 3, "U", 512) for name in ("A.X", "B.X")])
    rest = old[locate(old, 0).data[1]:]
    put("t.tap", image(dialect.initialised() + rest))
    size = sum(len(block) for block in rest if block is not MARK)
    for command in ("ls", "check"):
        errors = reelfs(command, "t.tap").errors
        assert f"{size} bytes" in errors and "--errors salvage" in errors
    assert [(file["name"], file["status"], file["older"])
            for file in ls("--errors=salvage", "t.tap", status=1)] == [
        ("A.X", "damaged", 1), ("B.X", "ok", 1)]


def own_image():
    reelfs("create", "-o", "own.tap", put("A", b"first"), put("B", b"second"))
    data = contents()["own.tap"]
    return data, data.rindex(b"HDR1") - 4


@pytest.mark.parametrize("kept", [-4, 0, 2, 40], ids=["in-trailer", "after-trailer", "in-length",
                                                      "in-HDR1"])
def test_a_cut_between_files_stays_a_loss_after_a_repair(kept):
    data, second = own_image()
    assert extracted(data[:second + kept], status=1)[0] == {"A": b"first"}
    reelfs("check", "--repair", "t.tap", status=(0, 1))
    assert [(file["name"], file["status"]) for file in ls("t.tap", status=1)] == [
        ("A", "ok"), ("LOST-FILES", "truncated")]


def test_a_repair_does_not_hide_data_behind_a_broken_frame():
    data, second = own_image()
    first = data.index(b"0009first") - 4
    broken = data[:first] + b"\0\1" + data[first + 2:second + 40]
    assert "reelfs copy" in reelfs("check", "--repair", put("t.tap", broken), status=1).errors
    assert contents()["t.tap"] == broken


def test_check_reports_a_lost_mark_between_files():
    put("t.tap", spliced(SECOND.headers.start - 1, SECOND.headers.start))
    assert ["mark" in found["message"] for found in as_json("check", "t.tap")["departures"]] == [
        True]

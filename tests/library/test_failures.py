# SPDX-License-Identifier: GPL-2.0
"""A failed entry, a dead handle, wrong calls and findings. No loss ends in success."""

import gzip
import subprocess
from pathlib import Path

import pytest
from archivegen import Library, Member, iebcopy, on_tape, xmit
from handle import FAILED, FATAL, FILE, HARMLESS, LOSS, link
from tapegen import ECMA13, IBM, Bad, File, cards, image, lines, locate, noise, write_image
from tapegen.faults import single_faults

from rig import builds

FIRST, SECOND = File("FIRST", cards(50), "F", 800), File("SECOND", lines(9))
SOUND = ECMA13.volume([FIRST, SECOND])
BAD_BLOCK = locate(SOUND, 0).data[2]
DAMAGED = [Bad(block) if index == BAD_BLOCK else block for index, block in enumerate(SOUND)]


def stored(blocks):
    return write_image("tape.tap", blocks)


def test_an_entry_fails_and_the_handle_goes_on(tape):
    assert tape.open(stored(DAMAGED))("next_entry") == 1
    assert tape.records() == (FIRST.records[:20], FAILED) and tape("next_record") == FAILED
    assert tape.read() == (b"".join(FIRST.records[:20]), FAILED)
    cause, text = tape.error()
    assert cause == "flagged" and text.startswith("FIRST: block 3: ")
    assert (text,) in tape.events["report"] and tape.entry().status == "damaged"
    assert tape("next_entry") == 1 and tape.records() == (SECOND.records, 0)
    assert (tape("next_entry"), tape.cause()) == (FAILED, "flagged")
    assert (tape("close"), tape.cause()) == (FAILED, "flagged")
    assert [entry.name for entry in tape.open(stored(SOUND)).walk()] == ["FIRST", "SECOND"]
    assert (tape.end, tape("close")) == (0, 0)


def test_salvage_gives_the_rest_and_still_fails(tape):
    assert tape.open(stored(DAMAGED), errors="salvage")("next_entry") == 1
    left = FIRST.records[:20] + FIRST.records[30:]
    assert (tape.records(), tape.read()) == ((left, FAILED), (b"".join(left), FAILED))


def test_a_later_wrong_call_does_not_hide_why_the_walk_failed(tape):
    assert tape.open(stored(DAMAGED))("next_entry") == 1 and tape.read()[1] == FAILED
    damage = tape.error()
    assert (tape("select", "A"), tape.cause()) == (FAILED, "wrong-call")
    assert (len(list(tape.walk())), tape.end, tape.error()) == (1, FAILED, damage)
    assert (tape("select", "A"), tape("close"), tape.error()) == (FAILED, FAILED, damage)


def test_a_member_fails_and_the_next_is_read(tape):
    members = [Member(name, cards(100, seed, "ibm037")) for seed, name in enumerate("ABC")]
    blocks = IBM.volume([on_tape("LIB", iebcopy(Library(members)))])
    data = locate(blocks, 0).data
    blocks[data[len(data) // 2 + 1]] = Bad()
    tape.open(stored(blocks), unpack=True, errors="salvage")
    assert [(tape.records()[1], entry.status) for entry in tape.walk() if entry.kind == FILE] == [
        (0, "ok"), (FAILED, "damaged"), (0, "ok")]
    assert (tape.end, tape("close")) == (FAILED, FAILED)


def assert_dead(tape, cause):
    for call in [("next_entry",), ("find", "FIRST"), ("find_position", 1), ("select", "A"),
                 ("volume_attributes", 1), ("open", "tape.tap"), ("check", "tape.tap"),
                 ("set_option", "unpack")]:
        assert (tape(*call), tape.cause()) == (FATAL, cause), call


def test_a_cancelled_handle_is_dead_until_it_is_closed(tape):
    assert tape.open(stored(SOUND))("next_entry") == 1
    tape("cancel")
    for call in [("read", 0, 1), ("next_record",), ("size",), ("view",), ("attributes",)]:
        assert tape(*call) == FATAL
    assert_dead(tape, "cancelled")
    assert (tape("close"), tape.cause()) == (FAILED, "cancelled")
    assert tape.open("tape.tap")("next_entry") == 1


def test_cancelling_is_not_lost_before_an_open_or_a_close(tape):
    stored(SOUND)
    tape("cancel")
    assert_dead(tape, "cancelled")
    tape("close")
    tape.open("tape.tap")("cancel")
    assert (tape("close"), tape.cause()) == (FAILED, "cancelled")


def test_a_handle_is_dead_when_its_image_cannot_be_read_on(tape):
    source = stored(ECMA13.volume([File(name, [noise(2000)] * 300) for name in "ABC"]))
    assert tape.open(source, sizes="lazy")("next_entry") == 1
    Path(source).write_bytes(b"")
    list(tape.walk())
    assert tape.end == FATAL
    assert_dead(tape, tape.cause())
    assert tape("close") == FAILED


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["bare", "compressed"])
def test_lack_of_memory_never_ends_in_wrong_records_and_closing_mends_it(tmp_path, pack):
    deck = cards(30, 0, "ibm037")
    library = Library([Member("A", deck)])
    Path("tape.tap").write_bytes(pack(image(IBM.volume([
        on_tape("LIB", iebcopy(library)), on_tape("XMI", xmit(library)),
        File("SPAN", deck, "VBS", 100)]))))
    rounds = subprocess.check_output([link("starved.c", tmp_path / "starved", builds.library()),
                                      "tape.tap"], text=True, timeout=120).splitlines()
    whole = f"0 {3 * sum(b''.join(deck))} "
    assert set(rounds[1::2]) == {whole + "again"}
    assert {line for line in rounds[::2] if not line.startswith("-")} == {whole}
    assert {line.split()[2] for line in rounds if line.startswith(f"{FATAL} ")} >= {"no-memory"}


def test_wrong_calls_fail_and_spoil_nothing(tape):
    def assert_wrong(*calls):
        for call in calls:
            assert (tape(*call), tape.cause()) == (FAILED, "wrong-call"), call

    source = stored(SOUND)
    assert_wrong(["next_entry"], ["find", "A"], ["find_position", 1], ["select", "A"], ["open"],
                 ["check"], ["volume_attributes", 1], ["set_option", "colour", "red"],
                 ["set_option", "view", "pretty"], ["set_option", "view"], ["set_option", "append"],
                 ["set_option", "unpack", "no"], ["set_option", "reclen", "many"])
    assert (tape("close"), tape("volume_count")) == (0, 0)
    assert tape.open(source)("next_entry") == 1
    assert_wrong(["open", source], ["check", source], ["set_option", "unpack"], ["select", "A"],
                 ["volume_attributes", 0], ["volume_attributes", 2], ["read", 0, 0],
                 ["read", 2**63, 1])
    assert tape.records() == (FIRST.records, 0)
    assert (len(list(tape.walk())), tape.end, tape("close")) == (1, 0, 0)


def test_a_refused_option_leaves_the_earlier_one(tape):
    Path("deck").write_bytes(b"".join(FIRST.records))
    assert (tape("set_option", "container", "flat"), tape("set_option", "container", "x")) == (
        0, FAILED)
    assert tape.open("deck", reclen=80)("find") == 0 and tape.records() == (FIRST.records, 0)


@pytest.mark.parametrize("content, cause", [
    (None, "cannot-open"), (noise(3000), "unknown-container"), ([b"no label" * 20], "unlabelled")],
    ids=["absent", "noise", "unlabelled"])
def test_a_source_that_is_refused_leaves_the_handle_closed(tape, content, cause):
    if content:
        Path("tape.tap").write_bytes(content) if isinstance(content, bytes) else stored(content)
    assert (tape("open", "tape.tap"), tape.cause()) == (FAILED, cause)
    assert tape.error()[1].startswith("tape.tap")
    assert tape.open(stored(SOUND))("next_entry") == 1


def test_findings(tape):
    assert tape.check(stored(SOUND)) == ([], 0)
    (finding,), result = tape.check(stored(DAMAGED))
    assert finding == (LOSS, "flagged", "", finding.text, "FIRST", 1, 1, 2, 3) and finding.text
    assert (result, tape.cause()) == (FAILED, "flagged") and finding.text in tape.error()[1]
    (finding,), result = tape.check(stored(ECMA13.volume([File("lower", lines(9))])))
    assert (finding.severity, result) == (HARMLESS, 0) and finding.clause


@pytest.mark.parametrize("errors", ["stop", "salvage"])
@pytest.mark.parametrize("dialect, files, expected", [
    (ECMA13, [File("A", lines(9), "S", 100), File("B", cards(4), "F", 160)],
     {"A": lines(9), "B": cards(4)}),
    (IBM, [on_tape("LIB", iebcopy(Library([Member("A", cards(25))]))),
           on_tape("XMI", xmit(Library([Member("B", cards(15))])))],
     {"LIB/A": cards(25), "XMI/B": cards(15)}),
], ids=["files", "members"])
def test_after_any_single_fault_success_means_all_records(tape, dialect, files, expected, errors):
    assert tape("set_option", "unpack") == tape("set_option", "errors", errors) == 0
    failures = 0
    for fault in single_faults(dialect.volume(files), "simh", lambda bits: bits[:1]):
        Path("tape.tap").write_bytes(fault.image)
        if tape("open", "tape.tap"):
            continue
        found = {entry.name: tape.records() for entry in tape.walk() if entry.kind == FILE}
        assert tape("close") == (tape.end and FAILED), fault
        failures += bool(tape.end)
        reports = tape.events.pop("report", [])
        for name, (records, result) in found.items():
            assert result or records == expected.get(name, records), fault
        # Salvage takes the user's word that an image which stops between files is complete.
        if not tape.end and not (errors == "salvage" and "nothing shows" in str(reports)):
            assert found == {name: (records, 0) for name, records in expected.items()}, fault
    assert failures > 100

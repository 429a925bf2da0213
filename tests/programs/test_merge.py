# SPDX-License-Identifier: GPL-2.0
"""reelfs merge and compare, and the log of copy and merge."""

import hashlib
import itertools
import json
import os
import pty
import random
import zipfile
from pathlib import Path

import pytest
from calling import as_json, contents, put, reelfs, stored
from driving import node  # noqa: F401
from tapegen import (ECMA13, ENSTORE, IBM, MARK, Bad, File, image, locate, noise, patch,
                     read_image, write_image)

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811


def blocks(name, count):
    return [noise(100, f"{name}{number}") for number in range(count)]


def reel(seed="", volume_id="REEL01", dialect=ECMA13):
    files = {"A": blocks(f"A{seed}", 30), "ZERO": [bytes(100)] * 300, "B": blocks(f"B{seed}", 30),
             "MIXED": [bytes(100)] * 50 + blocks("M", 5) + [b"\1" * 100] * 50 + [b"\2" * 100] * 50}
    return dialect.volume([File(name, data, "U", 100) for name, data in files.items()], volume_id)


TAPE = reel()
A, ZERO, B, MIXED = (locate(TAPE, number).data for number in range(4))
BARE = blocks("bare", 60) + [MARK] + blocks("more", 60) + [MARK, MARK]


def changed(entry):
    return MARK if entry is MARK else patch(entry, 40, bytes([entry[40] ^ 0x10]))


# What each makes of three objects
FAULTS = {
    "flag": lambda a, b, c: [Bad(b"?"), b, c],
    "lose three": lambda a, b, c: [Bad()],
    "noise": lambda a, b, c: [Bad(b"??"), a, b, c],
    "drop": lambda a, b, c: [b, c],
    "repeat": lambda a, b, c: [a, a, b, c],
    "change": lambda a, b, c: [changed(a), b, c],
}


def spoilt(faults, tape=TAPE):
    tape = list(tape)
    for place in sorted(faults, reverse=True):
        tape[place:place + 3] = FAULTS[faults[place]](*tape[place:place + 3])
    return tape


def merge(*reads, options=(), status=0):
    """The result, and the summary."""
    result = reelfs("merge", "-f", "-o", "out.tap", *options, *stored(*reads), status=status)
    return read_image("out.tap"), result.stdout.decode()


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def passes():
    log = json.loads(Path("log.json").read_text())
    assert (log["format"], log["version"]) == ("reelfs-log", 1)
    return log["passes"]


def random_reads(chance, tape, runs=()):
    """Nothing tells one place in a run from another, so each run has at most two faults."""
    places = chance.sample(range(0, len(tape) - 3, 4), 18)
    for run in runs:
        for place in [place for place in places if run[0] - 3 <= place <= run[-1]][2:]:
            places.remove(place)
    reads = [spoilt({place: chance.choice(list(FAULTS)) for place in places[number::3]}, tape)
             for number in range(3)]
    # A spare closing mark is one more fault, so no other may be in the last trailer.
    if chance.random() < 0.3 and max(places) < len(tape) - 8:
        reads[0] += [MARK]
    return reads


SEEDS = range(int(os.environ.get("REELFS_MERGE_SEEDS", 40)))


@pytest.mark.parametrize("tape, runs", [
    (TAPE, [ZERO, MIXED]), (reel(dialect=IBM), [ZERO, MIXED]), (BARE, []),
    (ECMA13.volume([File(f"F{n}", blocks(n, n % 4), "U", 100) for n in range(20)]), []),
], ids=["runs", "ibm", "unlabelled", "small files"])
def test_three_reads_with_faults_in_different_places_give_the_original(tape, runs):
    for seed in SEEDS:
        assert merge(*random_reads(random.Random(seed), tape, runs), status=(0, 1))[0] == tape, seed


def test_with_faults_anywhere_order_decides_nothing_and_success_means_whole():
    for seed in SEEDS[:len(SEEDS) // 2]:
        chance = random.Random(seed)
        places = chance.sample(range(0, len(TAPE) - 3, 3), 30)
        # Two reads that are wrong alike would outvote the third.
        paths = stored(*(spoilt({place: chance.choice(["flag", "lose three", kind])
                                 for place in chance.sample(places, 10)})
                         for kind in ("drop", "repeat", "change")))
        results = set()
        for order in itertools.permutations(paths):
            status = reelfs("merge", "-f", "-o", "out.tap", *order, status=(0, 1)).returncode
            results.add((status, Path("out.tap").read_bytes()))
        (status, result), = results
        assert status or result == image(TAPE), seed


@pytest.mark.parametrize("fault", [name for name in FAULTS if name != "change"])
def test_labels_and_counts_settle_between_two_reads(fault):
    for place in [*range(1, A[2]), *range(A[-2], ZERO[2]), ZERO[150], ZERO[-1], MIXED[70]]:
        assert merge(spoilt({place: fault}), TAPE)[0] == TAPE, place


def test_the_count_outweighs_two_reads_that_drop_from_one_run():
    assert merge(spoilt({ZERO[5]: "drop"}), spoilt({ZERO[200]: "drop"}), TAPE)[0] == TAPE


def test_the_count_drops_a_repeat_where_flags_cost_the_other_reads_their_votes():
    assert merge(spoilt({ZERO[50]: "repeat"}), spoilt({ZERO[20]: "flag"}),
                 spoilt({ZERO[90]: "noise"}))[0] == TAPE


def test_a_stray_mark_in_a_run_is_outvoted_by_reads_with_flags_elsewhere():
    assert merge(TAPE[:ZERO[9]] + [MARK] + TAPE[ZERO[9]:], spoilt({ZERO[120]: "flag"}),
                 spoilt({ZERO[200]: "flag"}))[0] == TAPE


def test_blocks_of_a_run_that_are_spoilt_alike_are_not_paired():
    other = [entry[:-7] if place == ZERO[80] else entry for place, entry in enumerate(TAPE)]
    first = spoilt({ZERO[60]: "change"}, other)
    assert merge(first, spoilt({ZERO[90]: "change"})[:ZERO[280]] + [other[ZERO[80]]]
                 + TAPE[ZERO[281]:], TAPE)[0] == TAPE


def test_noise_does_not_confirm_a_repeat():
    result, _ = merge(spoilt({9: "repeat"}, BARE), spoilt({10: "noise"}, BARE), BARE, status=1)
    assert isinstance(result[10], Bad) and result[:10] + result[11:] == BARE


@pytest.mark.parametrize("start, stop", [(99, 101), (97, 101), (98, 104), (100, 103), (60, 101)])
def test_a_block_that_every_read_has_lost_is_not_taken_for_one_of_the_run_around_it(start, stop):
    tape = ECMA13.volume([File("RUN", [bytes(100)] * 96 + [b"x"] + [bytes(100)] * 99, "U", 100)])
    assert tape[100] == b"x"
    reads = spoilt({100: "flag"}, tape), tape[:start] + [Bad()] + tape[stop:]
    result, _ = merge(*reads, status=1)
    assert isinstance(result[100], Bad)
    assert merge(*reads, tape)[0] == merge(reads[1], tape)[0] == tape


def test_flags_far_apart_in_a_run_are_filled_from_reads_that_drop_and_repeat():
    reads = [spoilt({ZERO[first]: "flag", ZERO[first + 40]: fault, ZERO[first + 200]: "flag"})
             for first, fault in ((10, "drop"), (40, "repeat"), (70, "change"))]
    assert merge(*reads)[0] == TAPE


def test_a_long_run_with_many_faults():
    tape = ECMA13.volume([File("ZERO", [bytes(100)] * 20_000, "U", 100)])
    reads = [spoilt(dict.fromkeys(range(first, 19_000, 400), fault), tape)
             for first, fault in ((100, "change"), (200, "lose three"), (300, "drop"))]
    assert merge(*reads)[0] == tape


def runs_of(text):
    """Each word is a letter and a count, or a question mark for a flag."""
    return [Bad(b"?") if run == "?" else run[0].encode() * 20
            for run in text.split() for _ in range(int(run[1:] or 1))]


def bare(text):
    return runs_of(f"a {text} b") + [MARK, MARK]


def counted(text, count):
    tape = ECMA13.volume([File("RUNS", [b"-"], "U", 20, eof1={"block_count": count})])
    data = locate(tape, 0).data
    return tape[:data.start] + runs_of(text) + tape[data.stop:]


@pytest.mark.parametrize("reads", [
    ("z97", "z98", "z100"), ("z98", "z98", "z99", "z100", "z101"),
    ("z101", "z30 ? z69"), ("z101", "z30 ? z69", "z70 ? z29"),
    ("z100", "z30 ? z70", "z70 ? z30"), ("z99", "z30 ? z69"),
    ("p q " * 20 + "q " + "p q " * 20, "p q " * 30 + "p " + "p q " * 9, "p q " * 40),
    ("c d", "c ? d"), ("c d", "c ? d", "c ? d"),
], ids=range(9))
def test_without_a_count_a_length_that_no_majority_has_is_flagged(reads):
    result, _ = merge(*map(bare, reads), status=1)
    assert any(isinstance(entry, Bad) for entry in result)


@pytest.mark.parametrize("reads, right", [
    (("z100", "z97", "z100"), "z100"), (("z100", "z30 ? z69"), "z100"),
    (("y50 z51", "y20 ? y29 z50", "y50 z50"), "y50 z50"), (("c d", "c ? d", "c d"), "c d"),
], ids=range(4))
def test_without_a_count_a_majority_decides_a_length(reads, right):
    assert merge(*map(bare, reads))[0] == bare(right)


def test_a_count_decides_among_three_lengths():
    result, summary = merge(*(counted(f"z{length}", 100) for length in (97, 98, 102)))
    assert result == counted("z100", 100) and "Left out as noise or repeats: 2\n" in summary


@pytest.mark.parametrize("right, reads", [
    ("z60 k z60", ("z32 ? z28 k z61", "z28 ? z29 k z43 ? z16", "z59 k z59")),
    ("z60 k z60", ("z24 ? z33 k z60", "z60 k z59 x", "z60 k z27 y z33")),
    ("z40 k z40 k z40", ("z80 k z41", "z40 k z40 k z26 x z13", "z40 k z41 k z40")),
    ("x30 y30 z30", ("x16 ? x13 y10 k y19 z30", "x29 y31 z30", "x30 y30 z15 ? z14")),
    ("z120 b", ("z108 ? z10 b", "z119 b", "z119 x b")),
], ids=range(5))
def test_a_count_is_not_met_with_the_wrong_blocks(right, reads):
    count = len(runs_of(right))
    paths = stored(*(counted(read, count) for read in reads))
    status = reelfs("merge", "-o", "out.tap", *paths, status=(0, 1)).returncode
    assert status or read_image("out.tap") == counted(right, count)


def test_a_repeat_in_a_short_read_does_not_make_up_for_a_block_beyond_it():
    merge(counted("a b b c d", 7)[:-5], counted("a b c d e g", 7), status=1)


def test_a_read_in_an_archive_does_not_confirm_itself():
    with zipfile.ZipFile("kit.zip", "w") as kit:
        kit.writestr("one.tap", image(TAPE))
        kit.writestr("two.tap", image(TAPE))
    reelfs("merge", "-o", "out.tap", "kit.zip/one.tap", "kit.zip/two.tap")
    assert "named twice" in reelfs("merge", "-o", "again.tap", "kit.zip/one.tap",
                                   "./kit.zip/one.tap", status=1).errors


def test_neighbours_dropped_by_two_reads():
    assert merge(spoilt({5: "drop"}, BARE), spoilt({6: "drop"}, BARE),
                 spoilt({90: "lose three"}, BARE))[0] == BARE


def test_a_tie_is_flagged():
    result, summary = merge(TAPE, spoilt({B[4]: "change"}), status=1)
    assert isinstance(result[B[4]], Bad) and result[:B[4]] + result[B[5]:] == spoilt({B[4]: "drop"})
    assert "B, 30 blocks: 29 confirmed by two reads or more, 1 disputed\n" in summary
    assert isinstance(merge(BARE, spoilt({9: "repeat"}, BARE), status=1)[0][10], Bad)


def test_what_every_read_has_dropped_is_no_success():
    reads = [spoilt({A[3]: "drop", A[9]: "repeat"}), *[spoilt({A[3]: "drop"})] * 2]
    result, summary = merge(*reads, status=1)
    assert result == reads[1] and "not every file is whole" in summary


def test_reads_that_all_stop_between_files_are_no_success():
    assert "may be missing" in merge(*[TAPE[:locate(TAPE, 2).headers.start]] * 2, status=1)[1]


def test_each_reel_of_a_set_is_whole_by_itself():
    for tape in ECMA13.volume_set([File("A", blocks("A", 30), "U", 100)], [(0, 10)], ["R1", "R2"]):
        assert merge(tape, spoilt({6: "drop"}, tape))[0] == tape


def with_checksum(kind):
    if kind == "own":
        reelfs("create", "--blocklen", 800, "-o", "own.tap", put("data", noise(16_000)))
        return read_image("own.tap")
    return ENSTORE.volume([File("DATA", [noise(16_384)], "U", 1024)])


@pytest.mark.parametrize("kind", ["own", "enstore"])
def test_a_checksum_decides_even_against_the_majority(kind):
    tape = with_checksum(kind)
    data = locate(tape, 0).data
    first, second = spoilt({data[2]: "change"}, tape), spoilt({data[9]: "change"}, tape)
    assert merge(first, second)[0] == tape
    assert merge(first, first, second)[0] == tape
    assert "checksum" in merge(first, first, status=1)[1]


@pytest.mark.parametrize("other", [reel("other"), reel(volume_id="REEL02"), BARE],
                         ids=["data", "labels", "both"])
def test_different_tapes_are_refused(other):
    paths = stored(TAPE, TAPE, other)
    assert "different tapes" in reelfs("merge", "-o", "out.tap", *paths, status=1).errors
    assert len(contents()) == 3
    assert not as_json("compare", *paths[1:], status=1)["same_tape"]


@pytest.mark.parametrize("arguments, cause", [
    ("merge -f -o ./reel1.tap reel1.tap reel2.tap", "would replace the read"),
    ("merge -o out.tap reel1.tap ./reel1.tap", "named twice"),
    ("merge -f -o out.tap --log reel2.tap reel1.tap reel2.tap", "is a source too"),
    ("merge -o out.tap --log ./out.tap reel1.tap reel2.tap", "is the target too"),
    ("merge -o reel2.tap reel1.tap", "--force"),
    ("copy --log reel2.tap reel1.tap out.tap", "--force"),
    ("copy --resume --log reel2.tap reel1.tap out.tap", "is no log"),
])
def test_no_input_is_changed(arguments, cause):
    stored(TAPE, TAPE)
    before = contents()
    assert cause in reelfs(*arguments.split(), status=1).errors and contents() == before


def test_the_map():
    ours, theirs = pty.openpty()
    paths = stored(spoilt({ZERO[0]: "change", B[9]: "flag"}), spoilt({B[9]: "flag"})[:MIXED[52]])
    reelfs("merge", "-o", "out.tap", *paths, status=1, stdout=theirs,
           env=os.environ | {"LC_ALL": "C", "NO_COLOR": "1", "TERM": "xterm"})
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours)
    os.close(theirs)
    bar, = (line for line in shown.splitlines() if line.startswith("["))
    assert bar.index("#") < bar.index("x") < bar.index("....")
    assert all(key in shown for key in ("- confirmed by two", ". seen once", "# disputed"))


def test_the_log_of_a_merge():
    merge(spoilt({A[1]: "flag", B[0]: "repeat"}), spoilt({A[5]: "change"}), TAPE[:B[9]],
          options=["--log", "log.json"])
    log, = passes()
    assert log["command"][:2] == ["reelfs", "merge"] and log["start"] <= log["end"]
    assert log["program_version"] in reelfs("--version").stdout.decode() and log["finished"]
    assert [source["sha256"] for source in log["sources"]] == [
        sha256(f"reel{number}.tap") for number in (1, 2, 3)]
    assert log["result"]["sha256"] == sha256("out.tap")
    assert [(run["tape_file"], run["block"], run["state"], run["corrected_by"], run["agreed"],
             run["differed"], run["flagged"]) for run in log["runs"] if run["corrected_by"]] == [
        (2, 2, "confirmed", "good-copy", [2, 3], [], [1]),
        (2, 6, "confirmed", "majority", [1, 3], [2], []),
        (8, 2, "left-out", "majority", [1], [], [])]
    kept = [run for run in log["runs"] if run["state"] != "left-out"]
    assert all(run["supplied_by"] in run["agreed"] for run in kept)
    assert sum(run["blocks"] + run["marks"] for run in kept) == len(TAPE)
    assert (kept[-1]["agreed"], kept[-1]["lacked"]) == ([1, 2], [])


def test_a_resumed_copy_adds_to_its_log():
    worn, clean = stored(spoilt({B[2]: "flag"}), TAPE)
    reelfs("copy", "--log", "log.json", worn, "out.tap", status=1)
    first, = passes()
    assert [(run["state"], run["tape_file"], run["block"]) for run in first["runs"]] == [
        ("seen-once", 1, 1), ("lost", 8, 3), ("seen-once", 8, 4)]
    reelfs("copy", "--retry", "--log", "log.json", clean, "out.tap")
    again, second = passes()
    assert again == first and second["sources"][0]["sha256"] == first["result"]["sha256"]
    assert second["totals"]["seen-once"] == 1 and second["result"]["sha256"] == sha256(clean)


def test_the_log_of_a_copy_between_pipes():
    tape = [b"odd", Bad(b"?"), MARK, MARK]
    reelfs("copy", "--log", "log.json", "-", "-", input=image(tape), status=1)
    log, = passes()
    for end in (log["sources"][0], log["result"]):
        assert end["sha256"] == hashlib.sha256(image(tape)).hexdigest()


def test_a_drive_is_logged_compared_and_merged(node):
    for name, value in (("vendor", b"IBM     \n"), ("model", b"3490E   \n"), ("rev", b"0001\n"),
                        ("vpd_pg80", b"\1\x80\0\6  S123")):
        put(f"{node.path}.{name}", value)
    node.drive.load(TAPE)
    reelfs("copy", "--log", "log.json", node.path, "copy.tap")
    source, = passes()[0]["sources"]
    assert source["drive"] == {"make": "IBM", "model": "3490E", "firmware": "0001", "serial": "S123"}
    assert source["sha256"] == sha256("copy.tap")
    reelfs("compare", node.path, "copy.tap")
    worn, = stored(spoilt({B[3]: "flag"}))
    assert as_json("compare", node.path, worn, status=1)["differences"][0]["name"] == "B"
    reelfs("merge", "-o", "out.tap", node.path, worn)
    assert read_image("out.tap") == TAPE


@pytest.mark.parametrize("between", [[MARK], []], ids=["two files", "one file"])
@pytest.mark.parametrize("from_drive", [False, True], ids=["image", "drive"])
def test_a_resumed_copy_does_not_take_a_file_for_its_twin(node, between, from_drive):
    twin = [b"block %d" % number for number in range(1500)]
    tape = twin + between + twin + [MARK, MARK]
    put("out.tap.partial", image(twin[:1168] + [Bad()] + twin[1171:] + between + twin[:1362]))
    node.drive.load(tape)
    reelfs("copy", "--resume", node.path if from_drive else stored(tape)[0], "out.tap")
    assert read_image("out.tap") == tape


@pytest.mark.parametrize("source", ["stopped-after4", "flip3", "flag3"])
def test_a_retry_from_another_spoilt_read(corpus, source):
    put("out.tap", (corpus / "cases/read-flag2.tap").read_bytes())
    reelfs("copy", "--retry", corpus / f"cases/read-{source}.tap", "out.tap")
    assert sha256("out.tap") == sha256(corpus / "cases/read-good.tap")


def test_notes_are_kept_and_shown_as_text():
    notes = b"Baked for 8 hours.\r\nRead \x1b[2Jtwice.\n"
    first, = stored(spoilt({A[0]: "flag"}))
    second = put("second.tap", image(TAPE) + b"\xff" * 4 + notes + b"\0rest")
    reelfs("merge", "-o", "out.tap", first, second)
    reelfs("copy", "out.tap", "out.e11.gz")
    assert (b"volume 1:\n  Baked for 8 hours.\n  Read \\x1b[2Jtwice.\n"
            b"Bytes of them that are not shown: 5.\n") in reelfs("check", "out.e11.gz").stdout
    assert as_json("check", "out.e11.gz")["volumes"][0]["notes"] == notes.decode()
    assert as_json("check", first, status=1)["volumes"][0]["notes"] is None


def test_compare_sees_through_containers():
    paths = write_image("a.aws", TAPE), write_image("b.tpc", TAPE)
    assert as_json("compare", *paths) == {"identical": True, "same_tape": True, "differences": []}
    reelfs("compare", *stored(*[spoilt({A[0]: "flag"})] * 2), status=1)


def test_a_blank_is_no_read_of_a_tape():
    assert not as_json("compare", put("blank.tap", b""), *stored(TAPE), status=1)["same_tape"]


def test_compare_lists_each_kind_of_difference():
    paths = stored(spoilt({A[2]: "change", A[9]: "drop"})[:MIXED[53] - 1],
                   spoilt({A[20]: "repeat", ZERO[7]: "flag"}))
    assert [(row["name"], row["tape_file"], row["block"], row["kind"], row["in"])
            for row in as_json("compare", *paths, status=1)["differences"]] == [
        ("A", 2, 3, "changed", "both"), ("A", 2, 10, "missing", "A"), ("A", 2, 22, "repeated", "B"),
        ("ZERO", 5, 8, "flagged", "B"), ("MIXED", 11, 54, "beyond-end", "A")]
    assert b"beyond-end" in reelfs("compare", *paths, status=1).stdout

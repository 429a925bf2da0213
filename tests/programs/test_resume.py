# SPDX-License-Identifier: GPL-2.0
"""reelfs copy that stops short, and --resume. An image stands for each reading of the reel."""

import os
import random
import signal
import subprocess
from pathlib import Path

import pytest
from calling import contents, limited, put, reelfs
from tapegen import ECMA13, MARK, Bad, File, image, locate, noise, read_image, write_image


def reel(seed=0, volume_id="REEL01"):
    def blocks(first):
        return [noise(200, seed + first + number) for number in range(20)]
    files = {"A": blocks(100), "ZERO": [bytes(200)] * 20, "B": blocks(200), "A2": blocks(100)}
    return ECMA13.volume([File(name, data, "U", 200) for name, data in files.items()], volume_id)


TAPE, WORN = reel(), Bad(b"?")
A, ZERO, B, A2 = (locate(TAPE, number).data for number in range(4))


def flagged(*places):
    """Each place is an index, or a range that one flagged block stands for."""
    tape = list(TAPE)
    spans = [place if isinstance(place, range) else range(place, place + 1) for place in places]
    for span in sorted(spans, key=lambda span: -span.start):
        tape[span.start:span.stop] = [WORN]
    return tape


def resume(reading, target="copy.tap", **options):
    return reelfs("copy", "--resume", write_image("reel", reading), target, **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_what_was_read(number):
    # Nobody reads its complaints at first, so the copy stands still when they fill the pipe.
    tape = [b"first"] + [Bad(b"worn")] * 5000
    with subprocess.Popen(["reelfs", "copy", write_image("reel", tape), "copy.tap"],
                          stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as copy:
        copy.stderr.readline()
        copy.send_signal(number)
        assert b"copy.tap.partial" in copy.stderr.read()
    assert copy.returncode == -number and sorted(contents()) == ["copy.tap.partial", "reel"]
    kept = read_image("copy.tap.partial")
    assert 1 < len(kept) < len(tape) and kept == tape[:len(kept)]


@pytest.mark.parametrize("target, container", [("copy.tap", "simh"), ("copy.aws", "aws"),
                                               ("copy.het", "het"), ("copy.tpc", "tpc")])
def test_a_full_disk_keeps_what_was_read_and_the_copy_goes_on_in_place(target, container):
    result = reelfs("copy", write_image("reel", TAPE), target, status=1, **limited("FSIZE", 3000))
    partial = f"{target}.partial"
    assert partial in result.errors and sorted(contents()) == [partial, "reel"]
    kept, inode = read_image(partial, container), os.stat(partial).st_ino
    assert len(kept) > 10 and kept == TAPE[:len(kept)]

    resume(TAPE, target, status=1, **limited("FSIZE", 6000))
    assert len(read_image(partial, container)) > len(kept)
    resume(TAPE, partial)
    assert read_image(target) == TAPE and os.stat(target).st_ino == inode
    assert sorted(contents()) == [target, "reel"]


@pytest.mark.parametrize("length", [0, 1, A[0], ZERO[7], B.stop + 1, len(TAPE)])
def test_from_anywhere_even_within_a_frame(length):
    put("copy.tap.partial", image(TAPE[:length + 1])[:len(image(TAPE[:length])) + 2 * bool(length)])
    resume(TAPE)
    assert read_image("copy.tap") == TAPE


def test_without_an_earlier_copy():
    resume(TAPE)
    assert read_image("copy.tap") == TAPE


def test_what_the_copy_has_is_not_needed_again():
    write_image("copy.tap.partial", TAPE[:B[10]])
    resume(flagged(2, A[9], ZERO[3], B[8]))
    assert read_image("copy.tap") == TAPE


@pytest.mark.parametrize("first, second", [
    ([0], []), ([len(TAPE) - 1], []), ([B[5], B[9], A[3]], [B[7], B[11], B[1]]),
    ([A.stop], []), ([A[3:9]], []), ([ZERO[3:9]], []),
    ([range(ZERO[5], B[4])], []), ([A2[2:12], B[1]], [A[15]]), ([B[2:6]], [B[11:17]]),
    ([B[3]], [B[4]]), ([ZERO[3]], [ZERO[9]]),
], ids=str)
def test_two_readings_make_a_whole(first, second):
    write_image("copy.tap", flagged(*first))
    resume(flagged(*second))
    assert read_image("copy.tap") == TAPE and sorted(contents()) == ["copy.tap", "reel"]


@pytest.mark.parametrize("first, second", [(B[3:5], B[4:6]), (ZERO[2:6], ZERO[9:13])], ids=str)
def test_a_seam_between_readings_stays_flagged_until_one_crosses_it(first, second):
    write_image("copy.tap", flagged(first))
    resume(flagged(second), status=1)
    assert sum(isinstance(entry, Bad) for entry in read_image("copy.tap")) == 1
    resume(TAPE)
    assert read_image("copy.tap") == TAPE


def test_a_seam_stays_flagged_where_no_trailer_counts_the_blocks():
    write_image("copy.tap", flagged(B[3])[B.start:B.stop])
    resume(flagged(B[4])[B.start:B.stop], status=1)
    assert read_image("copy.tap") == TAPE[B[0]:B[4]] + [Bad()] + TAPE[B[4]:B.stop]


def test_a_short_reading_mends_what_it_reaches():
    write_image("copy.tap", flagged(B[3]))
    resume(TAPE[:B[5]])
    assert read_image("copy.tap") == TAPE


def test_a_short_reading_does_not_finish_a_partial_copy():
    write_image("copy.tap.partial", TAPE[:B[10]])
    assert "ends before" in resume(TAPE[:ZERO[0]], status=1).errors
    assert read_image("copy.tap.partial", "simh") == TAPE[:B[10]]


@pytest.mark.parametrize("name, end", [("copy.tap", None), ("copy.tap.partial", B[15])])
def test_dropped_and_repeated_blocks_are_put_right(name, end):
    write_image(name, TAPE[:B[3]] + TAPE[B[4]:end])
    resume(TAPE[:B[9]] + TAPE[B[8]:])
    assert read_image("copy.tap") == TAPE and sorted(contents()) == ["copy.tap", "reel"]


def test_a_block_that_differs_is_named_and_flagged_with_the_bytes_of_the_copy():
    write_image("copy.tap", flagged(B[1]))
    errors = resume(TAPE[:B[2]] + [noise(200, "other")] + TAPE[B[3]:], status=1).errors
    assert "tape file 8, block 3 differs" in errors
    assert read_image("copy.tap") == TAPE[:B[2]] + [Bad(TAPE[B[2]])] + TAPE[B[3]:]


def test_each_cleaning_gains_a_little():
    reelfs("copy", write_image("reel", flagged(*B[3:6])), "copy.tap.gz", status=1)
    assert "flagged in the copy: 2" in resume(flagged(B[3], B[5]), "copy.tap.gz", status=1).errors
    assert "flagged in the copy: 1" in resume(flagged(B[5]), "copy.tap.gz", status=1).errors
    resume(flagged(B[3]), "copy.tap.gz")
    assert reelfs("copy", "copy.tap.gz", "-").stdout == image(TAPE)


def test_doubtful_bytes_are_kept():
    tape = flagged(B[3], len(TAPE) - 1)
    worn = [Bad(b"doubtful") if entry == WORN else entry for entry in tape]
    write_image("copy.tap", worn)
    resume(tape, status=1)
    assert read_image("copy.tap") == worn


def test_a_failure_among_equal_blocks_where_the_copy_ends_stays_flagged():
    write_image("copy.tap.partial", TAPE[:ZERO[10]])
    resume(flagged(ZERO[8:12]), status=1)
    resume(TAPE)
    assert read_image("copy.tap") == TAPE


@pytest.mark.parametrize("name, earlier", [("copy.tap.partial", TAPE[:B[10]]),
                                           ("copy.tap", flagged(B[5])),
                                           ("copy.tap", flagged(0, B[1]))])
@pytest.mark.parametrize("other", [reel(volume_id="OTHER"), reel(seed=1000),
                                   TAPE[:ZERO[0]] + reel(seed=1000)[ZERO[0]:], [WORN] * 200],
                         ids=["label", "data", "later data", "unreadable"])
def test_another_tape_is_refused(name, earlier, other):
    write_image(name, earlier)
    assert "kept as it was" in resume(other, status=1).errors
    assert contents() == {name: image(earlier), "reel": image(other)}


def test_only_an_image_of_the_same_container_is_resumed():
    for earlier in (image(TAPE, "aws"), b"a letter to the editor\n"):
        put("copy.tap", earlier)
        assert "cannot be resumed" in resume(TAPE, status=1).errors
        assert Path("copy.tap").read_bytes() == earlier


def test_a_stale_partial_copy_replaces_nothing_without_force():
    write_image("copy.tap.partial", TAPE[:9])
    assert "--force" in resume(TAPE, put("copy.tap", b"precious"), status=1).errors


def test_marks_are_counted_on():
    write_image("copy.tap.partial", [b"one", MARK])
    reelfs("copy", "--resume", "--marks=2", write_image("reel", [b"one", MARK, MARK, b"old"]),
           "copy.tap")
    assert read_image("copy.tap") == [b"one", MARK, MARK]


def is_within(part, whole):
    rest = iter(whole)
    return all(entry in rest for entry in part if not isinstance(entry, Bad))


@pytest.mark.parametrize("seed", range(int(os.environ.get("REELFS_RESUME_SEEDS", 15))))
def test_any_damage_loses_nothing_and_success_means_whole(seed):
    chance = random.Random(seed)
    starts = chance.sample(range(0, len(TAPE) - 5, 5), chance.randint(1, 5))
    earlier = flagged(*(range(start, start + chance.choice([1, 1, 2, 5])) for start in starts))
    cut = chance.choice([None, chance.randrange(len(earlier))])
    write_image("copy.tap" if cut is None else "copy.tap.partial", earlier[:cut])

    for damage in (12, 6, 0):
        before = read_image(max(Path().glob("copy.tap*")), "simh")
        result = resume(flagged(*chance.sample(range(len(TAPE)), damage)), status=(0, 1))
        after, = (read_image(path, "simh") for path in Path().glob("copy.tap*"))
        assert is_within(before, after) and is_within(after, TAPE)
        assert result.returncode or after == TAPE
    assert result.returncode == 0

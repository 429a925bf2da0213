# SPDX-License-Identifier: GPL-2.0
"""check --repair never makes less readable."""

import shutil
import signal
from pathlib import Path

import pytest
from calling import as_json, cat, limited, ls, put, reelfs
from driving import model, node  # noqa: F401
from tapegen import ECMA13, MARK, File, cards, locate, write_image
from testdrive import MODELS

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILE = File("A", cards(1), "F", 80)
TAPE = ECMA13.volume([FILE])
TRAILER = locate(TAPE, 0).trailers.start


def refusal(image, **options):
    before = Path(image).read_bytes()
    errors = reelfs("check", "--repair", image, status=1, **options).errors
    assert Path(image).read_bytes() == before
    return errors


def test_labels_that_would_make_a_block_look_misframed_are_not_added():
    """TPC is checked against the next label, and two marks before that cannot be right."""
    image = write_image("t.tpc", TAPE[:TRAILER] + [MARK, TAPE[TRAILER], b"xx"])
    assert "less of it could be read" in refusal(image)
    assert cat("A", "--view=data", image, status=1) == FILE.records[0]


@pytest.mark.parametrize("name", ["repair-hides-block.tpc", "repair-makes-unlabelled.het"])
def test_the_reported_images_read_as_before(corpus, name):
    shutil.copyfile(corpus / "cases" / name, name)
    before = cat("A", "--view=blocks", name, status=1)
    reelfs("check", "--repair", name, status=(0, 1))
    assert ls(name, status=1)[0]["name"] == "A"
    assert cat("A", "--view=blocks", name, status=1) == before


def test_notes_after_the_end_marker_are_not_destroyed():
    cut = write_image(Path("t.tap"), TAPE[:TRAILER - 1]).read_bytes() + b"\xff" * 4
    assert "5 bytes of notes" in refusal(put("t.tap", cut + b"notes"))
    reelfs("check", "--repair", put("t.tap", cut))
    assert cat("A", "--view=data", "t.tap", status=1) == FILE.records[0]


def test_a_repair_that_cannot_be_written_whole_leaves_nothing_of_itself():
    image = write_image(Path("t.tap"), TAPE[:TRAILER - 1])
    limit = limited("FSIZE", image.stat().st_size + 100)["preexec_fn"]
    assert "cannot be closed" in refusal(image, preexec_fn=lambda: (
        limit(), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)))


@pytest.mark.parametrize("suffix", [".tap", ".tpc", ".het"])
def test_a_volume_that_lacks_only_its_closing_mark_is_closed_on_the_users_word(suffix):
    image = write_image(Path("t" + suffix), TAPE[:-1])
    assert "--repair --errors salvage" in refusal(image)
    reelfs("check", "--repair", "--errors", "salvage", image)
    assert image.read_bytes() == write_image(Path("whole" + suffix), TAPE).read_bytes()


@pytest.mark.parametrize("kept", [1, len(TAPE) - 1], ids=["after VOL1", "after a file"])
def test_a_cut_between_files_does_not_come_to_pass_for_the_end(kept):
    image = write_image("t.tap", ECMA13.volume([FILE, File("B", cards(1), "F", 80)])[:kept])
    assert "files may be missing" in refusal(image)
    assert as_json("check", image, status=1)["cause"] == "unclosed"


def test_a_repair_is_not_advised_to_use_another_volume():
    errors = refusal(write_image("t.tap", [TAPE[0][:79] + b"1"] + TAPE[1:-1]))
    assert "cannot be repaired" in errors and "another volume" not in errors


def test_a_volume_without_an_identifier_has_a_name_in_messages():
    image = write_image("t.tap", [b"VOL1" + b" " * 6 + TAPE[0][10:]] + TAPE[1:-1])
    assert "volume (unnamed) was not closed" in refusal(image)


def test_an_open_reel_with_one_mark_is_not_called_an_image(node):
    node.drive.renew(**MODELS["9-track"])
    node.drive.load(TAPE[:-1])
    errors = reelfs("ls", node.path, status=1).errors
    assert "ends without the marks" in errors and "image" not in errors

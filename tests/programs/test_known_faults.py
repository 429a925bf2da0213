# SPDX-License-Identifier: GPL-2.0
"""Inputs that once failed, against the corpus's wanted.json files."""

import hashlib
import json
import os
from pathlib import Path

import pytest
from calling import as_json, cat, contents, ls, reelfs

ALPHA = "350c05eaf5727a48b3ca3d7ac1a6e2ec2577626ac8d6b8e2c74b43f9b658fb9d"


def digest(data):
    return hashlib.sha256(data).hexdigest()


def names(*arguments, **options):
    return [file["name"] for file in ls(*arguments, **options)]


def findings(*images):
    report = as_json("check", *images)
    assert not report["losses"]
    return "\n".join(f"{found['clause']} {found['message']}" for found in report["departures"])


@pytest.fixture
def faults(corpus):
    return corpus / "faults"


@pytest.fixture
def reports(corpus):
    return corpus / "reports"


def with_digests():
    """Compressed images have their own tests."""
    corpus = os.environ.get("REELFS_CORPUS")
    wanted = json.loads(Path(corpus, "faults/wanted.json").read_text()) if corpus else {}
    return pytest.mark.parametrize("name, entry", [
        pytest.param(name, entry, id=name) for name, entry in wanted.items()
        if "files" in entry and not name.startswith("wrapped")])


@with_digests()
def test_the_files_are_as_wanted(faults, name, entry):
    listing = reelfs("ls", "--json", faults / name)
    assert not listing.errors
    assert [file["name"] for file in json.loads(listing.stdout)["files"]] == [
        file["name"] for file in entry["files"]]
    for file in entry["files"]:
        for view in file.keys() - {"name"}:
            assert digest(cat(file["name"], "--view", view, faults / name)) == file[view], view
    if "owner" in entry:
        assert [row["value"] for row in as_json("labels", faults / name)["labels"]
                if row["attribute"] == "owner"] == [entry["owner"]]
    assert not as_json("check", faults / name)["losses"]


@pytest.mark.parametrize("image, file, options, wanted", [
    ("german.aws", "BRIEF", "--view=text --charset=ibm273", "Größe der Tür: 2 m\n".encode()),
    ("top-bit-set.tap", "MEMO", "--view=text --charset=topbit", b"MEMO LINE ONE\nLINE TWO\n"),
    ("ebcdic-new-line.aws", "USS.TEXT", "--view=text", b"first line\nsecond line\n"),
    ("ibm-undefined-lines.aws", "ULINES", "--view=text",
     b"FIRST LINE OF THE PRINT\nSECOND LINE OF THE PRINT\n"),
    ("packed-decimal.aws", "LEDGER", "--view=rdw",
     bytes.fromhex("00090000c1c200250c 000a0000c3c4c512345d")),
    ("print-asa.aws", "REPORT", "--view=print",
     b"\fPAGE ONE\nLINE\r____\n\nAFTER A GAP\n\fPAGE TWO\n"),
    ("print-machine.aws", "REPORT", "--view=print", b"\fTITLE\nLINE\n\nLAST\n\f"),
], ids=lambda value: value if isinstance(value, str) and "." in value else "")
def test_a_view(faults, image, file, options, wanted):
    assert cat(file, *options.split(), faults / image) == wanted


@pytest.mark.parametrize("images, status, listed, said", [
    ("reinitialised.tap", 0, "", "4600 bytes in 9 blocks follow"),
    ("end-marker-in-the-middle.tap", 1, "ALPHA.TXT", "400 bytes follow"),
    ("extra-mark.tap", 1, "ALPHA.TXT", "another file follows"),
    ("sequence-gap.tap", 1, "ALPHA.TXT FOURTH.TXT", "files 2 and 3"),
    ("two-volumes-joined.tap", 0, "ALPHA.TXT BETA.TXT", "a second volume, OTHER1"),
    ("january-1.tap february-2.tap", 0, "ledger", "the creation dates differ"),
    ("two-extra-bytes.tap", 0, "CARDS", "longer than HDR2 allows"),
    ("lost-mark.tap", 0, "ALPHA.TXT BETA.TXT", ""),
    ("leading-mark.tap", 0, "ALPHA.TXT BETA.TXT", ""),
])
def test_a_listing_and_its_message(faults, images, status, listed, said):
    result = reelfs("ls", "--json", *(faults / name for name in images.split()), status=status)
    assert [file["name"] for file in json.loads(result.stdout)["files"]] == listed.split()
    assert said in result.errors and bool(said) == bool(result.errors)


@pytest.mark.parametrize("image", ["reinitialised.tap", "end-marker-in-the-middle.tap",
                                   "extra-mark.tap"])
def test_salvage_reaches_the_hidden_file(faults, image):
    assert "BETA.TXT" in names("--errors=salvage", faults / image, status=(0, 1))


def test_a_copy_goes_past_an_end_marker(faults):
    reelfs("copy", faults / "end-marker-in-the-middle.tap", "copy.tap", status=1)
    assert "BETA.TXT" in names("copy.tap", status=(0, 1))


def test_check_reports_the_lost_mark(faults):
    assert "tape mark" in findings(faults / "lost-mark.tap")


@pytest.mark.parametrize("image, first, size", [("padded-to-four.tap", "PROG", 99),
                                                ("unpadded.tpc", "ODD", 162)])
def test_other_padding(faults, image, first, size):
    assert [(file["name"], file["size"]) for file in ls(faults / image)] == [
        (first, size), ("BETA.TXT", 18)]


def test_a_dd_copy_is_named(faults):
    assert "dd copy" in reelfs("ls", faults / "dd-copy.img", status=1).errors


@pytest.mark.parametrize("options", [[], ["--recfm=D"]])
def test_a_later_volume_with_another_format(reports, options):
    reels = [reports / f"format-changes-{number}.tap" for number in (1, 2)]
    assert digest(cat("DISK.IMG", "--view=data", *options, *reels)) == (
        "27d410cdf92d1e151c6fc9f3df9d45f8915949dd80e4357241ba1ea51c5a3f20")
    assert "7.3.2" in findings(*reels)


@pytest.mark.parametrize("image, mention", [
    ("noise-in-data.tap", "noise"), ("read-retries.tap", "2 failed attempts"),
    ("noise-among-labels.tap", "noise")])
def test_surplus_blocks(reports, image, mention):
    reelfs("extract", "-C", "out", reports / image)
    assert digest(contents("out")["ALPHA"]) == ALPHA
    said = findings(reports / image)
    assert mention in said and "repeated" not in said


def test_a_wrong_length_in_tpc(reports):
    image = reports / "wrong-length.tpc"
    assert [file["status"] for file in ls(image, status=1)] == ["damaged", "ok"]
    assert "framing" in reelfs("cat", "-f", "ONE", image, status=1).errors
    assert digest(cat("TWO", "--errors=salvage", image)) == (
        "de08e7f5a0e6e7cb5deef0514514c654ede56af6b0fac509a8bde49d0bc21643")

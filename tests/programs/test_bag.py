# SPDX-License-Identifier: GPL-2.0
"""reelfs extract --bag."""

import gzip
import hashlib
import os
from dataclasses import replace
from pathlib import Path

import pytest
from archivegen import xmit
from calling import put, reelfs, stored
from tapegen import IBM, Bad, File, cards, locate
from unpacking import LIBRARY, MEMBERS, as_text, by_name, ibm_file, tree

DECK = File("100% DECK", cards(50, 0, "ibm037"), "FB", 800)
TAPE = IBM.volume([DECK, ibm_file("IEBCOPY")], "BAG001")


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def validated(directory="bag"):
    """The payload and the tag files of a bag that is complete and valid by RFC 8493."""
    files = tree(directory)
    payload = {name: files.pop(name) for name in list(files) if name.startswith("data/")}
    tags = {name: data.decode() for name, data in files.items()}
    assert tags["bagit.txt"] == "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
    del files["tagmanifest-sha256.txt"]
    for manifest, listed in (("manifest-sha256.txt", payload), ("tagmanifest-sha256.txt", files)):
        assert sorted(tags[manifest].splitlines()) == sorted(
            f"{sha256(data)}  {name.replace('%', '%25')}" for name, data in listed.items())
    size = sum(map(len, payload.values()))
    assert f"Payload-Oxum: {size}.{len(payload)}\n" in tags["bag-info.txt"]
    return tree(f"{directory}/data"), tags


def test_a_bag_has_the_files_the_labels_the_findings_and_the_digest():
    image, = stored(TAPE)
    assert reelfs("extract", "--bag", "--unpack", "-C", "bag", image).errors == ""
    payload, tags = validated()
    assert payload == {DECK.name: as_text(DECK.records)} | {
        f"LIB/{name}": text for name, text in by_name(MEMBERS, as_text).items()}
    assert tags["tape-labels.txt"] == reelfs("labels", image).stdout.decode()
    assert tags["tape-check.txt"] == reelfs("check", image).stdout.decode()
    assert tags["tape-sources-sha256.txt"] == f"{sha256(image.read_bytes())}  {image}\n"
    assert "Tape-Extraction: complete" in tags["bag-info.txt"]


def test_the_bag_of_a_damaged_tape_is_valid_and_says_so():
    tape = list(TAPE)
    tape[locate(tape, 0).data[2]] = Bad()
    reelfs("extract", "--bag", "-C", "bag", *stored(tape), status=1)
    payload, tags = validated()
    assert set(payload) == {f"{DECK.name}.partial", "LIB"}
    assert "Data is lost" in tags["tape-check.txt"] and "incomplete" in tags["bag-info.txt"]


def test_bags_of_other_sources():
    packed = gzip.compress(stored(TAPE)[0].read_bytes())
    for source in (put("tape.gz", packed), "-"):
        reelfs("extract", "--bag", "--force", "--labels=none", "-C", "bag", source, input=packed)
        payload, tags = validated()
        assert len(payload) == 6
        assert "VOL1" not in tags["tape-labels.txt"]
        assert sha256(packed if source != "-" else gzip.decompress(packed)) in tags[
            "tape-sources-sha256.txt"]
    reelfs("extract", "--bag", "-C", "other", put("bare.xmi", xmit(LIBRARY)))
    assert validated("other")[0] == by_name(MEMBERS, as_text)


def test_a_directory_in_use_does_not_become_a_bag():
    image, = stored(TAPE)
    assert "not empty" in reelfs("extract", "--bag", image, status=1).errors
    assert list(Path().iterdir()) == [image]


def test_the_bag_of_a_selection_says_so():
    reelfs("extract", "--bag", "-f", "LIB", "-f", "100*", "-C", "bag", *stored(TAPE))
    assert ("Tape-Extraction: selection\nTape-Selection: LIB\nTape-Selection: 100*\n"
            in validated()[1]["bag-info.txt"])


def test_names_that_are_not_utf8_are_changed_and_the_bag_tells_how():
    long = "é".encode() * 127
    names = [b"caf\xe9", b"caf\xe8", b"caf_", "café".encode(), long + b"_", long + b"\xff"]
    reelfs("create", "-o", b"t\xff.tap", *(put(name, name) for name in names))
    for _ in range(2):
        reelfs("extract", "--bag", "--force", "-C", "bag", b"t\xff.tap")
        payload, tags = validated()
        assert payload == {"caf_": b"caf_", "caf_~2": b"caf\xe8", "caf_~3": b"caf\xe9",
                           "café": names[3], "é" * 127 + "_": names[4], "é" * 121 + "~2": names[5]}
        assert ("data/caf\\xe9: note: a bag's names are UTF-8, so this file is called caf_~3\n"
                in tags["tape-extract.txt"])
        assert "Earlier" not in tags["bag-info.txt"]


def test_force_leaves_no_tag_file_of_another_bag_and_names_its_payload():
    reelfs("extract", "--bag", "-C", "bag", *stored(TAPE))
    for name in ("manifest-md5.txt", "tagmanifest-md5.txt", "fetch.txt", "tape-extract.txt",
                 "tape-notes.txt"):
        put(f"bag/{name}", b"earlier\n")
    put("bag/data/BIG", b"to be replaced")
    put("bare.xmi", xmit(LIBRARY))
    errors = reelfs("extract", "--bag", "--force", "-C", "bag", "bare.xmi").errors
    assert "there before, and stay in the bag: 2" in errors
    assert sorted(os.listdir("bag")) == [
        "bag-info.txt", "bagit.txt", "data", "manifest-sha256.txt", "tagmanifest-sha256.txt",
        "tape-extract.txt", "tape-notes.txt", "tape-sources-sha256.txt"]
    os.unlink("bag/tape-notes.txt")
    payload, tags = validated()
    assert set(payload) == {DECK.name, "LIB", *by_name(MEMBERS)}
    assert "earlier" not in tags["tape-extract.txt"]
    assert [line for line in tags["bag-info.txt"].splitlines() if "Earlier" in line] == [
        f"Tape-Earlier-Payload: data/{name}" for name in (DECK.name, "LIB")]


@pytest.mark.parametrize("kind", ["IEBCOPY", "XMIT"])
def test_the_bag_names_the_members_that_are_lost(kind):
    """The tape is sound, so that only unpacking can show the loss."""
    file = ibm_file(kind)
    image, = stored(IBM.volume([replace(file, records=file.records[:len(file.records) // 2])]))
    reelfs("extract", "--bag", "--unpack", "-C", "bag", image, status=1)
    payload, tags = validated()
    lost = [name for name in by_name(MEMBERS) if f"LIB/{name}" not in payload]
    assert lost and "Tape-Extraction: incomplete" in tags["bag-info.txt"]
    for name in lost:
        assert f"LIB/{name}: the member is " in tags["tape-extract.txt"]

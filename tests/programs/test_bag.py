# SPDX-License-Identifier: GPL-2.0
"""reelfs extract --bag."""

import gzip
import hashlib
from pathlib import Path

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

# SPDX-License-Identifier: GPL-2.0
"""Tapes that other systems wrote, against the results in the corpus's expected.json files."""

import errno
import hashlib
import os
import re
import zlib

import pytest
from expectations import corpus_entries
from operating import start_reelfsd
from tapegen import CONTAINERS, Bad

# These tapes are long for the debug kernel, and the generated ones take the same paths there.
pytestmark = pytest.mark.kernels("6.12")

BZIP2 = "tool-hetinit-bzip2"
_CONTAINER_BY_SUFFIX = {".tap": "simh", ".aws": "aws", ".het": "het", ".mt": "sim900"}


def cases(wanted):
    """Parametrise on the entries that are wanted; without a corpus, on one that is skipped."""
    if not os.environ.get("REELFS_CORPUS"):
        skip = pytest.mark.skip(reason="REELFS_CORPUS is not set")
        return pytest.mark.parametrize("entry", [pytest.param(None, marks=skip)])
    entries = {name: entry for name, entry in corpus_entries().items() if wanted(name, entry)}
    assert entries, "the corpus has no such tape"
    return pytest.mark.parametrize("entry", entries.values(), ids=entries.keys())


def is_labelled(entry):
    return entry.get("labelled", True)


single_volumes = cases(lambda name, entry: is_labelled(entry) and len(entry["images"]) == 1
                       and name != BZIP2)
sets = cases(lambda name, entry: len(entry["images"]) > 1)


def recordable(image):
    """Return an image's blocks up to the first that a drive could not have been given."""
    tape = []
    try:
        for entry in CONTAINERS[_CONTAINER_BY_SUFFIX[image.suffix]][1](image.read_bytes()):
            tape.append(entry.data if isinstance(entry, Bad) else entry)
    except zlib.error:
        pass
    return tape


def observe(tape, name, expected):
    """Return what the mount shows of each thing that is expected of the file."""
    seen = {}
    data, error = tape.read_until_error(f".tape/data/{name}")
    seen["whole"] = {0: True, errno.EIO: False}.get(error, error)
    seen["data"], seen["bytes"] = hashlib.sha256(data).hexdigest(), len(data)
    for view, path in (("auto", name), ("text", f".tape/text/{name}")):
        if view in expected:
            seen[view] = tape.digest(path)
    attributes = tape.attributes(name)
    seen["id"], seen["format"] = attributes.get("file_id"), attributes.get("record_format")
    seen["records"] = int(attributes.get("record_count", -1))
    return {key: seen[key] for key in expected}


def assert_as_expected(tape, entry):
    """Reading a file to its end brings in the next reel, and with it more names."""
    for position, file in enumerate(entry["files"]):
        expected = {"whole": True} | file
        assert observe(tape, tape.names()[position], expected) == expected
    assert len(tape.names()) == len(entry["files"])


@single_volumes
def test_from_the_image(mount, entry):
    assert_as_expected(mount(entry["images"][0]), entry)


@single_volumes
def test_through_the_drive(mount, drive, entry):
    assert_as_expected(mount(drive.load(recordable(entry["images"][0]))), entry)


@sets
@pytest.mark.sample
def test_a_set_by_the_next_option(mount, entry):
    first, *others = entry["images"]
    assert_as_expected(mount(first, *(f"next={image}" for image in others)), entry)


@sets
def test_a_set_from_a_library(guest, mount, scratch, entry):
    for number, image in enumerate(reversed(entry["images"])):
        (scratch / f"{number}.tap").write_bytes(image.read_bytes())
    start_reelfsd(guest, "--library", scratch)
    assert_as_expected(mount(entry["images"][0]), entry)


@sets
def test_a_set_through_the_changer(guest, mount, drive, entry):
    drive.stock({f"SLOT{slot:02}": image for slot, image in enumerate(entry["images"], 1)})
    guest.run(["mtx", "-f", drive.changer, "load", 1])
    start_reelfsd(guest, "--changer", drive.changer)
    assert_as_expected(mount(drive.device), entry)


@cases(lambda name, entry: not is_labelled(entry))
def test_a_tape_without_standard_labels_is_refused(mount, drive, entry):
    image, = entry["images"]
    assert "label" in mount.refusal(image)
    assert "label" in mount.refusal(drive.load(recordable(image)))


@cases(lambda name, entry: name == BZIP2)
def test_bzip2_is_refused_with_the_command_that_converts_it(guest, mount, scratch, entry):
    image, = entry["images"]
    assert re.search("bzip2.*reelfs copy", mount.refusal(image))
    guest.run(["reelfs", "copy", image, scratch / "converted.tap"])
    assert_as_expected(mount(scratch / "converted.tap"), entry)


def words(records):
    return b"".join(word.to_bytes(3, "big") for record in records for word in record)


ELLIOTT = {
    "made-fixed.mt": {"FIXED": words([k, 1000 + k] for k in range(1, 30))},
    "made-variable.mt": {"VARIABLE": words(range(100 * k, 100 * k + 2 + k % 7)
                                           for k in range(1, 21))},
    "made-many.mt": {"MANYBLOCKS": words([k] * 20 for k in range(1, 1101))},
}


@pytest.mark.parametrize("name", ELLIOTT)
def test_an_elliott_tape(mount, drive, corpus, name):
    image = corpus / "elliott" / name
    assert mount(image).contents(".tape/data") == ELLIOTT[name]
    assert mount(drive.load(recordable(image))).contents(".tape/data") == ELLIOTT[name]


def test_elliott_tapes_without_data(mount, corpus):
    assert mount(corpus / "elliott/made-mtinit.mt").contents() in ({}, {"SCRATCH": b""})
    assert "label" in mount.refusal(corpus / "elliott/sim900-TAPE1-2020-empty.mt")

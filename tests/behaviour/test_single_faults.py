# SPDX-License-Identifier: GPL-2.0
"""Whatever one fault an image has, success means the sound tape's files and bytes.

The commands get every fault, with one bit of each word flipped. FUSE and the module are slower,
so they get a seeded sample. With --exhaustive, all get all, and every bit is flipped.
"""

import json
import random
import re
import subprocess
from pathlib import Path

import pytest
from tapegen import (CONTAINERS, ECMA13, ENSTORE, IBM, MARK, VMS, File, dos11, elliott, image,
                     lines, locate, noise, patch, read_image)
from tapegen.faults import SECTOR, single_faults

from faulty_tapes import DIALECTS, LONG_NAME, text

ONE_IN = {"programs": 1, "fuse": 60, "module": 30}


def _changed(tape, **replacements):
    data = locate(tape, 0).data
    for block, replacement in replacements.items():
        tape[data[int(block[1:])]] = replacement([tape[index] for index in data])
    return tape


def _without(tape, *labels):
    return [entry for entry in tape if entry is MARK or entry[:4] not in labels]


def _without_file(tape, number):
    return tape[:locate(tape, number).headers.start] + tape[locate(tape, number + 1).headers.start:]


def _examples():
    """For each entry of the manual's list, a sound image and one with that fault."""
    blocks = ECMA13.volume([File("A", [noise(99, seed) for seed in range(3)], "U")])
    vms = VMS.volume([text(LONG_NAME)])
    two = ECMA13.volume([text("A"), File("B", [b"b"], hdr2=None)])
    last = len(image(two[:locate(two, 1).headers.start]))
    other = ECMA13.volume([text("A")])
    appended = ECMA13.volume([text("A"), text("B")])
    second = locate(appended, 1)
    uncounted = dos11.volume(dos11.file("A.DAT", [noise(512, seed) for seed in range(2)]))
    unnumbered = ENSTORE.volume(DIALECTS["enstore"][1])
    return {
        "Changed bytes": (
            image(blocks), image(_changed(blocks[:], b1=lambda data: patch(data[1], 5, b"?")))),
        "A block in another's place": (
            image(blocks), image(_changed(blocks[:], b1=lambda data: data[0]))),
        "A block that no label counts": (image(uncounted), image(uncounted[:1] + uncounted[2:])),
        "A length that takes in the pad byte": (
            image(blocks, "tpc"),
            image(_changed(blocks[:], b1=lambda data: data[1] + b"\0"), "tpc")),
        "A label and its twin": (image(vms), image(_without(vms, b"HDR4", b"EOF4"))),
        "A few zeros at the very end": (
            image(two), image(two)[:last].ljust(len(image(two)), b"\0")),
        "Files that pass for older data": (
            image(appended),
            image(appended[:second.headers.start] + [MARK] + appended[second.data[1]:])),
        "A file that no label numbers": (image(unnumbered), image(_without_file(unnumbered, 1))),
        "A tidy start": (image(appended), image(_without_file(appended, 0))),
        "A tidy end": (image(two), image(other)),
    }


def _is_short_zero_tail(fault, sound):
    tail = len(fault.image) - len(fault.image.rstrip(b"\0"))
    return fault.kind == "zero a sector" and 16 < tail < SECTOR


# Which single faults come under an entry of that list on any tape. DOS-11's test names its own.
UNNOTICEABLE = {
    "A few zeros at the very end": _is_short_zero_tail,
}


@pytest.fixture
def prove(mount, front, request):
    """prove(reels, container) puts each fault on each reel in turn."""
    exhaustive = request.config.getoption("exhaustive")
    rng = random.Random(request.node.name)

    def run(reels, container, unnoticeable=lambda fault: False):
        sound = tuple(image(reel, container) for reel in reels)
        cases = [(fault, sound[:number] + (fault.image,) + sound[number + 1:])
                 for number, reel in enumerate(reels)
                 for fault in single_faults(reel, container,
                                            list if exhaustive else lambda bits: [rng.choice(bits)])
                 if not any(holds(fault, sound[number]) for holds in UNNOTICEABLE.values())
                 and not unnoticeable(fault)]
        if not exhaustive:
            cases = rng.sample(cases, max(len(cases) // ONE_IN[front], 3))
        wanted, *found = mount.survey([sound] + [images for _, images in cases])
        assert wanted.success()
        assert [fault for (fault, _), survey in zip(cases, found)
                if survey.success() not in (None, wanted.success())] == []
        assert any(survey.success() is None for survey in found)

    return run


pytestmark = pytest.mark.sample


@pytest.mark.long
@pytest.mark.parametrize("name", DIALECTS)
def test_every_dialect(prove, name):
    dialect, files = DIALECTS[name]
    prove([dialect.volume(files)], "simh")


@pytest.mark.long
@pytest.mark.parametrize("container", sorted(CONTAINERS.keys() - {"simh", "sim900", "bzip2"}))
def test_every_container(prove, container):
    dialect, files = DIALECTS["ibm" if container in ("aws", "het", "faketape") else "rsts"]
    prove([dialect.volume(files)], container)


@pytest.mark.long
@pytest.mark.parametrize("container", ["simh", "sim900"])
def test_an_elliott_tape(prove, container):
    words = [[number, 1000 + number] for number in range(1, 20)]
    prove([elliott.volume("NAME", [elliott.Part(words, 2), elliott.Part(words, 2, "USER")])],
          container)


@pytest.mark.long
@pytest.mark.parametrize("container", ["simh", "aws"])
@pytest.mark.parametrize("file", [dos11.file, dos11.xxdp_file])
def test_a_dos11_tape(prove, file, container):
    """Only XXDP counts a file's blocks."""
    tape = dos11.volume(file("A.DAT", [noise(512, 1), bytes(8) + noise(504, 2)]), file("EMPTY", []),
                        file("B.DAT", [noise(512, 3), noise(512, 4)]))
    prove([tape], container, lambda fault: file is dos11.file and fault.kind in ("drop", "double")
          and tape[fault.index] is not MARK and len(tape[fault.index]) == 512)


@pytest.mark.long
@pytest.mark.parametrize("dialect, container, cuts", [
    (ECMA13, "simh", [(1, 1)]), (IBM, "aws", [(0, 1), (1, 0)])], ids=["ecma13", "ibm"])
def test_a_set(prove, dialect, container, cuts):
    files = [text(name, "F", dialect.charset) for name in "ABC"]
    prove(dialect.volume_set(files, cuts), container)


@pytest.mark.long
def test_a_tape_that_reelfs_has_written(prove, programs, tmp_path):
    for name in "abc":
        (tmp_path / name).write_bytes(noise(700, name) * (name != "b"))
    subprocess.run(["reelfs", "create", "-o", "own.tap", *"abc"], cwd=tmp_path, check=True)
    prove([read_image(tmp_path / "own.tap")], "simh")


def test_every_command_gives_the_same_verdict(programs, tmp_path):
    def reelfs(*arguments):
        return subprocess.run(["reelfs", *arguments, "t.tap"], cwd=tmp_path, capture_output=True)

    rng = random.Random(1)
    faults = list(single_faults(ECMA13.volume([File(name, lines(3)) for name in "AB"]), "simh",
                                lambda bits: [rng.choice(bits)]))
    verdicts = set()
    for number, fault in enumerate(rng.sample(faults, 120)):
        (tmp_path / "t.tap").write_bytes(fault.image)
        extract = reelfs("extract", "--bag", "-C", str(number))
        check, listing = reelfs("check", "-J"), reelfs("ls", "-J")
        info = tmp_path / str(number) / "bag-info.txt"
        said = {
            "check": not check.returncode, "its JSON": json.loads(check.stdout)["complete"],
            "ls": not listing.returncode,
            "the listing": bool(listing.stdout) and json.loads(listing.stdout)["complete"],
            "the bag": info.exists() and "Tape-Extraction: complete" in info.read_text()}
        assert said == dict.fromkeys(said, not extract.returncode), fault
        verdicts.add(extract.returncode)
    assert verdicts == {0, 1}


def test_the_manual_has_the_same_list():
    manual = (Path(__file__).parents[2] / "Documentation/recovery.md").read_text()
    section = manual.partition("## What cannot be noticed")[2]
    assert re.findall(r"^- \*\*(.+?)\.\*\*", section, re.MULTILINE) == list(_examples())
    assert UNNOTICEABLE.keys() <= _examples().keys()


def test_no_entry_of_the_list_has_become_noticeable(mount):
    for entry, images in _examples().items():
        sound, faulty = (survey.success() for survey in mount.survey(images))
        assert faulty and faulty != sound, entry

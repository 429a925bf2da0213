# SPDX-License-Identifier: GPL-2.0
"""Whatever the tape, the drive and their faults, nothing is wrong or missing in silence.

REELFS_SEEDS=FIRST:LAST tries more seeds than the suite has time for.
"""

import os
import re

import pytest
from tapegen import MARK, Bad, locate, read_image
from testdrive.mishaps import Mishaps

from calling import reelfs
from driving import node  # noqa: F401

SEEDS = range(*map(int, os.environ.get("REELFS_SEEDS", "0:120").split(":")))
# These lose whole files in a group of blocks, or reset the drive twice in a row.
RARE_SEEDS = [450, 472, 475, 486, 495, 626, 672, 760, 784, 866, 898]
BATCHES = [SEEDS[first:first + 20] for first in range(0, len(SEEDS), 20)] + [RARE_SEEDS]


def check_extraction(mishaps, device, directory):
    """Each file is right or has an error, and the listing is whole or says that it is not."""
    result = reelfs("extract", "-C", directory, device, status=(0, 1))
    found = {path.name: path.read_bytes() for path in directory.glob("*")}
    for name, data in found.items():
        if not name.endswith(".partial"):
            assert data == mishaps.files.get(name), f"{name} is wrong\n{result.errors}"
    missing = set(mishaps.files) - set(found)
    assert bool(result.returncode) >= bool(missing), result.errors
    # A file without its labels has no name to be blamed by.
    unnamed = [name for name in missing if not re.search(rf"\b{name}\b", result.errors)]
    assert not unnamed or re.search(f"{device}: |FILE0", result.errors), result.errors
    if not mishaps.spoilt and not mishaps.swapped:
        assert not result.returncode, result.errors
    return missing, result.errors


def check_copy(mishaps, device, target):
    """The copy has the tape's objects in their order, and a flag wherever some are left out."""
    result = reelfs("copy", device, target, status=(0, 1))
    kept = [path for path in (target, target.with_suffix(".tap.partial")) if path.exists()]
    copy = read_image(kept[0], "simh") if kept else []
    places = {0}
    for entry in copy:
        if isinstance(entry, Bad):
            places = set(range(min(places), len(mishaps.tape) + 1))
        else:
            places = {at + 1 for at in places if mishaps.tape[at:at + 1] == [entry]}
        assert places, result.errors
    if not result.returncode:
        assert copy == mishaps.tape
    assert target.exists() or mishaps.swapped, result.errors


def sound_files(mishaps):
    """Those that no fault touches, from the mark before their header to the one after."""
    for number, name in enumerate(mishaps.files):
        place = locate(mishaps.tape, number)
        if mishaps.spoilt.isdisjoint(range(place.headers.start - 1, place.trailers.stop + 1)):
            yield name


@pytest.mark.parametrize("seeds", BATCHES, ids=lambda seeds: f"from-{seeds[0]}")
@pytest.mark.many_images
def test_faults_at_random(node, tmp_path, seeds):  # noqa: F811
    for seed in seeds:
        try:
            mishaps = Mishaps(seed, node.drive, monitor=node.monitor)
            missing, errors = check_extraction(mishaps, node.path, tmp_path / str(seed))
            # Where damage spares the marks and the first label, what is behind it is delivered.
            if not mishaps.swapped and all(at and mishaps.tape[at] is not MARK
                                           for at in mishaps.spoilt):
                assert missing.isdisjoint(sound_files(mishaps)), errors
            assert not node.drive.door_locked

            mishaps = Mishaps(seed, node.drive, monitor=node.monitor)
            check_copy(mishaps, node.path, tmp_path / f"{seed}.tap")
            assert node.drive.motion().writes == 0
        except AssertionError as failure:
            raise AssertionError(f"seed {seed}: {mishaps}\n{node.drive.log}") from failure

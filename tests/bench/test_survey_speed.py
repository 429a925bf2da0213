# SPDX-License-Identifier: GPL-2.0
"""What a survey costs beside hashing the same images, and how that grows with their number."""

import os
import statistics
import subprocess
import time
import zipfile
from typing import NamedTuple

import pytest
from tapegen import ECMA13, IBM, File, cards, image, write_image

ROUNDS = 5


class Cost(NamedTuple):
    seconds: float
    processor: float
    memory: int
    from_disk: int


def cost(directory, *argv):
    """A child's peak memory is at least what it had when forked, so a small program forks it."""
    report = directory / "cost"
    start = time.monotonic()
    subprocess.run(["time", "-o", report, "-f", "%U %S %M %I", *argv], check=True,
                   stdout=subprocess.DEVNULL)
    seconds = time.monotonic() - start
    user, system, kibibytes, sectors = map(float, report.read_text().split())
    return Cost(seconds, user + system, int(kibibytes) * 1024, int(sectors) * 512)


def medians(directory, *calls):
    rounds = [[cost(directory, *call) for call in calls] for _ in range(1 + ROUNDS)][1:]
    return [Cost(*map(statistics.median, zip(*costs))) for costs in zip(*rounds)]


def test_a_survey_against_sha256sum(programs, tmp_path, figures):
    deck = cards(3200, 0, "ibm037")
    (tmp_path / "shelf").mkdir()
    images = [write_image(tmp_path / f"shelf/{number}.aws", IBM.volume(
        [File(name, deck, "FB", 8000) for name in "ABCD"], f"V{number}")) for number in range(100)]
    size = sum(path.stat().st_size for path in images)
    survey = ["reelfs", "survey", tmp_path / "shelf"]
    ours, theirs = medians(tmp_path, survey, ["sha256sum", *images])
    figures.at_most("survey / sha256sum, 100 images of 1 MB", ours.seconds / theirs.seconds, 3,
                    f"{ours.seconds:.2f} s against {theirs.seconds:.2f}")

    os.sync()
    for path in images:
        with open(path) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    read = cost(tmp_path, *survey).from_disk
    if read < size / 2:
        pytest.skip("this filesystem does not count what is read from its disk")
    figures.at_most("survey: bytes read from the disk / bytes of images", read / size, 1.05)


def in_folders(path, tapes):
    for name, data in tapes:
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data)
    return path


def in_one_zip(path, tapes):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as kit:
        for name, data in tapes:
            kit.writestr(name, data)
    return path.with_suffix(".zip")


@pytest.mark.parametrize("store", [in_folders, in_one_zip])
def test_a_survey_uses_every_core(programs, tmp_path, figures, store):
    """One thread has at most half of two cores, and so misses the target on any machine."""
    cores = len(os.sched_getaffinity(0))
    if cores == 1:
        pytest.skip("there is only one core")
    data = image(IBM.volume([File("A", cards(1000, 0, "ibm037") * 100, "FB", 8000)]))
    shelf = store(tmp_path / "shelf", ((f"{number}.tap", data) for number in range(16 * cores)))
    ours, = medians(tmp_path, ["reelfs", "survey", shelf])
    busy = ours.processor / ours.seconds
    figures.at_least(f"survey: share of the cores in use, {store.__name__.replace('_', ' ')}",
                     busy / cores, 0.75, f"{busy:.2f} of {cores}")


@pytest.mark.parametrize("store", [in_folders, in_one_zip])
def test_a_survey_is_linear(programs, tmp_path, figures, store):
    """Each two images are a set, and as with many writers, all sets have one identifier."""
    tapes = [(f"box{number // 50}/{number}-{index}.tap", image(reel)) for number in range(5000)
             for index, reel in enumerate(ECMA13.volume_set(
                 [File(f"F{number}", [b"a", b"b"], "F", blocklen=1)], [(0, 1)]))]
    few, many = medians(tmp_path, *(
        ["reelfs", "survey", "--json", store(tmp_path / str(count), tapes[:count])]
        for count in (1000, 10_000)))
    where = store.__name__.replace("_", " ")
    figures.at_most(f"survey: time an image, of 10,000 / of 1,000, {where}",
                    many.seconds / few.seconds / 10, 1.5,
                    f"{many.seconds:.2f} s against {few.seconds:.2f}")
    figures.at_most(f"survey: memory an image, of 10,000 / of 1,000, {where}",
                    many.memory / few.memory / 10, 1.5,
                    f"{many.memory / 1e6:.1f} MB against {few.memory / 1e6:.1f}")

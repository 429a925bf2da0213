# SPDX-License-Identifier: GPL-2.0
"""Work grows no faster than the input.  It is counted, or held under a resource limit."""

import io
import os
import tarfile
import zipfile
from pathlib import Path

import pytest
from calling import as_json, limited, put, reelfs
from tapegen import ECMA13, MARK, File, image

MIB = 1 << 20
pytestmark = pytest.mark.many_images


def read_calls():
    """Of this process, and of all its descendants that have ended"""
    return int(Path("/proc/self/io").read_text().split("syscr:")[1].split()[0])


def bytes_read():
    return int(Path("/proc/self/io").read_text().split()[1])


def write_zip(members):
    with zipfile.ZipFile("kit", "w") as kit:
        for member in members:
            kit.writestr(*member)


def write_tgz(members):
    with tarfile.open("kit", "w:gz", compresslevel=1) as kit:
        for name, data in members:
            header = tarfile.TarInfo(name)
            header.size = len(data)
            kit.addfile(header, io.BytesIO(data))


@pytest.mark.parametrize("write", [write_zip, write_tgz])
def test_each_in_a_kit(write):
    def cost(count):
        sets = [ECMA13.volume_set([File("A", [bytes(2000)] * 8, hdr1={"set_id": f"S{number}"})],
                                  [(0, 4)]) for number in range(count)]
        # The second volumes come first, and far from their first ones.
        write([(f"{number}/{reel}.tap", image(sets[number][reel]))
               for reel in (1, 0) for number in range(count)])
        before = read_calls(), bytes_read()
        assert [len(tape["sources"]) for tape in as_json("ls", "--each", "kit")["tapes"]] == [
            2] * count
        return read_calls() - before[0], bytes_read() - before[1]

    assert all(large < 11 * small for small, large in zip(cost(15), cost(150)))


@pytest.mark.parametrize("spell, status", [(str, 0), (str.lower, 0), ("{}X".format, 1)],
                         ids=["exact", "other case", "absent"])
def test_many_names(spell, status):
    """To compare each name with each file takes several times the limit."""
    put("t.tap", image([b"x", MARK]) * 60_000)
    names = [f"FILE{number}" for number in range(59_000, 60_000)]
    result = reelfs("extract", "--labels=none", "-C", "out", "t.tap",
                    *(f"-f{spell(name)}" for name in names), status=status, **limited("CPU", 5))
    if status:
        assert result.errors.count("no such file") == len(names)
        assert f"name is {names[0]}" in result.errors or f"are {names[0]}" in result.errors
    else:
        assert sorted(os.listdir("out")) == names


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_listing_takes_little_memory_beyond_the_catalogue(form):
    put("t.tap", image([b"x", MARK]) * 100_000)
    printed = reelfs("ls", "--labels=none", *form, "t.tap", **limited("DATA", 80 * MIB)).stdout
    assert printed.count(b"FILE") == 100_000

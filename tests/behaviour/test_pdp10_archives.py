# SPDX-License-Identifier: GPL-2.0
"""The PDP-10's archives on a mount, and under every single fault."""

import errno
import random
import shutil
import subprocess
from functools import partial

import pytest
from archivegen.pdp10 import WRITTEN, WordFile, backup, dumper, frames, its_dump, random_words
from tapegen import MARK, Bad, image
from tapegen.faults import single_faults

FILES = [WordFile.of_text("DIR/A.TXT", b"ONE\r\nTWO\r\n"), WordFile("DIR/EMPTY.DAT", []),
         WordFile("DIR/B.EXE", random_words(1100)), WordFile("DIR/C.REL", random_words(9))]
READABLE = {"A.TXT": b"ONE\nTWO\n", "EMPTY.DAT": b"", "B.EXE": frames(FILES[2].words),
            "C.REL": frames(FILES[3].words)}
WRITERS = {
    "backup": partial(backup, per_reel=4), "interchange": partial(backup, by_dumper=True),
    "tenex": partial(dumper, form=0), "dumper4": partial(dumper, form=4, blocking=3, per_reel=5),
    "dumper6": partial(dumper, per_reel=5), "its": its_dump,
    "old-its": partial(its_dump, header_words=6)}


@pytest.mark.parametrize("name", ["interchange", "tenex", "its"])
def test_members_on_a_mount(fuse, name):
    [blocks] = WRITERS[name](FILES)
    tape = fuse(blocks, "--unpack=all")
    assert tape.names() == ["FILE0001"] and tape.contents("FILE0001/DIR") == READABLE
    assert tape.stat("FILE0001/DIR/A.TXT").st_size == len(READABLE["A.TXT"])
    assert tape.stat("FILE0001/DIR/A.TXT").st_mtime == WRITTEN.timestamp()
    assert tape.attributes("FILE0001/DIR/A.TXT")["view"] == "print"

    at = next(index for index, block in enumerate(blocks)
              if block is not MARK and frames(FILES[2].words[-9:]) in block)
    tape = fuse(blocks[:at] + [Bad()] + blocks[at + 1:], "--unpack=all")
    data, error = tape.read_until_error("FILE0001/DIR/B.EXE")
    assert error == errno.EIO and data and READABLE["B.EXE"].startswith(data)
    assert tape.read("FILE0001/DIR/C.REL") == READABLE["C.REL"]


def test_a_save_set_of_several_reels_on_a_mount(fuse, tmp_path):
    first, second = WRITERS["dumper6"](FILES)
    (tmp_path / "second.tap").write_bytes(image(second))
    tape = fuse(first, "--unpack=all", f"next={tmp_path}/second.tap")
    assert tape.names() == ["FILE0001"] and tape.contents("FILE0001/DIR") == READABLE


def _is_unnoticeable(name, tape, fault):
    """What the manual says that ITS DUMP cannot show, and a few zeros at the image's end."""
    if name == "old-its" and fault.kind == "zero a sector" and fault.image.endswith(bytes(16)):
        return True
    if "its" not in name or fault.kind != "drop" or tape[fault.index] is MARK:
        return False
    return fault.index == len(tape) - 3 or (name == "old-its" and tape[fault.index - 1] is not MARK)


@pytest.mark.long
@pytest.mark.parametrize("name", WRITERS)
def test_success_means_the_sound_members(programs, tmp_path, request, name):
    """A stray mark before the archive makes an empty tape file, and changes its number."""
    def delivered(images):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        for number, data in enumerate(images):
            (tmp_path / str(number)).write_bytes(data)
        result = subprocess.run(["reelfs", "extract", "--unpack=all", "-C", "out",
                                 *map(str, range(len(images)))], cwd=tmp_path, capture_output=True)
        assert result.returncode in (0, 1), result.stderr
        return None if result.returncode else {
            path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*")
            if path.is_file() and (path.stat().st_size or path.parent.name != "out")}

    rng = random.Random(name)
    choose = list if request.config.getoption("exhaustive") else lambda bits: [rng.choice(bits)]
    reels = WRITERS[name](FILES)
    sound = [image(reel) for reel in reels]
    assert delivered(sound) == READABLE
    outcomes = [(fault, delivered([*sound[:number], fault.image, *sound[number + 1:]]))
                for number, reel in enumerate(reels)
                for fault in single_faults(reel, "simh", choose)
                if not _is_unnoticeable(name, reel, fault)]
    assert [fault for fault, members in outcomes if members not in (None, READABLE)] == []
    assert any(members is None for _, members in outcomes)

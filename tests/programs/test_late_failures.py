# SPDX-License-Identifier: GPL-2.0
"""The programs keep a drive streaming, and so learn late what did not reach the tape."""

import re

import pytest
from tapegen import ECMA13, MARK, File, cards, noise, write_image
from testdrive import MODELS, sense

from calling import contents, ls, put, reelfs
from driving import node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILES = {f"F{number}": noise(1500 * (number != 2), number) for number in range(6)}


def create(node, status, names=FILES):
    return reelfs("create", "-o", node.path, *(put(name, FILES[name]) for name in names),
                  status=status)


def test_more_files_cost_no_more_stops(node):
    stops = []
    for names in (["F0"], FILES):
        node.drive.renew(**MODELS["lto"])
        node.drive.load([])
        create(node, 0, names)
        stops.append([node.drive.clock.counts[cause] for cause in ("flush", "seek", "rewind")])
    assert stops[0] == stops[1]


@pytest.mark.parametrize("model, failure, command, nth, buffer_size", [
    ("lto", "deferred", "WRITE", 36, 3000),
    ("lto", "deferred", "WRITE FILEMARKS", 23, 3700),       # the last flush
    ("lto", "power", "WRITE", 40, 2200),
    ("lto", "end", "WRITE", 20, 1 << 20),
    ("9-track", "deferred", "WRITE", 36, 2500),
    ("dds", "power", "WRITE", 36, 2100),
])
def test_the_files_lost_are_named_and_the_tape_is_mended(node, model, failure, command, nth,
                                                         buffer_size):
    drive = node.drive
    drive.renew(**MODELS[model] | {"buffer_size": buffer_size})
    cartridge = drive.load([])
    drive.before({"deferred": drive.fail_buffered_writes, "power": drive.power_loss,
                  "end": lambda: drive.fail_buffered_writes(sense.VOLUME_OVERFLOW)}[failure],
                 command, nth=nth)
    errors = create(node, 1).errors
    lost = re.findall(r"(F\d) is lost", errors)
    assert lost and "check --repair" in errors and not cartridge.ran_off
    safe = list(FILES)[:list(FILES).index(lost[0])]
    assert lost == list(FILES)[len(safe):len(safe) + len(lost)]

    # An open reel goes on with an older recording, which is not ours to overwrite.
    source = write_image("copy.tap", cartridge.contents()) if model == "9-track" else node.path
    # A trailer that was cut in two has lost its checksum, which stays a finding.
    reelfs("check", "--repair", source, status=int(model == "dds"))
    assert model == "9-track" or cartridge.contents()[-2:] == [MARK, MARK]
    assert [file["name"] for file in ls(source, status=(0, 1)) if file["status"] == "ok"] == safe
    reelfs("extract", "-C", "out", source, status=(0, 1))
    assert {name: data for name, data in contents("out").items() if name in FILES} == {
        name: FILES[name] for name in safe}


def test_a_lost_closing_mark_loses_no_file(node):
    node.drive.renew(**MODELS["lto"] | {"buffer_size": 0})
    node.drive.load([])
    node.drive.before(node.drive.fail_buffered_writes, "WRITE FILEMARKS", nth=7)
    errors = create(node, 1, ["F0"]).errors
    assert "every file that was finished is on it" in errors and "is lost" not in errors


def test_a_copy_flushes_once_and_fails_if_that_does(node):
    tape = ECMA13.volume([File(name, cards(10 * (name != "B")), "F", 800) for name in "ABC"])
    image = write_image("in.tap", tape)
    cartridge = node.drive.load([])
    reelfs("copy", image, node.path)
    assert cartridge.contents() == tape and node.drive.clock.counts["flush"] == 1

    node.drive.load([])
    node.drive.before(node.drive.fail_buffered_writes, "WRITE FILEMARKS", position=len(tape))
    errors = reelfs("copy", image, node.path, status=1).errors
    assert "did not reach the tape" in errors and "the copy is incomplete" in errors

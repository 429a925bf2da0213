# SPDX-License-Identifier: GPL-2.0
"""reelfs create --verify reads back from the medium all that it has written."""

import os
import subprocess
import time
from pathlib import Path

import pytest
from calling import cat, put, reelfs, stored
from driving import node  # noqa: F401
from tapegen import MARK, Bad, locate, noise, patch
from test_reels import operated
from testdrive import MODELS, Cartridge

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILES = {"first": noise(5000), "second": noise(9000, 2)}
# So that the second file has blocks that share a checksum
SMALL_BLOCKS = ["--blocklen", "100"]
KINDS = {"labels": [], "IBM": ["--ibm"], "bare": ["--labels", "none"],
         "RT-11": ["--for", "rt11", "--view", "data"]}


class Faulty(Cartridge):
    """It takes an object without complaint, and keeps `spoil(object)` in its place."""

    def __init__(self, tape, position, spoil, **options):
        super().__init__(tape, **options)
        self._position, self._spoil = position, spoil

    def append(self, entry):
        super().append(self._spoil(entry) if len(self) == self._position else entry)


def changed(entry):
    return b"a block" * 9 if entry is MARK else patch(entry, len(entry) - 1, b"\xa5")


def create(target, *options, status=0):
    return reelfs("create", "--verify", *options, "-o", target,
                  *(put(name, data) for name, data in FILES.items()), status=status)


def read_after_writing(drive):
    last = max(index for index, command in enumerate(drive.log) if command.name == "WRITE")
    return [command.start for command in list(drive.log)[last:] if command.name == "READ"]


@pytest.mark.parametrize("name, kind", [*zip(MODELS, KINDS), ("9-track", "bare")])
def test_each_object_is_read_back_once(node, name, kind):
    model = node.drive
    model.renew(**MODELS[name])
    cartridge = model.load([])
    create(node.path, "--force", *KINDS[kind])
    assert read_after_writing(model) == list(range(len(cartridge)))
    assert not cartridge.ran_off


@pytest.mark.parametrize("spoil", [changed, lambda block: block[:-1], lambda block: Bad()])
@pytest.mark.parametrize("kind", ["labels", "bare"])
def test_a_spoilt_block_is_found(node, kind, spoil):
    sound = node.drive.load([])
    create(node.path, *KINDS[kind], *SMALL_BLOCKS)
    at = len(sound) - 9 if kind == "bare" else locate(sound.contents(), 1).data[70]
    node.drive.load(Faulty([], at, spoil))
    errors = create(node.path, *KINDS[kind], *SMALL_BLOCKS, status=1).errors
    assert "verification failed in " + "second" * (kind != "bare") in errors
    assert "was recorded" not in errors


def test_a_spoilt_label_is_found(node):
    sound = node.drive.load([])
    create(node.path)
    place = locate(sound.contents(), 0)
    for at in place.headers[3], place.trailers[0]:
        node.drive.load(Faulty([], at, changed))
        assert "verification failed in first" in create(node.path, status=1).errors


@pytest.mark.parametrize("kind", ["labels", "bare"])
def test_appending_verifies_what_is_added(node, kind):
    old = node.drive.load([])
    create(node.path, *KINDS[kind])
    old = old.contents()
    cartridge = node.drive.load(old)
    node.drive.log.clear()
    create(node.path, "--append", *KINDS[kind])
    assert read_after_writing(node.drive) == list(range(len(old) - 1, len(cartridge)))
    node.drive.load(Faulty(old, len(old) - 1, changed))
    assert "verification failed" in create(node.path, "--append", *KINDS[kind], status=1).errors


@pytest.mark.parametrize("faulty", [None, 0, 1])
def test_each_tape_of_a_set_is_verified_before_it_is_unloaded(node, faulty):
    node.drive.renew(**MODELS["lto"])
    reels = [Faulty([], 11 if number == faulty else None, changed, capacity=150_000)
             for number in range(2)]
    node.drive.load(reels[0])
    _, errors, _ = operated(
        node, ["create", "--verify", "-o", node.path, put("data", noise(250_000))],
        reels[1:] * (faulty != 0), status=int(faulty is not None))
    if faulty is None:
        assert reelfs("cat", *stored(*(reel.contents() for reel in reels))).stdout == noise(250_000)
    else:
        assert "verification failed in data" in errors


@pytest.mark.parametrize("name", ["a.tap", "a.aws", "a.het", "a.tpc", "a.tap.gz", "a.aws.zip"])
def test_images(name):
    volumes = create(name, "--capacity", "8K", "-L", "SET001").stdout.decode().split()
    assert len(volumes) > 1 and cat("second", *volumes) == FILES["second"]


def test_an_image_is_appended_to():
    create("a.tap")
    reelfs("create", "--append", "--verify", "-o", "a.tap", put("third", b"3"))
    assert cat("third", "a.tap") == b"3"


def test_a_spoilt_image_does_not_replace_the_old_one():
    put("a.tap", b"old")
    with subprocess.Popen(["reelfs", "create", "--verify", "--force", "-o", "a.tap", "-"],
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE) as program:
        program.stdin.write(bytes(8 << 20))
        program.stdin.flush()
        hidden, = set(Path().iterdir()) - {Path("a.tap")}
        while hidden.stat().st_size < 20000 and program.poll() is None:
            time.sleep(0.01)
        with open(hidden, "r+b") as image:
            os.pwrite(image.fileno(), b"spoilt", 5000)
        errors = program.communicate()[1]
    assert program.returncode == 1 and b"verification failed in STDIN" in errors
    assert os.listdir() == ["a.tap"] and Path("a.tap").read_bytes() == b"old"


def test_a_pipe_is_refused_before_it_is_written_to():
    result = create("-", status=2)
    assert "cannot be read back" in result.errors and not result.stdout


def test_a_write_once_cartridge(node):
    node.drive.renew(**MODELS["lto"])
    cartridge = node.drive.load([], worm=True)
    create(node.path)
    assert read_after_writing(node.drive) == list(range(len(cartridge)))

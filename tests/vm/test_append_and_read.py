# SPDX-License-Identifier: GPL-2.0
"""Reading and appending at once, on one mount: neither makes the other fail."""

import errno
import os
import threading

import pytest
from operating import next_request, start_reelfsd
from tapegen import ECMA13, File, image, noise, write_image

from rig.guest import NOBODY

EARLY, BIG = noise(3000, 1), noise(60_000, 2)


class Operator:
    """Has the two reels of a set, and puts in the one that the next request names."""

    def __init__(self, guest, drive):
        self._guest, self._drive, self._request = guest, drive, 0
        self.reels = {"REELA": drive.load(ECMA13.initialised("REELA"), capacity=50_000)}

    def load(self, name):
        self._request, line = next_request(self._guest, self._request)
        if name in self.reels:
            assert name in line
            self.reels[name] = self._drive.load(self.reels[name].contents())
        else:
            self.reels[name] = self._drive.load(ECMA13.initialised(name))


@pytest.fixture
def two_reels(guest, mount, test_drive, scratch):
    """two_reels(options) gives a mount whose second reel is loaded, and its operator."""
    def record(options):
        (scratch / "BIG").write_bytes(BIG)
        start_reelfsd(guest)
        operator = Operator(guest, test_drive)
        tape = mount(test_drive.device, "append,blocklen=2000", options)
        guest.write(tape / "EARLY", EARLY)
        writer = guest.start(["cp", scratch / "BIG", tape])
        operator.load("REELB")
        writer.wait()
        guest.drop_caches()
        return tape, operator
    return record


def contents_of_set(mount, scratch, operator):
    first, second = (write_image(scratch / f"{name}.tap", reel.contents())
                     for name, reel in operator.reels.items())
    return mount(first, f"next={second}").contents()


@pytest.mark.parametrize("flush", ["close", "sync"])
def test_the_last_reel_is_asked_for_again(guest, mount, scratch, two_reels, flush):
    tape, operator = two_reels(f"flush={flush}")
    reader = guest.start(["cat", tape / "EARLY"], user=NOBODY)
    operator.load("REELA")
    assert reader.wait().stdout == EARLY
    writer = guest.start(f"echo later > {tape}/LATER; sync -f {tape}")
    operator.load("REELB")
    writer.wait()
    tape.unmount()
    assert contents_of_set(mount, scratch, operator) == {
        "EARLY": EARLY, "BIG": BIG, "LATER": b"later\n"}


def test_a_reader_of_an_earlier_reel_waits_for_the_file_being_written(
        guest, mount, test_drive, scratch, two_reels):
    tape, operator = two_reels("flush=close")
    descriptor = guest.call(os.open, tape / "OPEN", os.O_WRONLY | os.O_CREAT)
    try:
        guest.call(os.write, descriptor, b"one ")
        # The writer itself would wait for ever
        assert tape.read_until_error("EARLY") == (b"", errno.EBUSY)
        reader = guest.start(["cat", tape / "EARLY"])
        assert reader.poll(6).status is None and test_drive.loaded
        guest.call(os.write, descriptor, b"two")
    finally:
        guest.call(os.close, descriptor)
    operator.load("REELA")
    assert reader.wait().stdout == EARLY
    assert contents_of_set(mount, scratch, operator)["OPEN"] == b"one two"


def _read_while_files_are_begun(root, count):
    """Return what each read gave: the bytes, or an errno."""
    outcomes, done = [], threading.Event()

    def keep_reading():
        while not done.is_set():
            descriptor = os.open(root + "/OLD", os.O_RDONLY)
            try:
                os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
                outcomes.append(os.read(descriptor, 1000))
            except OSError as error:
                outcomes.append(error.errno)
            os.close(descriptor)

    reader = threading.Thread(target=keep_reading)
    reader.start()
    try:
        for number in range(count):
            with open(f"{root}/F{number}", "wb") as file:
                file.write(b"new")
    finally:
        done.set()
        reader.join()
    return outcomes


@pytest.fixture
def local_image(guest, scratch):
    path = f"/run/{scratch.name}.tap"
    yield path
    guest.call(os.unlink, path)


def test_finished_files_are_read_while_others_are_begun(guest, mount, local_image):
    old = File("OLD", [b"x" * 80], "F")
    guest.write(local_image, image(ECMA13.volume([old])))
    outcomes = guest.call(_read_while_files_are_begun, mount(local_image, "append").path, 150)
    assert set(outcomes) == {ECMA13.view(old)} and "has been changed" not in guest.log()


@pytest.mark.parametrize("appended", [False, True], ids=["as-mounted", "appended"])
def test_an_image_that_is_overwritten_is_neither_read_nor_added_to(guest, mount, local_image,
                                                                   appended):
    ours, other = (image(ECMA13.volume([File("OLD", [noise(8000, seed)] * 100, "F", 8000)]))
                   for seed in (1, 2))
    guest.write(local_image, ours)
    tape = mount(local_image, "append")
    if appended:
        guest.write(tape / "NEW", "new")
    guest.write(local_image, other)
    guest.drop_caches()
    assert tape.read_until_error("OLD") == (b"", errno.EIO)
    with pytest.raises(OSError):
        guest.write(tape / "LATER", "later")
    assert guest.read(local_image) == other and "has been changed" in guest.log()

# SPDX-License-Identifier: GPL-2.0
"""Several readers that wait for one volume."""

import errno
import time

from operating import REELS, WHOLE, next_request, pending, start_reelfsd
from tapegen import ECMA13, File, lines, locate
from testdrive.waiting import wait_in_vain


def test_the_timeout_counts_from_each_readers_own_call(guest, mount, medium):
    start_reelfsd(guest)
    tape = mount(medium(REELS[0]), "sizes=lazy,timeout=3")
    outcomes = guest.call(wait_in_vain, tape / "LONG", len(WHOLE) - 1, [0, 0, 0, 1, 4])
    assert all(error == errno.ENOMEDIUM and 3 <= wait < 9 for error, wait in outcomes), outcomes
    assert pending(guest) == {}


def test_the_timeout_stands_still_while_the_loaded_reel_is_listed(guest, mount, test_drive):
    files = [File(name, lines(100, name)) for name in "ABC"]
    first, second = ECMA13.volume_set(files, [(0, 1)])
    test_drive.load(first)
    start_reelfsd(guest)
    tape = mount(test_drive.device, "sizes=lazy,timeout=6")
    reader = guest.start(["cat", tape / "A"])
    next_request(guest)
    test_drive.load(second)
    reader.wait()

    guest.drop_caches()
    gate = test_drive.hold("READ", position=locate(second, 2).headers.start)
    readers = [guest.start(["head", "-c1", tape / "A"]) for _ in range(2)]
    assert gate.reached.wait(60)
    time.sleep(7)
    gate.release()
    next_request(guest)
    test_drive.load(first)
    assert [reader.wait().stdout for reader in readers] == [ECMA13.view(files[0])[:1]] * 2

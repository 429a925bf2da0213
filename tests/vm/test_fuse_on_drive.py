# SPDX-License-Identifier: GPL-2.0
"""`reelfs mount` on a drive: tape motion, reel changes, and sizes that are not exact."""

import errno
import os
import time

import pytest
from archivegen import VmsFile, on_vms_tape, saveset
from operating import HEAD, LONG, REELS, STRANGER, TAIL, WHOLE
from tapegen import ECMA13, VMS, File, lines, locate, write_image

from rig.guest import NOBODY
from rig.mounts import Mount

# The debug kernel has no FUSE, and would check nothing of ours.
pytestmark = pytest.mark.kernels("6.12")


@pytest.fixture
def fuse(guest):
    """fuse(source, *arguments) returns the mount, whose `server` is the job of reelfs."""
    tape = Mount(guest, "/run/fuse")
    guest.run(f"modprobe fuse; mkdir -p {tape}")

    def start(*arguments, **options):
        tape.server = guest.start(["reelfs", "mount", "-f", *arguments, tape], **options)
        while not tape.entry():
            assert tape.server.poll(0.1).status is None, tape.server.poll().errors
        return tape

    yield start
    guest.run(["umount", "--lazy", tape], check=False)


def test_listing_and_copying_take_one_pass(fuse, test_drive, scratch):
    files = [File(f"F{number}", lines(4000, number), blocklen=512) for number in range(3)]
    test_drive.load(ECMA13.volume(files))
    tape = fuse(test_drive.device)
    tape.run(f"ls -l; cp -r . {scratch}")
    assert [(scratch / file.name).read_bytes() for file in files] == list(map(ECMA13.view, files))
    assert test_drive.motion().backward == [] and test_drive.motion().reads_per_block <= 1.05


def test_a_set_is_copied_with_each_reel_loaded_once(guest, fuse, test_drive, scratch):
    test_drive.load(REELS[0])
    tape = fuse(test_drive.device, terminal=True)
    copier = guest.start(["tar", "-cf", scratch / "archive", "-C", tape, "LONG"])
    tape.server.expect("load volume 2 of the set, which follows TEST01")
    assert not test_drive.loaded
    assert tape.names() == ["HEAD", "LONG", ".files-after-2"]
    assert tape.stat("LONG").st_size and tape.read("HEAD") == ECMA13.view(HEAD)

    test_drive.load(STRANGER)
    tape.server.expect("wrong volume")
    while test_drive.loaded:
        time.sleep(0.05)
    test_drive.load(REELS[1])
    tape.server.expect("load volume 3")
    test_drive.load(REELS[2])
    copier.wait()
    assert guest.run(["tar", "-xOf", scratch / "archive"]).stdout == WHOLE
    assert tape.contents() == {file.name: ECMA13.view(file) for file in (HEAD, LONG, TAIL)}
    assert tape.read_until_error(".files-after-2") == (b"", errno.EIO)


def test_list_set_asks_and_an_earlier_reel_is_asked_for_again(guest, fuse, test_drive):
    first, second = ECMA13.volume_set([HEAD, LONG, TAIL], [(1, 4)])
    test_drive.load(first)
    tape = fuse("-o", "list=set,sizes=lazy,timeout=60", test_drive.device)
    reader = guest.start("ls -U; cat LONG", cwd=tape)
    tape.server.expect("load volume 2")
    test_drive.load(second)
    tape.server.expect("load volume 1 of the set, TEST01")
    test_drive.load(first)
    tape.server.expect("load volume 2 of the set, TEST02")
    test_drive.load(second)
    assert reader.wait().stdout == b"HEAD\nLONG\nTAIL\n" + WHOLE


def test_an_archive_over_two_reels_is_unpacked(guest, fuse, test_drive):
    files = [VmsFile(f"[]F{number};1", lines(200, number)) for number in range(3)]
    first, second = VMS.volume_set([on_vms_tape("A.BCK", saveset(files))], [(0, 6)])
    test_drive.load(first)
    tape = fuse("--unpack", "--view=data", "-o", "timeout=60", test_drive.device)
    assert tape.run("ls -F").text == "A.BCK/\n"
    reader = guest.start("cat A.BCK/*", cwd=tape)
    tape.server.expect("load volume 2")
    test_drive.load(second)
    assert reader.wait().stdout == b"".join(file.on_disk() for file in files)
    assert "damaged" not in tape.server.poll().errors


def test_a_reel_that_comes_after_fstat_makes_no_short_copy(guest, fuse, test_drive):
    first, second = ECMA13.volume_set([File("LONG", lines(5000))], [(0, 2)])
    test_drive.load(first)
    tape = fuse("-o", "timeout=2", test_drive.device)
    script = ("import os; fd = os.open('LONG', 0); left = os.fstat(fd).st_size; print('told');"
              "input()\nwhile left: left -= len(os.read(fd, min(left, 1024)))")
    reader = guest.start(["python3", "-ISuc", script], cwd=tape, terminal=True)
    reader.expect("told")
    tape.server.expect("no volume 2: the request timed out")
    test_drive.load(second)
    reader.type("\n")
    assert os.strerror(errno.EOVERFLOW) in reader.wait(check=False).text


def test_a_killed_reader_does_not_wait_for_the_scan(guest, fuse, test_drive):
    file = File("LONG", lines(4000), blocklen=512)
    volume = ECMA13.volume([file])
    test_drive.load(volume)
    tape = fuse(test_drive.device)
    gate = test_drive.hold("READ", position=locate(volume, 0).data[10])
    reader = guest.start(["cat", tape / "LONG"])
    assert gate.reached.wait(60)
    reader.kill()
    time.sleep(1)
    gate.release()
    reader.wait(check=False)
    assert test_drive.position < locate(volume, 0).data[100]
    assert tape.read("LONG") == ECMA13.view(file)


def test_any_user_can_mount_an_image(guest, fuse, scratch):
    image = write_image(scratch / "tape.tap", ECMA13.volume([HEAD]))
    guest.run(f"chmod 666 /dev/fuse; install -d -o {NOBODY} /run/mine")
    result = guest.run(f"reelfs mount {image} /run/mine; stat -c %u /run/mine/HEAD; "
                       "cat /run/mine/HEAD; fusermount3 -u /run/mine", user=NOBODY)
    assert result.stdout == b"%d\n" % NOBODY + ECMA13.view(HEAD)

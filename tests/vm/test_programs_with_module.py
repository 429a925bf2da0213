# SPDX-License-Identifier: GPL-2.0
"""What mount.reelfs owes to mount(8), and how reelfsd copes with images."""

import errno
import json
import shlex

import pytest
from operating import REELS, STRANGER, WHOLE, next_request, start_reelfsd, write_reels
from tapegen import ECMA13, File, noise, write_image

pytestmark = pytest.mark.kernels("6.12")

TAPE = ECMA13.volume([File("A", [b"one"])])


@pytest.mark.every_kernel
def test_a_line_of_fstab(mount, guest, scratch):
    tape, _ = mount.command(image := write_image(scratch / "t.tap", TAPE))
    (scratch / "fstab").write_text(f"{image} {tape} reelfs defaults,noauto,nofail,noexec,noatime,"
                                   "x-note=1,uid=nobody,view=data 0 0\n")
    guest.run(["mount", "--fstab", scratch / "fstab", tape])
    assert tape.read("A") == b"one" and tape.stat("A").st_uid == 65534
    assert {"ro", "noexec", "noatime"} <= set(tape.entry()[2])


def test_fake_and_sloppy(mount, guest):
    tape, argv = mount.command(TAPE, "colour=red")
    assert "colour" in guest.run(argv, check=False).errors
    guest.run([*argv, "--fake"])
    assert not tape.entry()
    guest.run([*argv, "-s"])
    assert tape.names() == ["A"]


@pytest.mark.every_kernel
def test_paths_too_long_for_the_mount_context(mount, scratch):
    (deep := scratch / ("a" * 200) / ("b" * 200)).mkdir(parents=True)
    first, *rest = write_reels(deep)
    assert mount(first, *(f"next={image}" for image in rest)).read("LONG") == WHOLE


def test_append_is_read_write(mount, guest, scratch):
    image = f"/run/{scratch.name}.tap"
    guest.run(["mkfs.reelfs", image])
    assert "contradict" in mount.refusal(image, "ro", "append")
    assert "rw" in mount(image, "append").entry()[2]
    result = guest.run(["mkfs.reelfs", "--force", image], check=False)
    assert result.status == 1 and "busy" in result.errors


def test_requests_as_json(mount, guest):
    start_reelfsd(guest)
    tape = mount(REELS[0])
    guest.start(["cat", tape / "LONG"])
    number, _ = next_request(guest)
    request, = json.loads(guest.run(["reelfs", "requests", "--json"]).text)["requests"]
    assert {"id": number, "mount": str(tape), "volume_number": 2, "reason": "next",
            "file_id": "LONG", "section": 2, "drive": False}.items() <= request.items()


def test_a_command_names_the_image(mount, guest, scratch):
    images = write_reels(scratch)
    start_reelfsd(guest, "--exec", f"set -- {shlex.join(map(str, images))}; "
                                   'shift $((REELFS_VOLUME_NUMBER - 1)); echo "$1"')
    assert mount(images[0]).read("LONG") == WHOLE


def test_a_command_that_keeps_being_wrong(mount, guest, scratch):
    stranger = write_image(scratch / "stranger.tap", STRANGER)
    daemon = start_reelfsd(guest, "--attempts", 3, "--exec", f"echo {stranger}")
    assert mount(REELS[0]).read_until_error("LONG")[1] == errno.ENOMEDIUM
    daemon.expect("3 wrong volumes")


def test_the_library_finds_an_empty_volume(mount, guest, scratch):
    write_image(scratch / "used.tap", TAPE)
    (scratch / "data").write_bytes(noise(300000))
    guest.run("mkfs.reelfs -L ONE first.tap; mkfs.reelfs -L TWO spare.tap", cwd=scratch)
    daemon = start_reelfsd(guest, "--library", scratch)
    tape = mount(scratch / "first.tap", "append", "capacity=240000")
    guest.run(["cp", scratch / "data", tape])
    assert guest.run(["cp", scratch / "data", tape / "more"], check=False).status
    daemon.expect("no initialised, empty image")
    tape.unmount()
    assert guest.run("reelfs cat -f data first.tap spare.tap", cwd=scratch).stdout == noise(300000)

# SPDX-License-Identifier: GPL-2.0
"""What a mounter may do with a drive, and what a user may do with the module."""

import errno
import fcntl
import os
import shlex
import stat

from tapegen import ECMA13, File

from rig.guest import NOBODY, as_argv

REEL = ECMA13.volume([File("OLD", [b"old"])])


def assert_only_reading_is_allowed(guest, mount, device, confine):
    """confine(command) is a script that runs the command with fewer rights."""
    def try_mount(*options):
        tape, argv = mount.command(device, *options, helper=False)
        guest.run(confine(shlex.join(as_argv(argv))), check=False)
        return tape.entry()

    assert not try_mount("append")
    assert f"no permission to write {device}" in guest.log()
    assert try_mount()


def test_append_needs_a_node_that_may_be_written(guest, mount, test_drive, scratch):
    test_drive.load(REEL)
    node = f"/run/{scratch.name}.nst"
    guest.call(os.mknod, node, stat.S_IFCHR | 0o444, guest.call(os.stat, test_drive.device).st_rdev)
    assert_only_reading_is_allowed(guest, mount, node, lambda command: (
        f"setpriv --bounding-set -dac_override {command}"))


def test_append_needs_a_cgroup_that_may_write(guest, mount, test_drive):
    test_drive.load(REEL)
    assert_only_reading_is_allowed(guest, mount, test_drive.device, lambda command: f"""
        cd $(mktemp -d -p /run); mkdir devices
        mount -t cgroup -o devices none devices; mkdir devices/readers
        trap 'rmdir devices/readers; umount devices' EXIT
        echo 'c 9:* w' > devices/readers/devices.deny
        (echo $BASHPID > devices/readers/cgroup.procs; {command})""")


def test_a_user_namespace_cannot_reach_the_parser_of_options(guest, mount):
    tape = mount(REEL)
    result = guest.run(["unshare", "-Urm", "perl", "-e", f"""
        my ($type, $path, $options) = qw(reelfs {tape} nonsense);
        my ($fsopen, $fspick, $mount, $remount) = (430, 433, 165, 32);
        print syscall($fsopen, $type, 0), " ", $! + 0, " ";
        print syscall($fspick, -100, $path, 0), " ", $! + 0, " ";
        print syscall($mount, $path, $path, $type, $_, $options), " ", $! + 0, " " for 0, $remount;
        """], user=NOBODY)
    assert result.text.split() == ["-1", str(errno.EPERM)] * 4
    assert "nonsense" not in guest.log()


def _ioctl_error(path, number):
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.ioctl(descriptor, number)
    except OSError as error:
        return error.errno
    finally:
        os.close(descriptor)


def test_the_next_volume_is_asked_for_by_either_number(guest, mount):
    tape = mount(REEL)
    assert [guest.call(_ioctl_error, tape.path, ord("R") << 8 | number)
            for number in (0xf0, 0xe0, 0xe1)] == [errno.ENODATA, errno.ENODATA, errno.ENOTTY]

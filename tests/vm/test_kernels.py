# SPDX-License-Identifier: GPL-2.0
"""Differences between kernels that would not stop the module from compiling."""

import errno
import fcntl
import os
import socket
import struct

import pytest
from tapegen import ECMA13, File

from rig.guest import NOBODY

pytestmark = pytest.mark.every_kernel


def _take_lease(path):
    with open(path, "rb") as file:
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        return fcntl.fcntl(file, fcntl.F_GETLEASE)


def test_a_file_server_can_take_a_lease(mount):
    tape = mount(ECMA13.volume([File("A", [b"one"])]))
    assert tape.call(_take_lease, tape / "A") == fcntl.F_RDLCK


def _join_requests_as(user):
    """Return the errno of joining the module's multicast group, or 0."""
    generic, control, get_family, family_name, sol_netlink, add_membership = 16, 16, 3, 2, 270, 1
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, generic) as link:
        link.send(struct.pack("IHHIIBBHHH8s", 32, control, 1, 0, 0, get_family, 1, 0,
                              11, family_name, b"reelfs"))
        family = link.recv(8192)
        # A group's number comes just before the header of its name.
        group, = struct.unpack_from("I", family, family.index(b"requests\0") - 8)
        os.seteuid(user)
        try:
            link.setsockopt(sol_netlink, add_membership, group)
        except OSError as error:
            return error.errno
        finally:
            os.seteuid(0)
    return 0


def test_only_root_hears_requests(guest):
    assert [guest.call(_join_requests_as, user) for user in (0, NOBODY)] == [0, errno.EPERM]

# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin: the fixtures of a guest test, whose kernels schedule.py chooses.

    def test_cat(mount, drive):
        tape = mount(drive.load(ECMA13.volume([File("A", [b"one"])])), "view=text")
        assert tape.run("cat A").stdout == b"one\\n"
"""

import fcntl
import shutil
import struct
import tempfile
from pathlib import Path

import pytest
import testdrive

from . import builds, health, resident, schedule
from .machine import Machine
from .mounts import Mounter
from .trace import Trace


class _Bay:
    """Holds the running machine from one test to the next."""

    def __init__(self):
        self.machine = self.test_drive = None

    def boot(self, kernel, hardware):
        if self.machine and (self.machine.kernel, self.machine.hardware) != (kernel, hardware):
            self.power_off()    # the last tests of that boot were skipped
        if not self.machine:
            self.test_drive = testdrive.Drive()
            self.machine = Machine(kernel, hardware, testdrive.Target(self.test_drive))
            resident.keep_programs(self.machine.guest)
            health.tidy(self.machine)
            health.check_log(self.machine.guest.take_log())
        return self.machine

    def power_off(self):
        try:
            if self.machine:
                health.check_before_power_off(self.machine)
        finally:
            self.discard()

    def discard(self):
        if self.machine:
            self.machine.close()
        self.machine = None

    def check_after_test(self):
        """A guest that has gone wrong is not used again. What is printed shows on a failure."""
        machine = self.machine
        if machine.lost:
            console = machine.console()
            self.discard()
            pytest.fail(f"the guest hung or crashed; its console:\n{console[-8000:]}", False)
        try:
            self.test_drive.renew()     # lets go of any command that it holds
            health.tidy(machine)
            machine.tgt.reset(machine.guest)
            for directory in machine.shared.glob("test-*"):
                shutil.rmtree(directory)
            log = machine.guest.take_log()
            print(log[-8000:], end="\n" * bool(log))
            health.check_log(log)
        except BaseException:
            print(machine.console()[-8000:])
            self.discard()
            raise


@pytest.fixture(scope="session")
def _bay():
    bay = _Bay()
    yield bay
    bay.power_off()


@pytest.fixture
def machine(request, kernel, _bay):
    """The running machine. Afterwards jobs are killed, tapes unmounted, and the log checked."""
    if needs_reelfs := not request.node.get_closest_marker("without_reelfs"):
        builds.module(kernel), builds.programs()        # before others have to wait for us
    machine = _bay.boot(*schedule.boot_for(request.node))
    if needs_reelfs:
        machine.install()
    yield machine
    _bay.check_after_test()
    if schedule.is_last_of_its_boot(request.node):
        _bay.power_off()


@pytest.fixture
def guest(machine):
    """Runs commands, jobs and functions in the guest: see guest.py."""
    return machine.guest


@pytest.fixture
def shared_directory(machine):
    directory = Path(tempfile.mkdtemp(prefix="test-", dir=machine.shared))
    directory.chmod(0o777)
    return directory


@pytest.fixture
def scratch(shared_directory):
    """An empty directory, with the same path on the host and in the guest."""
    return shared_directory


@pytest.fixture
def mount(guest, scratch):
    """mount(source, *options) returns a Mount, and mount.refusal() a message: see mounts.py."""
    return Mounter(guest, scratch)


@pytest.fixture
def drive(machine):
    """tgt's drive and changer, both empty: see tgt.py."""
    # st remembers a position and a block size, and tgt does not announce a new tape.
    machine.guest.call(_reset_st, machine.tgt.load())
    machine.tgt.eject()
    return machine.tgt


def _reset_st(device):
    mtioctop, mtrew, mtsetblk = 0x40086D01, 6, 20
    with open(device, "rb", buffering=0) as tape:
        for operation in (mtrew, mtsetblk):
            fcntl.ioctl(tape, mtioctop, struct.pack("hi", operation, 0))


@pytest.fixture
def test_drive(machine, _bay):
    """Our own drive, empty, as test_drive.device: see tests/tools/testdrive."""
    _bay.test_drive.device = "/dev/nst1"
    return _bay.test_drive


@pytest.fixture(params=["image", "drive"])
def medium(request, machine):
    """Runs the test twice: mount(medium(tape)) mounts an image, and then tgt's drive."""
    if request.param == "drive":
        return request.getfixturevalue("drive").load
    return lambda tape: tape


@pytest.fixture
def trace(machine):
    """trace.take() returns the SCSI commands sent since the last call: see trace.py."""
    trace = Trace(machine.guest)
    yield trace
    if not machine.lost:
        trace.close()

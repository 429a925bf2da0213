# SPDX-License-Identifier: GPL-2.0
"""One boot of one kernel in QEMU, with its drives."""

import contextlib
import fcntl
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from . import builds, initramfs
from .channel import Channel, GuestLost
from .guest import Guest
from .processes import spawn
from .tgt import Tgt

_BOOT_TIMEOUT = 180
# With fixed addresses QEMU can reuse the code that it has translated for a program.
# A booting kernel patches itself, and QEMU may run the old code on another processor, which
# crashes. So the second processor is left for init to start.
_COMMAND_LINE = ("console=ttyS0 loglevel=5 log_buf_len=2M panic=-1 oops=panic mitigations=off "
                 "norandmaps nokaslr no_timer_check tsc=reliable cryptomgr.notests "
                 "scsi_mod.scan=sync sysrq_always_enabled printk.devkmsg=on "
                 "rcupdate.rcu_expedited=1 maxcpus=1")
_DEBUG_COMMAND_LINE = " kunit.enable=1"
# The default board has ACPI compute its interrupt routing, which takes a minute under KASAN.
_BOARD = ["-machine", "q35,smm=off,sata=off,smbus=off,usb=off",
          "-global", "ICH9-LPC.acpi-pci-hotplug-with-bridge-support=off"]


class Hardware(NamedTuple):
    megabytes: int = 1024
    disk_megabytes: int = 0     # a blank /dev/vda


class Root(NamedTuple):
    """The directory that the guest sees as /, and the command under which QEMU can see it."""
    path: Path = Path("/")
    wrapper: tuple = ()


class Machine(contextlib.ExitStack):
    """Boots when made, and is switched off by close(). `shared` has one path on both sides."""

    def __init__(self, kernel, hardware=Hardware(), test_target=None, root=Root()):
        super().__init__()
        self._root = root
        self.kernel, self.hardware = kernel, hardware
        self.installed = False
        kernel_directory = builds.fetch(kernel)
        try:
            self._wait_for_turn()
            self._directory = Path(self.enter_context(tempfile.TemporaryDirectory("", "reelfs-")))
            self._directory.chmod(0o755)
            self.shared = self._directory / "shared"
            self.shared.mkdir()
            self.tgt = self.enter_context(contextlib.closing(Tgt(self._directory)))
            more_drives = [self.enter_context(test_target).url] if test_target else []
            self._boot(kernel_directory, self.tgt.urls + more_drives)
        except BaseException:
            self.close()
            raise

    @property
    def lost(self):
        return self._channel.lost

    def console(self):
        return (self._directory / "console").read_text(errors="replace")

    def install(self):
        """Give the guest the programs, and load the module."""
        if self.installed:
            return
        staged = self.shared / "installed"
        staged.mkdir(exist_ok=True)
        shutil.copy(builds.module(self.kernel) / "reelfs.ko", staged)
        for program in ("reelfs", "reelfsd", "mount.reelfs", "mkfs.reelfs"):
            shutil.copy(builds.programs() / program, staged)
        self.guest.run("cp reelfs reelfsd *.reelfs /usr/sbin/; cp reelfs.ko /run/; "
                       "insmod /run/reelfs.ko", cwd=staged)
        self.installed = True

    def _wait_for_turn(self):
        """Two emulated machines at once would starve each other into time-outs."""
        lock = self.enter_context(open(builds.CACHE / "machine.lock", "w"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("reelfs: waiting for another guest to end", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)

    def _boot(self, kernel_directory, drives):
        initramfs.write(self._directory / "initrd", kernel_directory, self.shared)
        ours, theirs = socket.socketpair()
        self._channel = self.enter_context(contextlib.closing(Channel(ours)))
        with theirs, open(self._directory / "console", "ab") as console:
            qemu = spawn(self._qemu(kernel_directory, theirs.fileno(), drives), stdout=console,
                         stderr=subprocess.STDOUT, pass_fds=[theirs.fileno()])
        self.callback(qemu.wait)
        self.callback(qemu.kill)
        try:
            self._channel.wait_for_agent(_BOOT_TIMEOUT)
        except GuestLost as error:
            raise GuestLost(f"{error}:\n{self.console()}") from None
        self.guest = Guest(self._channel, self.kernel)

    def _qemu(self, kernel_directory, channel, drives):
        export = "local,security_model=none,multidevs=remap"
        argv = [
            *self._root.wrapper, "qemu-system-x86_64", "-accel", _accelerator(), *_BOARD,
            "-smp", "2", "-m", str(self.hardware.megabytes), "-nodefaults", "-display", "none",
            "-no-reboot", "-serial", "stdio", "-kernel", kernel_directory / "vmlinuz",
            "-initrd", self._directory / "initrd",
            "-append", _COMMAND_LINE + _DEBUG_COMMAND_LINE * (self.kernel == "debug"),
            "-virtfs", f"{export},mount_tag=host,path={self._root.path},readonly=on",
            "-virtfs", f"{export},mount_tag=shared,path={self.shared}",
            "-chardev", f"socket,id=agent,fd={channel}",
            "-device", "virtio-serial-pci,max_ports=2", "-device", "virtserialport,chardev=agent",
            "-device", "virtio-scsi-pci",
        ]
        for number, url in enumerate(drives):
            argv += ["-drive", f"if=none,id=scsi{number},format=raw,file={url}",
                     "-device", f"scsi-generic,drive=scsi{number},scsi-id={number}"]
        if self.hardware.disk_megabytes:
            with open(self._directory / "disk", "wb") as disk:
                disk.truncate(self.hardware.disk_megabytes << 20)
            argv += ["-drive", f"if=virtio,format=raw,cache=unsafe,file={disk.name}"]
        return argv


def _accelerator():
    """/dev/kvm can be there, and hang the guest, on a processor that has no support for it."""
    supported = re.search(r"\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text())
    return "kvm" if supported and os.access("/dev/kvm", os.R_OK | os.W_OK) else "tcg"

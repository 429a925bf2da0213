# SPDX-License-Identifier: GPL-2.0
"""What must hold after every test, and before the guest is switched off."""

import ctypes
import re
import time

from .guest import wait_until

HUNG_TASK_TIMEOUT = "/proc/sys/kernel/hung_task_timeout_secs"
_KMEMLEAK = "/sys/kernel/debug/kmemleak"
_KMEMLEAK_MINIMUM_AGE = 5
_ALARM = re.compile(
    r"^(WARNING:|BUG[: ]|UBSAN:|KASAN|Oops|kernel BUG|general protection|watchdog: BUG"
    r"|INFO: (task|trying|possible|rcu)|rcu: INFO|VFS: Busy inodes|list_\w+ corruption"
    r"|-+\[ cut here \]|kmemleak: Kernel memory leak detector disabled).*", re.MULTILINE)


class Unhealthy(AssertionError):
    pass


def check_log(log):
    if alarm := _ALARM.search(log):
        raise Unhealthy("the kernel complained:\n" + log[alarm.start():][:8000])


def _unmount(points):
    libc = ctypes.CDLL(None, use_errno=True)
    for point in points:
        if libc.umount(point.encode()):
            raise OSError(ctypes.get_errno(), "cannot unmount", point)


def tidy(machine):
    """End whatever a test has left running or mounted."""
    guest = machine.guest
    guest.call("end_jobs")
    mounts = [line.split() for line in guest.read("/proc/mounts").decode().splitlines()]
    if points := [point for _, point, kind, *_ in reversed(mounts) if kind == "reelfs"]:
        guest.call(_unmount, points)

    def module_is_unused():
        return not re.search(rb"^reelfs \d+ [1-9]", guest.read("/proc/modules"), re.MULTILINE)

    wait_until(module_is_unused, timeout=20)
    guest.write(HUNG_TASK_TIMEOUT, "30")


def check_before_power_off(machine):
    guest = machine.guest
    if machine.installed:
        guest.run(["rmmod", "reelfs"])
    if machine.kernel == "debug" and _scan_for_leaks(guest):
        # The module comes back at the same address, which gives the backtraces their names.
        guest.run(["insmod", "/run/reelfs.ko"], check=False)
        leaks = guest.read(_KMEMLEAK).decode()
        raise Unhealthy("kmemleak found, at the end of this boot:\n" + leaks[:8000])
    check_log(guest.take_log())


def _scan_for_leaks(guest):
    # An object is reported once it is old enough, and unchanged between two scans.
    guest.write(_KMEMLEAK, "scan", timeout=300)
    time.sleep(_KMEMLEAK_MINIMUM_AGE)
    guest.write(_KMEMLEAK, "scan", timeout=300)
    return guest.read(_KMEMLEAK)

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


def _unmount_all(hung_task_timeout):
    """Runs in the guest. Return whether the module is unused now."""
    libc = ctypes.CDLL(None, use_errno=True)
    with open("/proc/mounts", "rb") as mounts:
        points = [point for _, point, kind, *_ in map(bytes.split, mounts) if kind == b"reelfs"]
    for point in reversed(points):
        if libc.umount(point):
            raise OSError(ctypes.get_errno(), "cannot unmount", point)
    with open("/proc/modules", "rb") as modules:
        if re.search(rb"^reelfs \d+ [1-9]", modules.read(), re.MULTILINE):
            return False
    with open(hung_task_timeout, "wb") as control:
        control.write(b"30")
    return True


def tidy(machine):
    """End whatever a test has left running or mounted."""
    def module_is_unused():
        return machine.guest.call(_unmount_all, HUNG_TASK_TIMEOUT)

    machine.guest.call("end_jobs")
    wait_until(module_is_unused, timeout=20)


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

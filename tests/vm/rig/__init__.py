# SPDX-License-Identifier: GPL-2.0
"""A QEMU guest with tape drives, driven from the host. fixtures.py lists what tests get.

machine.py     QEMU, and the drives that are plugged into it
initramfs.py   what the guest boots from; `init` then enters the host's root, read-only
agent.py       the guest's end of the command channel
guest.py       the host's end: commands, background jobs, function calls
host.py        the same methods for the host itself
schedule.py    which test runs on which kernel
health.py      the checks after each test and before each power-off
tgt.py         tgt's drive and changer; cartridge.py is its file format
"""

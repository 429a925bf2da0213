# SPDX-License-Identifier: GPL-2.0
"""The initramfs: busybox, the agent, and the modules that a stock kernel needs."""

import lzma
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

_DRIVERS = ("virtio_pci virtio_console virtio_blk virtio_scsi 9pnet_virtio 9p overlay loop st sg"
            .split())


def write(path, kernel_directory, shared):
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        (root / "bin").mkdir()
        (root / "modules").mkdir()
        shutil.copy("/bin/busybox", root / "bin")
        for name in ("init", "agent.py"):
            shutil.copy(Path(__file__).with_name(name), root)
        (root / "settings").write_text(
            f"KERNEL={shlex.quote(str(kernel_directory.resolve()))}\n"
            f"SHARED={shlex.quote(str(shared))}\n")
        for number, module in enumerate(_modules(kernel_directory)):
            code = module.read_bytes()
            (root / f"modules/{number:02}.ko").write_bytes(
                lzma.decompress(code) if module.suffix == ".xz" else code)
        names = "\n".join(str(name.relative_to(root)) for name in sorted(root.rglob("*")))
        with open(path, "wb") as archive:
            subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0"], cwd=root,
                           input=names.encode(), stdout=archive, check=True)


def _modules(kernel_directory):
    """Return the drivers that are not built in, each after those that it depends on."""
    releases = list(kernel_directory.glob("lib/modules/*"))
    if not releases:
        return []
    # reelfs needs it, where it is a module of its own
    crc32c = ["libcrc32c"] * ("/libcrc32c.ko" in (releases[0] / "modules.dep").read_text())
    plan = subprocess.check_output(
        ["/sbin/modprobe", "--config=/dev/null", "--dirname", kernel_directory,
         "--set-version", releases[0].name, "--show-depends", "--all", *_DRIVERS, *crc32c],
        text=True)
    # A module for one kind of processor would refuse to load on the emulated one.
    return dict.fromkeys(Path(line.removeprefix("insmod ").strip())
                         for line in plan.splitlines()
                         if line.startswith("insmod ") and "/arch/" not in line)

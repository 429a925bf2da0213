# SPDX-License-Identifier: GPL-2.0
"""A throw-away Debian system: changed in a chroot, where compiling is quick, and then booted."""

import os
import subprocess
from pathlib import Path

from rig import builds
from rig.machine import Machine, Root

KERNEL = "6.1"
_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
_OVERLAY = """
    mount -t overlay -o "lowerdir=$1,upperdir=$2/changes,workdir=$2/work" system "$2/root"
    shift 2
    exec "$@"
"""
# Nothing in the chroot may load a module into the host's kernel.
_CHROOT = """
    mount -t proc proc "$1/proc"
    mount --bind "$2" "$1/var/cache/ccache"
    mount --bind -o ro "$3" "$1/mnt"
    exec setpriv --bounding-set=-sys_module chroot "$1" bash -eo pipefail -c "$4"
"""


def release():
    directory, = builds.fetch(KERNEL).glob("lib/modules/*")
    return directory.name


def bootstrap():
    return Path(subprocess.check_output([Path(__file__).with_name("bootstrap"), KERNEL],
                                        text=True).strip())


class System:
    """An overlay on the cached root, which stays as it is. The chroot has `inputs` as /mnt."""

    def __init__(self, base, directory, inputs):
        self._base, self._inputs = base, inputs
        self._changes, self._root = directory / "changes", directory / "root"
        self._ccache = Path(f"{base}.ccache")
        for path in (self._changes / "var/cache/ccache", self._root, directory / "work",
                     self._ccache):
            path.mkdir(parents=True, exist_ok=True)
        self._with_root = ["unshare", "--mount", "sh", "-ec", _OVERLAY, "sh", base, directory]

    def run(self, script, ccache=False):
        """Run a script that must succeed, and return all that it printed."""
        environment = {"PATH": "/usr/lib/ccache:" * ccache + _PATH, "HOME": "/root", "LANG": "C",
                       "CCACHE_DIR": "/var/cache/ccache", "CCACHE_DEPEND": "1",
                       "CCACHE_MAXSIZE": "500M"}
        result = subprocess.run(
            [*self._with_root, "sh", "-ec", _CHROOT, "sh", self._root, self._ccache, self._inputs,
             script], env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True)
        assert result.returncode == 0, f"{script}\n{result.stdout[-6000:]}"
        return result.stdout

    def boot(self):
        """What the guest writes is lost when it is switched off."""
        return Machine(KERNEL, root=Root(self._root, self._with_root))

    def additions(self):
        """Return the files that the cached root lacks, and directories that are named for us."""
        paths = {path.relative_to(self._changes): path for path in self._changes.rglob("*")}
        return {f"/{name}" for name, path in paths.items()
                if not os.path.lexists(self._base / name)
                and (not path.is_dir() or "reelfs" in str(name))}

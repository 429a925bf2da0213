# SPDX-License-Identifier: GPL-2.0
"""The sources as a user gets them, the packages made from them, and a system to install on."""

import os
import shutil
import subprocess

import pytest

from rig.builds import CACHE, TOP

pytest.register_assert_rewrite("debian_system")

import debian_system  # noqa: E402


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    """A directory with reelfs.git, whose one commit is the checkout as it is now."""
    directory = tmp_path_factory.mktemp("downloads")
    names = subprocess.check_output(["git", "ls-files", "-z", "--cached", "--others",
                                     "--exclude-standard"], cwd=TOP, text=True)
    tree = directory / "reelfs.git"
    for name in names.split("\0"):
        if (TOP / name).is_file():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(TOP / name, tree / name)
    subprocess.run("git init -q && git add . && git -c user.name=test -c user.email= "
                   "-c commit.gpgSign=false commit -qm Snapshot", shell=True, cwd=tree, check=True)
    return directory


@pytest.fixture(scope="session")
def packages(downloads, tmp_path_factory):
    """The clone in which `make deb` has run. Its packages are among the downloads too."""
    clone = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "-q", downloads / "reelfs.git", clone], check=True)
    subprocess.run(["make", "deb"], cwd=clone, check=True, env=os.environ | {
        "PATH": "/usr/lib/ccache:" + os.environ["PATH"], "CCACHE_DIR": str(CACHE / "ccache"),
        "CCACHE_MAXSIZE": "1G"})
    for package in clone.glob("build/*.deb"):
        shutil.copy(package, downloads)
    return clone


@pytest.fixture
def system(downloads, tmp_path):
    """A fresh Debian system, which has the downloads in /mnt: see debian_system.py."""
    if os.geteuid():
        pytest.skip("only root can make a Debian system in a chroot")
    directory = tmp_path / "system"
    yield debian_system.System(debian_system.bootstrap(), directory, downloads)
    shutil.rmtree(directory)

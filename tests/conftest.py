# SPDX-License-Identifier: GPL-2.0
"""What all tests share. The fixtures for a guest are in vm/rig/fixtures.py."""

import os
import signal
from pathlib import Path

import pytest

from rig import builds

pytest_plugins = ["rig.schedule", "rig.fixtures", "rig.tally"]

# A shell starts a background job with SIGINT ignored, and the programs would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def programs(monkeypatch):
    """The directory of the built programs, which is put first on the host's PATH."""
    monkeypatch.setenv("PATH", str(builds.programs()), prepend=os.pathsep)
    return builds.programs()


@pytest.fixture(scope="session")
def corpus():
    """The directory of tapes from other systems, which are not ours to distribute."""
    if not os.environ.get("REELFS_CORPUS"):
        pytest.skip("REELFS_CORPUS is not set")
    return Path(os.environ["REELFS_CORPUS"]).resolve(strict=True)

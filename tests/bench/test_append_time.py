# SPDX-License-Identifier: GPL-2.0
"""reelfs create --append on a full cartridge, in modelled time."""

import subprocess

import pytest
from tapegen import HugeTape


@pytest.mark.parametrize("model", ["lto"])
@pytest.mark.parametrize("locates", [True, False], ids=["locate", "space-only"])
@pytest.mark.parametrize("files", [1000, 998], ids=["ends-at-load-point", "ends-in-the-middle"])
def test_appending_to_a_full_cartridge(node, figures, tmp_path, files, locates):
    drive = node.drive
    drive.renew(**drive.settings._asdict() | {"locate": locates})
    huge = HugeTape(files=files, blocks=225_000, blocklen=80_000)       # 18 TB
    cartridge = drive.load(huge)
    (tmp_path / "NEW").write_bytes(b"new")
    drive.clock.reset()
    subprocess.run(["reelfs", "create", "--append", "-o", node.path, tmp_path / "NEW"], check=True)
    assert cartridge[len(huge) - 1][:7] == b"HDR1NEW"

    # The model's typical locate goes half the tape's length, wherever this recording ends
    timing = drive.settings.timing
    locate = timing.seeking(0, timing.wrap / 2)
    figures.at_most(f"lto: create --append, {files:,} files, {'with' if locates else 'no'} LOCATE",
                    drive.clock.seconds / locate, 2,
                    f"modelled {drive.clock.seconds:.1f} s, one locate {locate:.0f} s")

# SPDX-License-Identifier: GPL-2.0
"""Copying a file off a tape with programs that put more or less trust in its size."""

import tempfile
from pathlib import Path

COPIERS = {
    "cp": "cp {name} {target}",
    "tar": "tar -cf {target}/archive {name}; tar -xf {target}/archive -C {target}",
    "rsync": "rsync {name} {target}",
}


def copy_with(program, tape, name, scratch):
    """Return the copy, or None if the program reported a failure."""
    target = Path(tempfile.mkdtemp(dir=scratch))
    result = tape.run(COPIERS[program].format(name=name, target=target), check=False)
    assert result.status != 127, result.errors
    return None if result.status else (target / name).read_bytes()

# SPDX-License-Identifier: GPL-2.0
"""Lint is the first test, so that it counts in the result and hides no other failure."""

import subprocess

from rig.builds import TOP

FLAWED = {
    "flawed.c": ("int f(){return 0;}\n", "checkpatch"),
    "flawed.sh": ("#!/bin/sh\necho $1\n", "shellcheck"),
    "flawed.py": ("import os\n", "flake8"),
    "untyped.py": ("def f(x):\n    return x\n", "mypy"),
}


def lint(*files):
    return subprocess.run([TOP / "scripts/lint", *files], stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True)


def test_the_project_is_clean():
    result = lint()
    assert result.returncode == 0, result.stdout


def test_flaws_are_found(tmp_path):
    for name, (text, _) in FLAWED.items():
        (tmp_path / name).write_text(text)
    result = lint(*tmp_path.iterdir())
    assert result.returncode == 1
    assert [tool for _, tool in FLAWED.values() if f"[{tool}]" not in result.stdout] == []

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


def changed_files():
    """Those not yet committed; or else those that differ from main; or else the last commit's."""
    def git(*arguments):
        names = subprocess.run(["git", *arguments, "-z"], cwd=TOP, capture_output=True, text=True)
        return [TOP / name for name in names.stdout.split("\0") if (TOP / name).is_file()]

    return (git("diff", "--name-only", "HEAD") + git("ls-files", "--others", "--exclude-standard")
            or git("diff", "--name-only", "main...") or git("diff", "--name-only", "HEAD^"))


def test_the_project_is_clean(pytestconfig):
    result = lint(*changed_files()) if pytestconfig.getoption("quick") else lint()
    assert result.returncode == 0, result.stdout


def test_flaws_are_found(tmp_path):
    for name, (text, _) in FLAWED.items():
        (tmp_path / name).write_text(text)
    result = lint(*tmp_path.iterdir())
    assert result.returncode == 1
    assert [tool for _, tool in FLAWED.values() if f"[{tool}]" not in result.stdout] == []

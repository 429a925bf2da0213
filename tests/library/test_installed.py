# SPDX-License-Identifier: GPL-2.0
"""The manual's program, built as the manual says against what `make install-library` leaves."""

import os
import subprocess
from pathlib import Path

from examples.files import write_files
from examples.pages import examples_in, program_in

from rig import builds

PAGE = builds.TOP / "Documentation/man/libreelfs.3"


def test_the_manuals_program(tmp_path):
    def make(goal):
        subprocess.run(["make", "-s", "-C", builds.TOP, goal, f"BUILD={builds.library()}",
                        f"DESTDIR={root}", "PREFIX=/opt/tape"], check=True)

    def run(command):
        result = subprocess.run(command, shell=True, capture_output=True, text=True, env={
            "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": f"{root}/opt/tape/lib",
            "PKG_CONFIG_PATH": f"{root}/opt/tape/lib/pkgconfig", "PKG_CONFIG_SYSROOT_DIR": root})
        return result.returncode, result.stdout.splitlines(), result.stderr

    root = tmp_path / "root"
    make("install-library")
    write_files(tmp_path)
    Path("records.c").write_text(program_in(PAGE))
    (compiling, running), = (example.commands for example in examples_in(PAGE))
    assert run(f"{compiling.text} -std=c99 -pedantic -Wall -Wextra") == (0, [], "")
    assert run(running.text) == (0, running.shown, "")

    status, whole, _ = run("./records TUESDAY.DAT reel1.tap reel2.tap")
    assert (status, len(whole)) == (0, 400)
    for source, count, reason in [("worn.tap", 110, "block 12"), ("reel1.tap", 250, "volume"),
                                  ("payroll.aws", 0, "TUESDAY.DAT"), ("absent", 0, "No such")]:
        status, records, errors = run(f"./records TUESDAY.DAT {source}")
        assert (status, records) == (1, whole[:count]) and reason in errors
    assert run(f"{running.text} >/dev/full")[0] == 1

    make("uninstall-library")
    assert [path for path in root.rglob("*") if not path.is_dir()] == []

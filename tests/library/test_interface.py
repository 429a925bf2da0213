# SPDX-License-Identifier: GPL-2.0
"""The header, the shared library and the manual page offer the same functions."""

import re
import subprocess

import pytest
from handle import INCLUDE

from rig import builds

DECLARED = set(re.findall(r"(?m)^\w.*?\b(reelfs_\w+)\(", (INCLUDE / "reelfs.h").read_text()))


@pytest.mark.parametrize("compiler, language, standard", [("cc", "c", "c99"),
                                                          ("c++", "c++", "c++11")])
def test_a_strict_compiler_takes_the_header_and_links_every_function(compiler, language, standard):
    calls = ", ".join(f"(void (*)(void)){name}" for name in DECLARED)
    subprocess.run([compiler, f"-std={standard}", "-pedantic-errors", "-Wall", "-Wextra", "-Werror",
                    f"-I{INCLUDE}", "-x", language, "-", "-x", "none",
                    builds.library() / "libreelfs.so.1"], check=True, text=True,
                   input="#include <reelfs.h>\n#include <reelfs.h>\n"
                         f"void (*all[])(void) = {{ {calls} }};\nint main(void) {{ return 0; }}\n")


def test_just_those_are_exported_each_with_a_version():
    table = subprocess.check_output(["nm", "--dynamic", "--defined-only", "--just-symbols",
                                     builds.library() / "libreelfs.so.1"], text=True)
    assert "reelfs_open" in DECLARED
    assert set(table.split()) == {"REELFS_1", *(f"{name}@@REELFS_1" for name in DECLARED)}


def test_the_manual_has_each_in_its_synopsis_and_explains_it():
    page = (builds.TOP / "Documentation/man/libreelfs.3").read_text()
    synopsis, description = page.split(".SH SYNOPSIS")[1].split(".SH DESCRIPTION")
    assert set(re.findall(r"(reelfs_\w+)\\fP\(", synopsis)) == DECLARED
    assert set(re.findall(r"(reelfs_\w+) \"?\(\)", description)) == DECLARED


def test_the_version_is_the_projects(tape):
    tape("version")
    assert b"\nVERSION\t:= %s\n" % tape.output[0] in (builds.TOP / "Makefile").read_bytes()

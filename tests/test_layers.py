# SPDX-License-Identifier: GPL-2.0
"""Each rule of scripts/lib/check-layers can fail. It runs here on a tree of a few lines."""

import shutil
import subprocess

import pytest

from rig.builds import TOP

LIB = "userspace/lib"
SOUND = {
    f"{LIB}/os/os.h": "int low(void);",
    f"{LIB}/os/inner.h": "",
    f"{LIB}/os/low.c": '#include "inner.h"\nconst char *const names[] = { "a" };\n'
                       "int low(void) { return 0; }",
    f"{LIB}/drive/helper.c": "#include <unistd.h>\nvoid child(void) { _exit(0); }",
    f"{LIB}/set/set.h": "",
    f"{LIB}/set/high.c": '#include "lib/os/os.h"\nint high(void) { return low(); }',
    "userspace/common/say.c": "#include <stdio.h>\n#include <stdlib.h>\nint count;\n"
                              'void say(void) { puts("x"); exit(count); }',
}
HEADERS = "".join(f"#include <{name}.h>\n" for name in ("err", "locale", "stdio", "stdlib",
                                                        "unistd"))


def faults(top, files):
    script = top / "scripts/lib/check-layers"
    script.parent.mkdir(parents=True)
    shutil.copy(TOP / "scripts/lib/check-layers", script)
    for name, text in files.items():
        for tree in (top, top / "build"):
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(text + "\n")
    for name in (name for name in files if name.endswith(".c")):
        subprocess.run(["cc", "-O2", "-D_FORTIFY_SOURCE=2", "-fPIC", "-Iuserspace", "-c", name,
                        "-o", f"build/{name[:-1]}o"], cwd=top, check=True)
    result = subprocess.run([script, top / "build"], stderr=subprocess.PIPE, text=True)
    assert result.returncode == bool(result.stderr)
    return result.stderr.splitlines()


def test_a_sound_tree_passes(tmp_path):
    assert faults(tmp_path, SOUND) == []


@pytest.mark.parametrize("name, text, fault", [
    (f"{LIB}/os/a.c", '#include "lib/set/set.h"', f"uses {LIB}/set/set.h, which is not below"),
    (f"{LIB}/os/a.c", "int high(void); int f(void) { return high(); }", f"uses {LIB}/set/high.c"),
    (f"{LIB}/set/a.c", "void say(void); void f(void) { say(); }", "uses userspace/common/say.c"),
    (f"{LIB}/new/a.c", '#include "lib/os/os.h"', f"uses {LIB}/os/os.h, which is not below"),
    (f"{LIB}/set/a.c", '#include "lib/os/inner.h"', f"includes {LIB}/os/inner.h, and not"),
    ("userspace/fuse/a.c", '#include "lib/os/inner.h"', f"includes {LIB}/os/inner.h, and not"),
    (f"{LIB}/set/a.c", 'void f(int n) { printf("%d", n); }', "prints: "),
    (f"{LIB}/set/a.c", 'void f(void) { fputs("x", stderr); }', "prints: stderr"),
    (f"{LIB}/drive/a.c", "void f(void) { _exit(1); }", "exits: _exit"),
    (f"{LIB}/set/a.c", 'void f(void) { errx(1, "x"); }', "exits: errx"),
    ("kmod/core/base/a.c", "void f(void) { exit(1); }", "exits: exit"),
    (f"{LIB}/set/a.c", 'void f(void) { setlocale(LC_ALL, ""); }', "changes the whole process"),
    (f"{LIB}/set/a.c", "int f(void) { static int n; return n++; }", "keeps process-wide state"),
    (f"{LIB}/set/a.c", 'const char *names[] = { "a" };', "keeps process-wide state: names"),
    (f"{LIB}/set/a.c", "_Thread_local int n;", "keeps process-wide state: n"),
])
def test_a_breach_is_found(name, text, fault, tmp_path):
    found, = faults(tmp_path, SOUND | {name: HEADERS + text})
    assert found.startswith(f"{name} {fault}")


def test_a_circle_is_found(tmp_path):
    found, = faults(tmp_path, {f"{LIB}/os/a.c": "int b(void); int a(void) { return b(); }",
                               f"{LIB}/os/b.c": "int a(void); int b(void) { return a(); }"})
    assert found.startswith("these call each other in a circle")

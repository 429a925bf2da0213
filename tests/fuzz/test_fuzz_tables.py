# SPDX-License-Identifier: GPL-2.0
"""A short run of the fuzzer for copybooks and lists of fields. `run --tables` is for long ones."""

import re
import subprocess
from pathlib import Path

import table_seeds

HERE = Path(__file__).parent


def test_seeded_run_finds_nothing_and_reaches_every_file(tmp_path):
    fuzzer = subprocess.check_output([HERE / "run", "--tables", "--build"], text=True).strip()
    table_seeds.write(tmp_path / "seeds")
    result = subprocess.run([fuzzer, "-seed=1", "-runs=10000", "-timeout=60", "-print_coverage=1",
                             "seeds"], cwd=tmp_path, stderr=subprocess.PIPE, text=True,
                            errors="replace")
    assert not result.returncode, re.sub(r"(?m)^ *(UN)?COVERED_.*\n", "", result.stderr)[-6000:]
    assert set(re.findall(r"(?m)^COVERED_FUNC: .*lib/table/(\S+\.c):", result.stderr)) == {
        path.name for path in (HERE.parents[1] / "userspace/lib/table").glob("*.c")}

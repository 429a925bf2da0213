# SPDX-License-Identifier: GPL-2.0
"""A short run of the fuzzer, and the inputs that once failed. `run` is for long ones."""

import re
import subprocess
from pathlib import Path

import pytest

import inputs
from regressions import REGRESSIONS

HERE = Path(__file__).parent
RUNS = 3000


@pytest.fixture(scope="module")
def fuzzer():
    return subprocess.run([HERE / "run", "--build"], check=True, stdout=subprocess.PIPE,
                          text=True).stdout.strip()


def fuzz(fuzzer, directory, *arguments):
    result = subprocess.run([fuzzer, "-timeout=60", *arguments], cwd=directory,
                            stderr=subprocess.PIPE, text=True, errors="replace")
    report = re.sub(r"(?m)^ *(UN)?COVERED_.*\n", "", result.stderr)
    if result.returncode:
        pytest.fail(report[-6000:], pytrace=False)
    return result.stderr


def test_seeded_run_finds_nothing_and_reaches_all_that_reads_a_tape(fuzzer, tmp_path):
    log = fuzz(fuzzer, tmp_path, "-seed=1", f"-runs={RUNS}", "-max_len=8500", "-print_coverage=1",
               f"-dict={HERE / 'labels.dict'}", inputs.write_seeds(tmp_path / "seeds"))
    assert f"Done {RUNS} runs" in log
    core = HERE.parents[1] / "kmod/core"
    with_code = {path.relative_to(core).as_posix() for path in core.rglob("*.c")
                 if re.search(r"^\{$", path.read_text(), re.MULTILINE)}
    reached = set(re.findall(r"^COVERED_FUNC: .*kmod/core/(\S+\.c):", log, re.MULTILINE))
    # The fuzzer has images, but no drive to send commands to.
    assert {name for name in with_code - reached if not name.startswith("media/drive/")} == set()
    parsers = {path.name for path in (HERE.parents[1] / "userspace/archives").glob("*.c")}
    assert parsers - set(re.findall(r"(?m)^COVERED_FUNC: .*archives/(\S+\.c):", log)) == {"bare.c"}


@pytest.mark.parametrize("name", REGRESSIONS)
def test_regression(fuzzer, tmp_path, name):
    (tmp_path / name).write_bytes(REGRESSIONS[name])
    assert f"Executed {name}" in fuzz(fuzzer, tmp_path, name)

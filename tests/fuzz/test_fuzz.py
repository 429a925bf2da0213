# SPDX-License-Identifier: GPL-2.0
"""A short run of the fuzzer, and the inputs that once failed. `run` is for long ones."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from regressions import REGRESSIONS

HERE = Path(__file__).parent
RUNS = 3000

# libFuzzer's own sources of chance. The product has one, getrandom(), which chance.c takes over.
REPEATABLE = [
    "-seed=1",
    "-seed_inputs=@list",   # the order of a directory differs from one filesystem to the next
    "-reload=0",            # it would read its corpus again, by the clock
    "-use_cmp=0",           # it would put bytes that memcmp() has seen, even addresses, in inputs
    "-rss_limit_mb=0",      # that thread's allocations could make an input seem to leak, and rerun
    "-malloc_limit_mb=2048",
]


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


def seeded_run(fuzzer, directory, hash_seed):
    """Returns the log, and the digests of the inputs that the fuzzer has kept."""
    subprocess.run([sys.executable, HERE / "inputs.py", directory / "seeds"], check=True,
                   env=os.environ | {"PYTHONPATH": str(HERE.parent / "tools"),
                                     "PYTHONHASHSEED": hash_seed})
    (directory / "list").write_text(",".join(map(str, sorted((directory / "seeds").iterdir()))))
    (directory / "kept").mkdir()
    log = fuzz(fuzzer, directory, *REPEATABLE, f"-runs={RUNS}", "-max_len=8500", "-print_funcs=0",
               "-print_coverage=1", f"-dict={HERE / 'labels.dict'}", "kept")
    assert f"Done {RUNS} runs" in log
    return log, {path.name for path in (directory / "kept").iterdir()}


@pytest.fixture(scope="module")
def first_run(fuzzer, tmp_path_factory):
    return seeded_run(fuzzer, tmp_path_factory.mktemp("fuzz"), "1")


def test_seeded_run_finds_nothing_and_reaches_all_that_reads_a_tape(first_run):
    log, _ = first_run
    core = HERE.parents[1] / "kmod/core"
    with_code = {path.relative_to(core).as_posix() for path in core.rglob("*.c")
                 if re.search(r"^\{$", path.read_text(), re.MULTILINE)}
    reached = set(re.findall(r"^COVERED_FUNC: .*kmod/core/(\S+\.c):", log, re.MULTILINE))
    # These two watch how processes read, and see nothing of a tape.
    assert with_code - reached == {"tree/promise.c", "tree/quote.c"}
    parsers = {path.name for path in (HERE.parents[1] / "userspace/lib/archive").glob("*.c")}
    assert parsers - set(re.findall(r"(?m)^COVERED_FUNC: .*archive/(\S+\.c):", log)) == set()


def test_seeded_run_takes_the_same_path_every_time(fuzzer, first_run, tmp_path):
    def steps(log):
        return re.findall(r"(?m)^(#\d+\t(?:NEW|REDUCE|DONE).*) exec/s: \d+ rss: \d+Mb(.*)", log)

    (log, kept), (second_log, second_kept) = first_run, seeded_run(fuzzer, tmp_path, "2")
    assert len(steps(log)) > 100 and len(kept) > 100
    assert steps(second_log) == steps(log)
    assert second_kept == kept


@pytest.mark.parametrize("name", REGRESSIONS)
def test_regression(fuzzer, tmp_path, name):
    (tmp_path / name).write_bytes(REGRESSIONS[name])
    assert f"Executed {name}" in fuzz(fuzzer, tmp_path, name)

# SPDX-License-Identifier: GPL-2.0
"""The KUnit suites of tests/kunit, run on the debug kernel, with a result for each case."""

import re

import pytest

from rig import builds, health

pytestmark = [pytest.mark.kernels("debug"), pytest.mark.quick]

CASES = sorted({name for source in (builds.TOP / "tests/kunit").glob("*.c")
                for name in re.findall(r"\bKUNIT_CASE\w*\((\w+)", source.read_text())})
_RESULT = re.compile(r"^ {4}(ok|not ok) \d+ (\w+)( # SKIP.*)?$", re.MULTILINE)
_logs = []


@pytest.fixture
def report(guest, scratch):
    """The kernel's log of the one run of all suites."""
    if not _logs:
        module = builds.module("debug", "KUNIT=1") / "tests/kunit/reelfs_kunit.ko"
        (scratch / module.name).write_bytes(module.read_bytes())
        guest.run(f"insmod {scratch / module.name}; rmmod {module.stem}", timeout=600)
        _logs.append(guest.log())
    return _logs[0]


def test_every_case_ran_and_none_failed(report):
    assert CASES, "tests/kunit has no case"
    assert set(CASES) <= {name for _, name, _ in _RESULT.findall(report)}
    assert not re.search(r"^ *not ok", report, re.MULTILINE), report
    health.check_log(report)


@pytest.mark.parametrize("case", CASES)
def test_case(report, case):
    results = [result for result in _RESULT.findall(report) if result[1] == case]
    assert {verdict for verdict, _, _ in results} == {"ok"}, report
    if reason := results[0][2]:
        pytest.skip(reason)

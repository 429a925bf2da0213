# SPDX-License-Identifier: GPL-2.0
"""The benchmark's table. A figure that misses its target fails its test."""

import statistics
import tempfile

import pytest
from testdrive import MODELS, TIMINGS, Drive, Node

ROUNDS = 7
_rows = []


def _beside(clock, least):
    # The margin is for blocks that a mount has cached before the job begins
    assert clock.seconds >= 0.95 * least > 0, f"the clock has missed something: {clock}, {least}"
    return f"modelled {clock.seconds:.2f} s, least {least:.2f} s ({clock})"


class Figures:
    def __init__(self):
        self.missed = []

    def at_least(self, work, value, target, detail=""):
        self._add(work, value, f">= {target}", value >= target, detail)

    def at_most(self, work, value, target, detail=""):
        self._add(work, value, f"<= {target}", value <= target, detail)

    def speedup(self, work, ours, theirs, target, size, count=ROUNDS):
        """Time the two in turns, after a round that is not counted, and compare the medians."""
        rounds = [(ours(), theirs()) for _ in range(1 + count)][1:]
        mine, other = (statistics.median(times) for times in zip(*rounds))
        detail = f"{size / mine / 1e6:.0f} MB/s against {size / other / 1e6:.0f}"
        if target is None:
            _rows.append((work, f"{other / mine:.2f}", "none", "", detail))
        else:
            self.at_least(work, other / mine, target, detail)

    def modelled(self, work, clock, least, target):
        """Compare the test drive's clock with the least seconds that the drive allows."""
        self.at_most(work, clock.seconds / least, target, _beside(clock, least))

    def counted(self, work, count, limit, clock, least):
        """For a job whose target is a count that must stay under a limit. Its time is shown."""
        self._add(work, count, f"< {limit}", count < limit, _beside(clock, least))

    def _add(self, work, value, target, met, detail):
        _rows.append((work, f"{value:.2f}", target, "met" if met else "MISSED", detail))
        self.missed += [work] * (not met)


def _touch_memory():
    with open("/proc/meminfo") as report:
        free = int(next(line for line in report if line.startswith("MemFree")).split()[1])
    return len(b"x" * (free * 1024 * 9 // 10))


@pytest.fixture
def guest(guest):
    """The host gives the guest each page at its first use, at a cost that no real machine has."""
    guest.call(_touch_memory, timeout=300)
    return guest


@pytest.fixture(params=TIMINGS)
def model(request):
    """The name of each drive in turn whose times are known."""
    return request.param


@pytest.fixture
def node(programs, model, monkeypatch):
    """An empty drive of that model, node.drive, that the programs know as node.path."""
    with tempfile.TemporaryDirectory() as short, Node(Drive(**MODELS[model]), short) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        yield node


@pytest.fixture
def figures():
    return Figures()


@pytest.hookimpl(hookwrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    outcome = yield
    if not outcome.excinfo and (missed := pyfuncitem.funcargs["figures"].missed):
        pytest.fail(f"missed: {', '.join(missed)}", pytrace=False)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for row in _rows:
        terminalreporter.line("{:66} {:>8} {:8} {:7} {}".format(*row))

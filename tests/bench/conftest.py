# SPDX-License-Identifier: GPL-2.0
"""The benchmark's table. A figure that misses its target fails its test."""

import statistics

import pytest

ROUNDS = 5
_rows = []


class Figures:
    def at_least(self, work, value, target, detail=""):
        self._add(work, value, f">= {target}", value >= target, detail)

    def at_most(self, work, value, target, detail=""):
        self._add(work, value, f"<= {target}", value <= target, detail)

    def speedup(self, work, ours, theirs, target, size):
        """Time the two in turns, after a round that is not counted, and compare the medians."""
        rounds = [(ours(), theirs()) for _ in range(1 + ROUNDS)][1:]
        mine, other = (statistics.median(times) for times in zip(*rounds))
        self.at_least(work, other / mine, target,
                      f"{size / mine / 1e6:.0f} MB/s against {size / other / 1e6:.0f}")

    def _add(self, work, value, target, met, detail):
        _rows.append((work, f"{value:.2f}", target, "met" if met else "MISSED", detail))
        self.missed += [work] * (not met)


@pytest.fixture
def figures():
    figures = Figures()
    figures.missed = []
    return figures


@pytest.hookimpl(hookwrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    outcome = yield
    if not outcome.excinfo and (missed := pyfuncitem.funcargs["figures"].missed):
        pytest.fail(f"missed: {', '.join(missed)}", pytrace=False)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for row in _rows:
        terminalreporter.line("{:58} {:>8} {:8} {:7} {}".format(*row))

# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin: end with a line that counts each test once, by its worst phase."""


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or not reporter.stats:
        return

    def tests(*outcomes):
        return {report.nodeid for outcome in outcomes for report in reporter.stats.get(outcome, ())}

    failed = tests("failed", "error")
    skipped = tests("skipped", "xfailed") - failed
    reporter.write_line(f"{len(tests('passed') - failed)} passed, {len(failed)} failed"
                        + f", {len(skipped)} skipped" * bool(skipped))

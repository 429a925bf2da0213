# SPDX-License-Identifier: GPL-2.0
"""These tests run the built programs on the host, each in an empty directory."""

import pytest

pytest.register_assert_rewrite("calling")


@pytest.fixture(autouse=True)
def _workplace(programs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

# SPDX-License-Identifier: GPL-2.0
"""These tests use the shared library through reelfs.h alone, each in an empty directory."""

import pytest

from rig import builds

pytest.register_assert_rewrite("handle")

from handle import Handle, link  # noqa: E402


@pytest.fixture(autouse=True)
def _workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def calls(tmp_path_factory):
    return link("calls.c", tmp_path_factory.mktemp("library") / "calls", builds.library(),
                "-fsanitize=address")


@pytest.fixture
def tape(calls, _workplace):
    handle = Handle(calls)
    yield handle
    handle.free()

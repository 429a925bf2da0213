# SPDX-License-Identifier: GPL-2.0
"""The fixtures that put a simulated drive in front of the programs."""

import tempfile

import pytest
from testdrive import MODELS, Drive, Node


@pytest.fixture
def node(monkeypatch):
    """An empty drive, node.drive, that the programs know as node.path."""
    # The path of a socket has to be short.
    with tempfile.TemporaryDirectory() as directory, Node(Drive(), directory) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        yield node


@pytest.fixture(params=MODELS)
def model(request, node):
    """The drive, as each model in turn."""
    node.drive.renew(**MODELS[request.param])
    return node.drive

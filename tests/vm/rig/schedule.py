# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin: repeat each guest test for its kernels, in an order that needs few boots."""

import os

import pytest

from .builds import KERNELS
from .machine import Hardware

_NEXT_TEST = pytest.StashKey()


def boot_for(item):
    """Return the kernel and hardware that a test needs, or None if it runs on the host."""
    if "machine" not in getattr(item, "fixturenames", ()):
        return None
    marker = item.get_closest_marker("hardware")
    return item.callspec.params["kernel"], Hardware(**marker.kwargs) if marker else Hardware()


def is_last_of_its_boot(item):
    return boot_for(item.stash.get(_NEXT_TEST, None)) != boot_for(item)


def pytest_addoption(parser):
    parser.addoption("--kernels", default=os.environ.get("REELFS_KERNELS", ",".join(KERNELS)),
                     help="boot only these, with commas between (default: %(default)s)")
    parser.addoption("--side", choices=["host", "guest"],
                     help="run only the tests that the rig gives no guest, or only the others")


def pytest_generate_tests(metafunc):
    if "kernel" in metafunc.fixturenames:
        marker = metafunc.definition.get_closest_marker("kernels")
        metafunc.parametrize("kernel", marker.args if marker else KERNELS)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    chosen = config.getoption("kernels").split(",")
    if not set(chosen) <= set(KERNELS):
        raise pytest.UsageError(f"--kernels takes some of {','.join(KERNELS)}")

    def is_chosen(item):
        if not boot_for(item):
            return config.getoption("side") != "guest"
        return config.getoption("side") != "host" and boot_for(item)[0] in chosen

    config.hook.pytest_deselected(items=[item for item in items if not is_chosen(item)])
    items[:] = sorted(filter(is_chosen, items), key=lambda item: boot_for(item) or ())


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    item.stash[_NEXT_TEST] = nextitem

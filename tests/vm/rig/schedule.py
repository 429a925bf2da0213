# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin: which tests run, on which kernels, in an order that needs few boots."""

import os

import pytest

from .builds import KERNELS, TOP, why_absent
from .machine import Hardware

_NEXT_TEST = pytest.StashKey()
# A test that names no kernel gets the first of these that may be booted: debug finds the most.
_PREFERENCE = ("debug", "6.12", *KERNELS)
STOCK_KERNEL_FIRST = ("6.12", *KERNELS)
_QUICK_ON_THE_HOST = ("tests/programs", "tests/behaviour", "tests/library", "tests/test_lint.py")


def _parameter(item, name):
    return item.callspec.params.get(name) if hasattr(item, "callspec") else None


def boot_for(item):
    """Return the kernel and hardware that a test needs, or None if it runs on the host."""
    if not (kernel := _parameter(item, "kernel")):
        return None
    marker = item.get_closest_marker("hardware")
    return kernel, Hardware(**marker.kwargs) if marker else Hardware()


def is_last_of_its_boot(item):
    return boot_for(item.stash.get(_NEXT_TEST, None)) != boot_for(item)


def kernels_for(test, preference=_PREFERENCE):
    """The nearest marker decides, so a test can differ from its file."""
    for marker in test.iter_markers():
        if marker.name in ("kernels", "every_kernel"):
            return marker.args or KERNELS
    if test.config.getoption("exhaustive"):
        return KERNELS
    return [_usual_kernel(test.config, preference)]


def _bootable(config):
    return config.getoption("kernels").split(",")


def _usual_kernel(config, preference=_PREFERENCE):
    return next(kernel for kernel in preference if kernel in _bootable(config))


def pytest_addoption(parser):
    parser.addoption("--kernels", default=os.environ.get("REELFS_KERNELS", ",".join(KERNELS)),
                     help="boot only these, with commas between (default: %(default)s)")
    parser.addoption("--side", choices=["host", "guest", "own-guest"],
                     help="run only the tests that need no guest, those that share the rig's, or "
                          "those that boot their own")
    parser.addoption("--quick", action="store_true",
                     help="lint the changed files; test the programs, and in one boot KUnit and "
                          "the main path")
    parser.addoption("--exhaustive", action="store_true",
                     help="run every test of behaviour on the module too, and a test that names "
                          "no kernel on all of them")


def pytest_configure(config):
    if not set(_bootable(config)) <= set(KERNELS):
        raise pytest.UsageError(f"--kernels takes some of {','.join(KERNELS)}")


def pytest_generate_tests(metafunc):
    # tests/behaviour pairs each front with its kernels.
    if "kernel" in metafunc.fixturenames and "front" not in metafunc.fixturenames:
        metafunc.parametrize("kernel", kernels_for(metafunc.definition))


def _is_quick(item):
    if not boot_for(item):
        if (item.get_closest_marker("many_images") or item.get_closest_marker("long")
                or _parameter(item, "front") == "fuse"):
            return False
        return any(item.path.is_relative_to(TOP / place) for place in _QUICK_ON_THE_HOST)
    return boot_for(item) == (_usual_kernel(item.config), Hardware()) and (
        item.get_closest_marker("every_kernel") or item.get_closest_marker("quick"))


def _side(item):
    if item.get_closest_marker("own_guest"):
        return "own-guest"
    return "guest" if boot_for(item) else "host"


def _is_chosen(item):
    option = item.config.getoption
    if option("quick") and not _is_quick(item) or option("side") not in (None, _side(item)):
        return False
    if not boot_for(item):
        return True
    if item.get_closest_marker("shown_on_the_host") and not (
            item.get_closest_marker("sample") or option("exhaustive")):
        return False
    return boot_for(item)[0] in _bootable(item.config)


def _turn(item):
    """A test with a guest of its own may wait long for it, so it holds up no other."""
    return _side(item) == "own-guest", boot_for(item) or ()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not _is_chosen(item)])
    items[:] = sorted(filter(_is_chosen, items), key=_turn)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if (boot := boot_for(item)) and (reason := why_absent(boot[0])):
        pytest.skip(reason)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    item.stash[_NEXT_TEST] = nextitem

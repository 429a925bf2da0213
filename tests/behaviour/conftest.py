# SPDX-License-Identifier: GPL-2.0
"""What a tape looks like as files, written once for every front: see fronts.py.

Format logic is the same code in all of them, and a guest is slow. So a test runs on the host's
fronts, and on the module only if it is marked `sample` or `mounted`, or needs a guest or a drive.
"""

import pytest

from rig import schedule

pytest.register_assert_rewrite("fronts", "unmounted")

from fronts import HOST_FRONTS, Fuse, Module  # noqa: E402


def pytest_generate_tests(metafunc):
    if "front" not in metafunc.fixturenames:
        return
    needs_guest = "machine" in metafunc.fixturenames
    needs_directory = metafunc.definition.get_closest_marker("mounted")
    too_long = (metafunc.definition.get_closest_marker("many_images")
                and not metafunc.config.getoption("exhaustive"))
    has_medium = "medium" in metafunc.fixturenames

    def case(front, source, kernel=None, marks=()):
        words = [front, has_medium and source, kernel]
        return pytest.param(front, source, kernel, marks=marks, id="-".join(filter(None, words)))

    cases = [case(name, "image") for name, front in HOST_FRONTS.items()
             if not needs_guest and not (too_long if front.has_directory else needs_directory)]
    if needs_guest or needs_directory:
        marks, kernels = (), schedule.kernels_for(metafunc.definition)
    else:
        # The fuzzer and KUnit have the core under sanitizers, so a stock kernel will do.
        marks = pytest.mark.shown_on_the_host
        kernels = schedule.kernels_for(metafunc.definition, schedule.STOCK_KERNEL_FIRST)
    for kernel in kernels:
        cases += [case("module", "image", kernel, marks)]
        cases += [case("module", "drive", kernel)] * has_medium
    metafunc.parametrize("front, source_kind, kernel", cases)


@pytest.fixture
def scratch(request, front, source_kind, kernel):
    """An empty directory, with the same path wherever the front runs."""
    return request.getfixturevalue("shared_directory" if kernel else "tmp_path")


@pytest.fixture
def mount(request, front, scratch):
    if front == "module":
        return Module(request.getfixturevalue("guest"), scratch)
    request.getfixturevalue("programs")
    mounter = HOST_FRONTS[front](scratch)
    request.addfinalizer(mounter.close)
    return mounter


@pytest.fixture
def fuse(programs, tmp_path):
    """As `mount`, for a test of that front alone."""
    front = Fuse(tmp_path)
    yield front
    front.close()


@pytest.fixture
def medium(request, source_kind):
    """mount(medium(tape)) mounts an image on any front, and then tgt's drive on the module."""
    return request.getfixturevalue("drive").load if source_kind == "drive" else lambda tape: tape

# SPDX-License-Identifier: GPL-2.0
"""What counts as a right answer from a mount: the right bytes, or an error."""

from tapegen import VIEWS


def assert_views(tape, dialect, files, names=None, views=VIEWS):
    """The mount lists these files and no others, and each is whole in each view."""
    names = names or [file.name for file in files]
    assert tape.names() == names, f"{tape.names()} are listed, not {names}"
    for file, name in zip(files, names):
        for view in views:
            path = name if view == "auto" else f".tape/{view}/{name}"
            expected = dialect.view(file, view)
            size = tape.stat(path).st_size
            assert size == len(expected), f"{path} has {size} bytes, not {len(expected)}"
            assert tape.read(path) == expected, f"{path} has the wrong bytes"
        assert tape.attributes(name)["status"] == "ok", f"{name} is not ok"


def assert_honest(outcome, whole):
    """A read, as (bytes, errno), gave the whole file, or else a start of it and an error."""
    data, error = outcome
    assert data == (whole[:len(data)] if error else whole), (
        f"{len(data)} bytes of {len(whole)} and errno {error}: {data[:40]}...{data[-40:]}")

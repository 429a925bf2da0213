# SPDX-License-Identifier: GPL-2.0
"""What counts as a right answer from a mount: the right bytes, or an error."""

from tapegen import VIEWS


def assert_views(tape, dialect, files, names=None, views=VIEWS):
    """The mount lists these files and no others, and each is whole in each view."""
    names = names or [file.name for file in files]
    assert tape.names() == names
    for file, name in zip(files, names):
        for view in views:
            path = name if view == "auto" else f".tape/{view}/{name}"
            expected = dialect.view(file, view)
            assert (path, tape.stat(path).st_size) == (path, len(expected))
            assert (path, tape.read(path)) == (path, expected)
        assert tape.attributes(name)["status"] == "ok"


def assert_honest(outcome, whole):
    """A read, as (bytes, errno), gave the whole file, or else a start of it and an error."""
    data, error = outcome
    assert data == (whole[:len(data)] if error else whole)

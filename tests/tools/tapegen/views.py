# SPDX-License-Identifier: GPL-2.0
"""What each view must hold, worked out from the records and never from the tape."""

import struct

from .charsets import decode

VIEWS = ("auto", "data", "lines", "text", "records", "blocks")


def expected(dialect, file, view):
    if view == "auto":
        variable = file.recfm in ("D", "S")
        view = "lines" if variable and not dialect.is_stream(file) else "data"
    return _MODELS[view](dialect, file)


def _data(dialect, file):
    return b"".join(file.records)


def _lines(dialect, file):
    return b"".join(record + b"\n" for record in _without_line_ends(dialect, file))


def _text(dialect, file):
    if dialect.is_stream(file):
        text = decode(_data(dialect, file), dialect.charset)
        return text.replace("\0", "").replace("\r\n", "\n").encode()
    control_size = file.extra.get("vfc", 0)
    rows = [decode(record[control_size:], dialect.charset)
            for record in _without_line_ends(dialect, file)]
    if file.recfm.startswith("F"):
        rows = [row.rstrip(" ") for row in rows]
    return "".join(row + "\n" for row in rows).encode()


def _records(dialect, file):
    return b"".join(struct.pack(">I", len(piece.data) | (not piece.last) << 31) + piece.data
                    for block in dialect.segments(file) for piece in block)


def _blocks(dialect, file):
    return b"".join(dialect.blocks(file))


def _without_line_ends(dialect, file):
    if dialect.records_hold_line_ends(file):
        return [record.removesuffix(b"\n") for record in file.records]
    return file.records


_MODELS = {"data": _data, "lines": _lines, "text": _text, "records": _records, "blocks": _blocks}

# SPDX-License-Identifier: GPL-2.0
"""ls --json has every field of a file's labels."""

import pytest
from calling import as_json, ls, put, reelfs, stored
from tapegen import CTA, ECMA13, IBM, LTF, MULTICS, RSX, TOPS10, TOPS20, VMS, File


def assert_has_all_fields(tape):
    row, = ls(tape)
    fields = {field["attribute"]: field["value"] for field in as_json("labels", tape)["labels"]
              if field["position"] and not field["attribute"].startswith("label.")}
    del fields["size_exact"]
    assert fields and fields == {
        name: None if row[name] is None else str(row[name]) for name in fields}


def test_ibms_fields():
    row, = ls(*stored(IBM.volume([File("A", [b"\x40" * 80], "FB", 800, control="A")])))
    assert (row["recfm"], row["form_control"]) == ("FBA", "A") and row["job"] and row["step"]


@pytest.mark.parametrize("dialect", [ECMA13, IBM, VMS, RSX, CTA, LTF, TOPS10, TOPS20, MULTICS],
                         ids=lambda dialect: dialect.name)
def test_those_of_each_dialect(dialect):
    assert_has_all_fields(*stored(dialect.volume([File("A.B", [b"x" * 80], "F", 80)])))


def test_our_own():
    reelfs("create", "-o", "t.tap", put("A", b"bytes"))
    assert_has_all_fields("t.tap")
    assert isinstance(ls("t.tap")[0]["unix_mtime"], int)

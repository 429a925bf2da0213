# SPDX-License-Identifier: GPL-2.0
"""Tapes that other systems wrote, against the results in the corpus's expected.json files."""

import hashlib

import pytest
from calling import as_json, contents, ls, reelfs
from expectations import corpus_entries


def entries(labelled):
    """Without a corpus there are none, and the tests are skipped."""
    found = {name: (entry["images"], [{"whole": True} | file for file in entry.get("files", [])])
             for name, entry in corpus_entries().items() if entry.get("labelled", True) == labelled}
    return pytest.mark.parametrize("images, files", found.values(), ids=found.keys())


def status_of(files):
    return 0 if all(file["whole"] for file in files) else 1


def observe(images, listed, expected):
    seen = {"id": listed["file_id"], "format": listed["record_format"],
            "records": listed["record_count"], "whole": listed["status"] == "ok"}
    for view in {"data"} | expected.keys() & {"auto", "text"}:
        data = reelfs("cat", "--view", view, "-f", listed["name"], *images,
                      status=status_of([expected])).stdout
        seen[view] = hashlib.sha256(data).hexdigest()
        if view == "data":
            seen["bytes"] = len(data)
    return {key: seen[key] for key in expected}


@entries(labelled=True)
def test_ls_and_cat(images, files):
    listing = ls(*images, status=status_of(files))
    assert len(listing) == len(files)
    assert [observe(images, listed, file) for listed, file in zip(listing, files)] == files


@entries(labelled=True)
def test_extract(images, files):
    reelfs("extract", "--view=data", "-C", "out", *images, status=status_of(files))
    assert sorted(hashlib.sha256(data).hexdigest() for name, data in contents("out").items()
                  if not name.endswith(".partial")) == sorted(
        file["data"] for file in files if file["whole"])


@entries(labelled=True)
def test_check_fails_only_for_lost_data(images, files):
    assert bool(as_json("check", *images, status=status_of(files))["losses"]) == status_of(files)


@entries(labelled=False)
def test_an_unlabelled_tape_is_refused_but_can_be_read(images, files):
    assert "label" in reelfs("ls", *images, status=1).errors
    assert ls("--labels=none", *images, status=(0, 1))[0]["name"] == "FILE0001"

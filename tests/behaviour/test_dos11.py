# SPDX-License-Identifier: GPL-2.0
"""Tapes with DOS-11 labels."""

import datetime
import errno
import gzip
import hashlib
import json
import subprocess

import pytest
from tapegen import MARK, Bad, dos11, image, noise, write_image

A, B = [noise(512, 1), noise(2048, 2), noise(33, 3)], [noise(512, 4)]
# As FLX fills them up, and so of a label's length
TINY = b"a\r\n".ljust(14, b"\0")


def two_files():
    return dos11.volume(dos11.file("A.DAT", A), dos11.file("B.DAT", B))


def subset(attributes, *names):
    return [attributes.get(name) for name in names]


@pytest.mark.sample
def test_names_dates_owners_and_text(mount, medium):
    basic = b"10 A=1 \\\n\r\0 B=2\r\n20 END\n\rX\0\r\0\n".ljust(512, b"\0")
    tape = mount(medium(dos11.volume(
        dos11.file("A.DAT", A, owner=(0o200, 0o17), protection=60),
        dos11.file("EMPTY", created=None), dos11.file("NINECHARS.BAS", [basic]),
        dos11.file("$1%.T", [TINY], created=datetime.date(2026, 12, 25), length=12),
        dos11.file("A.DAT", B))))
    assert list(tape.contents().items()) == [
        ("A.DAT", b"".join(A)), ("EMPTY.", b""), ("NINECHARS.BAS", basic), ("$1%.T", TINY),
        ("A.DAT~5", B[0])]
    assert tape.read(".tape/text/NINECHARS.BAS") == b"10 A=1 \\\n B=2\n20 END\n\rX\n"
    assert tape.attributes()["dialect"] == "dos11"
    assert subset(tape.attributes("A.DAT"), "owner", "protection", "created") == [
        "[200,17]", "60", "1979-01-06"]
    assert tape.stat("A.DAT").st_mtime == 284428800
    assert [tape.attributes(name).get("created") for name in ("EMPTY.", "$1%.T")] == [
        None, "2026-12-25"]


def test_a_program_in_basic_plus_is_readable(programs, tmp_path):
    source = write_image(tmp_path / "t.tap", dos11.volume(
        dos11.file("A.BAS", [b"10 A=1\n\r\0B=2\n\r", b"\0C=3\r\n\0\0"])))
    assert subprocess.check_output(["reelfs", "cat", "--view=readable", "-f", "A.BAS", source]) == (
        b"10 A=1\nB=2\nC=3\n")


def test_xxdp(mount):
    linked = [b"\2\0" + b"x" * 509 + b"\r", b"\0\0\nEND\r\n\0rubbish".ljust(512, b"?")]
    files = [dos11.xxdp_file("HELP12.TXT", linked),
             dos11.xxdp_file("PLAIN.TXT", [b"one\r\n"], contiguous=True),
             dos11.xxdp_file("SHORT.BIN", A)]
    del files[2][2]
    tape = mount(dos11.volume(*files))
    assert tape.read("HELP12.TXT") == b"".join(linked)
    assert tape.read(".tape/text/HELP12.TXT") == b"x" * 509 + b"\nEND\n"
    assert tape.read(".tape/text/PLAIN.TXT") == b"one\n"
    assert tape.attributes("PLAIN.TXT")["created"] == "1979-01-06"
    assert tape.read_until_error("SHORT.BIN")[1] == errno.EIO


@pytest.mark.parametrize("at, removed, added, failing, whole", [
    (2, 0, [MARK], ["A.DAT", "FILE0002"], "B.DAT"), (4, 1, [], ["A.DAT"], "B.DAT"),
    (5, 1, [], ["A.DAT", "FILE0002"], None), (5, 1, [Bad()], ["FILE0002"], "A.DAT"),
    (7, 2, [], ["B.DAT"], "A.DAT"), (0, 1, [Bad()], ["FILE0001"], "B.DAT"),
], ids=["extra mark", "lost mark", "lost label", "bad label", "cut", "bad first label"])
def test_a_file_that_may_lack_something_fails(mount, at, removed, added, failing, whole):
    blocks = two_files()
    blocks[at:at + removed] = added
    tape = mount(blocks)
    assert [tape.read_until_error(name)[1] for name in failing] == [errno.EIO] * len(failing)
    assert not whole or tape.read(whole) == b"".join({"A.DAT": A, "B.DAT": B}[whole])


def test_the_end_needs_evidence(mount):
    sound = two_files()
    hidden = sound[:5] + [MARK] + sound[5:]
    whole, older, *lost = (survey.success() for survey in mount.survey(
        [image(tape) for tape in (sound, sound + B + [MARK], sound[:-1], hidden)]))
    assert whole and older == whole and lost == [None, None]
    assert mount(hidden, "errors=salvage").read("B.DAT") == B[0]


@pytest.mark.parametrize("start, is_dos11", [(":LBL", False), (":LBK", True)])
def test_a_label_of_cp_v_is_none(programs, tmp_path, start, is_dos11):
    label = f"{start}1234".encode("cp037") + bytes(4)
    source = write_image(tmp_path / "t.tap", [label, MARK, MARK])
    labels = subprocess.run(["reelfs", "labels", source], capture_output=True).stdout
    assert (b"dos11" in labels) == is_dos11


@pytest.mark.parametrize("name", ["dos11-small", "dos11-rsts-v06c-cut",
                                  "dos11-12-byte-labels-made"])
def test_found_tapes(mount, corpus, name):
    entry = json.loads((corpus / "other-systems/members.json").read_text())[name]
    data = (corpus / "other-systems" / entry["image"]).read_bytes()
    tape = mount.survey([gzip.decompress(data) if entry["image"].endswith(".gz") else data],
                        directories=[".", ".tape/text"])[0].success()
    digests = {path: hashlib.sha256(data).hexdigest() for path, data in tape.items()}
    of_data = sorted(digest for path, digest in digests.items() if "/" not in path)
    assert hashlib.sha256("".join(of_data).encode()).hexdigest() == entry["data"]
    for path, member in entry["members"].items():
        name = path.partition("/")[2]
        assert digests[name] == member["data"]
        assert member.get("text") in (None, digests[f".tape/text/{name}"])


@pytest.mark.parametrize("name", ["rsts7-dos11", "rsxplus46-flx-dos11"])
def test_what_was_written_comes_back(mount, corpus, name):
    files = json.loads((corpus / "known-input/written.json").read_text())[name]["files"]
    tape = mount(corpus / f"known-input/{name}.tap")
    assert sorted(tape.names()) == sorted(file["id"] for file in files)
    for file in files:
        data = (tape.read(file["id"])[:file["size"]] if file["id"].endswith(".DAT")
                else tape.read(".tape/text/" + file["id"]))
        assert hashlib.sha256(data).hexdigest() == file["sha256"], file["id"]

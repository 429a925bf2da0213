# SPDX-License-Identifier: GPL-2.0
"""Images as they are downloaded: compressed, in archives, through pipes; and written so."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import os
import pty
import struct
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pytest
from calling import cat, contents, limited, ls, put, reelfs, run
from tapegen import ECMA13, MARK, File, image, lines, noise, parse_image, patch

FILE = File("A", lines(300))
TAPE = ECMA13.volume([FILE])
IMAGE, WHOLE = image(TAPE), ECMA13.view(FILE)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def zstd_frame(data):
    """One stored block, which needs no compressor."""
    return (b"\x28\xb5\x2f\xfd\xa0" + struct.pack("<I", len(data))
            + (len(data) << 3 | 1).to_bytes(3, "little") + data)


KIT = {"README": b"Read me.\n", "empty": b"", "zeros": bytes(4096), "setup.exe": noise(3000),
       "manual.docx": zipped({"text.xml": b"<a/>"}), "./tapes/dist.tap": IMAGE}
WRAPPED = {
    "gzip": gzip.compress(IMAGE), "bzip2": bz2.compress(IMAGE), "xz": lzma.compress(IMAGE),
    "zstd": zstd_frame(IMAGE), "zip": zipped(KIT), "tar": tarred(KIT),
    "tar.gz": gzip.compress(tarred(KIT)), "gzip in zip": zipped({"a.gz": gzip.compress(IMAGE)}),
    "gzip in parts": gzip.compress(IMAGE[:999]) + gzip.compress(IMAGE[999:]),
    "bzip2 in parts": bz2.compress(IMAGE[:999]) + bz2.compress(IMAGE[999:]),
}


@pytest.fixture(autouse=True)
def _nothing_is_left(tmp_path_factory, monkeypatch):
    directory = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(directory))
    yield
    assert not contents(directory) and not list(Path().glob(".reelfs-*"))


@pytest.mark.parametrize("data", [IMAGE, *WRAPPED.values()], ids=["bare", *WRAPPED])
def test_by_content_from_a_file_or_a_pipe(data):
    assert cat("A", put("download", data)) == WHOLE
    assert cat("A", "-", input=data) == WHOLE


@pytest.mark.parametrize("command", ["ls", "labels", "check", "extract -v --force"])
def test_every_reading_command(command):
    assert (reelfs(*command.split(), put("kit.zip", WRAPPED["zip"])).stdout
            == reelfs(*command.split(), put("bare", IMAGE)).stdout)


def test_volumes_from_pipes_and_redirections():
    first, second = (gzip.compress(image(reel)) for reel in ECMA13.volume_set([FILE], [(0, 2)]))
    put("1", first), put("2", second), put("behind", b"junk\n" + IMAGE)
    for line in ("reelfs cat -f A <(cat 1) <(cat 2)", "reelfs cat -f A - 2 <1",
                 "{ read -r; reelfs cat -f A -; } <behind"):
        assert run("bash", "-c", line).stdout == WHOLE


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_one_of_several(pack):
    other = image(ECMA13.volume([File("B")]), "aws")
    put("kit", pack(KIT | {"other.aws": other, "more.zip": zipped({"x": other, "y": IMAGE})}))
    line, = reelfs("ls", "kit", status=1).errors.splitlines()
    assert "4 images" in line and "kit/tapes/dist.tap or kit/other.aws" in line
    assert cat("A", "kit/tapes/dist.tap") == cat("A", "kit/more.zip/y") == WHOLE
    assert ls("kit/other.aws")[0]["name"] == "B"
    assert "no member" in reelfs("ls", "kit/tapes", status=1).errors


@pytest.mark.parametrize("container", ["simh", "tpc", "aws"])
def test_a_tape_that_holds_an_archive_is_not_taken_for_one(container):
    tape = [tarred(KIT)[:10240], MARK, WRAPPED["zip"], MARK]
    assert parse_image(reelfs("copy", put("t", image(tape, container)), "-").stdout) == tape


def flipped(data, at):
    return patch(data, at, bytes([data[at] ^ 1]))


REFUSED = {
    **{f"{kind}, cut": (WRAPPED[kind][:-40], "cannot be unpacked")
       for kind in ("gzip", "bzip2", "xz", "zstd", "tar.gz")},
    "tar, cut": (tarred({"a": IMAGE})[:2000], "cannot be unpacked"),
    "zip, cut": (zipped({"a": IMAGE})[:2000], "cannot be unpacked"),
    "gzip, changed": (flipped(gzip.compress(IMAGE, 0), 1000), "cannot be unpacked"),
    "zip, changed": (flipped(zipped({"a": IMAGE}, zipfile.ZIP_STORED), 1000), "cannot be unpacked"),
    "xz, changed": (flipped(WRAPPED["xz"], 1000), "cannot be unpacked"),
    "bzip2, changed": (flipped(WRAPPED["bzip2"], 1000), "cannot be unpacked"),
    "no image": (zipped({"README": b"Read me.\n", "NEWS": b"None.\n"}), "no tape image"),
    "one text": (zipped({"README": b"Read me.\n"}), "unknown container"),
    "no member": (zipped({}), "no tape image"),
    "too deep": (gzip.compress(gzip.compress(gzip.compress(WRAPPED["tar.gz"]))), "4 times"),
    "pointer": (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n",
                "Git LFS pointer, not the image: run git lfs pull"),
}


@pytest.mark.parametrize("data, cause", REFUSED.values(), ids=REFUSED)
def test_refusals(data, cause):
    result = reelfs("cat", "-f", "A", put("download", data), status=1)
    line, = result.errors.splitlines()
    assert "download" in line and cause in line and not result.stdout


def test_the_wrapped_images_of_the_corpus(corpus):
    wanted = json.loads((corpus / "faults/wanted.json").read_text())
    found = {name: hashlib.sha256(reelfs("cat", corpus / "faults" / name).stdout).hexdigest()
             for name in wanted if name.startswith("wrapped.")}
    assert found and found == {name: wanted[name]["files"][0]["auto"] for name in found}


def test_what_is_unpacked_is_bounded():
    member = tarfile.TarInfo("huge.tap")
    member.pax_headers = {"GNU.sparse.size": str(1 << 59), "GNU.sparse.map": "0,0"}
    errors = reelfs("ls", put("kit", member.tobuf() + bytes(1024)), status=1).errors
    assert "free space" in errors and "TMPDIR" in errors
    assert "TMPDIR" in reelfs("ls", put("t.gz", WRAPPED["gzip"]), status=1,
                              **limited("FSIZE", 1000)).errors


def test_only_a_bare_image_is_repaired_or_mounted():
    put("t.gz", WRAPPED["gzip"]), put("pointer", REFUSED["pointer"][0])
    assert "bare image" in reelfs("check", "--repair", "t.gz", status=1).errors
    assert "reelfs mount" in run("mount.reelfs", "--fake", "t.gz", ".", status=1).errors
    assert "git lfs pull" in run("mount.reelfs", "--fake", "pointer", ".", status=1).errors


@pytest.mark.parametrize("suffix, unpack", [
    (".gz", gzip.decompress), (".BZ2", bz2.decompress), (".xz", lzma.decompress),
    (".zip", lambda data: zipfile.ZipFile(io.BytesIO(data)).read("t.aws")),
    (".tar.gz", lambda data: tarfile.open(fileobj=io.BytesIO(data)).extractfile("t.aws").read()),
])
def test_the_name_asks_for_compression(suffix, unpack):
    reelfs("copy", put("source", IMAGE), f"t.aws{suffix}")
    assert unpack(Path(f"t.aws{suffix}").read_bytes()) == image(TAPE, "aws")
    assert len(contents()) == 2


@pytest.mark.parametrize("name, data, environment", [
    ("sound", WRAPPED["xz"], {"TMPDIR": "absent"}),
    ("cut", WRAPPED["xz"][:-99], {}),
    ("several", tarred({"a.tap": IMAGE, "b.tap": IMAGE}), {}),
    ("broken.tap", b"\x55" * 99 + IMAGE, {}),
], ids=["no scratch space", "cut short", "several", "broken"])
def test_no_catalogue_replaces_an_image_that_cannot_be_opened(name, data, environment):
    result = reelfs("catalog", "--force", "-o", put(name, data), put("bare", IMAGE), status=1,
                    env=os.environ | environment)
    assert "may be a tape image" in result.errors and Path(name).read_bytes() == data


def test_a_compressed_set():
    names = reelfs("create", "--capacity=100K", "-o", "t.tap.zst", put("A", noise(150000))).stdout
    assert names.split() == [b"t.tap.zst", b"t-2.tap.zst"]
    assert Path("t-2.tap.zst").read_bytes().startswith(b"\x28\xb5\x2f\xfd")
    assert cat("A", *names.split()) == noise(150000)


@pytest.mark.parametrize("options", ["--container=simh", "--container=het", "--ibm"])
def test_create_to_the_standard_output(options):
    files = [put("LARGE", noise(2500000)), put("EMPTY", b""), put("SMALL", b"x")]
    fields = "--set=created=2001-02-03", "--set=set_identity=abc"
    result = reelfs("create", "-v", options, *fields, "-o", "-", *files)
    assert result.errors.split() == files and sorted(contents()) == sorted(files)
    reelfs("create", options, *fields, "-o", "file", *files)
    assert result.stdout == Path("file").read_bytes()


def test_a_failed_recording_does_not_come_out_of_the_pipe_as_a_sound_one():
    files = put("GOOD", b"short\n" * 300000), put("BAD", b"x" * 99)
    sent = reelfs("create", "--recfm=F", "--reclen=20", "-o", "-", *files, status=1).stdout
    assert sent and ls("-", input=sent, status=1)[-1]["status"] == "truncated"


def test_copy_from_pipe_to_pipe():
    result = reelfs("copy", "-v", "--target-container=aws", "-", "-", input=WRAPPED["xz"])
    assert result.stdout == image(TAPE, "aws") and "blocks" in result.errors and not contents()
    with open("/dev/full", "wb") as full:
        assert "No space" in reelfs("copy", "-", "-", input=IMAGE, stdout=full, status=1).errors


def test_a_terminal_neither_gives_nor_gets_an_image():
    ours, theirs = pty.openpty()
    assert "terminal" in reelfs("copy", put("t", IMAGE), "-", stdout=theirs, status=1).errors
    assert b"terminal" in subprocess.run(["reelfs", "ls", "-"], stdin=theirs, timeout=60,
                                         capture_output=True).stderr
    os.close(ours), os.close(theirs)

# SPDX-License-Identifier: GPL-2.0
"""A damaged wrapping fails, an odd but sound one passes, and neither gives other bytes."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pytest
from calling import as_json, cat, contents, limited, put, reelfs, run
from tapegen import ECMA13, MARK, File, image, lines, noise, patch

OLD, NEW = File("A", lines(40)), File("A", lines(40, 2))
OLD_IMAGE, NEW_IMAGE = image(ECMA13.volume([OLD])), image(ECMA13.volume([NEW]))
OLD_TEXT, NEW_TEXT = ECMA13.view(OLD), ECMA13.view(NEW)
MIB = 1 << 20


def zstd(data):
    return run("zstd", "-c", input=data).stdout


COMPRESSORS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}
every_compressor = pytest.mark.parametrize("compress", COMPRESSORS.values(), ids=COMPRESSORS)

# Without labels an image may end after any block, so only the wrapping can show a loss.
HALVES = image([b"first", MARK]), image([b"second", MARK, MARK])


def second_file(data, **options):
    return reelfs("cat", "--labels=none", "--view=data", "-f", "FILE0002", put("t", data),
                  **options)


@every_compressor
def test_a_later_stream_that_is_damaged_or_cut(compress):
    first, second = map(compress, HALVES)
    assert second_file(first + second).stdout == b"second"
    for spoilt in [*(patch(second, at, bytes([second[at] ^ 1])) for at in range(3)),
                   patch(second, 0, bytes(4)), patch(second, 0, bytes(16)), b"\x1a" + second[1:],
                   *(second[:length] for length in (1, 2, 3, 9, len(second) - 1))]:
        result = reelfs("ls", "--labels=none", put("t", first + spoilt), status=1)
        assert "cannot be unpacked" in result.errors


@pytest.mark.parametrize("name, filler", [*((name, b"\0") for name in COMPRESSORS),
                                          ("gzip", b"\x1a"), ("bzip2", b"\x1a")])
@pytest.mark.parametrize("size", [512, 10240, MIB])
def test_padding_after_the_last_stream(name, filler, size):
    data = b"".join(map(COMPRESSORS[name], HALVES))
    assert second_file(data.ljust(size, filler)).stdout == b"second"


def link(name, target, kind):
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, target
    return member


def tar_of(*members, form=tarfile.GNU_FORMAT):
    """Returns the archive, and where its members and its end marker begin."""
    starts = []
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w", format=form) as archive:
        for member in members:
            starts.append(archive.offset)
            if isinstance(member, tarfile.TarInfo):
                archive.addfile(member)
            else:
                header = tarfile.TarInfo(member[0])
                header.size = len(member[1])
                archive.addfile(header, io.BytesIO(member[1]))
        starts.append(archive.offset)
    return data.getvalue(), starts


def zip_of(*members, method=zipfile.ZIP_DEFLATED, stream=None):
    with zipfile.ZipFile(data := stream or io.BytesIO(), "w", method) as archive:
        for member in members:
            archive.writestr(*member)
    return data.getvalue()


@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT], ids=["gnu", "pax"])
def test_an_outdated_member_of_a_spoilt_tar_is_never_used(form):
    name = "t" * 120 + ".tap"
    data, (_, second, end) = tar_of((name, OLD_IMAGE), (name, NEW_IMAGE), form=form)
    assert cat("A", f"{put('kit', data)}/{name}") == NEW_TEXT
    headers = [second, second + 1024] + [second + 512] * (form == tarfile.PAX_FORMAT)
    for spoilt in [*(data[:at + more] for at in range(second, end + 1, 512) for more in (0, 100)),
                   *(patch(data, at, bytes(size)) for at in headers for size in (512, 1024, 2048))]:
        put("kit", spoilt)
        for source in ("kit", f"kit/{name}"):
            assert not reelfs("cat", source, status=1).stdout
        reelfs("ls", "--each", "kit", status=1)


def test_two_tars_in_a_row():
    put("kit", tar_of(("t.tap", OLD_IMAGE))[0] + tar_of(("t.tap", NEW_IMAGE))[0])
    assert "--ignore-zeros" in reelfs("cat", "kit/t.tap", status=1).errors


def test_the_ends_that_sound_tars_have():
    data, (*_, end) = tar_of(("t.tap", NEW_IMAGE), ("notes", noise(12000)))
    stale = data[:end + 1024] + data[end + 1024 - 10240:10240]
    assert len(stale) == len(data) and stale != data
    for ending in (data[:end + 512], data + bytes(MIB), stale):
        assert cat("A", put("kit", ending)) == NEW_TEXT


def test_no_fault_in_a_zip_drops_a_member_unsaid():
    data = zip_of(*((f"{name}.tap", OLD_IMAGE) for name in "abc"))
    places = [at for at in range(1, len(data)) if data[at:at + 2] == b"PK" and data[at + 2] < 8]
    assert len(places) == 6
    for spoilt in [*(data[:at] for at in places),
                   *(patch(data, at, bytes(size))[:len(data)]
                     for at in places for size in (4, 46, 512))]:
        result = reelfs("ls", "--each", put("kit", spoilt), status=(0, 1))
        assert result.returncode or result.stdout.count(b" ok ") == 3


@pytest.mark.parametrize("kind, target", [(tarfile.LNKTYPE, "old/b.tap"),
                                          (tarfile.SYMTYPE, "../old/b.tap")])
def test_a_link_in_a_tar(kind, target):
    members = ("old/b.tap", NEW_IMAGE), link("new/a.tap", target, kind)
    put("kit", tar_of(*members)[0])
    assert cat("A", "kit/new/a.tap") == cat("A", "kit") == NEW_TEXT
    assert "kit/new/a.tap: note: passed over, since it is a link" in reelfs(
        "ls", "--each", "kit").errors

    put("kit", tar_of(members[0], ("new/a.tap", OLD_IMAGE), members[1])[0])
    assert cat("A", "kit/new/a.tap") == NEW_TEXT
    reelfs("extract", "--each", "-C", "out", "kit")
    assert contents("out/a") == {"A": NEW_TEXT}


def test_a_hard_link_keeps_what_is_replaced_later():
    put("kit", tar_of(("a", OLD_IMAGE), link("b", "a", tarfile.LNKTYPE), ("a", NEW_IMAGE))[0])
    assert (cat("A", "kit/a"), cat("A", "kit/b")) == (NEW_TEXT, OLD_TEXT)


@pytest.mark.parametrize("target", ["/etc/passwd", "../outside.tap", "a.tap"])
def test_a_link_that_leads_to_no_member(target):
    put("kit", tar_of(("b.tap", NEW_IMAGE), link("a.tap", target, tarfile.SYMTYPE))[0])
    assert "not in the archive" in reelfs("ls", "kit/a.tap", status=1).errors
    assert "1 of 2 tapes failed: kit/a.tap" in reelfs("ls", "--each", "kit", status=1).errors


def test_an_image_that_is_replaced_by_something_else():
    put("kit", tar_of(("t", OLD_IMAGE), ("t", b"Withdrawn.\n"))[0])
    assert "replaced" in reelfs("cat", "kit", status=1).errors


@pytest.mark.parametrize("form", ["gnu", "posix"])
def test_a_hole_at_the_end_of_a_member(form):
    block = b"data" + bytes(60000)
    whole = image([block, MARK, MARK], "tpc")
    os.truncate(put("t.tpc", whole[:6]), len(whole))
    run("tar", "--sparse", "--hole-detection=raw", f"--format={form}", "-cf", "kit", "t.tpc")
    assert os.path.getsize("kit") < len(block)
    assert cat("FILE0001", "--labels=none", "--container=tpc", "--view=data", "kit") == block


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_utf8_names_in_a_zip(locale):
    options = {"env": os.environ | {"LC_ALL": locale}}
    put("kit", zip_of(("één.tap", OLD_IMAGE), ("два.tap", NEW_IMAGE)))
    assert [tape["sources"] for tape in as_json("ls", "--each", "kit", **options)["tapes"]] == [
        ["kit/één.tap"], ["kit/два.tap"]]
    assert cat("A", "kit/één.tap", **options) == OLD_TEXT


class Unseekable(io.BytesIO):
    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_zip_that_has_its_sizes_behind_the_data(method):
    inner = zip_of(("c.tap", NEW_IMAGE), stream=Unseekable())
    put("kit", zip_of(("a.tap", OLD_IMAGE), ("b.tap", NEW_IMAGE), ("c.zip", inner), method=method,
                      stream=Unseekable()))
    assert cat("A", "kit/b.tap") == cat("A", "kit/c.zip/c.tap") == NEW_TEXT


@pytest.mark.parametrize("pack", [lambda data: zstd(zstd(data)), gzip.compress,
                                  lambda data: zip_of(("t.tap", data))], ids=["zst", "gz", "zip"])
@pytest.mark.many_images
def test_a_bomb_is_refused_from_its_beginning(pack):
    result = reelfs("ls", put("bomb", pack(bytes(20 * MIB))), status=1,
                    **limited("FSIZE", 17 * MIB))
    assert "unknown container" in result.errors


@pytest.mark.many_images
def test_a_bomb_that_may_be_a_chain_of_lengths_is_refused_at_the_limit():
    bomb = put("bomb", zstd(zstd(b"\xff" * MIB) * 2000))
    assert "first 256 MiB" in reelfs("ls", bomb, status=1, **limited("FSIZE", 257 * MIB)).errors


@pytest.mark.parametrize("container", ["simh", "aws", "tpc"])
def test_a_large_image_is_no_bomb(container):
    file = File("A", [b"x" * 30000] * 300, "U", 30000)
    assert cat("A", put("t", zstd(image(ECMA13.volume([file]), container)))) == b"x" * 9000000


def test_an_image_that_is_known_only_by_its_end_is_no_bomb():
    blocks = [b"x" * 30000] * 400
    put("t", zstd(image([*blocks, MARK, MARK], "tpc")))
    assert cat("FILE0001", "--labels=none", "--view=data", "t") == b"".join(blocks)


def test_a_named_container_is_believed():
    put("t", zstd(b"\xff\xfe\xfd\x7f" * 3 * MIB))
    assert "unknown container" in reelfs("ls", "t", status=1).errors
    assert "unknown container" not in reelfs("ls", "--container=aws", "t", status=1).errors


def test_a_kit_that_is_overwritten_between_its_tapes():
    long = File("A", [b"x" * 80])
    many = image(ECMA13.volume([long] * 2000))      # its listing is more than a pipe holds
    put("kit", tar_of(("a.tap", many), ("b.tap", OLD_IMAGE))[0])
    os.utime("kit", (0, 0))
    with subprocess.Popen(["reelfs", "ls", "--each", "kit"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as listing:
        assert listing.stdout.readline() == b"kit/a.tap:\n" and listing.stdout.readline()
        Path("kit").write_bytes(tar_of(("a.tap", many), ("b.tap", NEW_IMAGE))[0])
        errors = listing.communicate(timeout=60)[1]
    assert listing.returncode == 1 and b"kit/b.tap: it has been changed" in errors


@pytest.mark.skipif(not os.access("/dev/fuse", os.R_OK | os.W_OK), reason="FUSE cannot be used")
def test_a_mount_keeps_the_image_that_it_has_unpacked():
    os.mkdir("point")
    reelfs("mount", put("kit", tar_of(("t.tap", OLD_IMAGE))[0]), "point")
    try:
        put("kit", tar_of(("t.tap", NEW_IMAGE))[0])
        assert Path("point/A").read_bytes() == OLD_TEXT
    finally:
        run("fusermount3", "-u", "point")

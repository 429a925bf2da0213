# SPDX-License-Identifier: GPL-2.0
"""What exists is not lost to what a program writes, under whatever name it is reached."""

import io
import os
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest
from calling import contents, limited, ls, put, reelfs, run, stored
from tapegen import ECMA13, MARK, Bad, File, lines, locate, noise, write_image

FILES = [File(f"F{number}", lines(30, number), blocklen=400) for number in range(4)]
TAPE = ECMA13.volume(FILES)
END_MARKER = b"\xff" * 4
NOTES = b"Read at 800 bpi on the second attempt.\n" * 1000


def refused(*arguments, **options):
    """The message of a call that must fail and leave every file as it was."""
    before = contents()
    errors = reelfs(*arguments, status=1, **options).errors
    assert contents() == before
    return errors


def image_of(tape, name="in.tap", ending=b""):
    return put(name, write_image(Path(name), tape).read_bytes() + ending)


@pytest.mark.parametrize("alias", ["./u.tap", "here/u.tap", "symbolic.tap", "hard.tap"])
@pytest.mark.parametrize("exists", [False, True])
def test_two_names_of_one_file_do_not_take_two_volumes(alias, exists):
    put("big", noise(30000, 1))
    os.symlink(".", "here")
    os.symlink("u.tap", "symbolic.tap")
    if exists or alias == "hard.tap":
        os.link(put("u.tap", b"old"), "hard.tap")
    names = sorted(os.listdir())
    errors = reelfs("create", "--force", "--capacity=20K", "-o", "u.tap", "-o", alias, "big",
                    status=1).errors
    assert "cannot hold two volumes" in errors and sorted(os.listdir()) == names
    assert "u.tap" not in names or Path("u.tap").read_bytes() == b"old"


@pytest.mark.parametrize("call", [["create", "-o", "-", "a", "alias"],
                                  ["create", "-o", "/dev/stdout", "a", "z.tap"],
                                  ["copy", "alias", "-"], ["catalog", "-o", "-", "alias"]])
def test_the_standard_output_is_not_an_input(call):
    put("a", noise(2 << 20, 1))
    os.link(image_of(TAPE, "z.tap"), "alias")
    with open("z.tap", "ab") as output:
        errors = refused(*call, stdout=output, **limited("FSIZE", 8 << 20))
    assert "also the output" in errors or "source" in errors


def test_the_standard_output_is_not_the_standard_input():
    image_of(TAPE, "z.tap")
    assert "the standard input is also the output" in run(
        "sh", "-c", "reelfs create -o - - <z.tap >>z.tap", status=1).errors


def test_an_input_is_replaced_only_by_an_image_that_has_its_bytes():
    put("a", b"trailing blanks   \r\n")
    assert "also the output" in refused("create", "--force", "--recfm=F", "-o", "./a", "a")
    reelfs("create", "--force", "-o", "./a", "a")
    assert reelfs("cat", "-f", "a", "a").stdout == b"trailing blanks   \r\n"


def test_a_link_is_followed_and_permissions_are_kept():
    image = image_of(TAPE)
    for call, name in [(["catalog", image, "-o"], "t.cat"), (["copy", "-f", image], "t.tap")]:
        os.symlink(name, f"{name}.link")
        reelfs(*call, f"{name}.link")
        os.chmod(name, 0o640)
        reelfs(*call, f"{name}.link")
        assert os.path.islink(f"{name}.link") and os.stat(name).st_mode & 0o777 == 0o640
        assert len(ls(name)) == len(FILES)


def test_volumes_of_a_longer_old_set_are_pointed_out():
    call = ["create", "--force", "--capacity=20K", "-o", "s" * 248 + ".tap", "big"]
    put("big", noise(45000, 1))
    names = reelfs(*call).stdout.decode().split()
    put("big", noise(25000, 2))
    assert f"{names[2]} is no part of the new set" in reelfs(*call).errors
    assert reelfs("cat", "-f", "big", *names[:2]).stdout == noise(25000, 2)
    assert set(os.listdir()) == {"big", *names}


def kit(name, members):
    if "zip" in name:
        with zipfile.ZipFile(name, "w") as archive:
            for member, data in members.items():
                archive.writestr(member, data)
        return name
    with tarfile.open(name, "w:gz" if "gz" in name else "w") as archive:
        for member, data in members.items():
            info = tarfile.TarInfo(member)
            if isinstance(data, str):
                info.type, info.linkname, data = tarfile.SYMTYPE, data, b""
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return name


@pytest.mark.parametrize("name", ["kit.zip", "kit.tar", "kit.tgz", "kit.zip.partial"])
def test_resuming_does_not_drop_the_other_members_of_a_kit(name):
    begun = Path(image_of(TAPE[:9])).read_bytes()
    source = image_of(TAPE)
    kit(name, {"reel.tap": begun, "README": b"the only description"})
    assert "holds other files" in refused("copy", "--resume", source, name)
    if "zip" not in name:
        kit(name, {"reel.tap": begun, "latest": "reel.tap"})
        assert "holds other files" in refused("copy", "--resume", source, name)
    kit(name, {"reel.tap": begun})
    reelfs("copy", "--resume", source, name)
    assert len(ls(name.removesuffix(".partial"))) == len(FILES)


def test_a_copy_does_not_replace_the_kit_that_its_source_is_in():
    image = Path(image_of(TAPE)).read_bytes()
    kit("kit.zip", {"a.tap": image, "b.tap": image})
    assert "holds the source" in refused("copy", "--force", "kit.zip/a.tap", "./kit.zip")


def test_a_partial_copy_is_not_finished_from_itself():
    image_of(TAPE[:9], "t.tap.partial")
    assert "is the source too" in refused("copy", "--resume", "./t.tap.partial", "t.tap")


def test_notes_after_the_end_marker_are_copied_or_mentioned():
    source = image_of(TAPE, ending=END_MARKER + NOTES)
    original = Path(source).read_bytes()
    for target in ("out.tap", "out.e11", "out.tap.gz"):
        assert reelfs("copy", source, target).errors == ""
        assert reelfs("copy", target, "-").stdout == original
    for target in ("out.aws", "out.tpc"):
        assert f"the {len(NOTES)} bytes of notes" in reelfs("copy", source, target).errors
        assert len(ls(target)) == len(FILES)


def test_an_end_marker_is_kept_where_no_closing_marks_show_the_end():
    source = image_of(TAPE[:-1], ending=END_MARKER)
    assert reelfs("copy", source, "-").stdout == Path(source).read_bytes()


@pytest.mark.parametrize("earlier_name", ["out.tap", "out.tap.partial"])
@pytest.mark.parametrize("earlier, new, kept", [
    (NOTES, b"", NOTES), (b"", NOTES, NOTES), (NOTES, NOTES, NOTES), (NOTES[:99], NOTES, NOTES),
    (NOTES, NOTES[:99], NOTES), (b"first\n", b"second\n", b"second\nfirst\n")], ids=range(6))
def test_resuming_keeps_the_notes_of_both(earlier_name, earlier, new, kept):
    image_of(TAPE[:9], earlier_name, END_MARKER + earlier)
    reelfs("copy", "--resume", image_of(TAPE, ending=END_MARKER + new), "out.tap")
    assert Path("out.tap").read_bytes() == stored(TAPE)[0].read_bytes() + END_MARKER + kept


def with_bad(at):
    return TAPE[:at] + [Bad()] + TAPE[at + 1:]


@pytest.mark.parametrize("tape, options, lost", [
    (TAPE[:locate(TAPE, 1).headers.start], [], 3),
    (TAPE[:locate(TAPE, 1).headers.start] + [MARK], [], 3),
    (TAPE[:TAPE.index(MARK, locate(TAPE, 3).data.start)], [], 1),
    (with_bad(locate(TAPE, 2).data[1]), [], 1),
    (with_bad(0)[:locate(TAPE, 1).data[1]], [], 3),
    (TAPE, ["--sizes=lazy"], 4),
], ids=["cut", "closed-early", "cut-in-file", "decayed", "without-vol1", "no-digests"])
def test_a_catalogue_is_not_replaced_by_one_that_knows_less(tape, options, lost):
    reelfs("catalog", "-o", "t.cat", image_of(TAPE))
    whole, call = Path("t.cat").read_bytes(), ["catalog", *options, "-o", "t.cat", image_of(tape)]
    assert f"what it knows of {lost} of its files" in reelfs(*call, status=1).errors
    assert Path("t.cat").read_bytes() == whole
    reelfs(*call, "--force", status=(0, 1))
    assert Path("t.cat").read_bytes() == Path("t.cat.partial").read_bytes() != whole
    reelfs("catalog", "-o", "t.cat", image_of(TAPE))
    assert Path("t.cat").read_bytes() == whole


def test_a_catalogue_of_another_recording_replaces_the_old():
    reelfs("catalog", "-o", "t.cat", image_of(TAPE))
    for tape in (ECMA13.volume(FILES[2:]), ECMA13.volume(FILES[:1], "OTHER")):
        reelfs("catalog", "-o", "t.cat", image_of(tape))
        assert [file["name"] for file in ls("t.cat")] == [file["name"] for file in ls("in.tap")]


def test_a_catalogue_that_cannot_be_read_is_not_replaced():
    reelfs("catalog", "-o", "t.cat", image_of(TAPE))
    edited = Path("t.cat").read_bytes().replace(b"file F1\n", b"file F1, the payroll\n")
    errors = reelfs("catalog", "-o", put("t.cat", edited), "in.tap", status=1).errors
    assert "cannot be compared" in errors and Path("t.cat").read_bytes() == edited


def test_the_reported_cut_does_not_replace_its_catalogue(corpus):
    reelfs("catalog", "-o", "r.cat", corpus / "cases/own.tap")
    shutil.copy("r.cat", "whole.cat")
    reelfs("catalog", "-o", "r.cat", corpus / "cases/own-cut.tap", status=1)
    assert Path("r.cat").read_bytes() == Path("whole.cat").read_bytes()

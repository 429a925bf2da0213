# SPDX-License-Identifier: GPL-2.0
"""Many images at once: the order of a set, --each, and what a great number costs."""

import gzip
import json
import os
import tarfile
import zipfile
from pathlib import Path

import pytest
from archivegen import xmit
from calling import as_json, cat, contents, limited, ls, put, reelfs, stored
from tapegen import ECMA13, IBM, MARK, Bad, File, image, lines, locate, noise, write_image
from unpacking import LIBRARY, MEMBERS, by_name

FILES = [File("FIRST", lines(100), blocklen=128), File("SECOND", lines(50, 2), blocklen=128)]
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
REELS = ECMA13.volume_set(FILES, [(0, 2 * number) for number in range(1, 10)] + [(1, 1), (1, 3)])
SINGLE = ECMA13.volume([File("ONE", [b"one"])], "SINGLE")


def tree(directory):
    return {str(path.relative_to(directory)): path.read_bytes()
            for path in Path(directory).rglob("*") if path.is_file()}


def grouping(*sources, **options):
    return [tape["sources"] for tape in as_json("ls", "--each", *sources, **options)["tapes"]]


@pytest.mark.parametrize("order", [sorted, reversed])
def test_volumes_are_put_in_order(order):
    images = list(order([str(path) for path in stored(*REELS)]))
    reelfs("extract", "-C", "out", *images)
    assert contents("out") == WHOLE
    assert as_json("check", *images)["conforms"]


def test_a_right_order_stays_when_sequence_numbers_begin_again():
    files = [File(name, lines(20), blocklen=128, hdr1={"sequence": number})
             for name, number in [("A", 9999), ("B", 0)]]
    images = stored(*ECMA13.volume_set(files, [(1, 2)]))
    assert cat("B", *images) == ECMA13.view(files[1])


@pytest.mark.parametrize("command", ["ls", "labels", "check", "extract"])
def test_two_tapes_are_no_set(command):
    line, = reelfs(command, *stored(SINGLE, IBM.volume([])), status=1).errors.splitlines()
    assert "reel2.tap is not the next volume of this set; use --each for separate tapes" in line


def test_more_volumes_than_descriptors():
    few, data = limited("NOFILE", 32), noise(60000)
    for options in ([], ["--force"]):
        images = reelfs("create", *options, "--capacity=2K", "-o", "t.tap", put("A", data),
                        **few).stdout.decode().split()
    assert len(images) > 40
    for name in images[::2]:
        put(name, gzip.compress(Path(name).read_bytes()))
    assert cat("A", *sorted(images), **few) == data
    assert as_json("check", *images, **few)["conforms"]
    assert grouping(*sorted(images), **few) == [images]


@pytest.fixture
def shelf():
    os.makedirs("shelf/inner")
    damaged = list(SINGLE)
    damaged[locate(damaged, 0).data[0]] = Bad(b"worn")
    for name, tape in {"bad.tap": damaged, "one.aws": SINGLE, "one.tap": SINGLE,
                       **{f"set-{9 - number}.tap": reel for number, reel in
                          enumerate(ECMA13.volume_set(FILES, [(0, 2), (1, 1)]))}}.items():
        write_image(f"shelf/{name}", tape)
    put("shelf/README", b"Read me.\n"), put("shelf/junk.tap", noise(999)), put("shelf/.hidden", b"")
    with zipfile.ZipFile("shelf/kit.zip", "w") as kit:
        kit.writestr("x.tap", image(SINGLE)), kit.writestr("up/..", image(SINGLE))
    return "shelf"


@pytest.mark.parametrize("command, key", [("ls", "files"), ("labels", "labels"),
                                          ("check", "losses")])
def test_each_as_json(shelf, command, key):
    tapes = as_json(command, "--each", shelf, status=1)["tapes"]
    assert [([name.removeprefix("shelf/") for name in tape["sources"]], tape["exit_status"])
            for tape in tapes] == [
        (["bad.tap"], int(command != "labels")), (["junk.tap"], 1), (["kit.zip/x.tap"], 0),
        (["kit.zip/up/.."], 0), (["one.aws"], 0), (["one.tap"], 0),
        (["set-9.tap", "set-8.tap", "set-7.tap"], 0)]
    assert tapes[-1][key] == as_json(command, *tapes[-1]["sources"])[key] and key not in tapes[1]


def test_each_as_text(shelf):
    result = reelfs("ls", "--each", "shelf/one.tap", "missing", "-", "shelf/bad.tap", status=1,
                    input=image(SINGLE))
    table = reelfs("ls", "shelf/one.tap").stdout
    assert result.stdout.startswith(
        b"shelf/one.tap:\n%s\nmissing:\n\n-:\n%s\nshelf/bad.tap:\n" % (table, table))
    *faults, summary = result.errors.splitlines()
    assert {line.split(": ")[1] for line in faults} == {"missing", "shelf/bad.tap"}
    assert summary == "reelfs: 2 of 4 tapes failed: missing, shelf/bad.tap"


def test_each_tape_is_extracted_into_a_directory_of_its_own(shelf):
    result = reelfs("extract", "--each", "-C", "out", shelf, status=1)
    assert tree("out") == {f"{name}/ONE": b"one\n" for name in ("one", "one~2", "x", "tape")} | {
        f"set-9/{name}": data for name, data in WHOLE.items()}
    assert "shelf/README: note" in result.errors and "shelf/inner: note" in result.errors

    os.remove("shelf/bad.tap"), os.remove("shelf/junk.tap")
    reelfs("extract", "--each", "--force", "-C", "out", shelf)
    assert "no tape images" in reelfs("ls", "--each", "shelf/inner", status=1).errors


def test_sets_with_the_same_labels_are_not_mixed_up():
    reels = ECMA13.volume_set(FILES, [(0, 2)])
    for suffix in (".tap", ".aws"):
        stored(*reels, suffix=suffix)
    assert grouping(".") == [["./reel1.aws", "./reel2.aws"], ["./reel1.tap", "./reel2.tap"]]

    images = stored(*reels, *reels)
    result = reelfs("extract", "--each", "-C", "out", *images, status=1)
    assert "more than one set" in result.errors
    assert not any(name.endswith("FIRST") for name in tree("out"))


def test_each_with_repair():
    images = stored(SINGLE[:-4], SINGLE)
    reelfs("check", "--each", *images, status=1)
    reelfs("check", "--each", "--repair", "--errors", "salvage", *images)
    assert len(ls(images[1])) == 1


def test_the_corpus_is_grouped_into_its_sets(corpus):
    for index in corpus.glob("*/expected.json"):
        sets = [entry["images"] for entry in json.loads(index.read_text()).values()
                if isinstance(entry, dict) and "images" in entry]
        names = sorted({name for images in sets for name in images})
        if names:
            found = grouping(*names, cwd=index.parent, status=(0, 1))
            assert [images for images in sets if len(images) > 1 and images not in found] == []


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_labels_are_not_held_in_memory(form):
    tape = ECMA13.volume([File(f"F{number}") for number in range(5000)])
    assert tape[-1] is MARK
    printed = reelfs("labels", *form, *stored(tape), **limited("DATA", 24 << 20)).stdout
    assert printed.count(b"label.EOF1") == 5000


def zipped(*members, name="kit.zip"):
    with zipfile.ZipFile(name, "w") as kit:
        for member in members:
            kit.writestr(*member)
    return name


@pytest.mark.parametrize("name, data", [
    ("junk.tap", noise(999)), ("cut.gz", gzip.compress(image(SINGLE))[:-9]),
    ("pointer", b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n")],
    ids=["named", "cut", "pointer"])
def test_a_bad_image_in_a_kit_fails_alone(name, data):
    kit = zipped((name, data), ("a.tap", image(SINGLE)), ("README", "Hi"), ("._a.tap", "Mac"))
    errors = reelfs("extract", "--each", "-C", "out", kit, status=1).errors
    assert tree("out") == {"a/ONE": b"one\n"} and f"1 of 2 tapes failed: kit.zip/{name}" in errors
    assert "kit.zip/README: note" in errors and "kit.zip/._a.tap: note" in errors
    reelfs("ls", kit, status=1)
    zipped((name, data), ("README", "Hi"))
    assert "1 of 1 tapes failed" in reelfs("ls", "--each", ".", status=1).errors


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_of_one_name():
    kit = zipped(("a.tap", image(ECMA13.volume(FILES))), ("a.tap", image(SINGLE)))
    assert "only the last" in reelfs("extract", "--each", "-C", "out", kit, status=1).errors
    assert tree("out") == {"a/ONE": b"one\n"}
    assert f"name it as {kit}/a.tap" in reelfs("ls", kit, status=1).errors


def test_a_target_that_cannot_be_written_does_not_stop_the_other_tapes():
    tapes = stored(SINGLE, ECMA13.volume(FILES), SINGLE)
    os.makedirs("out/reel2")
    put("out/reel1", b"in the way")
    put("out/reel2/other", b"no place for a bag")
    errors = reelfs("extract", "--each", "--bag", "-C", "out", *tapes, status=1).errors
    assert "2 of 3 tapes failed" in errors and "is not empty" in errors
    assert [path.parent.name for path in Path("out").glob("*/bagit.txt")] == ["reel3"]
    assert contents("out/reel3/data") == {"ONE": b"one\n"}


def test_no_escape_reaches_the_name_of_a_directory():
    reelfs("extract", "--each", "-C", "out",
           zipped(("a\x1b[31m.tap", image(SINGLE)), ("b.tap", image(SINGLE))))
    assert sorted(os.listdir("out")) == ["a_[31m", "b"]


def test_bare_archives_on_a_shelf_and_in_a_kit():
    os.mkdir("shelf")
    library, names = ("l.xmi", xmit(LIBRARY)), set(by_name(MEMBERS))
    put("shelf/loose.xmi", xmit(LIBRARY))
    alone = zipped(library, ("README", "Hi"), name="shelf/alone.zip")
    mixed = zipped(library, ("t.tap", image(SINGLE)), name="shelf/mixed.zip")
    assert {row["name"] for row in ls(alone)} == names
    assert [row["name"] for row in ls(mixed)] == ["ONE"]
    reelfs("extract", "--each", "-C", "out", "shelf")
    assert set(tree("out")) == {"t/ONE"} | {f"{top}/{name}" for top in ("alone", "l", "loose")
                                            for name in names}
    assert "loose.xmi: note" in reelfs("check", "--each", "shelf").errors


def test_a_bare_archive_is_the_only_source():
    first = put("a.xmi", xmit(LIBRARY))
    for second in (put("b.xmi", xmit(LIBRARY)), *stored(SINGLE)):
        assert "--each" in reelfs("extract", "-C", "out", first, second, status=1).errors
        assert not os.path.exists("out")


def test_a_compressed_tar_is_not_decompressed_for_each_member():
    def bytes_read():
        return int(Path("/proc/self/io").read_text().split()[1])

    source = put("t.tap", image(ECMA13.volume([File("A", [noise(2000)])])))
    for name in ("a.tgz", "b.tgz"):
        with tarfile.open(name, "w:gz", compresslevel=1) as kit:
            kit.add(put("manual", os.urandom(4 << 20)))
            for number in range(20):
                kit.add(source, f"{number}.tap")
    before = bytes_read()
    assert len(grouping("a.tgz", "b.tgz")) == 40
    assert bytes_read() - before < 40 * (4 << 20)


def test_a_mount_of_more_volumes_than_descriptors():
    os.mkdir("point")
    errors = reelfs("mount", *stored(*REELS), "point", status=1, **limited("NOFILE", 10)).errors
    assert "ulimit -n" in errors

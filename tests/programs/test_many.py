# SPDX-License-Identifier: GPL-2.0
"""Many images at once: the order of a set, --each, and what a great number costs."""

import gzip
import json
import os
import zipfile
from pathlib import Path

import pytest
from calling import as_json, cat, contents, limited, ls, put, reelfs, stored
from tapegen import ECMA13, IBM, MARK, Bad, File, image, lines, locate, noise, write_image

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
    reelfs("check", "--each", "--repair", *images)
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

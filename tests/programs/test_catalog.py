# SPDX-License-Identifier: GPL-2.0
"""Saved catalogues: making them, listing them alone, and reading tapes by them."""

import gzip
import hashlib
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from tapegen import (ECMA13, ENSTORE, IBM, MARK, Bad, File, cards, crc32c, lines, locate, noise,
                     samples, write_image)
from testdrive import MODELS, ReadFault

from calling import as_json, cat, contents, ls, put, reelfs, run, stored
from driving import model, node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

VERSION_1 = Path(__file__).parent / "catalog1/sample.cat"


def make_files(count=12, seed=0):
    return [File(f"F{number}", lines(30, f"{number} {seed}" if number else 0), blocklen=400)
            for number in range(count)]


FILES = make_files()
TAPE = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
SIZES = [(name, len(data), True) for name, data in WHOLE.items()]


def saved(*sources, status=0):
    reelfs("catalog", "-o", "t.cat", *sources, status=status)
    return Path("t.cat").read_text()


def sealed(text):
    """The catalogue with its last line made to fit, as another program might write it."""
    body = text[:text.rindex("end ")].encode()
    return put("t.cat", body + b"end %08x\n" % crc32c(body))


def entry(text, name):
    return re.search(rf"(?ms)^file {name}\n.*?(?=^file |^end )", text)[0]


def sizes(*arguments, **options):
    return [(row["name"], row["size"], row["size_exact"]) for row in ls(*arguments, **options)]


def loaded(node, tape, name="lto"):
    node.drive.renew(**MODELS[name])
    node.drive.load(tape)
    return node.drive


@contextmanager
def counted(drive):
    """Yields a list that gets the commands which were sent meanwhile."""
    commands, before = [], len(drive.log)
    yield commands
    commands += drive.log[before:]


def named(commands, name):
    return [command for command in commands if command.name == name]


@contextmanager
def mounted(*arguments):
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        pytest.skip("FUSE cannot be used")
    Path("mnt").mkdir(exist_ok=True)
    reelfs("mount", *arguments, "mnt")
    try:
        yield Path("mnt")
    finally:
        run("fusermount3", "-u", "mnt")


def test_version_1_stays_readable():
    reels = stored(*samples.sample_set())
    assert ls(VERSION_1) == [row | {"sha256": hashlib.sha256(cat(row["name"], *reels)).hexdigest()}
                             for row in without_content(ls(*reels))]
    assert as_json("labels", VERSION_1) == as_json("labels", *reels)
    reelfs("extract", "--catalog", VERSION_1, "-C", "out", *reels)
    assert list(map(contents("out").get, ["NOTES.TXT", "LOG.TXT"])) == [
        ECMA13.view(samples.sample_files()[index]) for index in (0, 3)]


def test_names_labels_and_digests_can_be_found_with_grep():
    text = saved(*stored(IBM.volume([File("PAY.STAFF", cards(3, 0, "ibm037"), "FB", 800)])))
    digest = hashlib.sha256(b"".join(cards(3, 0, "ibm037"))).hexdigest()
    assert {"file PAY.STAFF", f"sha256 {digest} PAY.STAFF"} < set(text.splitlines())
    assert "\nheader HDR1PAY.STAFF " in text


def without_content(rows):
    """A catalogue has no data to judge that by."""
    return [row | {"content": "unknown"} for row in rows]


def without_digests(rows):
    return [{key: value for key, value in row.items() if key != "sha256"} for row in rows]


@pytest.mark.parametrize("name", sorted(set(samples.seed_tapes()) - {"ltfs"}))
def test_a_catalogue_lists_as_its_tape_does(name):
    image, = stored(samples.seed_tapes()[name])
    status = int(name == "second-reel")
    saved(image)
    rows = without_content(ls(image, status=status))
    assert without_digests(ls("t.cat", status=status)) == rows
    if name in ("dos11", "elliott"):
        assert "standard labels" in reelfs("ls", "--catalog", "t.cat", image, status=1).errors
    else:
        restored = ls("--catalog", "t.cat", image, status=status)
        for key in ("name", "size", "size_exact", "block_count"):
            assert [row[key] for row in restored] == [row[key] for row in rows]


def test_blocks_are_shown_as_counted_where_the_trailer_says_0():
    image, = stored([block[:54] + b"000000" + block[60:] if block is not MARK and
                     block[:4] == b"EOF1" else block for block in ENSTORE.volume(
                         [File("A", [noise(1024), noise(1024)], "U", 1024)])])
    saved(image)
    assert ls("--catalog", "t.cat", image)[0]["block_count"] == ls(image)[0]["block_count"] > 0


def test_a_shelf_is_listed_with_each():
    Path("shelf").mkdir()
    for number, image in enumerate(stored(TAPE, samples.sample())):
        text = reelfs("catalog", "-o", "-", image).stdout
        put(f"shelf/{number}.cat" + ".gz" * number, gzip.compress(text) if number else text)
    tapes = as_json("ls", "--each", "shelf")["tapes"]
    assert [len(tape["files"]) for tape in tapes] == [len(FILES), 4]
    assert "--each" in reelfs("ls", "shelf/0.cat", "shelf/1.cat.gz", status=1).errors


@pytest.mark.parametrize("call", ["cat -f F1", "extract", "check", "ls --unpack", "catalog -o x"])
def test_a_catalogue_has_no_data(call):
    saved(*stored(TAPE))
    result = reelfs(*call.split(), "t.cat", status=1)
    assert "holds no data" in result.errors and not result.stdout


def test_only_a_catalogue_is_replaced():
    first, second = stored(TAPE, TAPE)
    before, notes = first.read_bytes(), put("notes", b"some text\n")
    assert "--force" in reelfs("catalog", "-o", notes, second, status=1).errors
    reelfs("catalog", "-f", "-o", notes, second)
    os.link(first, "link")
    for output, source, message in [(first, second, "is a tape image"), (first, first, "a source"),
                                    ("link", first, "a source")]:
        assert message in reelfs("catalog", "-f", "-o", output, source, status=1).errors
    assert first.read_bytes() == before
    assert saved(first) == saved(second)
    assert "no tape is mounted" in reelfs("catalog", "-o", "t.cat", ".", status=1).errors
    assert sizes("t.cat") == SIZES


@pytest.mark.parametrize("made_from", ["drive", "image"])
def test_a_known_tape_lists_in_a_few_blocks_and_a_file_costs_one_move(node, model, made_from):
    model.load(TAPE)
    saved(node.path if made_from == "drive" else stored(TAPE)[0])
    with counted(model) as listing:
        assert sizes("--catalog", "t.cat", node.path) == SIZES
    assert len(named(listing, "READ")) < 20

    with counted(model) as fetching:
        assert cat("F7", "--catalog", "t.cat", node.path) == WHOLE["F7"]
    moves = named(fetching, "LOCATE") + named(fetching, "SPACE")
    place = locate(TAPE, 7)
    assert [move.end for move in moves] == [place.headers.start]
    assert [read.start for read in named(fetching, "READ") if read.start > 4] == list(
        range(place.headers.start, place.trailers.stop + 1))


def test_extracting_all_is_one_pass(node):
    drive = loaded(node, TAPE)
    saved(node.path)
    with counted(drive) as commands:
        reelfs("extract", "--catalog", "t.cat", "-C", "out", node.path)
    assert contents("out") == WHOLE
    assert not named(commands, "LOCATE") + named(commands, "SPACE")


def test_a_lazy_catalogue_spaces_over_the_data_and_still_has_the_positions(node):
    drive = loaded(node, TAPE)
    with counted(drive) as commands:
        assert "sha256" not in saved("--sizes", "lazy", node.path)
    assert locate(TAPE, 5).data[1] not in [read.start for read in named(commands, "READ")]
    assert not any(exact for _, _, exact in sizes("t.cat"))
    with counted(drive) as commands:
        assert cat("F7", "--catalog", "t.cat", node.path) == WHOLE["F7"]
    assert len(named(commands, "LOCATE")) == 1


def test_it_serves_an_image_in_any_container(node):
    loaded(node, TAPE)
    for source in (node.path, write_image(Path("first.aws"), TAPE)):
        saved(source)
        for name in ("t.tap", "t.het", "t.tpc"):
            assert cat("F9", "--catalog", "t.cat", write_image(Path(name), TAPE)) == WHOLE["F9"]


@pytest.mark.parametrize("tape, message", [
    (ECMA13.volume(FILES, "OTHER1"), "of another tape"),
    (ECMA13.volume(FILES[1:]), "of another tape"),
    (ECMA13.volume([File("F0", lines(30, 5), blocklen=400), *FILES[1:]]), "of another tape"),
    (ECMA13.initialised(), "of another tape"),
    (ECMA13.volume(FILES[:5]), "catalogue"),
    (ECMA13.volume(FILES[:-1] + [File("NEW", lines(30))]), "not those in the catalogue"),
], ids=["VOL1", "header", "first block", "erased", "shorter", "last file"])
def test_a_catalogue_of_another_tape_is_refused(node, tape, message):
    loaded(node, TAPE)
    saved(node.path)
    loaded(node, tape)
    for source in (node.path, *stored(tape)):
        result = reelfs("ls", "--catalog", "t.cat", source, status=1)
        assert message in result.errors and not result.stdout


def test_files_that_were_appended_show_too(node, model):
    saved(*stored(ECMA13.volume(FILES[:9])))
    model.load(TAPE)
    for source in (node.path, *stored(TAPE)):
        assert sizes("--catalog", "t.cat", source) == SIZES
        assert cat("F11", "--catalog", "t.cat", source) == WHOLE["F11"]


def test_bringing_it_up_to_date_reads_only_the_new_files(node):
    drive = loaded(node, TAPE)
    whole = saved(node.path)
    loaded(node, ECMA13.volume(FILES[:9]))
    saved("--force", node.path)
    loaded(node, TAPE)
    assert saved("--catalog", "t.cat", node.path) == whole
    assert not set(drive.motion().reads) & set(range(locate(TAPE, 1).headers.start,
                                                     locate(TAPE, 8).trailers.start))
    loaded(node, ECMA13.volume(FILES[:5]))
    assert saved("--catalog", "t.cat", node.path, status=1) == whole


def changed_at(index):
    return TAPE[:index] + [TAPE[index][:-1] + b"#"] + TAPE[index + 1:]


@pytest.mark.parametrize("index, delivered", [
    (locate(TAPE, 4).headers[1], False), (locate(TAPE, 4).data[0], False),
    (locate(TAPE, 4).data[2], True), (locate(TAPE, 4).trailers[1], True),
], ids=["header", "first block", "later block", "trailer"])
def test_a_file_that_has_changed_fails_and_the_others_read(node, index, delivered):
    saved(*stored(TAPE))
    loaded(node, changed_at(index))
    image, = stored(changed_at(index))
    is_label = index not in locate(TAPE, 4).data
    if is_label:
        assert "not those in the" in reelfs("ls", "--catalog", "t.cat", image, status=1).errors
    for source in [node.path] if is_label else [node.path, image]:
        result = reelfs("cat", "-f", "F4", "--catalog", "t.cat", source, status=1)
        assert result.errors.count("leave out --catalog") == 1
        assert len(result.stdout) == (len(WHOLE["F4"]) - 1) * delivered
        assert cat("F5", "--catalog", "t.cat", source) == WHOLE["F5"]


def test_a_forged_position_or_size_is_an_error(node):
    image, = stored(TAPE)
    loaded(node, TAPE)
    text = saved(image)
    own, size = entry(text, "F4"), len(WHOLE["F4"])
    address = re.compile(r"object=\d+ image=\d+")
    sealed(text.replace(own, own.replace(address.search(own)[0],
                                         address.search(entry(text, "F5"))[0])))
    for source in (node.path, image):
        assert not cat("F4", "--catalog", "t.cat", source, status=1)
    for by in (-1, 1):
        sealed(text.replace(own, own.replace(f"lines={size}", f"lines={size + by}")))
        for source in (node.path, image):
            result = reelfs("cat", "-f", "F4", "--catalog", "t.cat", source, status=1)
            assert WHOLE["F4"][:-1].startswith(result.stdout[:size - 1])


def with_file(at, file):
    return FILES[:at] + [file] + FILES[at + 1:]


@pytest.mark.parametrize("made_from", [".tap", ".aws", "drive"])
@pytest.mark.parametrize("file", [
    File("NEW", lines(30, "4 0"), blocklen=400), File("F4", lines(90), blocklen=400),
    File("F4", [*FILES[4].records[:-1], FILES[4].records[-1] + b"more"], blocklen=400),
], ids=["renamed", "more blocks", "longer block"])
def test_an_image_that_differs_in_the_middle_is_refused(node, made_from, file):
    loaded(node, TAPE)
    before = saved(*[node.path] if made_from == "drive" else stored(TAPE, suffix=made_from))
    image, = stored(ECMA13.volume(with_file(4, file)), suffix=".tap")
    for call in ("ls", "extract -f F[05N]*", "catalog -o t.cat"):
        result = reelfs(*call.split(), "--catalog", "t.cat", image, status=1)
        assert "leave out --catalog" in result.errors and not result.stdout
    assert Path("t.cat").read_text() == before


@pytest.mark.parametrize("suffix", [".tap", ".aws", ".tpc"])
def test_an_address_may_be_any_number(suffix):
    image, = stored(TAPE, suffix=suffix)
    text = saved(image)
    own = entry(text, "F4")
    for address in (2**64 - 2, 2**64 - 2**46, 2**46 - 1, 1):
        sealed(text.replace(own, re.sub(r" image=\d+", f" image={address}", own)))
        assert cat("F4", "--catalog", "t.cat", image) == WHOLE["F4"]


def test_an_empty_file_is_looked_at_before_its_size_is_given(node):
    tape = ECMA13.volume(with_file(4, File("F4", [])))
    drive = loaded(node, tape)
    saved(node.path)
    with counted(drive) as listing:
        assert sizes("--catalog", "t.cat", node.path)[4] == ("F4", 0, True)
    assert len(named(listing, "READ")) < 30
    with counted(drive) as fetching:
        assert cat("F7", "--catalog", "t.cat", node.path) == WHOLE["F7"]
    assert len(named(fetching, "LOCATE")) == 1
    with mounted("--catalog", "t.cat", node.path) as root:
        assert (root / "F4").stat().st_size == 0


def test_a_file_that_is_no_longer_empty_fails_at_its_first_block(node):
    full, empty = File("F", lines(300), blocklen=400), File("F", [], blocklen=400)
    saved(*stored(ECMA13.volume([FILES[0], empty, full, FILES[3]])))
    tape = ECMA13.volume([FILES[0], full, empty, FILES[3]])
    drive = loaded(node, tape)
    assert not cat("F", "--catalog", "t.cat", node.path, status=1)
    assert locate(tape, 1).data[5] not in drive.motion().reads
    assert ls("--catalog", "t.cat", node.path, status=1)[1]["status"] == "damaged"
    with mounted("--catalog", "t.cat", node.path) as root:
        assert (root / "F").stat().st_size
        with pytest.raises(OSError):
            (root / "F").read_bytes()


def test_a_file_is_not_taken_to_be_empty_on_its_word():
    image, = stored(TAPE)
    sealed(re.sub(r"\b(data|lines|blocks)=\d+", r"\1=0", saved(image)))
    assert sizes("--catalog", "t.cat", image) == SIZES


@pytest.mark.parametrize("change, message", [
    (lambda text: text.replace("HDR1F3", "HDR1G3"), "has been changed"),
    (lambda text: text[:text.index("file F5")], "is cut short"),
    (lambda text: text.replace("catalog 1", "catalog 2"), "needs a later reelfs"),
    (lambda text: text.replace("blocks=", "blocks=9999999999"), "line 12: a number is too large"),
    (lambda text: text.replace("file F3", "x" * 100000), "too long"),
    (lambda text: text + "file MORE\n", "more follows the end"),
    (lambda text: "", "is not a catalogue"),
])
def test_a_spoilt_catalogue_is_refused(change, message):
    image, = stored(TAPE)
    put("t.cat", change(saved(image)).encode())
    assert message in reelfs("ls", "--catalog", "t.cat", image, status=1).errors


def test_comments_line_ends_and_later_additions_do_no_harm():
    image, = stored(TAPE)
    text = saved(image).replace("\nsize ", "\nnovelty 1 2\nflags novel\nsize novel=x ")
    text = Path(sealed(text)).read_text().replace("\nfile", "\n\n# shelf 3\nfile")
    put("t.cat", text.replace("\n", "\r\n").encode())
    assert sizes("t.cat") == sizes("--catalog", "t.cat", image) == SIZES


@pytest.mark.parametrize("options", ["--view data", "--view text --charset koi8", "--recfm U",
                                     "--errors salvage"])
def test_other_options_get_their_own_sizes(options):
    image, = stored(TAPE)
    saved("--view", "text", image)
    assert sizes("--catalog", "t.cat", *options.split(), image) == sizes(*options.split(), image)


def test_damage_is_recorded_and_looked_at_again(node):
    spoilt = [Bad() if at in (locate(TAPE, 3).data[1], locate(TAPE, 6).headers[0]) else block
              for at, block in enumerate(TAPE)]
    image, = stored(spoilt)
    saved(image, status=1)
    rows = without_content(ls(image, status=1))
    assert [row["name"] for row in rows if row["status"] == "damaged"] == ["F3", "F6"]
    assert without_digests(ls("t.cat", status=1)) == [
        row | {"cause": "as-catalogued"} if "cause" in row and row["name"] == "F3" else row
        for row in rows]
    assert sizes("--catalog", "t.cat", image, status=1) == sizes(image, status=1)
    loaded(node, TAPE)
    assert sizes("--catalog", "t.cat", node.path) == SIZES


@pytest.mark.parametrize("at", [2, locate(TAPE, 3).data[1]], ids=["first header", "data"])
def test_files_beyond_a_flaw_are_found_on_each_drive(node, model, at):
    model.load(TAPE).read_faults[at] = ReadFault.UNREADABLE
    saved(node.path, status=1)
    assert cat("F7", "--catalog", "t.cat", node.path) == WHOLE["F7"]
    model.load(TAPE)
    assert sizes("--catalog", "t.cat", node.path) == SIZES


def test_a_volume_that_is_cut_short_stays_so():
    image, = stored(TAPE[:locate(TAPE, 5).headers.start] + TAPE[locate(TAPE, 6).headers.start:])
    saved(image, status=1)
    for call in (["t.cat"], ["--catalog", "t.cat", image]):
        assert "file 6 of the set is missing" in reelfs("ls", *call, status=1).errors
    image, = stored(TAPE[:TAPE.index(MARK, locate(TAPE, 5).data.start)])
    saved("--force", image, status=1)
    assert ls("t.cat", status=1)[-1]["status"] == "truncated"


def test_a_set_is_catalogued_whole_and_serves_from_any_volume():
    reels = stored(*ECMA13.volume_set(FILES, [(3, 2), (8, 1)]))
    saved(*reels)
    assert sizes("t.cat") == sizes("--catalog", "t.cat", *reels) == SIZES
    reelfs("extract", "--catalog", "t.cat", "-C", "out", *reels)
    assert contents("out") == WHOLE
    assert cat("F9", "--catalog", "t.cat", *reels[1:]) == WHOLE["F9"]
    saved("--force", reels[0])
    assert sizes("--catalog", "t.cat", *reels) == SIZES


def test_a_set_is_catalogued_a_volume_at_a_time_but_loses_none_that_way():
    reels = stored(*ECMA13.volume_set(FILES, [(3, 2), (8, 1)]))
    whole = saved(*reels)
    for number, reel in enumerate(reels):
        assert not reelfs("catalog", "-o", f"{number}.cat", reel).errors
    with mounted("--catalog", "t.cat", reels[1]) as root:
        reelfs("catalog", "-o", "mount.cat", root)
        for source in (["--catalog", "t.cat", reels[0]], [reels[2]], [root]):
            assert "lose 2 of its" in reelfs("catalog", "-o", "t.cat", *source, status=1).errors
    assert Path("t.cat").read_text() == whole == saved("--catalog", "t.cat", *reels)
    assert sizes("t.cat.partial") == sizes("0.cat")


@pytest.mark.parametrize("in_drive", [False, True], ids=["image", "drive"])
@pytest.mark.parametrize("files", [with_file(11, File("NEW", lines(50))), FILES[:7]],
                         ids=["last file", "shorter"])
def test_a_later_volume_that_has_changed_is_scanned(node, in_drive, files):
    saved(*stored(*ECMA13.volume_set(FILES, [(3, 2)])))
    tapes = ECMA13.volume_set(files, [(3, 2)])
    loaded(node, tapes[1])
    first, second = stored(*tapes)
    sources = first, node.path if in_drive else second
    whole = {file.name: ECMA13.view(file) for file in files}
    assert sizes("--catalog", "t.cat", *sources) == sizes(first, second)
    with mounted("--catalog", "t.cat", *sources) as root:
        assert {name: (root / name).read_bytes() for name in os.listdir(root)} == whole


def test_a_later_volume_in_a_drive_lists_in_a_few_blocks(node, model):
    tapes = ECMA13.volume_set(FILES, [(3, 2)])
    first, second = stored(*tapes)
    saved(first, second)
    model.load(tapes[1])
    with counted(model) as listing:
        assert sizes("--catalog", "t.cat", first, node.path) == SIZES
    assert len(named(listing, "READ")) < 25


def test_what_has_changed_beyond_a_damaged_file_is_scanned(node):
    saved(*stored([Bad() if at == locate(TAPE, 3).data[1] else block
                   for at, block in enumerate(TAPE)]), status=1)
    loaded(node, ECMA13.volume(with_file(11, File("NEW", lines(50)))))
    assert sizes("--catalog", "t.cat", node.path) == sizes(node.path)


def test_the_digest_of_a_file_on_several_volumes_is_not_carried_over():
    saved(*stored(*ECMA13.volume_set(FILES, [(3, 2)])))
    longer = File("F3", FILES[3].records * 2, blocklen=400)
    reels = stored(*ECMA13.volume_set(with_file(3, longer), [(3, 2)]))
    assert saved("--catalog", "t.cat", *reels) == saved(*reels)


def test_a_mount_lists_and_reads_by_it(node):
    drive = loaded(node, TAPE)
    saved(node.path)
    with counted(drive) as commands, mounted("--catalog", "t.cat", node.path) as root:
        assert [(name, (root / name).stat().st_size, True) for name in os.listdir(root)] == SIZES
        with counted(drive) as fetching:
            assert (root / "F7").read_bytes() == WHOLE["F7"]
    assert len(named(fetching, "LOCATE")) == 1 and len(named(commands, "READ")) < 40


@pytest.mark.parametrize("options", [[], ["--unpack"]])
def test_a_mount_point_gives_the_same_catalogue(options):
    many_labels = File("MANY", [b"x"], headers=["UHL1" + "\1" * 76] * 200)
    reels = stored(*ECMA13.volume_set([*FILES[:4], many_labels], [(2, 1)]))
    expected = saved(*reels)
    with mounted(*options, *reels) as root:
        # Neither what is known nor what is cached may keep the save from summing the blocks
        assert (root / ".tape/lines/F1").read_bytes() == WHOLE["F1"]
        assert saved(root) == expected


def test_a_catalogue_remembers_what_follows_the_end_of_the_volume():
    image = write_image(Path("t.tap"), TAPE + ECMA13.volume([File("OLD", lines(3))], "FORMER"))
    image.write_bytes(image.read_bytes() + b"\xff" * 4 + b"a note")
    notes = reelfs("ls", image).errors
    assert all(part in notes for part in ("follow the end of the volume", "FORMER", "6 bytes"))
    saved(image)
    assert reelfs("ls", "t.cat").errors == notes.replace("t.tap", "t.cat")


def test_a_catalogue_tells_older_files_from_the_volumes_own():
    image = write_image("t.tap", TAPE + ECMA13.volume([File("OLD", lines(3))], "FORMER")[1:])
    saved("--errors=salvage", image)
    for source in (["--errors=salvage", image], ["t.cat"]):
        rows = ls(*source)
        assert len(rows) == len(FILES) + 1
        assert [row["name"] for row in rows if row.get("older")] == ["OLD"]

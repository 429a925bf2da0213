# SPDX-License-Identifier: GPL-2.0
"""reelfs survey, and the rest of what a shelf in folders takes."""

import csv
import gzip
import hashlib
import io
import json
import os
import re
import zipfile
from html.parser import HTMLParser
from pathlib import Path

import pytest
from archivegen.cpv import CpvFile, cpv_tape
from archivegen.unix import UnixFile, unlabelled, v7_tar
from calling import as_json, limited, put, reelfs, run, stored
from driving import node  # noqa: F401
from tapegen import ECMA13, IBM, Bad, File, cards, image, lines, locate, noise, write_image
from test_bag import validated
from unpacking import ibm_file, tree

FILES = [File("FIRST", lines(100), blocklen=128), File("SECOND", lines(50, 2), blocklen=128)]
REELS = ECMA13.volume_set(FILES, [(0, 2), (0, 4)], ["SET001", "SET002", "SET003"])
SINGLE = ECMA13.volume([File("ONE", [b"one"])], "SINGLE")
LIBRARY = IBM.volume([File("DECK", cards(9, 0, "ibm037"), "FB", 800), ibm_file("IEBCOPY")],
                     "IBM001")
WORN = ECMA13.volume(FILES, "WORN01")
WORN[locate(WORN, 1).data[3]] = Bad(b"worn")


def shelve(**tapes):
    """A double underscore in a name stands for a slash, and a single one for a dot."""
    for name, tape in tapes.items():
        path = Path("shelf", name.replace("__", "/").replace("_", "."))
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(tape, bytes):
            path.write_bytes(tape)
        else:
            write_image(path, tape)
    return "shelf"


@pytest.fixture
def shelf():
    shelve(a__lib_aws=LIBRARY, a__z_tap=REELS[0], a__deep__y_tap=REELS[1], b__x_tap=REELS[2],
           b__copy_tap_gz=gzip.compress(image(LIBRARY)), b__junk_tap=noise(999), b__worn_tap=WORN,
           b__README=b"Read me.\n", tar_tap=unlabelled(v7_tar([UnixFile("member", b"data")])))
    with zipfile.ZipFile("shelf/kit.zip", "w") as kit:
        kit.writestr("one.tap", image(SINGLE)), kit.writestr("one.tpc", image(SINGLE, "tpc"))
        kit.writestr("manual", "Hello")
    os.symlink("..", "shelf/a/circle")
    return "shelf"


def rows(*paths, **options):
    return {row["sources"][0].removeprefix("shelf/"): row
            for row in as_json("survey", *paths, **options)["tapes"]}


def test_a_row_for_each_tape_or_set(shelf):
    result = reelfs("survey", "--json", shelf, status=1)
    survey = json.loads(result.stdout)
    line, = result.errors.splitlines()
    assert "circle: note: passed over" in line and survey["other_files"] == 3
    keys = "container dialect volume_id files contents whole cause duplicate_of".split()
    assert {" ".join(row["sources"]).replace("shelf/", ""): [row[key] for key in keys]
            for row in survey["tapes"]} == {
        "a/lib.aws": ["aws", "ibm", "IBM001", 2, ["TEXT", "IEBCOPY"], True, None, None],
        "a/z.tap a/deep/y.tap b/x.tap": ["simh", "ecma13", "SET001", 2, ["TEXT"], True, None, None],
        "b/copy.tap.gz": ["simh", "ibm", "IBM001", 2, ["TEXT", "IEBCOPY"], True, None,
                          "shelf/a/lib.aws"],
        "b/junk.tap": [None, None, None, 0, [], False, "unknown-container", None],
        "b/worn.tap": ["simh", "ecma13", "WORN01", 2, ["TEXT"], False, "flagged", None],
        "kit.zip/one.tap": ["simh", "ecma13", "SINGLE", 1, ["TEXT"], True, None, None],
        "kit.zip/one.tpc": ["tpc", "ecma13", "SINGLE", 1, ["TEXT"], True, None,
                            "shelf/kit.zip/one.tap"],
        "tar.tap": ["simh", "none", None, 1, ["TAR"], True, None, None]}
    table = reelfs("survey", shelf, status=1).stdout.decode()
    assert "shelf/b/copy.tap.gz = shelf/a/lib.aws\n" in table
    assert table.endswith("8 tapes in 10 images: 6 whole, 2 not, 2 duplicates.  3 other files.\n")


def test_the_digest_is_of_every_block_and_mark():
    changed = list(SINGLE)
    changed[locate(changed, 0).data[0]] = b"0007two"
    tapes = {"a_aws": SINGLE, "b_tap": changed, "c_tap": SINGLE + [b"older data"], "d_tap": WORN}
    found = rows(shelve(**tapes), status=1).values()
    assert [row["digest"] for row in found] == [hashlib.sha256(image(tape)).hexdigest()
                                                for tape in tapes.values()]
    assert not any(row["duplicate_of"] for row in found)


def test_copies_of_a_set_and_of_one_volume():
    sets = {f"{box}__{number}_tap": reel for box in "bc" for number, reel in enumerate(REELS)}
    found = rows(shelve(a__lone_aws=REELS[1], **sets), status=1)
    assert {name: row["duplicate_of"] for name, row in found.items()} == {
        "a/lone.aws": "shelf/b/1.tap", "b/0.tap": None, "c/0.tap": "shelf/b/0.tap"}


def test_a_missing_volume_is_named():
    found = rows(shelve(a__one_tap=REELS[0], b__three_tap=REELS[2]), status=1)
    assert [(row["cause"], row["missing"]) for row in found.values()] == [
        ("goes-on-later", ["the volume after SET001, with section 2 of FIRST"]),
        ("begins-earlier", ["the volume before SET003, with section 2 of FIRST"])]


def test_a_set_that_is_cut_between_files_lacks_a_volume():
    def reel(number, **labels):
        return ECMA13.volume_set([File("A", [b"a"], hdr1=labels)], [], [f"REEL{number}"],
                                 first_sequence=number)[0]

    found = rows(shelve(a_tap=reel(1), b_tap=reel(2, set_id="REEL1"), c_tap=reel(4, set_id="REEL1"),
                        d_tap=reel(78)), status=1)
    assert [(len(row["sources"]), row["cause"], row["missing"]) for row in found.values()] == [
        (2, None, []), (1, "numbers-missing", ["the volume before REEL4, with file 3 of the set"]),
        (1, None, [])]


def month(day):
    return ECMA13.volume_set([File("LEDGER", lines(100, day), blocklen=128,
                                   hdr1={"created": f" 85{day:03}"})], [(0, 2)])


@pytest.mark.parametrize("day, cause", [(2, None), (32, "wrong-volume")])
def test_the_reels_of_two_months_are_no_whole_set(day, cause):
    row, = rows(shelve(a_tap=month(1)[0], b_tap=month(day)[1]), status=int(bool(cause))).values()
    assert row["cause"] == cause


def test_dates_tell_which_reels_belong_together():
    found = rows(shelve(a__1_tap=month(1)[0], a__2_tap=month(32)[1], b__1_tap=month(32)[0],
                        b__2_tap=month(1)[1]))
    assert [row["sources"] for row in found.values()] == [
        ["shelf/a/1.tap", "shelf/b/2.tap"], ["shelf/b/1.tap", "shelf/a/2.tap"]]


@pytest.mark.parametrize("lost", [slice(1, 2), slice(2, -2)], ids=["block", "end"])
def test_a_tape_is_not_whole_if_an_archive_on_it_is_not(lost):
    tape = unlabelled(v7_tar([UnixFile("big", noise(40000)), UnixFile("last", b"data")]))
    del tape[lost]
    row, = rows(shelve(t_tap=tape), status=1).values()
    assert row["cause"] == "archive-damaged" and row["message"].startswith("FILE0001")
    assert b"Not whole.</span> FILE0001" in reelfs("survey", "--html", "shelf", status=1).stdout


def test_a_volume_behind_another_is_not_passed_over_in_silence():
    assert "two.tap also holds a volume SET001" in reelfs(
        "survey", shelve(two_tap=SINGLE + REELS[0])).errors


def test_the_dates_are_those_of_the_files():
    tape = ECMA13.volume([File(name, hdr1={"created": date}) for name, date in
                          [("A", " 85032"), ("B", " 79001"), ("C", " 00000"), ("D", " 81001")]])
    row, = rows(*stored(tape)).values()
    assert (row["earliest"], row["latest"]) == ("1979-01-01", "1985-02-01")


def test_what_is_no_tape_is_no_error():
    shelve(notes_txt=b"Notes\n", one_tap=SINGLE)
    assert as_json("survey", "shelf/notes.txt") == {"tapes": [], "other_files": 1}
    assert list(rows("shelf/notes.txt", "shelf/one.tap")) == ["one.tap"]
    assert rows("absent", status=1)["absent"]["cause"] == "cannot-open"
    assert "no file or folder" in reelfs("survey", "-", status=1).errors
    reelfs("survey", "--csv", "--json", "shelf", status=2)


def test_whole_is_what_check_says_but_for_archives_and_dates(corpus):
    checked = {tape["sources"][0]: tape for tape in
               as_json("check", "--each", "--recursive", corpus, status=1)["tapes"]}
    pairs = [(row, checked[name]) for name, row in rows(corpus, status=1).items()
             if "volumes" in checked[name]]
    assert len(pairs) > 50
    for row, tape in pairs:
        if not tape["complete"] or tape["exit_status"]:
            assert not row["whole"], row
        elif not row["whole"]:
            errors = reelfs("ls", "--unpack=all", *row["sources"],
                            status=int(row["cause"] == "archive-damaged")).errors
            assert "is damaged" in errors or "dates differ" in errors, row


def test_more_tapes_than_descriptors():
    shelve(**{f"t{number}_tap_gz": gzip.compress(image(SINGLE)) for number in range(100)})
    two_cores = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))]
    result = run(*two_cores, "reelfs", "survey", "shelf", **limited("NOFILE", 32))
    assert b"100 whole, 0 not, 99 duplicates" in result.stdout


def read_and_written(*call):
    """A shell's counters take in those of the children that it has waited for."""
    output = run("sh", "-c", '"$@" >/dev/null && cat /proc/$$/io', "sh", "reelfs", *call).stdout
    return [int(line.split()[1]) for line in output.splitlines()[:2]]


@pytest.mark.parametrize("container", ["simh", "aws"])
def test_an_image_is_read_once(container):
    data = image(IBM.volume([File("A", cards(100, 0, "ibm037") * 500, "FB", 8000)]), container)
    with zipfile.ZipFile("kit.zip", "w") as kit:
        kit.writestr("a", data), kit.writestr("b", data)
    assert read_and_written("survey", "kit.zip")[1] < 1.2 * 2 * len(data)
    assert read_and_written("survey", put("a.gz", gzip.compress(data, 1)))[1] < 1.2 * len(data)
    assert read_and_written("survey", put("a", data))[0] < 1.3 * len(data)


def test_a_compressed_tar_is_not_unpacked_on_each_core():
    put("ballast", bytes(4_000_000))
    shelve(**{f"t{number}_tap": SINGLE for number in range(200)})
    run("tar", "czf", "kit.tgz", "ballast", "shelf")
    assert read_and_written("survey", "kit.tgz")[1] < 3.6 * 4_000_000


@pytest.mark.parametrize("boot", [None, bytes(600_000)], ids=["near", "far"])
def test_compressed_reels_are_joined_wherever_their_first_header_lies(boot):
    file = File("A", cards(100) * 100, "F", 8000)
    reels = [gzip.compress(image(reel), 1) for reel in ECMA13.volume_set([file], [(0, 50)],
                                                                         boot=boot)]
    row, = rows(shelve(b_tap_gz=reels[0], a_tap_gz=reels[1])).values()
    assert row["sources"] == ["shelf/b.tap.gz", "shelf/a.tap.gz"] and row["bytes"] == 800_000


def test_no_cell_is_a_formula():
    write_image('=a,"b".tap', ECMA13.volume([File("A", [b"a"])], "@SUM"))
    text = reelfs("survey", "--csv", '=a,"b".tap').stdout.decode()
    row, = csv.DictReader(io.StringIO(text))
    assert (row["sources"], row["volume_id"], row["whole"]) == ('\'=a,"b".tap', "'@SUM", "true")
    assert list(row) == list(rows(".").popitem()[1])


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data + " "


def test_the_report(shelf):
    html = reelfs("survey", "--html", shelf, status=1).stdout.decode()
    page = Page(html)
    assert (page.tags.count("section"), page.tags.count("figure")) == (8, 9)
    for words in ("LIB/ZULU", "FILE0001/member", "Same as", "flags the block", "1 unreadable"):
        assert words in page.text
    assert page.attributes.count(("class", "damage")) == 1
    assert {value for name, value in page.attributes if name in ("href", "src")} == {
        f"#{value}" for name, value in page.attributes if name == "id"}
    assert not re.search("<script|<link|url\\(|@import|://", html)


def test_text_from_a_tape_stays_text_in_the_report():
    marked = "<q x='\">&lt;"
    tape = ECMA13.volume([File(marked, lines(9)), File("B", lines(9))], "<q>")
    tape[locate(tape, 0).data[0]] = Bad()
    for name in ("<q>1.tap", "<q>\x1b2.tap"):
        write_image(name, tape)
    write_image("3.tap", unlabelled(v7_tar([UnixFile("<q>", b"data")])))
    html = reelfs("survey", "--html", ".", status=1).stdout.decode()
    assert "q" not in Page(html).tags and marked in Page(html).text and "\x1b" not in html


def test_an_extraction_keeps_the_folders():
    shelve(a_tap=SINGLE, a__t_tap=SINGLE, a__t_aws=SINGLE, b__c__t_tap=SINGLE)
    os.mkdir("shelf/empty")
    reelfs("extract", "--each", "--recursive", "-C", "out", "shelf")
    assert set(tree("out")) == {"a~2/ONE", "a/t/ONE", "a/t~2/ONE", "b/c/t/ONE"}
    assert "--recursive" in reelfs("ls", "--each", "shelf").errors
    reelfs("ls", "--recursive", "shelf", status=2)


@pytest.mark.parametrize("options, payload", [([], ""), (["--bag"], "data/")])
def test_a_pattern_need_match_on_only_one_tape(options, payload):
    shelve(a__one_tap=SINGLE, b__lib_aws=LIBRARY, b__other_tap=ECMA13.volume(FILES))
    call = ["extract", "--each", "--recursive", "--unpack", *options, "shelf", "-f", "*/ZULU"]
    result = reelfs(*call, "-C", "out")
    assert (result.stdout, result.errors) == (b"shelf/b/lib.aws:\n", "")
    assert os.listdir("out") == ["b"] and os.listdir("out/b") == ["lib"]
    assert list(tree(f"out/b/lib/{payload}")) == ["LIB/ZULU"]
    line, = reelfs(*call, "-f", "ONE", "-f", "NONE", "-C", "more", status=1).errors.splitlines()
    assert "NONE: no such file on any tape" in line and sorted(os.listdir("more")) == ["a", "b"]


def test_a_deposit():
    os.mkdir("shelf")
    source, other = stored(LIBRARY, SINGLE)
    reelfs("copy", "--log", "shelf/first pass", source, "shelf/old.tap")
    reelfs("copy", "--log", "shelf/other.json", other, "shelf/other.tap")
    os.rename("shelf/old.tap", "shelf/lib.tap")
    put("shelf/lib.log", b"Cleaned, then read.\n"), put("shelf/library.log", b"Of another\n")
    call = ["extract", "--bag", "--unpack", "-C", "bag", "shelf/lib.tap"]
    reelfs(*call, "--info", "Source-Organization=Zürich, a=b", "--info", "Box=1", "--info", "Box=2")
    _, tags = validated()
    assert tags["bag-info.txt"].startswith("Source-Organization: Zürich, a=b\nBox: 1\nBox: 2\n")
    assert {name: text for name, text in tags.items() if "-log-" in name} == {
        "tape-log-1-first_pass": Path("shelf/first pass").read_text(),
        "tape-log-2-lib.log": "Cleaned, then read.\n"}
    assert "LIB/ZULU" in tags["tape-report.html"] and "shelf/" not in tags["tape-report.html"]
    assert rows("shelf")["lib.tap"]["digest"] in tags["tape-report.html"]
    assert json.loads(tags["tape-volumes.json"])["volumes"] == as_json("check", source)["volumes"]

    os.remove("shelf/lib.log")
    reelfs(*call, "--force")
    assert [name for name in validated()[1] if "-log-" in name] == ["tape-log-1-first_pass"]


def test_the_report_costs_a_drive_no_motion(node):  # noqa: F811
    def commands(*call):
        node.drive.load(LIBRARY)
        start = len(node.drive.log)
        reelfs(*call, node.path)
        return sum("READ" in repr(command) for command in node.drive.log[start:])

    apart = commands("extract", "--unpack", "-C", "out") + commands("labels") + commands("check")
    assert 0 < commands("extract", "--unpack", "--bag", "-C", "bag") <= apart
    _, tags = validated()
    assert "DECK" in tags["tape-report.html"]
    assert "Tape-View: readable\nTape-Unpacked: yes\n" in tags["bag-info.txt"]


def test_a_bags_report_is_of_the_tape_whatever_is_taken_from_it():
    put("layout", b"name,start,length,type\nn,1,4,packed\n")
    reelfs("extract", "--bag", "--fields", "DECK=layout", "-C", "bag", *stored(LIBRARY), status=1)
    _, tags = validated()
    assert "<dd>Whole" in tags["tape-report.html"] and "LIB/ZULU" in tags["tape-report.html"]
    assert "Tape-Unpacked: no" in tags["bag-info.txt"]


def test_a_tape_that_is_unpacked_unasked_has_a_report():
    reelfs("extract", "--bag", "-C", "bag", *stored(cpv_tape([CpvFile("OWN", [b"data"])])))
    report = validated()[1]["tape-report.html"]
    assert "<dd>Whole" in report and "/OWN" in report


@pytest.mark.parametrize("line", ["key", "=v", "a:b=v", " a=v", "a=1\nb: 2", "payload-oxum=1.1"])
def test_a_line_that_would_spoil_a_bag_is_refused(line):
    reelfs("extract", "--bag", "--info", line, "-C", "bag", *stored(SINGLE), status=2)
    assert not os.path.exists("bag")


def test_ibm_labels_are_a_finding_only_in_json():
    tape, = stored(LIBRARY)
    assert reelfs("check", tape).stdout == b"All data can be read.\n"
    assert b"no level of interchange" in reelfs("check", "--level", tape).stdout
    verdict = as_json("check", tape)
    assert not verdict["conforms"] and "IBM's" in verdict["departures"][0]["message"]


def test_repeats_are_counted():
    tape, = stored(ECMA13.volume([File(f"f{number}", [b"a"]) for number in range(30)]))
    in_json = as_json("check", tape)["departures"]
    text = reelfs("check", tape).stdout.decode()
    assert len(in_json) >= 30 and "(and 29 more like it)" in text and text.count("\n") < 8
    shelve(one_tap=SINGLE, **{f"n{number}_txt": b"Notes\n" for number in range(9)})
    line, = reelfs("ls", "--each", "shelf").errors.splitlines()
    assert "one of 9 files that are no tape images" in line


def test_a_reader_is_not_advised_to_initialise_a_tape():
    call = ["--container", "simh", put("blank.tap", b"")]
    errors = reelfs("ls", *call, status=1).errors
    assert "blank" in errors and "mkfs" not in errors
    assert as_json("check", *call, status=1)["message"] == (
        "the tape is blank, with no labels; mkfs.reelfs initialises it")

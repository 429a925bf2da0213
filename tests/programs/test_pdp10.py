# SPDX-License-Identifier: GPL-2.0
"""TOPS-10 BACKUP, DUMPER and ITS DUMP: members, text out of 36-bit words, damage and reels."""

import datetime
import hashlib
import json
import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from archivegen import pdp10
from archivegen.pdp10 import WordFile, backup, dumper, frames, its_dump, pack, random_words
from calling import cat, limited, ls, reelfs, stored
from driving import node  # noqa: F401
from tapegen import MARK, TOPS10, TOPS20, Bad, File, patch
from unpacking import tree

TEXT = b"".join(b"LINE %d\tOF TEXT\r\n" % number for number in range(400))
FILES = [WordFile.of_text("DIR/A.TXT", TEXT), WordFile("DIR/EMPTY.DAT", []),
         WordFile("DIR/B.EXE", random_words(2300)), WordFile.of_text("OTHER/C.CMD", b"GO\r\n")]
DATA = {file.path: frames(file.words) for file in FILES}
READABLE = DATA | {"DIR/A.TXT": TEXT.replace(b"\r", b""), "OTHER/C.CMD": b"GO\n"}
WRITERS = {
    "backup": backup, "interchange": partial(backup, by_dumper=True),
    "tenex": partial(dumper, form=0), "dumper4": partial(dumper, form=4, blocking=4),
    "dumper6": dumper, "blocked": partial(dumper, blocking=15),
    "unchecked": partial(dumper, checked=False), "its": its_dump,
    "old-its": partial(its_dump, header_words=6)}
KINDS = {backup: "TOPS10-BACKUP", dumper: "DUMPER", its_dump: "ITS-DUMP"}
SAMPLES = ["backup-subdirectory", "backup-interchange-cut", "backup-binary-marked-7-bit",
           "backup-written-on-unix", "backup-by-dumper-cut", "dumper-format6", "dumper-format4-cut",
           "dumper-tenex-made", "its-one-file", "its-link-made"]


def extracted(*reels, view="data", below="FILE0001", status=0, options=()):
    shutil.rmtree("out", ignore_errors=True)
    result = reelfs("extract", "--unpack=all", "--view", view, "-C", "out", *options,
                    *stored(*reels), status=status)
    return tree(Path("out", below)), result.errors


def whole(found):
    return {name: data for name, data in found.items() if not name.endswith(".partial")}


def without(*names):
    return {name: data for name, data in DATA.items() if name not in names}


def spoilt(block, at=1000):
    return patch(block, at, bytes([block[at] ^ 0x10]))


def listed(*reels, status=0):
    return {entry["name"].partition("/")[2]: entry
            for entry in ls("--unpack=all", *stored(*reels), status=status)}


@pytest.mark.parametrize("name", SAMPLES)
def test_real_tapes(corpus, name):
    wanted = json.loads((corpus / "other-systems/members.json").read_text())[name]
    for view in ("data", "readable"):
        reelfs("extract", "--unpack=all", "--view", view, "-C", view,
               corpus / "other-systems" / wanted["image"])
    assert {str(path.relative_to("data/FILE0001")) for path in Path("data").rglob("*")
            if path.is_file() and not path.is_symlink()} == wanted["members"].keys()
    for path, member in wanted["members"].items():
        data, readable = (Path(view, "FILE0001", path) for view in ("data", "readable"))
        assert hashlib.sha256(data.read_bytes()).hexdigest() == member["data"], path
        day = datetime.datetime.fromtimestamp(data.stat().st_mtime, datetime.timezone.utc).date()
        assert str(day) == member.get("date", str(day)), path
        if "text" in member or path.endswith((".EXE", ".BIN", ".REL")):
            assert (hashlib.sha256(readable.read_bytes()).hexdigest() ==
                    member.get("text", member["data"])), path


@pytest.mark.parametrize("name", WRITERS)
def test_members(name):
    write = WRITERS[name]
    reels = write(FILES)
    assert extracted(*reels) == (DATA, "")
    assert extracted(*reels, view="readable") == (READABLE, "")
    assert os.stat("out/FILE0001/DIR/B.EXE").st_mtime == pdp10.WRITTEN.timestamp()
    assert cat("FILE0001/OTHER/C.CMD", "--unpack=all", "reel1.tap") == b"GO\n"
    entries = listed(*reels)
    assert {path: entries[path]["size"] for path in DATA} == {
        path: len(data) for path, data in READABLE.items()}
    assert entries["DIR/A.TXT"]["archive"] == KINDS[getattr(write, "func", write)]
    assert extracted(*write(FILES, tracks=7)) == (DATA, "")


@pytest.mark.parametrize("dialect, write", [(TOPS10, backup), (TOPS20, dumper)])
def test_within_labels(dialect, write):
    blocks = write(FILES)[0][:-2]
    file = File("SAVE", blocks, "U", len(blocks[0]))
    assert extracted(dialect.volume([file]), below="SAVE") == (DATA, "")
    assert extracted(*dialect.volume_set([file], [(0, 5)]), below="SAVE") == (DATA, "")


NUMBERED = [pack(b"00100")[0] | 1, *pack(b"\tA\r\n"), pack(b"     ")[0] | 1, *pack(b"\f")]


@pytest.mark.parametrize("file, text", [
    (WordFile("D/F.X", pack(b"marked 36\r\n")), b"marked 36\n"),
    (WordFile("D/F.X", pack(b"four\1"), 7, 4), b"four"),
    (WordFile("D/F.X", pack(b"x" * 2559 + b"\r\0\0\0\ny")), b"x" * 2559 + b"\ny"),
    (WordFile("D/F.X", pack(b"blanks  \r\nover\rprint\r\n")), b"blanks  \nover\rprint\n"),
    (WordFile("D/F.X", NUMBERED), b"00100\tA\n     \f"),
    (WordFile("D/F.X", pack(b"octets\r\n\1", 8), 8, 8), b"octets\n"),
    (WordFile("D/F.X", [word | 1 for word in pack(b"printable by chance")]), None),
    (WordFile("D/F.X", random_words(40), 7), None),
    (WordFile("D/F.X", [0] * 9), None)])
def test_text(file, text):
    assert extracted(*dumper([file]), view="readable")[0] == {"D/F.X": text or frames(file.words)}


def test_only_the_closing_control_cs_of_its_are_padding():
    inner = b"x" * (5 * 512 - 1) + b"\3y"
    files = [WordFile("D/END.X", pack(b"end\r\n!", fill=b"\3")), WordFile("D/IN.X", pack(inner))]
    assert extracted(*its_dump(files), view="text")[0] == {"D/END.X": b"end\n!", "D/IN.X": inner}


@pytest.mark.parametrize("name", ["interchange", "tenex", "dumper6"])
def test_the_highest_version_has_the_plain_name(name):
    files = [WordFile("D/F.X", [version], version=version) for version in (1, 2, 10)]
    assert extracted(*WRITERS[name](files))[0] == {
        "D/F.X;1": frames([1]), "D/F.X;2": frames([2]), "D/F.X": frames([10])}
    for version in (2, 10):
        assert cat(f"FILE0001/D/F.X;{version}", "--unpack=all", "--view=data",
                   "reel1.tap") == frames([version])


def test_names():
    files = [WordFile(path, [1]) for path in ("A/B/NONE", "A/Q\x16;\x16:R.X", "\x16.\x16./UP.X")]
    assert extracted(*dumper(files))[0].keys() == {"A/B/NONE", "A/Q;:R.X", "_./UP.X"}
    files = [WordFile(path, [1]) for path in ("./@ ITS", "D/A/B .C.")]
    assert extracted(*its_dump(files))[0].keys() == {"_/@.ITS", "D/A_B..C."}


def test_links():
    files = [WordFile("D/TO.X", [], link="./@ ITS"), WordFile("./@ ITS", [5])]
    assert extracted(*its_dump(files)) == ({"D/TO.X": frames([5]), "_/@.ITS": frames([5])}, "")
    assert os.readlink("out/FILE0001/D/TO.X") == "../_/@.ITS"


def test_attributes():
    extracted(*dumper([replace(FILES[0], version=3)]))
    assert set(os.getxattr("out/FILE0001/DIR/A.TXT", "user.tape.member").decode().split()) >= {
        "version=3", "save_set=Monthly", "protection=777700", "byte_size=7",
        f"byte_count={len(TEXT)}"}


def test_holes_and_lengths():
    words = random_words(4 * 512)
    holed = words[:512] + [0] * 512 + words[1024:1536] + [0] * 500
    files = [WordFile("D/HOLES.X", words, count=4 * 512 - 12, holes={1, 3}),
             WordFile("D/PAST.X", words, count=512), WordFile("D/UNSET.X", words[:512], count=0),
             WordFile("D/ENDLESS.X", words, count=(1 << 35) - 1),
             WordFile("D/AWAY.X", words, offline=True)]
    assert extracted(*dumper(files))[0] == {
        "D/HOLES.X": frames(holed), "D/PAST.X": frames(words), "D/UNSET.X": frames(words[:512]),
        "D/ENDLESS.X": frames(words)}
    assert listed(*dumper(files))["D/AWAY.X"]["status"] == "unsaved"


def test_a_page_that_the_writer_left_out():
    [tape] = dumper([FILES[2]])
    records = [pdp10.words_of(block) for block in tape[:4] + tape[5:-2]]
    renumbered = [frames(pdp10.dumper_record(-words[4] & 15, number, words[6:], words[3]))
                  for number, words in enumerate(records, 1)]
    found, errors = extracted(renumbered + [MARK, MARK], status=1)
    assert not whole(found) and "too few of its pages" in errors


def test_several_save_sets():
    again = {name + ";1": data for name, data in DATA.items()}
    assert extracted(*dumper(FILES, FILES)) == (DATA | again, "")
    first, second = backup(FILES[:2])[0], backup(FILES[2:], first_number=77)[0]
    assert extracted(first[:-2] + second) == (DATA, "")
    found, _ = extracted([b"BOOT" * 99, MARK] + first[:-1] + second, below="")
    assert found == {"FILE0001": b"BOOT" * 99} | {
        f"FILE000{2 + number // 2}/{name}": DATA[name] for number, name in enumerate(DATA)}


@pytest.mark.parametrize("name", ["backup", "tenex", "dumper4"])
def test_the_good_copy_of_every_block_is_taken(name):
    def copies(block):
        again = pdp10.backup_flagged(block, pdp10.REPEAT) if name == "backup" else block
        return [[spoilt(block), again], [Bad(block), again], [block, spoilt(again), again],
                [block[:999], again], [block, again, again]]

    [tape] = WRITERS[name](FILES)
    for way in range(5):
        repeated = [copy for block in tape
                    for copy in ([MARK] if block is MARK else copies(block)[way])]
        assert extracted(repeated, options=["--labels=none"])[0] == DATA, way


def test_two_bad_copies_of_a_block_make_a_good_one():
    [tape] = dumper(FILES, blocking=4)
    found, errors = extracted([tape[0], spoilt(tape[1], 3000), spoilt(tape[1], 9000), *tape[2:]])
    assert found == DATA and "cost no record: 1" in errors


def test_without_checksums_the_repeat_is_taken():
    [tape] = backup(FILES, by_dumper=True)
    tape[2:3] = [spoilt(tape[2]), pdp10.backup_flagged(tape[2], pdp10.REPEAT)]
    assert extracted(tape)[0] == DATA


def index_of(tape, words):
    return next(index for index, block in enumerate(tape)
                if block is not MARK and frames(words) in block)


@pytest.mark.parametrize("name", ["backup", "tenex", "dumper6", "its"])
def test_damage_costs_only_its_member(name):
    [tape] = WRITERS[name](FILES)
    at = index_of(tape, FILES[2].words[1100:1110])
    ways = [[], [Bad(tape[at])]] + [[spoilt(tape[at])], [bytes(len(tape[at]))]] * (name != "its")
    for instead in ways:
        found, errors = extracted(tape[:at] + instead + tape[at + 1:], status=1)
        assert whole(found) == without("DIR/B.EXE") and "B.EXE" in errors
        assert name == "its" or found["DIR/B.EXE.partial"] == DATA["DIR/B.EXE"][:5 * 1024]
    found, _ = extracted(tape[:at], status=1)
    assert whole(found) == without("DIR/B.EXE", "OTHER/C.CMD")
    assert listed(tape[:at], status=1)["DIR/B.EXE"]["status"] == "truncated"


def test_a_bad_record_within_a_block():
    [tape] = dumper(FILES, blocking=15)
    found, _ = extracted([spoilt(tape[0], 4 * 2590 + 100), *tape[1:]], status=1)
    assert whole(found) == without("DIR/A.TXT")


@pytest.mark.parametrize("name", ["backup", "dumper6", "its"])
def test_a_lost_first_block(name):
    [tape] = WRITERS[name](FILES)
    for instead in ([], [Bad()]):
        found, _ = extracted(instead + tape[1:], below="", status=1, options=["--labels=none"])
        assert {path.partition("/")[2]: data for path, data in whole(found).items()
                if "/" in path} == without("DIR/A.TXT" * (name == "its"))


def test_backup_names_a_file_whose_first_record_is_lost():
    [tape] = backup(FILES)
    del tape[index_of(tape, FILES[2].words[:9]) - 1]
    assert listed(tape, status=1)["DIR/B.EXE"]["status"] == "damaged"


def test_a_disk_error_that_backup_has_noted():
    [tape] = backup(FILES)
    tape[3] = pdp10.backup_flagged(tape[3], pdp10.DISK_ERROR)
    assert whole(extracted(tape, status=1)[0]) == without("DIR/A.TXT")


@pytest.mark.parametrize("name", ["backup", "dumper4", "dumper6", "blocked"])
def test_reels(name):
    for per_reel in (1, 4, 5):
        assert extracted(*WRITERS[name](FILES, per_reel=per_reel), below="") == (
            {f"FILE0001/{path}": data for path, data in DATA.items()}, "")
    first, second, third = WRITERS[name](FILES, per_reel=5)
    for reels, names, cause in [
            ([first], ["DIR/A.TXT", "DIR/EMPTY.DAT"], "reel 2"),
            ([first, second], ["DIR/A.TXT", "DIR/EMPTY.DAT"], "reel 3"),
            ([first, third], ["DIR/A.TXT", "DIR/EMPTY.DAT", "OTHER/C.CMD"], "follows reel 1"),
            ([third], ["OTHER/C.CMD"], "earlier reel")]:
        found, errors = extracted(*reels, status=1)
        assert whole(found) == {path: DATA[path] for path in names} and cause in errors


@pytest.mark.parametrize("header_words", [6, 8])
def test_its_begins_a_cut_file_again_on_the_next_reel(header_words):
    write = partial(its_dump, header_words=header_words)
    cut = write(FILES[:3])[0][:-3] + [MARK, MARK]
    assert extracted(cut, *write(FILES[2:], reel=1)) == (DATA, "")
    directory = WordFile("DIR/.FILE. (DIR)", random_words(30))
    assert extracted(cut, *write([directory, *FILES], reel=1))[0] == DATA | {
        f"{name}~{number}": DATA[name] for number, name in enumerate(list(DATA)[:2], 2)}
    found, errors = extracted(cut, *write([directory, FILES[3]], reel=1), status=1)
    assert found == without("DIR/B.EXE") and "DIR/B.EXE was cut" in errors
    assert "reel 2 follows" in extracted(*write(FILES[:3]), *write(FILES[3:], reel=2), status=1)[1]


def test_what_follows_the_end_of_an_its_dump_is_no_part_of_it():
    [tape] = its_dump(FILES[3:])
    found, _ = extracted(tape + [b"older data", MARK, MARK], below="")
    assert list(found.pop("FILE0001/OTHER/C.CMD")) and b"".join(found.values()) == b"older data"


def test_a_false_mark_after_the_first_block_of_its():
    [tape] = its_dump(FILES[2:], header_words=6)
    found, _ = extracted(tape[:1] + [MARK] + tape[1:], status=1)
    assert whole(found) == {"OTHER/C.CMD": DATA["OTHER/C.CMD"]}


def test_the_headers_of_its():
    master = WordFile("DIR/M.F.D. (FILE)", random_words(1024))
    short = [pdp10.halves(-2, 0), 0]
    dated = [pdp10.halves(-4, 0), 0, pdp10.its_date(pdp10.SAVED), 0]
    for header_words in range(4, 9):
        assert extracted(*its_dump([master, *FILES], header_words, tape_header=short)) == (DATA, "")
    for tape_header in (None, dated):
        extracted(*its_dump(FILES, year_bits=1, tape_header=tape_header))
        assert os.stat("out/FILE0001/DIR/B.EXE").st_mtime == pdp10.WRITTEN.timestamp()
    [tape] = its_dump(FILES)
    assert extracted([tape[0][:20], tape[0][20:60], tape[0][60:], *tape[1:]]) == (DATA, "")


def test_a_large_member_needs_no_memory():
    file = WordFile("D/BIG.X", [pack(b"text\n")[0]] * 512)
    [tape] = its_dump([file], header_words=7)
    count = 12000
    stored([tape[0], *[frames(file.words * 2)] * count, MARK, MARK])
    text = cat("FILE0001/D/BIG.X", "--unpack=all", "reel1.tap", **limited("DATA", 30 << 20))
    assert text == b"text\n" * 512 * (2 * count + 1)


@pytest.mark.parametrize("name", ["backup", "tenex", "its"])
def test_a_drive_takes_one_pass(node, name):  # noqa: F811
    files = [WordFile(f"D/F{number}.X", random_words(512) * 150) for number in range(4)]
    node.drive.load(WRITERS[name](files)[0])
    reelfs("extract", "--unpack=all", "-C", "out", node.path)
    assert tree("out/FILE0001") == {file.path: frames(file.words) for file in files}
    # The tape is rewound once, when its first blocks have shown that it has no labels.
    assert [move for move in node.drive.motion().backward if move.start > 2] == []

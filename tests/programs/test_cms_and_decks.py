# SPDX-License-Identifier: GPL-2.0
"""CMS TAPE DUMP, VMFPLC2 and IEBUPDTE decks, as --unpack=all opens them."""

import datetime
import hashlib
import json
import os
import random
import shutil
from functools import partial
from pathlib import Path

import pytest
from archivegen.cms import CmsFile, addition, card, deck, tape_dump, vmfplc2
from calling import as_pieces, cat, ls, put, reelfs, stored
from tapegen import IBM, MARK, Bad, File, cards, image, lines, noise, patch
from tapegen.faults import single_faults
from unpacking import as_text, tree

ALL = "--unpack=all"
FILES = [CmsFile("FULL.ASSEMBLE", cards(100, 1, "ibm037")),
         CmsFile("$MEMO.SCRIPT", [b"", *lines(130, 2, "ibm037"), b""], "V",
                 datetime.datetime(2024, 1, 2, 3, 4, 5), extended=True),
         CmsFile("A-B.MODULE", [noise(80), noise(4500, 1)], "V")]
DATA = {file.name: b"".join(file.records) for file in FILES}
WRITERS = {"800": tape_dump, "4K": partial(tape_dump, body=4096), "VMFPLC2": vmfplc2,
           "1K disk": partial(tape_dump, body=4096, disk_block=1024),
           "rubbish": partial(vmfplc2, rubbish=True)}
ONE, TWO = cards(12, 3, "ibm037"), cards(9, 4, "ibm037")
DECK = addition("ONE", ONE, statistics=True) + addition("TWO", TWO, statistics=True)


def extracted(source, *options, **how):
    """The members by their bare names, and the command's result."""
    shutil.rmtree("out", ignore_errors=True)
    result = reelfs("extract", ALL, "-C", "out", *options, source, **how)
    return {Path(path).name: data for path, data in tree("out").items()}, result


def data_of(blocks, status=0):
    return extracted(*stored(blocks + [MARK, MARK]), "--view=data", status=status)[0]


def listed(source):
    return {Path(row["name"]).name: row for row in ls(ALL, source)}


@pytest.mark.parametrize("form", WRITERS)
def test_a_dump(form):
    assert data_of(WRITERS[form](FILES)) == DATA
    assert extracted("reel1.tap")[0] == DATA | {
        "FULL.ASSEMBLE": as_text(FILES[0].records),
        "$MEMO.SCRIPT": "".join(line.decode("cp037") + "\n" for line in FILES[1].records).encode()}
    assert [os.stat("out/FILE0001/" + file.name).st_mtime for file in FILES[:2]] == [
        447690600, 1704164645]
    assert cat("FILE0001/$MEMO.SCRIPT", ALL, "--view=records", "reel1.tap") == as_pieces(
        FILES[1].records)
    row = listed("reel1.tap")["A-B.MODULE"]
    assert row["archive"] == ("VMFPLC2" if form in ("VMFPLC2", "rubbish") else "CMS")


@pytest.mark.parametrize("write", [tape_dump, vmfplc2])
def test_the_extension_counts_beyond_65535_records(write):
    file = CmsFile("MANY.DATA", [bytes([number % 251]) for number in range(70000)], extended=True)
    assert data_of(write([file])) == {"MANY.DATA": b"".join(file.records)}


@pytest.mark.parametrize("form", ["800", "4K", "VMFPLC2"])
def test_the_members_around_a_bad_block_are_whole(form):
    blocks = WRITERS[form](FILES)
    for at in range(len(blocks)):
        found = data_of(blocks[:at] + [Bad()] + blocks[at + 1:], status=1)
        whole = {name: data for name, data in found.items() if not name.endswith(".partial")}
        assert len(whole) == 2 and whole.items() <= DATA.items(), at


@pytest.mark.parametrize("recfm", "FV")
@pytest.mark.parametrize("form", ["800", "4K", "rubbish"])
def test_salvage_gives_the_records_between_the_gaps(form, recfm):
    records = [f"{number:04}".ljust(77 if recfm == "F" else 4 + number % 70, "x").encode("cp037")
               * (recfm == "F" or number % 9 != 1) for number in range(623)]
    blocks = WRITERS[form]([CmsFile("A.B", records, recfm), FILES[0]])
    first, body = int(form == "rubbish"), len(blocks[1]) - 5
    blocks[first + 1] = blocks[first + 3] = Bad()
    kept, at = [], 0
    for record in records:
        end = at + len(record) + 2 * (recfm == "V")
        if record and not {at // body, (end - 1) // body} & {1, 3}:
            kept.append(record.decode("cp037").encode())
        at = end
    source, = stored(blocks + [MARK, MARK])
    found, _ = extracted(source, "--errors=salvage", status=1)
    assert found["A.B.partial"].split() == kept and "FULL.ASSEMBLE" in found
    start = extracted(source, status=1)[0]["A.B.partial"]
    assert 0 < len(start) <= body * 1.1 and found["A.B.partial"].startswith(start)


@pytest.mark.parametrize("marks", [1, 2])
def test_an_archive_behind_the_last_trailer(marks):
    volume = IBM.volume([File("JCL", ONE, "FB", 400)])[:-1] + [MARK] * (marks - 1)
    source, = stored(volume + vmfplc2(FILES) + [MARK, noise(900), MARK] + deck(DECK) + [MARK, MARK])
    assert extracted(source, "--view=data")[0] == DATA | {
        "JCL": b"".join(ONE), "ONE": b"".join(ONE), "TWO": b"".join(TWO)}
    plain = reelfs("ls", "--unpack", source)
    assert ALL in plain.errors and [row["name"] for row in ls("--unpack", source)] == ["JCL"]
    for damaged in (vmfplc2(FILES)[:-1] + [MARK, MARK], vmfplc2(FILES)[:3]):
        assert "FULL.ASSEMBLE" in extracted(*stored(volume + damaged), status=1)[0]


def test_a_sparse_file_is_not_passed_off_as_whole():
    blocks = tape_dump(FILES, 4096)
    blocks[1] = patch(blocks[1], 4, "0".encode("cp037"))[:9]
    assert data_of(blocks, status=1).keys() == {"FULL.ASSEMBLE.partial", *list(DATA)[1:]}


def test_a_deck():
    statements = [
        card("./LABEL   ADD  SSI=90101125,NAME=SPACED  A COMMENT,NAME=NO"),
        card("./ NUMBER NEW1=10,INCR=10"), *TWO, card("./ ALIAS NAME=OTHER"),
        card("./ ADD LIST=ALL,".ljust(71) + "X"), card("./".ljust(15) + "NAME=GOESON"), *ONE,
        card("./ REPL NAME=EMPTY"), card("./ ENDUP"), card("/*")]
    one, two = b"".join(ONE), b"".join(TWO)
    assert data_of(deck(DECK + statements)) == {
        "ONE": one, "TWO": two, "SPACED": two, "OTHER": two, "GOESON": one, "EMPTY": b""}
    assert extracted("reel1.tap")[0]["OTHER"] == as_text(TWO)
    assert os.stat("out/FILE0001/ONE").st_mtime == 509475840
    assert os.getxattr("out/FILE0001/ONE", "user.tape.ispf_user") == b"SYSPROG"
    assert listed("reel1.tap")["ONE"]["archive"] == "IEBUPDTE"
    assert listed("reel1.tap")["SPACED"]["numbering"] == "NEW1=10,INCR=10"


@pytest.mark.parametrize("ending", [["./ CHANGE NAME=ONE"], ["./ ADD LIST=ALL", "A CARD"],
                                    ["./ ENDUP", "A CARD"], ["./ LABEL", "A LABEL"]])
def test_a_deck_that_does_more_than_add_stays_whole(ending):
    whole = DECK + [card(text) for text in ending]
    assert data_of(deck(whole)) == {"FILE0001": b"".join(whole)}


def test_plain_unpack_leaves_a_deck_whole():
    source, = stored(IBM.volume([File("DECK", DECK, "FB", 400)]))
    assert [row["name"] for row in ls("--unpack", source)] == ["DECK"]
    assert extracted(source)[0] == {"ONE": as_text(ONE), "TWO": as_text(TWO)}


def test_only_an_image_needs_a_mark_after_a_deck():
    cards_alone = put("deck", b"".join(addition("ONE", ONE)))
    assert extracted(cards_alone, "--container=flat", "--reclen=80")[0] == {"ONE": as_text(ONE)}
    assert list(extracted(*stored(deck(addition("ONE", ONE))), status=1)[0]) == ["ONE.partial"]


@pytest.mark.long
@pytest.mark.parametrize("form", ["800", "4K", "VMFPLC2", "deck", "labelled deck"])
def test_whatever_one_fault_success_means_the_right_members(form):
    """A block of a deck may hold a whole member, and then only a trailer would miss it."""
    if form == "labelled deck":
        tape = IBM.volume([File("DECK", addition("A", ONE) + addition("B", TWO), "FB", 800)])
    else:
        tape = (deck(DECK) if form == "deck" else WRITERS[form](FILES)) + [MARK, MARK]
    rng = random.Random(form)
    sound, _ = extracted(put("t.tap", image(tape)), "--view=data")
    passed = []
    for fault in single_faults(tape, "simh", lambda bits: [rng.choice(bits)]):
        found, result = extracted(put("t.tap", fault.image), "--view=data", status=(0, 1))
        # Without its first statement a deck is no archive, and comes as a tape file
        members = {name: data for name, data in found.items() if not name.startswith("FILE0")}
        if not result.returncode and members != sound and (members or fault.index):
            passed.append(fault)
    assert sound and passed == []


@pytest.mark.parametrize("name", [
    "cms-dump-800-two-files", "cms-dump-800-v", "cms-dump-800-f-and-v",
    "cms-dump-800-empty-records", "vmfplc2-surplus-blocks", "vmfplc2-after-labelled-file",
    "iebupdte-beside-change-deck", "iebupdte-statistics"])
def test_found_tapes(corpus, name):
    entry = json.loads((corpus / "other-systems/members.json").read_text())[name]
    source = corpus / "other-systems" / entry["image"]
    reelfs("extract", ALL, "--view=data", "-C", "out", source)
    paths = {Path(row["name"]).name: Path("out", row["name"]) for row in ls(ALL, source)
             if row["archive"] in ("CMS", "VMFPLC2", "IEBUPDTE") and "/" in row["name"]}
    digests = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in paths.items()}
    assert hashlib.sha256("".join(sorted(digests.values())).encode()).hexdigest() == entry["data"]
    for name, member in entry["members"].items():
        day = datetime.datetime.fromtimestamp(paths[name].stat().st_mtime, datetime.UTC).date()
        assert (digests[name], str(day)) == (member["data"], member.get("date", str(day)))

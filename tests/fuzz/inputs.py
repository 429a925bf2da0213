# SPDX-License-Identifier: GPL-2.0
"""The fuzzer's inputs, as fuzz.h lays them out. `inputs.py DIRECTORY` writes the seeds."""

import datetime
import struct
import sys
from pathlib import Path

import drive_script
import pdp10_tapes
from archivegen import (DataSet, Library, Member, Statistics, VmsFile, as_member, iebcopy, iehmove,
                        on_tape, saveset, transferred, vms, xmit)
from archivegen.cms import CmsFile, addition, card, deck, tape_dump, vmfplc2
from archivegen.cpv import CpvFile, compressed, cpv_tape, fsave_label
from archivegen.unix import UnixFile, cpio, swapped, unlabelled, v7_tar
from tapegen import (ECMA13, IBM, MARK, RSTS, Bad, File, cards, crc32c, elliott, image, lines,
                     noise, samples, seven_track)
from tapegen.content import chunks

READ, RECORD, APPEND, UNPACK, FORGE, HEAD, IN_DRIVE = range(7)
SALVAGE, UNLABELLED, EXACT, DRIVE, IBM_LABELS, FLUSH, CATALOG = (1 << bit for bit in range(7))
CONTAINERS = [None, "simh", "e11", "tpc", "aws", "het", "sim900"]
CHARSETS = [None, "latin1", "ascii", "ibm037", "ibm500", "ibm1047", "ibm1025", "dkoi", "koi7",
            "koi7n2", "koi8", "bcd"]
VIEWS = ["auto", "data", "lines", "text", "records", "blocks", "print", "rdw"]
FORMATS = [None, "F", "D", "S", "U", "V", "FB", "VB", "VBS", "FBA"]


def fuzz_input(job, *parts, flags=0, container=None, charset=None, view="auto", recfm=None,
               reclen=-1, block_root=-1, offset=-1, room=0, mishaps=0, seed=0):
    """Each part is a tape or its image; for RECORD they are a name and a file's bytes."""
    choices = [job, flags, CONTAINERS.index(container), CHARSETS.index(charset), VIEWS.index(view),
               FORMATS.index(recfm), reclen + 1, block_root + 1, offset + 1, room, mishaps, seed]
    return bytes(choices) + (b"\0" if job == RECORD else b"<NEXT REEL>").join(
        part if isinstance(part, bytes) else image(part) for part in parts)


def _sets():
    def two(recfm, charset="ascii"):
        return [File(name, lines(8, 1, charset), recfm, blocklen=100) for name in "AB"]

    words = [[number, number] for number in range(1, 20)]
    return [ECMA13.volume_set(two("S"), [(0, 1), (0, 2)]), ECMA13.volume_set(two("D"), [(1, 0)]),
            IBM.volume_set(two("VBS", "ibm037"), [(0, 2)]), RSTS.volume_set(two("D"), [(1, 1)]),
            [elliott.volume("SET", [elliott.Part(words, 2)], reel=reel) for reel in (1, 2)]]


def format_2(extra_bytes=0, extra_records=0, writer="REELFS", hdr2=None):
    """A volume as reelfs records it, with a size and a checksum in each trailer."""
    def own(name, recfm, records):
        file = File(name, records, recfm, blocklen=160, hdr1={"implementation": writer},
                    hdr2=hdr2 or {})
        label = f"REELFS2{0xC0FFEE:012x}+{500000000:011}0644{'':7}"
        checksum = crc32c(b"".join(ECMA13.blocks(file)))
        totals = (f"{max(sum(map(len, records)) + extra_bytes, 0):014}"
                  f"{len(records) + extra_records:012}{checksum:08x}")
        file.headers, file.trailers = ["HDR3" + label], ["EOF3" + label + totals]
        return file

    return ECMA13.volume([own("A", "D", lines(8)), own("B", "F", cards(5)), own("EMPTY", "D", [])])


def _sample_with_catalogue():
    """The mutator gets at the text itself. The fuzzer adds the last line."""
    text = (Path(__file__).parents[1] / "programs/catalog1/sample.cat").read_bytes()
    start = text[:text.index(b"file NOTES.TXT~3")]
    return ECMA13.volume(samples.sample_files()[:3], "REEL01", vol1={"owner": "REELFS"}), start


def _damaged():
    """A small tape with each of its objects lost, unreadable, or followed by an extra mark."""
    tape = ECMA13.volume([File(name, lines(3), "S", blocklen=60) for name in "AB"])
    for at, entry in enumerate(tape):
        for instead in ([], [Bad()], [entry, MARK]):
            yield tape[:at] + instead + tape[at + 1:]


def _recordings():
    contents = {"data": noise(800), "lines": b"\n".join(lines(20)), "text": b"\r\n".join(cards(9)),
                "records": b"".join(struct.pack(">I", 80) + card for card in cards(9))}
    for view, content in contents.items():
        for recfm in (None, "F", "S"):
            yield fuzz_input(RECORD, b"a name.txt", content, view=view, recfm=recfm, block_root=15,
                             room=60, container="aws")
            yield fuzz_input(RECORD, b"NAME", content, view=view, recfm=recfm,
                             flags=IBM_LABELS | FLUSH)
        for flags in (CATALOG, CATALOG | DRIVE | IBM_LABELS):
            yield fuzz_input(RECORD, b"N", content, view=view, flags=flags, block_root=15, room=40,
                             mishaps=99)
    for name in ("label.UHLA=é", "label.UTL1.2=UTL1", "expires=2030-01-31", "generation=7",
                 "file_id=ZEROED.ZZZ", "set_id=A", "accessibility=X", "block_length=99"):
        yield fuzz_input(RECORD, name.encode(), noise(200))
        yield fuzz_input(RECORD, name.encode(), noise(200), flags=IBM_LABELS, mishaps=len(name))
    yield fuzz_input(RECORD, "Имя".encode(), "A строка\n".encode(), view="text", charset="koi7",
                     offset=4, container="het")
    yield fuzz_input(RECORD, b"NFD", "Mu\u0308ller\n".encode(), view="text", charset="latin1")


def _archives():
    """Each in short blocks, which the mutator changes, loses and spoils."""
    when = datetime.datetime(1999, 1, 2)
    members = [Member("A", cards(4, 0, "ibm037"), ["B"], Statistics(when, when).packed()),
               Member("EMPTY"), Member("C", cards(5, 1, "ibm037"))]
    library = Library(members, blocklen=160)
    spanned = Library(members, recfm="VBSA", blocklen=60)
    message = DataSet(lines(2, 0, "ibm037"), recfm="VB", is_message=True)
    for content in (library, spanned, Library(members, pdse=True)):
        yield IBM.volume([on_tape("A", iebcopy(content))])

    files = [VmsFile("[A.B]C^_D.E;2", lines(5)), VmsFile("[A.B]C^_D.E;1", cards(9), "fixed", 10),
             VmsFile("[A]B.DIR;1", characteristics=vms.DIRECTORY),
             VmsFile("[]S", lines(4), "stream"), VmsFile("[]V", lines(4), "vfc", vms.PRINT)]
    blocks = saveset(files, crc=False)
    nest = Library([as_member("N", xmit(library)), as_member("M", iehmove(library))])
    worded = DataSet(lines(4, 0, "ibm037"), recfm="VB", keeps_words=True)
    for archive in (iehmove(library), iehmove(message),
                    xmit(worded), xmit(Library(members, blocklen=160, one_address=True)),
                    *(transferred(iebcopy(library), way) for way in ("segments", "blocks", "ftp")),
                    xmit(message, spanned), xmit(message, message), xmit(nest),
                    b"".join(blocks), b"".join(blocks[:1] + blocks[2:]), b"".join(saveset(files))):
        yield chunks(archive, 480) + [MARK]

    dumped = [CmsFile("A.F", cards(11, 0, "ibm037"), extended=True),
              CmsFile("B.V", [b"", *lines(3, 0, "ibm037")], "V")]
    statements = [card("./ ALIAS ".ljust(71) + "X"), card("./".ljust(15) + "NAME=B"),
                  card("./ NUMBER"), card("./ ENDUP"), card("/*")]
    for archive in (tape_dump(dumped), tape_dump(dumped, 4096), vmfplc2(dumped * 2),
                    deck(addition("A", cards(4, 0, "ibm037"), True) + statements, 2)):
        yield archive + [MARK]


def _archives_after_damage_or_the_end():
    for recfm, records in (("F", cards(35, 0, "ibm037")), ("V", lines(70, 0, "ibm037"))):
        blocks = tape_dump([CmsFile("A.B", records, recfm)])
        yield blocks[:1] + [Bad()] + blocks[2:] + [MARK], UNLABELLED | SALVAGE
        yield IBM.volume([File("A", cards(1), "FB", 80)])[:-1] + blocks + [MARK, MARK], 0
    yield [Bad()] + unlabelled(cpio([UnixFile("a", noise(600)), UnixFile("b")], "<"),
                               blocklen=512)[1:], UNLABELLED


def _unix_and_cpv():
    files = [UnixFile("a/b", noise(600), inode=1), UnixFile("hard", link="a/b", inode=1),
             UnixFile("a/s", b"../x", 0o120777, link="../x")]
    for archive in (v7_tar(files, 512), *(cpio(files, kind) for kind in ("<", "070707", "070702"))):
        yield from (unlabelled(data, blocklen=512) for data in (archive, swapped(archive)))
    for trailers in (True, False):
        label = fsave_label("ME", "061710861015", synonym_of="B")
        yield cpv_tape([CpvFile("A", compressed(["A  b", "C"]), label=label),
                        CpvFile("B", [noise(50), noise(200), b""], keyed=True)], 64, trailers)


def small_volume():
    """Its second file's blocks cannot be told apart."""
    return ECMA13.volume([File("A", lines(6), "D", blocklen=100), File("EMPTY", []),
                          File("SAME", [b"x" * 40] * 7, "F", blocklen=40)])


def _drives():
    tape = small_volume()
    for number, script in enumerate(drive_script.samples(len(tape))):
        yield fuzz_input(HEAD, tape, script, flags=FLUSH * (number % 2), seed=number % 256,
                         room=number % 3 * 40)
        if number % 4 == 0:
            yield fuzz_input(IN_DRIVE, format_2() if number % 8 else tape, script,
                             room=number % 256)


def seeds():
    for reels in [[data] for data in samples.seeds().values()] + _sets() + [[format_2()]]:
        yield fuzz_input(READ, *reels, mishaps=9)
        yield fuzz_input(READ, *reels, flags=SALVAGE, mishaps=30)
        yield fuzz_input(READ, *reels, flags=DRIVE, room=20)
        yield fuzz_input(APPEND, *reels)
        yield fuzz_input(UNPACK, *reels)
        yield fuzz_input(READ, *reels, flags=CATALOG, mishaps=9)
        yield fuzz_input(READ, *reels, flags=CATALOG | DRIVE)
        yield fuzz_input(FORGE, *reels, flags=DRIVE, seed=len(reels[0]) % 255)
        yield fuzz_input(FORGE, *reels, seed=len(reels[0]) % 256)
    yield fuzz_input(FORGE, *_sample_with_catalogue())
    for tape in _damaged():
        yield fuzz_input(READ, tape, flags=SALVAGE, mishaps=9)
        yield fuzz_input(READ, tape, flags=DRIVE)
        yield fuzz_input(APPEND, tape)
        yield fuzz_input(READ, tape, flags=CATALOG)
    yield fuzz_input(READ, samples.seed_tapes()["ibm"], flags=UNLABELLED, recfm="VBS",
                     charset="ibm037")
    for data in (seven_track.p7b(seven_track.sample()), seven_track.sample()):
        yield fuzz_input(READ, data, flags=UNLABELLED, charset="bcd", mishaps=9)
    for tape in _archives():
        flags = UNLABELLED * (tape[-2] is not MARK)
        yield fuzz_input(UNPACK, tape, flags=flags)
        yield fuzz_input(UNPACK, tape[:4] + [Bad()] + tape[5:], flags=flags | SALVAGE, view="text")
        yield fuzz_input(UNPACK, tape, flags=flags, view="rdw")
    for tape in _unix_and_cpv():
        for seed in range(3):
            yield fuzz_input(UNPACK, tape, flags=UNLABELLED, seed=seed)
    for tape, flags in _archives_after_damage_or_the_end():
        for seed in range(3):
            yield fuzz_input(UNPACK, tape, flags=flags, seed=seed)
    for number, reels in enumerate(pdp10_tapes.tapes()):
        for seed in range(2):
            yield fuzz_input(UNPACK, *reels, flags=UNLABELLED | SALVAGE * (number % 2), seed=seed)
    yield from _recordings()
    yield from _drives()


def write_seeds(directory):
    directory.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (directory / f"seed-{number:04}").write_bytes(seed)
    return directory


if __name__ == "__main__":
    write_seeds(Path(sys.argv[1]))

# SPDX-License-Identifier: GPL-2.0
"""What the fuzzer has found, each cut down to its cause."""

from drive_script import Trait, Upset, script
from inputs import APPEND, DRIVE, HEAD, READ, RECORD, SALVAGE, format_2, fuzz_input
from tapegen import ECMA13, IBM, MARK, File, image, locate, patch


def _volume(*records, name="A", **options):
    return ECMA13.volume([File(name, list(records), blocked=False, **options)])


def _until_data_ends(tape):
    return tape[:locate(tape, 0).data.stop]


def _trailer_in_the_data():
    """Spacing finds only the second trailer, whose count suits the blocks before the first."""
    tape = _volume(b"one")
    place = locate(tape, 0)
    return (_until_data_ends(tape) + _volume()[-4:-1] + [b"0007two", MARK]
            + tape[place.trailers.start:])


def _repeated_hdr1():
    tape = _until_data_ends(_volume(b"one"))
    return tape[:2] + tape[1:]


def _het_length_beyond_the_end():
    """It overruns the image only until another file has been added."""
    tape = _volume(b"x" * 99)
    at = len(image(tape[:locate(tape, 0).data.start], "het"))
    data = image(tape, "het")
    return patch(data, at, bytes([len(data) - at + 20]))


def _image_as_a_file(container):
    """With this seed the crash comes after the inner image, but within its block."""
    inner = ECMA13.volume([File("ONE", [b"1"]), File("TWO", [b"2"])])
    return fuzz_input(RECORD, b"NESTED", image(inner, container) + b"x" * 4000,
                      container=container, seed=1)


def _repair_would_misframe_a_block():
    """Once its EOF1 has a neighbour, TPC believes it, and rejects the two marks before it."""
    tape = _volume(b"one", recfm="U")
    trailer = locate(tape, 0).trailers.start
    return image(tape[:trailer] + [MARK, tape[trailer], b"xx"], "tpc")


def _repair_would_leave_no_label():
    """In HET, two marks at offset 0 and another at 68 look like a mark and a block of SIMH."""
    files = (File("ABCDEFGHIJKLMNOPQ"[:length], recfm="U", hdr1={"implementation": ""})
             for length in range(18))
    images = (image([MARK, MARK, IBM.volume([file])[1]], "het") for file in files)
    return next(data for data in images if len(data) == 68)


def _strays_lead_to_loose_data():
    """With these mishaps the scan is interrupted in the loose data, and repeated."""
    tape = _volume(b"one")
    other = _volume(b"two", name="B", hdr1={"set_id": "OTHER", "sequence": 7})
    return fuzz_input(READ, tape[:locate(tape, 0).trailers.start] + [b"stray" * 9, MARK]
                      + other[locate(other, 0).trailers.start:-1] + [b"loose" * 9, MARK, MARK],
                      flags=SALVAGE, mishaps=10, seed=1)


def _overheard_reset(commands):
    """Just before the first READ, it turns logical block protection on but moves no tape."""
    return fuzz_input(HEAD, _volume(b"one"),
                      script(Trait.PROTECTS_BLOCKS, upsets=[(commands, Upset.RESET, 1)]))


def _format_2_by_ltf(ltf_fields, **options):
    return fuzz_input(READ, format_2(writer="DECULTRIX", hdr2=ltf_fields, **options))


REGRESSIONS = {
    "odd-block-lacks-its-last-byte":
        fuzz_input(APPEND, image(_until_data_ends(_volume(b"odd")))[:-1]),
    "nameless-file-is-repaired": fuzz_input(APPEND, _until_data_ends(_volume(name=""))),
    "header-with-a-repeated-label-is-repaired": fuzz_input(APPEND, _repeated_hdr1()),
    "append-after-a-wrong-het-length": fuzz_input(APPEND, _het_length_beyond_the_end()),
    "repair-would-misframe-a-block": fuzz_input(APPEND, _repair_would_misframe_a_block()),
    "repair-would-leave-no-label": fuzz_input(APPEND, _repair_would_leave_no_label()),
    "spacing-passes-a-trailer": fuzz_input(READ, _trailer_in_the_data(), flags=DRIVE),
    "scan-is-repeated-in-loose-data": _strays_lead_to_loose_data(),
    "trailer-misstates-the-records": fuzz_input(READ, format_2(extra_records=1)),
    "trailer-misstates-the-bytes": fuzz_input(READ, format_2(extra_bytes=1)),
    "two-writers-give-a-mode": _format_2_by_ltf({(16, 21): "100644"}),
    "two-writers-give-a-size": _format_2_by_ltf({(38, 47): 400}, extra_bytes=-200),
    "crash-within-a-nested-simh-image": _image_as_a_file("simh"),
    "crash-within-a-nested-aws-image": _image_as_a_file("aws"),
    **{f"overheard-reset-after-{count}": _overheard_reset(count) for count in range(8, 14)},
}

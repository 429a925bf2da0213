# SPDX-License-Identifier: GPL-2.0
"""Damaged and hostile images: the right bytes or an error, and the other files unharmed."""

import errno
import random

import pytest
from tapegen import (ECMA13, IBM, MARK, RT11, VIEWS, VMS, Bad, File, cards, encode, image, lines,
                     locate, noise, patch, samples, write_image)

from outcomes import assert_honest, assert_views

MIB = 1 << 20
HURT = 3        # which data block of the middle file is damaged; reports count from 1


def sampled(cases, *samples):
    assert set(samples) <= set(cases)
    return [pytest.param(case, marks=[pytest.mark.sample] * (case in samples)) for case in cases]


class Reel:
    """Three files, of which the middle one is there to be damaged."""

    def __init__(self, recfm="D", dialect=ECMA13, records=None):
        make = cards if recfm.startswith("F") else lines
        self.dialect = dialect
        self.files = [
            File(name, name == "VICTIM" and records or make(150, name, dialect.charset), recfm, 800)
            for name in ("BEFORE", "VICTIM", "AFTER")]
        self.tape = dialect.volume(self.files)
        self.headers, self.data, self.trailers = locate(self.tape, 1)
        self.hurt = self.data[HURT]
        self.whole = dialect.view(self.files[1], "data")

    def overwrite(self, index, offset, replacement):
        self.tape[index] = patch(self.tape[index], offset, replacement)

    def held_by(self, blocks):
        """The data in a slice of the victim's blocks."""
        return b"".join(segment.data for block in self.dialect.segments(self.files[1])[blocks]
                        for segment in block)

    def assert_neighbours_are_whole(self, tape):
        for file in self.files[::2]:
            assert tape.read_until_error(file.name) == (self.dialect.view(file, "data"), 0)


def unreadable(reel):
    reel.tape[reel.hurt] = Bad(reel.tape[reel.hurt])


def spoil(offset, replacement):
    return lambda reel: reel.overwrite(reel.hurt, offset, replacement)


BAD_BLOCKS = {
    "unreadable-F": ("F", ECMA13, unreadable),
    "unreadable-D": ("D", ECMA13, unreadable),
    "record-word-of-letters": ("D", ECMA13, spoil(0, b"00X9")),
    "record-word-below-4": ("D", ECMA13, spoil(0, b"0003")),
    "record-word-past-the-block": ("D", ECMA13, spoil(0, b"9999")),
    "block-word-of-text": ("VB", IBM, spoil(0, encode("TEXT", "ibm037"))),
    "block-word-of-zero": ("VB", IBM, spoil(0, bytes(4))),
    "descriptor-word-of-zero": ("VB", IBM, spoil(4, bytes(4))),
    "descriptor-word-past-the-block": ("VB", IBM, spoil(4, b"\x7f\x00")),
}


@pytest.fixture(params=sampled(BAD_BLOCKS, "unreadable-D", "block-word-of-text"))
def reel_with_bad_block(request):
    recfm, dialect, damage = BAD_BLOCKS[request.param]
    reel = Reel(recfm, dialect)
    damage(reel)
    return reel


def test_a_read_stops_at_a_bad_block(mount, reel_with_bad_block):
    reel = reel_with_bad_block
    tape = mount(reel.tape, "view=data")
    assert tape.read_until_error("VICTIM") == (reel.held_by(slice(HURT)), errno.EIO)
    assert tape.attributes("VICTIM")["status"] == "damaged"
    assert f"VICTIM: block {HURT + 1}: " in mount.log()
    reel.assert_neighbours_are_whole(tape)


def test_salvage_goes_past_a_bad_block_and_says_where(mount, reel_with_bad_block):
    reel = reel_with_bad_block
    tape = mount(reel.tape, "view=data", "errors=salvage")
    before, after = reel.held_by(slice(HURT)), reel.held_by(slice(HURT + 1, None))
    assert tape.read("VICTIM") == before + after
    attributes = tape.attributes("VICTIM")
    assert attributes["status"] == "damaged"
    assert [line.split()[:2] for line in attributes["missing"].splitlines()] == [
        [str(len(before)), str(HURT + 1)]]
    assert "missing" not in tape.attributes("BEFORE")


@pytest.mark.sample
def test_salvage_gives_each_gap_in_the_offsets_of_the_view(mount):
    reel = Reel("F")
    for block in (0, 5, 14):
        reel.tape[reel.data[block]] = Bad()
    tape = mount(reel.tape, "errors=salvage")
    for view, size in (("data", 800), ("lines", 810), ("records", 840)):
        path = f".tape/{view}/VICTIM"
        assert len(tape.read(path)) == 12 * size
        gaps = [int(line.split()[0]) for line in tape.attributes(path)["missing"].splitlines()]
        assert gaps == [0, 4 * size, 12 * size]


@pytest.mark.sample
def test_a_flagged_block_is_kept_or_filled_on_request(mount):
    reel = Reel("F")
    whole, doubtful = reel.whole, b"?" * 160
    reel.tape[reel.data[2]], reel.tape[reel.data[5]] = Bad(doubtful), Bad()
    reel.tape[reel.data[14]] = Bad()    # the last, whose length nothing shows
    for rule, first, second in (("keep", doubtful, b""), ("fill", bytes(800), bytes(800))):
        tape = mount(reel.tape, "view=data", f"errors={rule}")
        expected = whole[:1600] + first + whole[2400:4000] + second + whole[4800:11200]
        assert tape.read("VICTIM") == tape.read(".tape/blocks/VICTIM") == expected
        attributes = tape.attributes("VICTIM")
        assert attributes["status"] == "damaged"
        assert [line.split()[:2] for line in attributes["missing"].splitlines()] == [
            ["1600", "3"], [str(3200 + len(first)), "6"], [str(len(expected)), "15"]]


def test_a_gap_of_unknown_length_is_not_filled_but_its_records_can_be_kept(mount):
    reel = Reel()
    rest = reel.held_by(slice(HURT)) + reel.held_by(slice(HURT + 1, None))
    reel.tape[reel.hurt] = Bad(reel.tape[reel.hurt])
    assert mount(reel.tape, "view=data", "errors=fill").read("VICTIM") == rest
    assert mount(reel.tape, "view=data", "errors=keep").read("VICTIM") == reel.whole


def test_undecodable_records_leave_the_blocks_readable(mount):
    reel = Reel()
    reel.overwrite(reel.hurt, 0, b"\0\1\2\3")
    tape = mount(reel.tape)
    assert tape.read(".tape/blocks/VICTIM") == b"".join(reel.tape[index] for index in reel.data)


@pytest.mark.parametrize("copies", [0, 2], ids=["dropped", "repeated"])
@pytest.mark.mounted
def test_the_block_count_reveals_a_block_too_few_or_too_many(mount, copies):
    reel = Reel("F")
    reel.tape[reel.hurt:reel.hurt + 1] = [reel.tape[reel.hurt]] * copies
    tape = mount(reel.tape, "view=data")
    data, error = tape.read_until_error("VICTIM")
    assert error == errno.EIO and data.startswith(reel.held_by(slice(HURT)))
    assert tape.run("cp VICTIM /dev/null", check=False).status != 0
    assert tape.run("tar c VICTIM | cat > /dev/null", check=False).status != 0
    reel.assert_neighbours_are_whole(tape)


@pytest.mark.parametrize("dialect, recfm, offset, indicator", [
    (ECMA13, "S", 0, b"0"), (ECMA13, "S", 0, b"1"), (ECMA13, "S", 0, b"7"),
    (IBM, "VBS", 6, b"\0"), (IBM, "VBS", 6, b"\1"),
], ids=lambda value: getattr(value, "name", value))
def test_a_segment_out_of_order(mount, dialect, recfm, offset, indicator):
    reel = Reel(recfm, dialect, [noise(6000), b"the next record"])
    reel.overwrite(reel.hurt, offset, indicator)
    tape = mount(reel.tape, "view=data")
    assert tape.read_until_error("VICTIM") == (reel.held_by(slice(HURT)), errno.EIO)
    reel.assert_neighbours_are_whole(tape)
    salvaged = mount(reel.tape, "view=data", "errors=salvage")
    assert salvaged.read("VICTIM").endswith(b"the next record")
    assert salvaged.attributes("VICTIM")["missing"]


@pytest.mark.sample
def test_a_file_that_ends_inside_a_record(mount):
    reel = Reel("S", records=[noise(6000)])
    reel.overwrite(reel.data[-1], 0, b"2")
    tape = mount(reel.tape, "view=data")
    assert tape.read_until_error("VICTIM") == (reel.whole, errno.EIO)


# Each gives the span of the tape to replace, and what to put there.
BAD_STRUCTURE = {
    "unreadable-HDR1": lambda reel: (reel.headers[0], 1, [Bad()]),
    "unreadable-HDR2": lambda reel: (reel.headers[1], 1, [Bad()]),
    "unreadable-EOF1": lambda reel: (reel.trailers[0], 1, [Bad()]),
    "garbled-HDR1": lambda reel: (reel.headers[0], 1, [noise(80)]),
    "garbled-HDR2": lambda reel: (reel.headers[1], 1, [noise(80)]),
    "garbled-EOF1": lambda reel: (reel.trailers[0], 1, [noise(80)]),
    "short-HDR1": lambda reel: (reel.headers[0], 1, [b"HDR1VIC"]),
    "unknown-format": lambda reel: (reel.headers[1], 1, [b"HDR2?".ljust(80, b"0")]),
    "no-trailer": lambda reel: (reel.trailers[0], 3, []),
    "lost-mark-after-headers": lambda reel: (reel.headers.stop, 1, []),
    "lost-mark-after-data": lambda reel: (reel.data.stop, 1, []),
    "lost-mark-after-trailers": lambda reel: (reel.trailers.stop, 1, []),
    "extra-mark-in-headers": lambda reel: (reel.headers[1], 0, [MARK]),
    "extra-mark-before-data": lambda reel: (reel.data[0], 0, [MARK]),
    "extra-mark-in-data": lambda reel: (reel.hurt, 0, [MARK]),
    "extra-mark-after-data": lambda reel: (reel.data.stop, 0, [MARK]),
    "extra-mark-in-trailers": lambda reel: (reel.trailers[1], 0, [MARK]),
}


@pytest.mark.parametrize("errors", ["stop", "salvage"])
@pytest.mark.parametrize("damage", sampled(BAD_STRUCTURE, "garbled-HDR1", "no-trailer"))
def test_damaged_labels_and_marks(mount, damage, errors):
    reel = Reel()
    start, count, replacement = BAD_STRUCTURE[damage](reel)
    reel.tape[start:start + count] = replacement
    tape = mount(reel.tape, "view=data", f"errors={errors}")
    reel.assert_neighbours_are_whole(tape)
    # The victim may have lost its name, but must not vanish without a trace.
    victims = set(tape.names()) - {"BEFORE", "AFTER"}
    assert victims
    for name in victims:
        outcome = tape.read_until_error(name)
        if errors == "stop":
            assert_honest(outcome, reel.whole)
        else:
            assert outcome == (reel.whole, 0) or tape.attributes(name)["status"] != "ok"


@pytest.mark.parametrize("container, step", [
    ("simh", 1), ("tpc", 7), ("aws", 7), ("length32", 23), ("faketape", 23),
    pytest.param("het", 5, marks=pytest.mark.sample)])
@pytest.mark.many_images
def test_an_image_cut_at_any_byte(mount, container, step):
    files = [File("A", [b"one", b"two and three"], blocklen=18), File("B", [noise(31)], "S", 20)]
    tape = ECMA13.volume(files)
    whole = image(tape, container)
    complete_at = {file.name: len(image(tape[:locate(tape, index).trailers.stop + 1], container))
                   for index, file in enumerate(files)}
    cuts = range(0, len(whole), step)
    for cut, found in zip(cuts, mount.survey([whole[:cut] for cut in cuts])):
        for file in files:
            if cut >= complete_at[file.name]:
                assert (cut, found.reads.get(file.name)) == (cut, (ECMA13.view(file), 0))
            elif file.name in found.reads:
                assert_honest(found.reads[file.name], ECMA13.view(file))


@pytest.mark.mounted
def test_a_copy_of_a_directory_that_lacks_files_fails(mount, scratch):
    files = [File("A", [b"one"]), File("B", [b"two"])]
    tape = ECMA13.volume(files)
    cut = scratch / "cut.tap"
    cut.write_bytes(image(tape[:locate(tape, 1).headers.start + 1], "simh")[:-40])
    (scratch / "copy").mkdir()
    result = mount(cut).run(["cp", "-r", ".", scratch / "copy"], check=False)
    assert result.status == 1 and ".lost-files" in result.errors
    assert [path.read_bytes() for path in (scratch / "copy").iterdir()] == [b"one\n"]
    assert mount(cut, "errors=salvage").names() == ["A"]


def test_salvage_finds_a_file_whose_whole_header_is_dropped(mount):
    files = [File(name, [name.encode()]) for name in "ABC"]
    tape = ECMA13.volume(files)
    headers = locate(tape, 1).headers
    del tape[headers.start:headers.stop]
    assert mount(tape, "errors=salvage").contents() == {
        file.name: ECMA13.view(file) for file in files}


@pytest.mark.sample
def test_a_cut_file_is_reported_as_truncated(mount):
    reel = Reel()
    tape = mount(reel.tape[:reel.hurt], "view=data")
    assert tape.read_until_error("VICTIM") == (reel.held_by(slice(HURT)), errno.EIO)
    assert tape.attributes("VICTIM")["status"] == "truncated"


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at, size = rng.randrange(len(data)), rng.choice([1, 1, 2, 4])
        data[at:at + size] = rng.choice([
            rng.randbytes(size), bytes(size), b"\xff" * size, b"9" * size, b"\xf9" * size,
            b"0" * size, rng.randbytes(size + 1)])
    return bytes(data)


@pytest.mark.parametrize("errors", ["stop", "salvage"])
@pytest.mark.mounted        # the fuzzer does this to the core on the host
def test_mutated_images(mount, errors, kernel, pytestconfig):
    each = 1 if kernel and not pytestconfig.getoption("exhaustive") else 5
    rng = random.Random(errors)
    images = [mutate(seed, rng) for seed in samples.seeds().values() for _ in range(each)]
    directories = ["."] + [f".tape/{view}" for view in VIEWS if view != "auto"]
    surveys = mount.survey(images, f"errors={errors}", directories)
    read_errors = {error for found in surveys for _, error in found.reads.values()}
    assert read_errors <= {0, errno.EIO, errno.ENOMEDIUM}
    # Mutations that the mount turns away would leave the rest of the code untried.
    assert sum(not found.refused for found in surveys) > len(images) / 2


@pytest.mark.parametrize("container", [pytest.param("simh", marks=pytest.mark.sample), "het"])
def test_the_limit_on_a_block(mount, scratch, container):
    files = [File("LIMIT", [bytes(16 * MIB)], "U", 16 * MIB),
             File("BEYOND", [bytes(16 * MIB + 1)], "U", 17 * MIB), File("AFTER", [b"here"], "U")]
    tape = mount(write_image(scratch / "image", ECMA13.volume(files), container))
    assert tape.stat("LIMIT").st_size == 16 * MIB
    assert tape.read_at("LIMIT", 16 * MIB - 2, 10) == bytes(2)
    assert tape.read_until_error("BEYOND") == (b"", errno.EIO)
    assert tape.read("AFTER") == b"here"


@pytest.mark.sample
def test_the_limit_on_labels_in_a_group(mount):
    files = [File("FIRST", [b"first"]), File("LIMIT", [b"fits"], headers=["UHLA"] * 254),
             File("BEYOND", [b"does not"], headers=["UHLA"] * 255)]
    tape = mount(ECMA13.volume(files))
    assert tape.read("LIMIT") == b"fits\n"
    assert "label.UHLA.254" in tape.attributes("LIMIT")
    assert tape.read_until_error("BEYOND")[1] == errno.EIO


NOISE = Bad(b"\x7f\4\0")
# Each gives the place on the tape, and the flagged blocks to put there.
SURPLUS = {
    "noise-in-data": lambda reel: (reel.hurt, [NOISE]),
    "noise-first": lambda reel: (reel.data[0], [NOISE] * 20),
    "noise-last": lambda reel: (reel.data.stop, [NOISE, NOISE]),
    "attempts": lambda reel: (reel.hurt, [Bad(reel.tape[reel.hurt]), Bad(), Bad(noise(99))]),
    "noise-before-VOL1": lambda reel: (0, [NOISE, NOISE]),
    "noise-before-HDR1": lambda reel: (reel.headers[0], [NOISE]),
    "noise-before-HDR2": lambda reel: (reel.headers[1], [NOISE]),
    "noise-after-HDR2": lambda reel: (reel.headers.stop, [NOISE]),
    "attempt-at-HDR2": lambda reel: (reel.headers[1], [Bad(noise(80))]),
    "attempt-at-EOF1": lambda reel: (reel.trailers[0], [Bad(noise(80))]),
    "noise-in-the-last-trailer": lambda reel: (-2, [NOISE]),
    "noise-between-the-closing-marks": lambda reel: (-1, [NOISE]),
}


@pytest.mark.parametrize("surplus", sampled(SURPLUS, "attempts", "noise-before-HDR2"))
def test_flagged_blocks_that_nothing_is_lost_in(mount, surplus):
    reel = Reel()
    place, blocks = SURPLUS[surplus](reel)
    reel.tape[place:place] = blocks
    tape = mount(reel.tape)
    assert_views(tape, ECMA13, reel.files, views=["data"])
    assert "fault" not in tape.attributes()


def test_noise_does_not_excuse_a_lost_block(mount):
    reel = Reel()
    reel.tape[reel.hurt:reel.hurt + 1] = [NOISE, NOISE]
    tape = mount(reel.tape, "view=data")
    assert tape.read_until_error("VICTIM") == (reel.held_by(slice(HURT)), errno.EIO)
    salvaged = mount(reel.tape, "view=data", "errors=salvage")
    salvaged.read("VICTIM")
    assert "repeated" not in salvaged.attributes("VICTIM")["missing"]


def test_a_count_of_zero_does_not_excuse_a_lost_block(mount):
    tape = RT11.volume([File("A.SAV", [noise(512)], "U", eof1={"block_count": 0})])
    tape[locate(tape, 0).data[0]] = Bad(noise(512))
    assert mount(tape).read_until_error("A.SAV") == (b"", errno.EIO)


def test_noise_in_place_of_a_label_is_damage(mount):
    tape = VMS.volume([File("A.TXT", lines(3))])
    tape[locate(tape, 0).headers[3]] = NOISE
    mounted = mount(tape)
    assert mounted.attributes(mounted.names()[0])["status"] == "damaged"

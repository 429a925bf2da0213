# SPDX-License-Identifier: GPL-2.0
"""Image containers, told apart by their content."""

import errno

import pytest
from tapegen import (ECMA13, GAP, HALF_GAP, IBM, MARK, Bad, File, Private, cards, elliott, image,
                     lines, locate, noise, patch)
from tapegen.content import chunks

from outcomes import assert_views

# The first odd block, where SIMH and E11 part ways, comes late.
FILES = [File("EVEN", cards(100), "F", 800),
         File("ODD", [noise(333), b"x", noise(9001)], "U", 9001), File("LAST", lines(200))]
TAPE = ECMA13.volume(FILES)


@pytest.fixture
def stored(scratch):
    """Store an image under a name that says nothing about it."""
    def store(data):
        path = scratch / f"image{len(list(scratch.iterdir()))}"
        path.write_bytes(data)
        return path
    return store


@pytest.mark.parametrize("container, options", [
    ("simh", {}), ("e11", {}), ("tpc", {}), ("aws", {}), ("aws", {"chunk": 4096}),
    ("aws", {"chunk": 33}), ("het", {}), ("het", {"chunk": 33}), ("simh4", {}),
    ("simhbe", {}), ("tpc1", {}), ("length32", {}), ("grune", {}), ("faketape", {})], ids=str)
@pytest.mark.sample
def test_a_container_is_recognised_and_can_be_reread(mount, stored, container, options):
    tape = mount(stored(image(TAPE, container, **options)))
    assert_views(tape, ECMA13, FILES)
    mount.drop_caches()
    for file in reversed(FILES):
        assert tape.read_at(file.name, 5000, 1000) == ECMA13.view(file)[5000:6000]


@pytest.mark.parametrize("container", [
    "simh", "e11", "aws", pytest.param("het", marks=pytest.mark.sample)])
def test_blocks_longer_than_16_bits_can_count(mount, stored, container):
    files = [File("LARGE", [noise(200_001), bytes(2 << 20)], "U", 2 << 20)]
    assert_views(mount(stored(image(IBM.volume(files), container))), IBM, files, views=["data"])


@pytest.mark.parametrize("container, ending", [
    ("simh", b"\xff" * 4), ("simh", b"\xff" * 4 + noise(99)), ("e11", b"\xff" * 4),
    ("tpc", b"\xff" * 2), ("grune", b"\n"),
], ids=["simh-end", "simh-end-then-junk", "e11-end", "tpc-end", "grune-line-feed"])
def test_an_ending_in_place_of_the_last_mark(mount, stored, container, ending):
    assert_views(mount(stored(image(TAPE[:-1], container) + ending)), ECMA13, FILES, views=["auto"])


@pytest.mark.parametrize("lengths", [[], [100, 700, 300]], ids=["one-block", "varying"])
def test_labels_within_a_block_of_a_tpc_image_are_data(mount, stored, lengths):
    inner = image(TAPE[locate(TAPE, 0).trailers.start:][:8], "tpc")
    before = [noise(length) for length in lengths]
    files = [File("PART", [*before, b"a part of an image" + inner, *before], "U", 32000), FILES[0]]
    assert_views(mount(stored(image(ECMA13.volume(files), "tpc"))), ECMA13, files, views=["data"])


@pytest.mark.mounted
def test_zeros_in_place_of_the_last_mark_may_hide_files(mount, stored):
    """A download that broke off in a file of its full size looks the same."""
    tape = mount(stored(image(TAPE[:-1], "aws") + bytes(500)))
    assert set(tape.names()) == {".lost-files", *(file.name for file in FILES)}
    assert all(tape.read(file.name) == ECMA13.view(file) for file in FILES)


@pytest.mark.parametrize("extra", [
    GAP, HALF_GAP, Private(0x1, b"odd"), Private(0x7), Private(0x9, b"reserved"),
    Private(0xE, b"a description of the tape")], ids=repr)
def test_simh_gaps_and_private_records_are_skipped(mount, extra):
    tape = [entry for original in TAPE for entry in (extra, original)]
    assert_views(mount(tape[1:] if extra is HALF_GAP else tape), ECMA13, FILES,
                 views=["auto", "blocks"])


def test_a_simh_pad_byte_can_be_anything(mount, stored):
    padded = image(TAPE).replace(b"x\0\1\0\0\0", b"x\xa5\1\0\0\0")
    assert padded != image(TAPE)
    assert_views(mount(stored(padded)), ECMA13, FILES, views=["auto"])


@pytest.mark.parametrize("has_data", [True, False])
def test_a_flagged_simh_block_is_an_error(mount, has_data):
    reel, where = list(TAPE), locate(TAPE, 0).data[3]
    reel[where] = Bad(reel[where] if has_data else b"")
    tape = mount(reel)
    assert tape.read_until_error("EVEN") == (ECMA13.view(FILES[0])[:2400], errno.EIO)
    assert tape.read("LAST") == ECMA13.view(FILES[2])


def test_simh_lengths_that_differ_are_an_error(mount, stored):
    end = len(image(TAPE[:locate(TAPE, 0).data[3] + 1]))
    tape = mount(stored(patch(image(TAPE), end - 4, b"\1")))
    assert tape.read_until_error("EVEN") == (ECMA13.view(FILES[0])[:2400], errno.EIO)


@pytest.mark.sample
def test_a_corrupt_compressed_block_is_an_error(mount, stored):
    # The block's last byte is part of its checksum: it inflates, but must not be believed.
    end = len(image(TAPE[:locate(TAPE, 0).data[3] + 1], "het"))
    data = image(TAPE, "het")
    tape = mount(stored(patch(data, end - 1, bytes([data[end - 1] ^ 1]))))
    assert tape.read_until_error("EVEN") == (ECMA13.view(FILES[0])[:2400], errno.EIO)
    assert tape.read("LAST") == ECMA13.view(FILES[2])


@pytest.mark.usefixtures("guest")       # the programs can read it
def test_bzip2_is_refused_with_the_command_that_converts_it(mount, stored):
    message = mount.refusal(stored(image(TAPE, "bzip2")))
    assert "bzip2" in message and "reelfs copy" in message


@pytest.mark.sample
def test_sim900(mount, stored):
    part = elliott.Part([[number, 0o777777] for number in range(1, 99)], 2)
    tape = mount(stored(image(elliott.volume("WORDS", [part]), "sim900")))
    assert tape.contents() == {"WORDS": part.data()}


@pytest.mark.parametrize("container, option", [
    ("simh", "simh"), ("e11", "e11"), ("tpc", "tpc"), ("aws", "aws"), ("het", "aws")])
@pytest.mark.sample
def test_the_container_option_is_obeyed(mount, stored, container, option):
    path = stored(image(TAPE, container))
    assert mount.refusal(path, "container=sim900")
    assert_views(mount(path, f"container={option}"), ECMA13, FILES, views=["auto"])


@pytest.mark.parametrize("data", [noise(5000), b"just some text\n" * 50], ids=["noise", "text"])
def test_what_is_no_image_is_refused(mount, stored, data):
    assert "container" in mount.refusal(stored(data))


@pytest.mark.parametrize("dialect", [ECMA13, IBM], ids=["ascii", "ebcdic"])
def test_a_dd_copy_is_named(mount, stored, dialect):
    blocks = [block for block in dialect.volume(FILES[:2]) if block is not MARK]
    assert "dd copy" in mount.refusal(stored(b"".join(blocks) + bytes(70000)))


OTHERS = ["simhbe", "simh4", "tpc", "tpc1", "length32", "length32be", "grune",
          "faketape"]


@pytest.mark.parametrize("container", OTHERS)
def test_a_container_is_recognised_however_the_tape_begins(mount, stored, container):
    for tape in ([MARK, MARK] + TAPE, TAPE[1:]):
        assert mount(stored(image(tape, container))).read("ODD") == ECMA13.view(FILES[1])
    assert mount(stored(image(ECMA13.initialised(), container))).names() == []
    unlabelled = [noise(81), noise(81, 1), noise(7), MARK, noise(90), MARK, MARK]
    assert list(mount(stored(image(unlabelled, container)), "labels=none").contents().values()) == [
        b"".join(unlabelled[:3]), noise(90)]


def test_simh_blocks_of_zeros_are_not_taken_for_lengths_alone(mount, stored):
    tape = [bytes(512)] * 6 + [MARK, MARK]
    assert mount(stored(image(tape)), "labels=none").contents() == {"FILE0001": bytes(3072)}


VICTIMS = {"cards": File("VICTIM", cards(2000), "F", 800), "lines": File("VICTIM", lines(3000)),
           "zeros": File("VICTIM", [b"\1" + bytes(511)] * 300, "F", 512)}


@pytest.mark.parametrize("container, victim, block, change", [
    *[("tpc", victim, block, change) for victim in VICTIMS
      for block, change in [(0, 16), (5, -100), (5, 20000), (-1, 300)]],
    *[(container, "cards", 5, 16) for container in ("tpc1", "length32", "grune", "faketape")]])
def test_one_wrong_length_does_not_lose_the_later_files(mount, stored, container, victim, block,
                                                        change):
    files = [VICTIMS[victim], *FILES]
    tape, whole = ECMA13.volume(files), ECMA13.view(files[0], "data")
    hurt = locate(tape, 0).data[block]
    word = image(tape[:hurt] + [bytes(len(tape[hurt]) + change)], container)[
        len(image(tape[:hurt], container)):][:len(image([MARK], container))]
    path = stored(patch(image(tape, container), len(image(tape[:hurt], container)), word))
    mounted = mount(path, "view=data")
    assert mounted.names() == [file.name for file in files]
    data, error = mounted.read_until_error("VICTIM")
    assert error == errno.EIO and whole.startswith(data) and (len(data) > 2000 or not block)
    assert mounted.read("ODD") == ECMA13.view(FILES[1], "data")
    if victim == "cards" and block == 5:
        assert mount(path, "errors=salvage").read("VICTIM") == whole[:4000] + whole[4800:]


def test_a_tpc_image_as_a_file_on_a_tpc_tape(mount, stored):
    inner = image(TAPE, "tpc")
    files = [File("WHOLE", [inner], "U", 65000),
             File("HEADLESS", chunks(inner[82:], 512), "U", 512)]
    assert_views(mount(stored(image(ECMA13.volume(files), "tpc"))), ECMA13, files, views=["data"])


@pytest.mark.parametrize("container", ["tpc", "tpc1"])
def test_equal_blocks_of_odd_length(mount, stored, container):
    files = [File(name, [noise(81, name)] * 3, "U", 81) for name in "AB"]
    assert_views(mount(stored(image(ECMA13.volume(files), container))), ECMA13, files,
                 views=["data"])

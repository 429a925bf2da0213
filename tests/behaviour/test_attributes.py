# SPDX-License-Identifier: GPL-2.0
"""The user.tape.* attributes."""

import datetime
import errno
import os

import pytest
from tapegen import ECMA13, ISO1969, File, cards, lines, locate

FULL = File("CARDS.DAT", cards(25), "F", blocklen=804, offset=4,
            created=datetime.date(1979, 3, 5), expires=datetime.date(2031, 12, 31),
            hdr1={"generation": 12, "generation_version": 3, "accessibility": "Q"})
VOLUME = {"owner": "ADA LOVELACE", "accessibility": "Z"}


def fields(attributes):
    return {name: value for name, value in attributes.items() if not name.startswith("label.")}


def labels(attributes):
    return {name.removeprefix("label."): value for name, value in attributes.items()
            if name.startswith("label.")}


@pytest.mark.mounted
def test_the_fields_of_a_volume(mount, medium):
    tape = mount(medium(ECMA13.volume([FULL], "VOL1A", vol1=VOLUME)))
    for directory in (".", ".tape/volumes/1-VOL1A"):
        assert fields(tape.attributes(directory)) == {
            "volume_id": "VOL1A", "owner": "ADA LOVELACE", "accessibility": "Z",
            "implementation": "TAPEGEN", "label_version": "4", "dialect": ECMA13.name,
            "charset": "latin1"}


@pytest.mark.mounted
@pytest.mark.every_kernel
def test_the_fields_of_a_file(mount, medium):
    tape = mount(medium(ECMA13.volume([File("FIRST"), FULL], "VOL1A", first_sequence=7)))
    tape.read("CARDS.DAT")
    for directory in (".", ".tape/text", ".tape/volumes/1-VOL1A"):
        tape.stat(f"{directory}/CARDS.DAT")
        assert fields(tape.attributes(f"{directory}/CARDS.DAT")) == {
            "file_id": "CARDS.DAT", "set_id": "VOL1A", "section": "1", "sequence": "8",
            "generation": "12", "generation_version": "3", "created": "1979-03-05",
            "expires": "2031-12-31", "accessibility": "Q", "implementation": "TAPEGEN",
            "block_count": "3", "record_format": "F", "block_length": "804",
            "record_length": "80", "offset_length": "4", "volume_id": "VOL1A", "position": "2",
            "size_exact": "1", "record_count": "25", "status": "ok"}, directory


@pytest.mark.mounted
def test_blank_and_unspecified_fields_are_absent(mount):
    bare = File("", [b"some data"], "U", created=None, hdr2=None,
                hdr1={"set_id": "", "generation": "", "generation_version": ""})
    tape = mount(ISO1969.but(label_version=" ").volume([bare]))
    assert set(fields(tape.attributes())) == {"volume_id", "dialect", "charset"}
    assert set(fields(tape.attributes("FILE0001"))) - {"record_count"} == {
        "section", "sequence", "block_count", "volume_id", "position", "size_exact", "status"}
    for name in ("user.tape.expires", "user.tape.label.HDR2", "user.tape.", "user.other"):
        with pytest.raises(OSError) as caught:
            tape.call(os.getxattr, tape / "FILE0001", name)
        assert caught.value.errno == errno.ENODATA


def test_every_label_is_shown_whole(mount, medium):
    def numbered(kind, first):
        return [f"{kind}{number} TEXT {number}" for number in range(first, 10)]

    file = File("A", [b"x"], headers=[*numbered("HDR", 3), "UHLA CAFÉ", "UHLB", "UHLA 2", "UHLA 3"],
                trailers=[*numbered("EOF", 3), "UTL1 LAST"])
    volume_labels = numbered("VOL", 2) + numbered("UVL", 1)
    volume = ECMA13.volume([file], volume_labels=volume_labels)
    place = locate(volume, 0)
    texts = [volume[index].decode("latin1") for index in (*place.headers, *place.trailers)]
    names = [text[:4] + {"UHLA 2": ".2", "UHLA 3": ".3"}.get(text.rstrip(), "") for text in texts]
    recorded = list(zip(names, texts))
    tape = mount(medium(volume))
    tape.stat("A")      # as getfattr does; attributes alone never move the tape to the trailer
    assert labels(tape.attributes()) == dict(recorded[:18])
    assert labels(tape.attributes("A")) == dict(recorded[18:])


@pytest.mark.sample
def test_record_count_counts_records_not_segments(mount):
    tape = mount(ECMA13.volume([File("S", lines(50), "S", blocklen=30), File("EMPTY")]))
    tape.contents()
    assert [tape.attributes(name)["record_count"] for name in ("S", "EMPTY")] == ["50", "0"]


@pytest.mark.sample
def test_status_tells_how_a_file_ends(mount):
    file = File("A", lines(200))
    whole = ECMA13.volume([file])
    volumes = {
        "ok": whole,
        "continued": ECMA13.volume_set([file], [(0, 2)])[0],
        "truncated": whole[:locate(whole, 0).data.stop],
        "damaged": ECMA13.volume([File("A", file.records, eof1={"block_count": 99})]),
    }
    assert [mount(tape).attributes("A")["status"] for tape in volumes.values()] == list(volumes)


def test_listing_attributes_does_not_move_the_tape(mount, drive, trace):
    tape = mount(drive.load(ECMA13.volume([FULL, File("B", lines(500))])))
    tape.names()
    assert any(command.moves for command in trace.take())
    output = tape.run("getfattr -d . * .tape/text/* .tape/volumes/*/*").text
    assert output.count("user.tape.label.EOF1=") == 6
    assert [command for command in trace.take() if command.moves] == []

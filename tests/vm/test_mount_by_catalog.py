# SPDX-License-Identifier: GPL-2.0
"""The module with a saved catalogue. tests/programs has the cases that the core decides."""

import errno
import hashlib

import pytest
from tapegen import ECMA13, File, lines, locate, write_image

FILES = [File(f"F{number}", lines(30, number), blocklen=400) for number in range(30)]
TAPE = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}


@pytest.fixture
def catalog(guest, scratch):
    guest.run(["reelfs", "catalog", "-o", path := f"/run/{scratch.name}.cat",
               write_image(scratch / "t.tap", TAPE)])
    return path


def data_blocks_read(drive):
    return {at for number in range(1, len(FILES)) for at in locate(TAPE, number).data
            if at in drive.motion().reads}


def test_a_known_tape_lists_at_once_and_a_file_costs_one_locate(mount, test_drive, catalog):
    test_drive.load(TAPE)
    tape = mount(test_drive.device, f"catalog={catalog}", helper=False)
    assert f"catalog={catalog}" in tape.entry()[2]
    assert [(name, tape.stat(name).st_size) for name in tape.names()] == [
        (name, len(data)) for name, data in WHOLE.items()]
    listing = test_drive.motion()
    assert listing.reads.total() < 40 and not data_blocks_read(test_drive)
    assert tape.read("F17") == WHOLE["F17"]
    assert len(test_drive.motion().seeks) == len(listing.seeks) + 1
    tape.run(["mount", "-o", "remount,timeout=5", tape])


def test_a_stale_or_wrong_catalogue_gives_errors(mount, guest, scratch, catalog):
    assert "another tape" in mount.refusal(ECMA13.volume(FILES, "OTHER1"), f"catalog={catalog}")
    assert "not a catalogue" in mount.refusal(TAPE, f"catalog={scratch}/t.tap")
    assert "holds no data" in mount.refusal(catalog)
    assert "not a regular file" in mount.refusal(TAPE, "catalog=/run")
    last = locate(TAPE, 4).data[-1]
    tape = mount(TAPE[:last] + [TAPE[last][:-1] + b"#"] + TAPE[last + 1:], f"catalog={catalog}")
    assert tape.run("tar -c F4 >/run/t.tar", check=False).status
    data, error = tape.read_until_error("F4")
    assert (len(data), error) == (len(WHOLE["F4"]) - 1, errno.EIO)
    assert tape.read("F5") == WHOLE["F5"]


def test_appending_goes_by_it_and_the_mount_gives_the_next(mount, guest, test_drive, catalog):
    test_drive.load(TAPE)
    tape = mount(test_drive.device, "append", f"catalog={catalog}")
    assert test_drive.motion().reads.total() < 40 and not data_blocks_read(test_drive)
    guest.write(tape / "NEW", b"new")
    guest.run(["reelfs", "catalog", "-o", catalog + "2", tape])
    tape.unmount()
    text = guest.read(catalog + "2").decode()
    assert text.count("\nposition ") == len(FILES) + 1
    assert f"sha256 {hashlib.sha256(b'new').hexdigest()} NEW" in text

    # The older catalogue ends before NEW, which must not be overwritten.
    tape = mount(test_drive.device, "append", f"catalog={catalog}")
    guest.write(tape / "NEWER", b"newer")
    tape.unmount()
    tape = mount(test_drive.device, f"catalog={catalog}2")
    assert tape.contents() == WHOLE | {"NEW": b"new", "NEWER": b"newer"}
    tape.unmount()

    test_drive.load(ECMA13.volume(FILES[:-1] + [File("OTHER", lines(30, 29), blocklen=400)]))
    assert "catalogue" in mount.refusal(test_drive.device, "append", f"catalog={catalog}")

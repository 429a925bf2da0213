# SPDX-License-Identifier: GPL-2.0
"""The test drive under st, mt and dd: a fault here is not one of reelfs."""

import errno
import fcntl
import os
import struct
import subprocess

import pytest
from tapegen import MARK, Bad, HugeTape, noise
from testdrive import RECOVERED, STUCK, Drive

pytestmark = [pytest.mark.without_reelfs, pytest.mark.kernels("6.12")]

TAPE = [b"one", noise(3001), MARK, b"two", b"three", MARK, b"four", MARK, MARK]
FSF, BSF, FSR, BSR, WEOF, REWIND, OFFLINE, EOM, SETBLK, SEEK, LOAD = (
    1, 2, 3, 4, 5, 6, 7, 12, 20, 22, 30)


def _use_st(device, steps):
    """In one opening: read that many bytes, write those bytes, or do that MTIOCTOP.

    Return what each step gave, or its errno.
    """
    results = []
    with open(device, "r+b", buffering=0) as tape:
        for step in steps:
            try:
                if isinstance(step, int):
                    results.append(os.read(tape.fileno(), step))
                elif isinstance(step, bytes):
                    results.append(os.write(tape.fileno(), step) == len(step))
                else:
                    results.append(bool(fcntl.ioctl(tape, 0x40086D01, struct.pack("hi", *step))))
            except OSError as error:
                results.append(error.errno)
    return results


@pytest.fixture
def st(guest, test_drive):
    return lambda *steps: guest.call(_use_st, test_drive.device, steps)


def test_blocks_marks_and_the_end_of_data(st, test_drive):
    test_drive.load([b"one", noise(3001), MARK, b"two", MARK])
    assert st(*[4096] * 6) == [b"one", noise(3001), b"", b"two", b"", b""]
    assert test_drive.position == 5


def test_a_block_longer_than_the_request_is_an_error(st, test_drive):
    test_drive.load(TAPE)
    assert st(100, 100) == [b"one", errno.ENOMEM]


@pytest.mark.parametrize("steps, position", [
    ([(FSF, 2)], 6), ([(FSF, 2), (BSF, 1)], 5), ([(FSR, 2)], 2), ([(FSR, 2), (BSR, 1)], 1),
    ([(FSR, 5)], 3), ([(FSR, 1), (BSR, 5)], 0), ([(EOM, 1)], 9), ([(SEEK, 4)], 4),
    ([(FSF, 1), (REWIND, 1)], 0), ([(FSF, 1), (OFFLINE, 1), (LOAD, 1)], 0),
])
def test_positioning(guest, st, test_drive, steps, position):
    test_drive.load(TAPE)
    st(*steps)
    assert test_drive.position == position
    assert guest.run(["mt", "-f", test_drive.device, "tell"]).text == f"At block {position}.\n"


def test_st_keeps_count_when_a_mark_stops_a_space(guest, st, test_drive):
    test_drive.load(TAPE)
    assert st((FSR, 5)) == [errno.EIO]
    assert "File number=1, block number=0" in guest.run(
        ["mt", "-f", test_drive.device, "status"]).text


def test_locate_can_be_switched_off(st, test_drive):
    test_drive.renew(locate=False)
    test_drive.load(TAPE)
    assert st((SEEK, 4)) == [errno.EIO]
    assert test_drive.position == 0


def test_writing_replaces_the_rest_of_the_tape(st, test_drive):
    cartridge = test_drive.load(TAPE)
    large = noise(700_001)
    assert st((FSF, 1), b"new", large) == [True] * 3
    assert cartridge.contents() == TAPE[:3] + [b"new", large, MARK]
    assert st((SEEK, 4), 1 << 20) == [True, large]


def test_fixed_block_mode(st, test_drive):
    data = noise(2048)
    cartridge = test_drive.load([])
    assert st((SETBLK, 512), data, (WEOF, 1), (REWIND, 1), 4096, (SETBLK, 0))[4] == data
    assert cartridge.contents() == [data[at:at + 512] for at in range(0, 2048, 512)] + [MARK]


def test_a_full_tape_gives_a_warning_and_then_refuses(st, test_drive):
    cartridge = test_drive.load([], capacity=3000, reserve=2000)
    results = st(*[bytes(1000)] * 12)
    assert results[:3] == [True] * 3 and errno.ENOSPC in results and results[-1] is not True
    assert cartridge.used() == 5000


def test_a_protected_tape_cannot_be_opened_for_writing(st, test_drive):
    test_drive.load(TAPE, protected=True)
    with pytest.raises(OSError) as caught:
        st(b"new")
    assert caught.value.errno == errno.EROFS


def test_an_empty_drive_says_so(guest, test_drive):
    assert "DR_OPEN" in guest.run(["mt", "-f", test_drive.device, "status"]).text


def test_read_faults(st, test_drive):
    cartridge = test_drive.load([b"one", Bad(), b"two", b"three", b"four"])
    cartridge.read_faults.update({2: RECOVERED, 4: STUCK})
    assert st(*[3] * 3, 5, 4, 4) == [b"one", errno.EIO, b"two", b"three", errno.EIO, errno.EIO]
    assert test_drive.position == 4


def test_a_power_loss_drops_what_follows_the_last_mark(st, test_drive):
    cartridge = test_drive.load([])
    test_drive.before(test_drive.power_loss, "WRITE FILEMARKS", nth=2)
    assert st(b"kept", (WEOF, 1), b"lost", (WEOF, 1), (REWIND, 1))[3] == errno.EIO
    assert cartridge.contents() == [b"kept", MARK]


def test_st_notices_a_reset(st, test_drive):
    test_drive.load(TAPE)
    test_drive.before(test_drive.reset, "READ", position=1)
    assert st(4096, 4096, (REWIND, 1), 4096) == [b"one", errno.EIO, True, b"one"]


def test_a_command_can_be_held(guest, test_drive):
    test_drive.load(TAPE)
    gate = test_drive.hold("READ", position=1)
    reader = guest.start(["dd", f"if={test_drive.device}", "bs=4k"])
    assert gate.reached.wait(30) and reader.poll(0.5).status is None
    gate.release()
    assert reader.wait().stdout == TAPE[0] + TAPE[1]


def test_a_tape_of_a_terabyte_and_its_motion(st, test_drive):
    tape = HugeTape(files=100_000, blocks=160, blocklen=65536)
    test_drive.load(tape)
    far = tape.index(99_999, 7)
    assert st((SEEK, far), 65536, (BSR, 1), 65536)[1::2] == [tape.block(99_999, 7)] * 2
    motion = test_drive.motion()
    assert (motion.reads, motion.locates, len(motion.backward)) == ({far: 2}, 1, 1)


def test_descriptor_sense_as_sg3_utils_decodes_it():
    drive = Drive(descriptor_sense=True)
    drive.load([b"short"])
    drive.execute(bytes(6))     # takes the unit attention
    data, sense = drive.execute(bytes([0x08, 0, 0, 1, 0, 0]))
    text = subprocess.check_output(["sg_decode_sense", "--nospace", sense.hex()], text=True)
    assert data == b"short"
    assert "Descriptor format" in text and "ILI" in text and f"{256 - 5:#018x}" in text

# SPDX-License-Identifier: GPL-2.0
"""The SPC and SSC commands: each takes the drive, the CDB and any data sent, and returns data."""

import struct
from typing import Callable, NamedTuple

from tapegen import MARK, crc32c

from . import sense
from .sense import CheckCondition

_SEQUENTIAL_ACCESS = 0x01
_WRITE, _WRITE_FILEMARKS = 0x0A, 0x10
_FIXED, _SILI, _IMMEDIATE, _LOAD = 0x01, 0x02, 0x01, 0x01
_PROTECTION_PAGE = b"\x4a\xf0\x00\x1c"
_CRC32C_ON = b"\x02\x04\xc0"        # the method, its length, and for both writing and reading
_WORM_PAGE = b"\x1d\x1e\x01\x00\x00\x02".ljust(32, b"\0")
_SERIAL = b"0000000001"


def _number(field, signed=False):
    return int.from_bytes(field, "big", signed=signed)


def _require(condition, otherwise=sense.INVALID_FIELD):
    if not condition:
        raise CheckCondition(otherwise)


def _nothing(drive, cdb, data):
    pass


def _inquiry(drive, cdb, data):
    if cdb[1] & 0x01:
        pages = {0x00: b"\x00\x80", 0x80: _SERIAL}
        _require(cdb[2] in pages)
        reply = struct.pack(">BBH", _SEQUENTIAL_ACCESS, cdb[2], len(pages[cdb[2]])) + pages[cdb[2]]
    else:
        reply = struct.pack(">BBBBB3x", _SEQUENTIAL_ACCESS, 0x80, 5, 2, 31)
        reply += b"REELFS  TEST DRIVE      0001"
    return reply[:_number(cdb[3:5])]


def _request_sense(drive, cdb, data):
    return sense.NO_SENSE.fixed()[:cdb[4]]


def _read_block_limits(drive, cdb, data):
    return struct.pack(">IH", drive.settings.max_block, drive.settings.min_block)


def _mode_sense(drive, cdb, data):
    is_worm = drive.loaded and drive.cartridge.worm
    page = _WORM_PAGE if is_worm and cdb[2] & 0x3F == _WORM_PAGE[0] else b""
    _require(page or cdb[2] & 0x3F in (0x00, 0x3F))
    protected = drive.loaded and drive.cartridge.protected
    descriptor = struct.pack(">B3xI", drive.settings.density, drive.block_size)
    descriptor = b"" if cdb[1] & 0x08 else descriptor
    header = [3 + len(descriptor + page), 0, protected << 7 | drive.buffered << 4, len(descriptor)]
    return (bytes(header) + descriptor + page)[:cdb[4]]


def _mode_select(drive, cdb, data):
    if not data:
        return
    _require(len(data) in (4, 12) and data[3] == len(data) - 4, sense.INVALID_PARAMETER)
    if data[3]:
        _require(_number(data[9:12]) <= drive.settings.max_block, sense.INVALID_PARAMETER)
        _require(_number(data[9:12]) or not drive.settings.only_fixed, sense.INVALID_PARAMETER)
        drive.block_size = _number(data[9:12])
    drive.buffered = bool(data[2] & 0x70)


def _mode_sense_10(drive, cdb, data):
    _require(drive.settings.has_protection and cdb[2:4] == b"\x0a\xf0")
    page = (_PROTECTION_PAGE + _CRC32C_ON * drive.protecting).ljust(32, b"\0")
    return (struct.pack(">HxB4x", 6 + len(page), drive.buffered << 4) + page)[:_number(cdb[7:9])]


def _mode_select_10(drive, cdb, data):
    _require(drive.settings.has_protection)
    _require(len(data) == 40 and data[8:12] == _PROTECTION_PAGE and not any(data[:3])
             and data[12:15] in (_CRC32C_ON, bytes(3)), sense.INVALID_PARAMETER)
    drive.buffered, drive.protecting = bool(data[3] & 0x70), any(data[12:15])


def _prevent_allow(drive, cdb, data):
    _require(drive.settings.has_lock, sense.INVALID_OPCODE)
    drive.door_locked = bool(cdb[4] & 0x01)


def _reserve(drive, cdb, data):
    _require(drive.settings.has_reserve, sense.INVALID_OPCODE)
    drive.reserved = True


def _release(drive, cdb, data):
    _require(drive.settings.has_reserve, sense.INVALID_OPCODE)
    drive.reserved = False


def _load_unload(drive, cdb, data):
    _require(drive.transport, sense.NO_MEDIUM)
    _require(cdb[4] & _LOAD or not drive.door_locked, sense.REMOVAL_PREVENTED)
    drive.transport.locate(0)
    drive.loaded = bool(cdb[4] & _LOAD)


def _read(drive, cdb, data):
    length = _number(cdb[2:5])
    if cdb[1] & _FIXED:
        _require(drive.block_size and not cdb[1] & _SILI)
        return _read_fixed(drive, length)
    _require(length <= drive.settings.max_block)
    return _read_variable(drive, length, cdb[1] & _SILI) if length else b""


def _read_variable(drive, length, suppress_ili):
    block, recovered = drive.transport.read(length)
    if drive.protecting:
        block += struct.pack("<I", crc32c(block))
    outcome = sense.RECOVERED_WITH_RETRIES if recovered else None
    # SILI hides even a block that was too long, unless a block size is selected.
    hidden = suppress_ili and (len(block) < length or not drive.block_size)
    if len(block) != length and not hidden:
        outcome = (outcome or sense.WRONG_LENGTH)._replace(flags=sense.ILI)
        outcome = outcome.left(length - len(block))
    if outcome:
        raise CheckCondition(outcome, block[:length])
    return block[:length]


def _read_fixed(drive, count):
    blocks, any_recovered = [], False
    for left in range(count, 0, -1):
        try:
            block, recovered = drive.transport.read(left)
            _require(len(block) == drive.block_size, sense.WRONG_LENGTH.left(left))
        except CheckCondition as stop:
            raise CheckCondition(stop.sense, b"".join(blocks)) from None
        blocks.append(block)
        any_recovered |= recovered
    if any_recovered:
        raise CheckCondition(sense.RECOVERED_WITH_RETRIES, b"".join(blocks))
    return b"".join(blocks)


def _write(drive, cdb, data):
    length, size = _number(cdb[2:5]), drive.block_size
    if cdb[1] & _FIXED:
        _require(size and len(data) == length * size)
        for done in range(length):
            drive.transport.write(data[done * size:(done + 1) * size], length - done)
    elif length:
        _require(drive.settings.min_block <= len(data) == length <= drive.settings.max_block)
        drive.transport.write(data, length)
    _finish_writing(drive, cdb, wrote=length)


def _write_filemarks(drive, cdb, data):
    _require(drive.settings.has_immediate or not cdb[1] & _IMMEDIATE)
    count = _number(cdb[2:5])
    for left in range(count, 0, -1):
        drive.transport.write(MARK, left)
    _finish_writing(drive, cdb, wrote=count)


def waits_for_the_tape(drive, cdb):
    """True for a WRITE or WRITE FILEMARKS that ends only when the buffer is empty."""
    return (cdb[0] == _WRITE and not drive.buffered
            or cdb[0] == _WRITE_FILEMARKS and not cdb[1] & _IMMEDIATE)


def _finish_writing(drive, cdb, wrote):
    if waits_for_the_tape(drive, cdb):
        drive.transport.flush()
    if wrote and drive.cartridge.is_nearly_full():
        raise CheckCondition(sense.EARLY_WARNING.left(0))


def _erase(drive, cdb, data):
    drive.transport.flush()
    drive.transport.erase()


def _rewind(drive, cdb, data):
    drive.transport.locate(0)


def _space(drive, cdb, data):
    transport = drive.transport
    ways = {0: transport.space_blocks, 1: transport.space_marks,
            3: lambda count: transport.locate(len(transport.cartridge))}
    _require(cdb[1] & 0x0F in ways)
    ways[cdb[1] & 0x0F](_number(cdb[2:5], signed=True))


def _block_positions(drive, end):
    return [position for position in range(end) if not drive.cartridge.is_mark(position)]


def _locate(drive, cdb, data):
    _require(drive.settings.locate, sense.INVALID_OPCODE)
    address = _number(cdb[3:7])
    if cdb[1] >> 2 & 1 in drive.settings.unnumbered_marks:
        blocks = _block_positions(drive, len(drive.cartridge))
        address = blocks[address] if address < len(blocks) else (
            len(drive.cartridge) + address - len(blocks))
    drive.transport.locate(address)


def _read_position(drive, cdb, data):
    _require(drive.settings.locate, sense.INVALID_OPCODE)
    _require(cdb[1] & 0x1F in (0, 1))       # the two short forms
    if drive.unknown_positions:
        drive.unknown_positions -= 1
        return struct.pack(">B19x", 0x04)
    address = drive.position
    if cdb[1] & 1 in drive.settings.unnumbered_marks:
        address = len(_block_positions(drive, address))
    return struct.pack(">B3xII8x", (drive.position == 0) << 7, address, address)


class Operation(NamedTuple):
    name: str
    run: Callable
    needs_medium: bool = True
    reports_attention: bool = True


OPERATIONS = {
    0x00: Operation("TEST UNIT READY", _nothing),
    0x01: Operation("REWIND", _rewind),
    0x03: Operation("REQUEST SENSE", _request_sense, False, False),
    0x05: Operation("READ BLOCK LIMITS", _read_block_limits, False),
    0x08: Operation("READ", _read),
    0x0A: Operation("WRITE", _write),
    0x10: Operation("WRITE FILEMARKS", _write_filemarks),
    0x11: Operation("SPACE", _space),
    0x12: Operation("INQUIRY", _inquiry, False, False),
    0x15: Operation("MODE SELECT", _mode_select, False),
    0x16: Operation("RESERVE", _reserve, False),
    0x17: Operation("RELEASE", _release, False),
    0x19: Operation("ERASE", _erase),
    0x1A: Operation("MODE SENSE", _mode_sense, False),
    0x1B: Operation("LOAD UNLOAD", _load_unload, False),
    0x1E: Operation("PREVENT ALLOW MEDIUM REMOVAL", _prevent_allow, False),
    0x2B: Operation("LOCATE", _locate),
    0x34: Operation("READ POSITION", _read_position),
    0x55: Operation("MODE SELECT(10)", _mode_select_10, False),
    0x5A: Operation("MODE SENSE(10)", _mode_sense_10, False),
}


def _refuse(drive, cdb, data):
    raise CheckCondition(sense.INVALID_OPCODE)


def lookup(opcode):
    return OPERATIONS.get(opcode) or Operation(f"OPCODE {opcode:02X}", _refuse, False)

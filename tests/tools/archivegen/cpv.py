# SPDX-License-Identifier: GPL-2.0
"""Labelled tapes of Xerox CP-V."""

import struct
from typing import NamedTuple

from tapegen import MARK

FIRST, GOES_ON, UNBLOCKED = 1, 2, 4
CHARACTERS = " 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ.<(+|&$*);¬-/,%_>:'="


class CpvFile(NamedTuple):
    name: str
    records: list = []
    keyed: bool = False
    label: bytes = b""
    volume: int = 1


def _ebcdic(text):
    return text.encode("cp037")


def _filled(data):
    return data + b"\x5a" * (-len(data) % 4)


def _item(code, data, last=False):
    words = len(_filled(data)) // 4
    return bytes([code, last, words, words]) + _filled(data)


def _counted(name):
    return bytes([len(name)]) + _ebcdic(name)


def fsave_label(account, changed, synonym_of=""):
    """`changed` is MMDDhhYYhhmm."""
    return (_ebcdic(("SYN" if synonym_of else "   ") + account.ljust(8)) + bytes(16)
            + _item(0x0B, _counted(synonym_of)) * bool(synonym_of)
            + _item(0x0A, _ebcdic(changed), last=True))


def _data(file, blocklen):
    """The blocks, and the length that comes after the last."""
    blocks, segments, before = [], [], 0

    def flush():
        nonlocal before
        if segments:
            blocks.append(struct.pack(">HH", before, len(segments)) + b"".join(segments))
            before = len(blocks[-1])
            segments.clear()

    for number, record in enumerate(file.records):
        key = b"\3" + (1000 * (number + 1) if file.keyed else number).to_bytes(3, "big")
        flags = FIRST
        while flags & FIRST or record:
            if sum(map(len, segments)) + 16 > blocklen:
                flush()
            if len(record) > blocklen and not segments:
                segments.append(key + struct.pack(">BxH", flags | UNBLOCKED, len(record)))
                flush()
                blocks.append(record)
                before = 0xFFFF
                break
            room = blocklen - 12 - sum(map(len, segments))
            part, record = record[:room], record[room:]
            segments.append(key + struct.pack(">BxH", flags | GOES_ON * bool(record), len(part))
                            + _filled(part))
            flags = 0
    flush()
    return blocks, before


def cpv_tape(files, blocklen=2048, trailers=True, end=":EOR"):
    tape = [_ebcdic(":LBLTEST    "), _ebcdic(":ACN:SYS    ") + bytes(8) + _ebcdic("0308  82"), MARK]
    for file in files:
        blocks, last = _data(file, blocklen)
        header = (_ebcdic(":BOF") + _item(1, _counted(file.name).ljust(32, b"\x40"))
                  + _item(9, bytes([1 + file.keyed, 3, file.volume, 0, len(file.label)]), True))
        tape += [header, *[file.label] * bool(file.label), MARK]
        tape += [*blocks, MARK] * bool(blocks or trailers)
        tape += [_ebcdic(":EOF") + struct.pack(">I4x", last), MARK] * trailers
    return tape + [_ebcdic(end) + bytes(8), MARK, MARK]


def compressed(lines, used=40):
    """Lines of text as the records of compressed source."""
    items = []
    for line in lines:
        while line:
            blanks = min(len(line) - len(line.lstrip(" ")), 128)
            if blanks > 1:
                items.append(f"{5 + (blanks > 64):06b}{(blanks - 1) % 64:06b}")
            elif line[0] in CHARACTERS:
                items.append(f"{7 + CHARACTERS.index(line[0]):06b}")
            else:
                items.append(f"{4:06b}{_ebcdic(line[0])[0]:08b}")
            line = line[blanks or 1:]
        items.append(f"{2:06b}")
    rows = [""]
    for item in items + [f"{3:06b}"]:
        rows += [""] * (len(rows[-1] + item) > 8 * (used - 4))
        rows[-1] += item
    records = []
    for number, bits in enumerate(rows):
        bits += "0" * (-len(bits) % 8)
        codes = int(bits, 2).to_bytes(len(bits) // 8, "big")
        head = [0x38 if number + 1 < len(rows) else 0x18, number % 256, 0, 4 + len(codes)]
        head[2] = (sum(head) + sum(codes)) % 256
        records.append((bytes(head) + codes).ljust(used, b"\xff"))
    return records

# SPDX-License-Identifier: GPL-2.0
"""TOPS-10 and TOPS-20, and the 36-bit words of their format U."""

from ..content import chunks
from ..file import File
from .standard import Standard


class Tops10(Standard):
    def vol1_fields(self):
        return super().vol1_fields() | {"owner": "D%AT10"}

    def hdr2_fields(self, section):
        return super().hdr2_fields(section) | {(16, 21): "000057", (22, 33): "000010000007",
                                               "offset_length": ""}


class Tops20(Standard):
    """File.extra may hold `byte_size`."""

    def initialised(self, volume_id="TEST01"):
        return self.volume([File("DUMMY-FILE-0000", hdr2=None)], volume_id)

    def vol1_fields(self):
        return super().vol1_fields() | {"owner": "D%K"}

    def hdr2_fields(self, section):
        return super().hdr2_fields(section) | {(38, 43): "777700",
                                               (49, 50): section.file.extra.get("byte_size", 7)}


def core_dump(text, bits=7):
    """Pack characters into words from the left, and return five frames for each word."""
    frames = b""
    for characters in chunks(text, 36 // bits):
        word = sum(code << 36 - bits * place for place, code in enumerate(characters, 1))
        frames += (word >> 4).to_bytes(4, "big") + bytes([word & 15])
    return frames


TOPS10 = Tops10("tops10", "DECSYSTEM10", "3")
TOPS20 = Tops20("tops20", "DECSYSTEM20", "3")

# SPDX-License-Identifier: GPL-2.0
"""Multics."""

from ..file import File
from .standard import Standard


class Multics(Standard):
    """File.extra may hold `mode` (1 ASCII, 2 EBCDIC, 3 binary), and `older` for its old place."""

    def initialised(self, volume_id="TEST01"):
        return self.volume([File("!!DUMMY FILE ID!!", hdr2=None)], volume_id)

    def hdr2_fields(self, section):
        extra = section.file.extra
        place = (22, 23) if extra.get("older") else (48, 49)
        return super().hdr2_fields(section) | {place: f"1{extra.get('mode', 1)}"}


MULTICS = Multics("multics", "MULTICS ANSI2", "3")

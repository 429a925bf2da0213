# SPDX-License-Identifier: GPL-2.0
"""DEC's systems: VMS, RSX-11, RT-11 and RSTS/E."""

from ..file import File
from ..labels import label
from .standard import Standard

_FIXED, _VARIABLE, _VFC = 1, 2, 3
_STREAMS = {"stream": 4, "stream-lf": 5, "stream-cr": 6}
_FORM_ATTRIBUTES = {"A": 0x01, " ": 0x02, "M": 0x00}
_PRINT_FILE = 0x04


class Rsx(Standard):
    """File.extra may hold `version`, `vfc` (control bytes in each record) and `stream`."""

    def vol1_fields(self):
        return super().vol1_fields() | {"owner": "D%B44440010011"}

    def hdr1_fields(self, section):
        hundreds, rest = divmod(section.file.extra.get("version", 1) - 1, 100)
        return super().hdr1_fields(section) | {"generation": hundreds + 1,
                                               "generation_version": rest}

    def file_id(self, file):
        return file.name[:17]

    def own_labels(self, section, kind):
        file = section.file
        control_size = file.extra.get("vfc", 0)
        form = (_VFC if control_size else _STREAMS[file.extra["stream"]] if "stream" in file.extra
                else _FIXED if file.recfm == "F" else _VARIABLE)
        attributes = _PRINT_FILE if control_size else _FORM_ATTRIBUTES[file.control]
        size = max([0, *map(len, file.records)])
        area = f"{size:04X}{attributes:02X}0{form}0000000000010000{control_size:02X}"
        return [kind + "3" + area.ljust(64, "0")]

    def records_hold_line_ends(self, file):
        return "stream" in file.extra or file.control == "M"


class Vms(Rsx):
    def vol1_fields(self):
        return super().vol1_fields() | {"owner": ""}

    def own_labels(self, section, kind):
        name_label = label(kind + "4", {}, self.name_fields(section.file.name[17:]))
        return super().own_labels(section, kind) + [name_label]

    def name_fields(self, rest):
        return {(6, 67): rest, (68, 69): len(rest)}


class VmsHayes(Vms):
    """The other layout of HDR4: one position earlier, and no count."""

    def name_fields(self, rest):
        return {(5, 67): rest, (68, 69): 0}


class Rt11(Standard):
    """Give files the format U and records of 512 bytes."""

    def initialised(self, volume_id="RT11A"):
        return self.volume([File("ZEROED.ZZZ", recfm="U", created=None)], volume_id,
                           first_sequence=0)

    def vol1_fields(self):
        return super().vol1_fields() | {"owner": "D%B          1"}

    def file_id(self, file):
        stem, _, extension = file.name.partition(".")
        return f"{stem:6}.{extension}"

    def has_hdr2(self, file):
        return False


class Rsts(Standard):
    def hdr1_fields(self, section):
        cumulative = section.blocks_before + section.block_count
        return super().hdr1_fields(section) | {"block_count": cumulative}


RSX = Rsx("vms", "DECFILE11A", "3")
VMS = Vms("vms", "DECFILE11A", "3")
VMS_HAYES = VmsHayes("vms", "DECFILE11A", "3")
RT11 = Rt11("rt11", "DECRT11A", "3", closing_marks=3)
RT11_V4 = RT11.but(label_block_size=512)
RSTS = Rsts("rsts", "DECRSTS/E", "3", closing_marks=3)

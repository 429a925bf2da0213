# SPDX-License-Identifier: GPL-2.0
"""IBM standard labels in EBCDIC, and IBM's tapes in ASCII."""

from .. import blocking, labels
from ..charsets import decode
from ..tape import MARK
from .standard import Standard


class Ibm(Standard):
    vol1_layout = {"volume_id": (5, 10), "accessibility": (11, 11), "owner": (42, 51)}
    hdr1_layout = labels.HDR1 | {"block_count_high": (77, 80)}
    hdr2_layout = {
        "record_format": (5, 5), "block_length": (6, 10), "record_length": (11, 15),
        "density": (16, 16), "continuation": (17, 17), "job": (18, 34), "control": (37, 37),
        "attribute": (39, 39), "large_block_length": (71, 80),
    }
    formats = {"F": blocking.PLAIN, "FB": blocking.PLAIN, "U": blocking.PLAIN,
               "V": blocking.BINARY, "VB": blocking.BINARY,
               "VS": blocking.BINARY_SPANNED, "VBS": blocking.BINARY_SPANNED}

    def initialised(self, volume_id="TEST01"):
        """As IEHINITT leaves it."""
        return self.label_blocks(self.volume_group(volume_id, {}) + ["HDR1" + "0" * 76]) + [MARK]

    def initialised_by_inztap(self, volume_id="TEST01"):
        return super().initialised(volume_id)

    def vol1_fields(self):
        return {"accessibility": "0"}

    def hdr1_fields(self, section):
        fields = super().hdr1_fields(section) | {
            "section": section.volume_number, "generation": "", "generation_version": "",
            "accessibility": "0", "block_count_high": section.block_count // 1000000 or "",
        }
        if section.sequence > 9999:
            fields["sequence"] = "?" + decode(section.sequence.to_bytes(3, "big"), self.charset)
        return fields

    def hdr2_fields(self, section):
        file = section.file
        large = file.blocklen > 32760
        return {
            "record_format": file.recfm[0], "block_length": 0 if large else file.blocklen,
            "record_length": min(self.record_length(file), 99999), "density": "4",
            "continuation": int(section.number > 1), "job": "TAPEGEN /WRITE",
            "control": file.control, "attribute": file.recfm[1:].replace("BS", "R"),
            "large_block_length": file.blocklen if large else "",
        }

    def file_id(self, file):
        return file.name[-17:]

    def is_blocked(self, file):
        return "B" in file.recfm

    def is_stream(self, file):
        return not self.has_hdr2(file)


class IbmAscii(Standard):
    """An offset of 4 is BUFOFF=L: each block starts with its own length."""

    def hdr2_fields(self, section):
        return super().hdr2_fields(section) | {(16, 17): "40", (18, 34): "TAPEGEN /WRITE"}

    def offset_field(self, file, body):
        if file.offset == 4:
            return b"%04d" % (len(body) + 4)
        return super().offset_field(file, body)


IBM = Ibm("ibm", "IBM OS/VS 370", label_version="", charset="ibm037")
IBM_ASCII = IbmAscii("ibm-ascii", "IBMZLA", label_version="3")

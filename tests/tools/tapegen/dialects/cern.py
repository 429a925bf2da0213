# SPDX-License-Identifier: GPL-2.0
"""The archives of particle physics, CTA, CASTOR and Enstore; and LTFS, which only looks alike."""

import zlib

from ..content import chunks
from ..file import File, Section
from ..labels import VOL1, label
from ..tape import MARK
from .standard import ECMA13, Standard


class Cta(Standard):
    """Give files the format F, and records of `blocklen` bytes but for the last."""

    def initialised(self, volume_id="TEST01"):
        placeholder = Section(File("PRELABEL", recfm="F", hdr2=None), volume_id, 1)
        return (self.label_blocks(self.volume_group(volume_id, {}))
                + self.file_group(placeholder, "HDR")[:1] + [MARK])

    def vol1_fields(self):
        return super().vol1_fields() | {"owner": self.implementation.split()[0]}

    def record_length(self, file):
        return file.blocklen

    def is_blocked(self, file):
        return False

    def own_labels(self, section, kind):
        size = section.file.blocklen
        return [label("UHL1" if kind == "HDR" else "UTL1", {}, {
            (5, 14): section.sequence, (15, 24): size, (25, 34): size, (35, 42): "SITE",
            (43, 52): "MOVER1", (53, 60): "VENDOR", (61, 68): "MODEL", (69, 80): "SERIAL",
        })]


class Enstore(Standard):
    """The CERN wrapper. Give files the format U: the labels say D, but there are no counts."""

    def label_blocks(self, texts):
        return [b"".join(super().label_blocks(texts))]

    def volume_group(self, volume_id, overrides):
        return super().volume_group(volume_id, overrides) + ["UVL1", "UVL2"]

    def vol1_fields(self):
        return super().vol1_fields() | {"owner": "ENSTORE"}

    def hdr1_fields(self, section):
        return super().hdr1_fields(section) | {"set_id": "", "section": 0, "sequence": 0,
                                               "generation": 0}

    def hdr2_fields(self, section):
        return super().hdr2_fields(section) | {"record_format": "D"}

    def file_id(self, file):
        return file.name[:17]

    def own_labels(self, section, kind):
        file, prefix = section.file, "UHL" if kind == "HDR" else "UTL"
        data = b"".join(file.records)
        return [
            label(prefix + "1", {}, {(5, 14): section.sequence, (15, 24): file.blocklen}),
            label(prefix + "2", {}, {(59, 78): len(data)}),
            label(prefix + "3", {}, {(29, 38): 0 if kind == "HDR" else zlib.adler32(data)}),
            label(prefix + "4", {}, {}),
        ] + [prefix + chr(ord("A") + index) + part
             for index, part in enumerate(chunks(file.name[17:], 76))]

    def blocks(self, file):
        data = b"".join(file.records)
        return chunks(data + bytes(-len(data) % 512), file.blocklen)


CTA = Cta("cta", "CTA 5.10", "3")
CASTOR = Cta("cta", "CASTOR 2.1.15", "3")
ENSTORE = Enstore("enstore", "v3_11c", "3")      # the implementation is the client's version


def enstore_cpio_volume(archives, volume_id="TEST01"):
    """Enstore's other flavour: a bare VOL1, then each archive's blocks with no labels."""
    tape = ECMA13.label_blocks([label("VOL1", VOL1, {"volume_id": volume_id,
                                                     "label_version": "0"})]) + [MARK]
    for blocks in archives:
        tape += [*blocks, MARK]
    return tape + [MARK]


def ltfs_volume(barcode="LTFS01"):
    vol1 = label("VOL1", VOL1, {"volume_id": barcode, "accessibility": "L",
                                "implementation": "LTFS", "label_version": "4"})
    xml = b'<?xml version="1.0" encoding="UTF-8"?>\n<ltfslabel version="2.4.0"></ltfslabel>\n'
    return ECMA13.label_blocks([vol1]) + [MARK, xml, MARK]

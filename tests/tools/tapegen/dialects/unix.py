# SPDX-License-Identifier: GPL-2.0
"""Unix programs that write labelled tapes: ULTRIX ltf and ansitape."""

from ..content import chunks
from ..labels import label, ordinal_date
from .standard import Standard

_PATH_IN_HDR3 = 36
_LAST_LABEL = 9


class Ltf(Standard):
    """File.name is the whole path; File.extra may hold `mtime`, in seconds.

    A binary file has the format F, and its last record is padded like any other.
    """

    def file_id(self, file):
        return file.name.rpartition("/")[2].upper()[:17]

    def hdr2_fields(self, section):
        file = section.file
        is_text = file.recfm != "F"
        size = sum(len(record) + is_text for record in file.records)
        in_headers, in_trailers = self._path_parts(file)
        return super().hdr2_fields(section) | {
            (16, 21): "100644", (22, 25): 0, (26, 29): 0, (30, 33): 0,
            (34, 36): "asc" if is_text else "bin", "control": " " if is_text else "M",
            (38, 47): size, (48, 48): 3 + len(in_headers),
            (49, 49): 2 + len(in_trailers) if in_trailers else 0, (50, 50): 0,
        }

    def own_labels(self, section, kind):
        file = section.file
        in_headers, in_trailers = self._path_parts(file)
        if kind != "HDR":
            parts = in_trailers + [""] * (1 + len(in_headers) - len(in_trailers))
            return [f"{kind}{number}{part}" for number, part in enumerate(parts, 3)]
        third = label("HDR3", {}, {(5, 14): file.extra.get("mtime", 0), (15, 24): "root",
                                   (25, 44): "ultrix", (45, 80): file.name[:_PATH_IN_HDR3]})
        return [third] + [f"HDR{number}{part}" for number, part in enumerate(in_headers, 4)]

    @staticmethod
    def _path_parts(file):
        parts = chunks(file.name[_PATH_IN_HDR3:], 76)
        return parts[:_LAST_LABEL - 3], parts[_LAST_LABEL - 3:]


class Ansitape(Standard):
    def file_id(self, file):
        return file.name[:17]

    def date(self, date):
        return ordinal_date(date, first_day=0)

    def own_labels(self, section, kind):
        return [kind + "3", label(kind + "4", {}, {(5, 67): section.file.name[17:], (68, 69): 0})]


LTF = Ltf("ltf", "DECULTRIX0001", "4", constants=(("expires", " 99366"),))
ANSITAPE = Ansitape("ansitape", "UNIXTAPEV2.0", "3")

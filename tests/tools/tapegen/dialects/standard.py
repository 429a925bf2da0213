# SPDX-License-Identifier: GPL-2.0
"""ECMA-13 and its relatives. Every other labelled dialect overrides a few of these methods."""

import dataclasses

from .. import blocking, labels, views
from ..charsets import encode
from ..file import Section
from ..tape import MARK


@dataclasses.dataclass(frozen=True)
class Standard:
    name: str = "ecma13"
    implementation: str = "TAPEGEN"
    label_version: str = "4"
    charset: str = "latin1"
    label_block_size: int = 80
    closing_marks: int = 2
    # Fields of HDR1 that this writer always fills in the same way.
    constants: tuple = ()

    vol1_layout = labels.VOL1
    hdr1_layout = labels.HDR1
    hdr2_layout = labels.HDR2
    formats = {"F": blocking.PLAIN, "U": blocking.PLAIN, "D": blocking.DECIMAL,
               "S": blocking.SEGMENTED, "V": blocking.BINARY}

    def but(self, **changes):
        """Return a variant, such as ECMA13.but(label_block_size=512)."""
        return dataclasses.replace(self, **changes)

    def view(self, file, name="auto"):
        return views.expected(self, file, name)

    # Volumes

    def volume(self, files, volume_id="TEST01", **options):
        """Return one tape. The options are those of volume_set()."""
        return self.volume_set(files, [], [volume_id], **options)[0]

    def volume_set(self, files, cuts, volume_ids=None, vol1=None, volume_labels=(), boot=None,
                   first_sequence=1):
        """Return a tape for each reel.

        A cut (f, n) ends a reel after n blocks of file f, both counted from the start. So n = 0
        leaves an empty first section, n = len(blocks(file)) an empty last one, and two cuts in
        one file a reel with nothing but a middle section.
        """
        volume_ids = volume_ids or [f"TEST{number + 1:02}" for number in range(len(cuts) + 1)]
        reels = []

        def start_reel():
            group = self.volume_group(volume_ids[len(reels)], vol1 or {}) + list(volume_labels)
            reels.append(self.label_blocks(group) + ([boot] if boot else []))

        start_reel()
        for index, file in enumerate(files):
            blocks = self.blocks(file)
            ends = sorted(count for cut_file, count in cuts if cut_file == index)
            for number, (start, end) in enumerate(zip([0] + ends, ends + [len(blocks)]), 1):
                continued = number <= len(ends)
                section = Section(file, volume_ids[0], first_sequence + index, number,
                                  end - start, start, len(reels))
                reels[-1] += [*self.file_group(section, "HDR"), MARK, *blocks[start:end], MARK,
                              *self.file_group(section, "EOV" if continued else "EOF"), MARK]
                if continued:
                    start_reel()
        return [reel + [MARK] * (self.closing_marks - 1) for reel in reels]

    def initialised(self, volume_id="TEST01"):
        """Return a volume with no files, as in appendix B."""
        return self.label_blocks(self.volume_group(volume_id, {})) + [MARK, MARK]

    # Labels

    def label_blocks(self, texts):
        blocks = [encode(text, self.charset) for text in texts]
        return [block.ljust(80, encode(" ", self.charset))[:80].ljust(self.label_block_size, b"\0")
                for block in blocks]

    def volume_group(self, volume_id, overrides):
        fields = {"volume_id": volume_id} | self.vol1_fields() | overrides
        return [labels.label("VOL1", self.vol1_layout, fields)]

    def vol1_fields(self):
        recorded_by = {"implementation": self.implementation} if self.label_version == "4" else {}
        return {"label_version": self.label_version} | recorded_by

    def file_group(self, section, kind):
        """Return the blocks of a HDR, EOF or EOV group."""
        file, is_header = section.file, kind == "HDR"
        if is_header:
            section = section._replace(block_count=0, blocks_before=0)
        first = self.hdr1_fields(section) | dict(self.constants) | file.hdr1
        group = [labels.label(kind + "1", self.hdr1_layout,
                              first if is_header else first | file.eof1)]
        if self.has_hdr2(file):
            second = self.hdr2_fields(section) | file.hdr2
            group.append(labels.label(kind + "2", self.hdr2_layout,
                                      second if is_header else second | file.eof2))
        group += self.own_labels(section, kind)
        return self.label_blocks(group + (file.headers if is_header else file.trailers))

    def hdr1_fields(self, section):
        file = section.file
        return {
            "file_id": self.file_id(file), "set_id": section.set_id, "section": section.number,
            "sequence": section.sequence % 10000, "generation": 1, "generation_version": 0,
            "created": self.date(file.created), "expires": self.date(file.expires),
            "block_count": section.block_count % 1000000, "implementation": self.implementation,
        }

    def hdr2_fields(self, section):
        file = section.file
        lengths = {"block_length": file.blocklen, "record_length": self.record_length(file)}
        return ({"record_format": file.recfm[0], "control": file.control,
                 "offset_length": file.offset}
                | {key: length if length <= 99999 else 0 for key, length in lengths.items()})

    def has_hdr2(self, file):
        return file.hdr2 is not None

    def own_labels(self, section, kind):
        return []

    def file_id(self, file):
        return file.name

    def date(self, date):
        return labels.ordinal_date(date)

    def record_length(self, file):
        if file.reclen is not None:
            return file.reclen
        if file.recfm == "U":
            return 0
        word_size = 0 if file.recfm == "S" else self.formats[file.recfm].word_size
        return max([1, *map(len, file.records)]) + word_size

    # Data

    def segments(self, file):
        return blocking.pack(file.records, self.formats[file.recfm], file.blocklen - file.offset,
                             self.is_blocked(file))

    def blocks(self, file):
        bodies = (blocking.assemble(segments, self.formats[file.recfm])
                  for segments in self.segments(file))
        return [(self.offset_field(file, body) + body).ljust(file.pad_to, b"^") for body in bodies]

    def offset_field(self, file, body):
        # Digits, so that a reader which fails to skip them finds a plausible control word.
        return (b"0012" * 25)[:file.offset]

    def is_blocked(self, file):
        return file.blocked and file.recfm != "U"

    def is_stream(self, file):
        return (file.recfm == "U" or not self.has_hdr2(file)
                or (file.control == "M" and file.recfm in ("D", "S")))

    def records_hold_line_ends(self, file):
        return False


ECMA13 = Standard()
ISO1969 = Standard(implementation="", label_version="1")


def gost(level=4, charset="koi8"):
    """GOST 25752-83, with the fields that a level leaves out at the defaults of appendix 4.

    Levels 1 and 2 need no HDR2: give their files hdr2=None.
    """
    defaults = {"set_id": "", "created": " 00000"} if level == 1 else \
        {"created": " 00000"} if level == 2 else {}
    return Standard(implementation="", label_version="3", charset=charset,
                    constants=tuple(defaults.items()))

# SPDX-License-Identifier: GPL-2.0
"""Tapes too large to hold in memory."""

import bisect
import functools
import hashlib
import itertools
from collections.abc import Sequence

from .checksum import crc32c
from .content import noise
from .dialects.cern import Enstore
from .dialects.standard import ECMA13, Standard
from .file import File, Section
from .labels import label
from .tape import MARK

_STAMP_SIZE = 32


class _HugeEnstore(Enstore):
    """The labels give the size, but no checksum, which the format allows."""

    def own_labels(self, section, kind):
        first, second, third, fourth = super().own_labels(section, kind)
        return [first, label(second[:4], {}, {(59, 78): section.file.extra["size"]}),
                label(third[:4], {}, {(29, 38): 0}), fourth]


class _HugeFormat2(Standard):
    """reelfs's labels, by reelfs-recording(7). Their checksums are wrong: no file reads whole."""

    def own_labels(self, section, kind):
        totals = {(47, 60): section.file.extra["size"], (61, 72): section.block_count, (73, 80): 0}
        return [label(kind + "3REELFS2", {}, {(12, 23): 1} | (totals if kind == "EOF" else {}))]


HUGE_ENSTORE = _HugeEnstore("enstore", "v3_11c", "3")
HUGE_FORMAT_2 = _HugeFormat2()


class HugeTape(Sequence):
    """A volume of `files` files, each of `blocks` blocks that are one fixed record apiece.

    `blocks` may be a tuple of counts, which the files take in turn. Files are counted from 0.
    Each block starts with its file's number and its own.
    """

    def __init__(self, files, blocks, blocklen, dialect=ECMA13, volume_id="HUGE01"):
        self.files, self.blocks, self.blocklen = files, blocks, blocklen
        self._counts = blocks if isinstance(blocks, tuple) else (blocks,)
        self._dialect, self._volume_id = dialect, volume_id
        self._filler = noise(blocklen - _STAMP_SIZE)
        self._group = functools.lru_cache(4)(self._make_group)
        self._start = dialect.label_blocks(dialect.volume_group(volume_id, {}))
        self._start_bytes = [0, *itertools.accumulate(map(len, self._start))]
        self._group_size = len(self._group(0, "HDR"))
        self._group_bytes = [0, *itertools.accumulate(map(len, self._group(0, "HDR")))]
        # What precedes each file of one turn through the counts
        self._blocks_before = [0, *itertools.accumulate(self._counts)]
        self._objects_before = [count + file * (2 * self._group_size + 3)
                                for file, count in enumerate(self._blocks_before)]
        self._len = self.start(files) + 1

    @property
    def file_size(self):
        return self.size(0)

    def blocks_in(self, file):
        return self._counts[file % len(self._counts)]

    def size(self, file):
        return self.blocks_in(file) * self.blocklen

    def name(self, file):
        return f"F{file:07}"

    def block(self, file, number):
        return b"FILE %07d BLOCK %012d\n" % (file, number) + self._filler

    def start(self, file):
        """Where on the tape a file's HDR1 is."""
        turns, rest = divmod(file, len(self._counts))
        return len(self._start) + turns * self._objects_before[-1] + self._objects_before[rest]

    def index(self, file, number=0):
        """Where on the tape a file's data block is."""
        return self.start(file) + self._group_size + 1 + number

    def data(self, file):
        return b"".join(self.block(file, number) for number in range(self.blocks_in(file)))

    def is_data(self, index):
        return index in self.data_around(index)

    def digest(self, file, algorithm="sha256"):
        digest = hashlib.new(algorithm)
        for number in range(self.blocks_in(file)):
            digest.update(self.block(file, number))
        return digest.hexdigest()

    def catalogue(self):
        """The text of its catalogue, as in reelfs-catalog(5), without checksums of data."""
        def label_lines(word, blocks):
            return b"".join(b"%s %s\n" % (word, block.rstrip()) for block in blocks)

        parts = [b"reelfs-catalog 1\noptions\nvolume %s\nlayout standard\n"
                 % self._volume_id.encode(), label_lines(b"label", self._start)]
        for file in range(self.files):
            count, size = self.blocks_in(file), self.size(file)
            parts += [b"file %s\n" % self.name(file).encode(),
                      label_lines(b"header", self._group(file, "HDR")),
                      label_lines(b"trailer", self._group(file, "EOF")),
                      b"position tape_file=%d block=%d object=%d trailer_object=%d\n" % (
                          3 * file, 0 if file else len(self._start), self.start(file),
                          self.index(file, count + 1)),
                      b"data view=data blocks=%d longest=%d\n" % (count, self.blocklen),
                      b"size data=%d blocks=%d\n" % (size, size)]
        text = b"".join(parts)
        return text + b"end %08x\n" % crc32c(text)

    def is_mark(self, index):
        """Tell a mark from a block without making the block."""
        if index < len(self._start):
            return False
        file, number = self._find(index)
        return file == self.files or number in (
            -1, self.blocks_in(file), self.blocks_in(file) + self._group_size + 1)

    def data_around(self, index):
        """The run of data blocks that this position is in or next to; else an empty one there."""
        file, number = self._find(max(index, len(self._start)))
        if file == self.files or not 0 <= number <= self.blocks_in(file):
            return range(index, index)
        return range(index - number, index - number + self.blocks_in(file))

    def bytes_before(self, index):
        if index < len(self._start):
            return self._start_bytes[index]
        file, number = self._find(min(index, self._len - 1))
        turns, rest = divmod(file, len(self._counts))
        count, labels = self.blocks_in(file), self._group_size
        blocks = (turns * self._blocks_before[-1] + self._blocks_before[rest]
                  + min(max(number, 0), count))
        return (self._start_bytes[-1] + blocks * self.blocklen + 2 * file * self._group_bytes[-1]
                + self._group_bytes[min(number + labels + 1, labels)]
                + self._group_bytes[min(max(number - count - 1, 0), labels)])

    def __len__(self):
        return self._len

    def __getitem__(self, index):
        index = range(self._len)[index]
        if index < len(self._start):
            return self._start[index]
        if self.is_mark(index):
            return MARK
        file, number = self._find(index)
        if number < 0:
            return self._group(file, "HDR")[number + 1]
        if number < self.blocks_in(file):
            return self.block(file, number)
        return self._group(file, "EOF")[number - self.blocks_in(file) - 1]

    def _find(self, index):
        """The file that a position is in, and its distance from that file's first data block."""
        turns, place = divmod(index - len(self._start), self._objects_before[-1])
        file = bisect.bisect(self._objects_before, place) - 1
        return (turns * len(self._counts) + file,
                place - self._objects_before[file] - self._group_size - 1)

    def _make_group(self, file, kind):
        description = File(self.name(file), [], "F", self.blocklen, reclen=self.blocklen,
                           extra={"size": self.size(file)})
        section = Section(description, self._volume_id, file + 1, block_count=self.blocks_in(file))
        return self._dialect.file_group(section, kind)

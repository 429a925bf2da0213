# SPDX-License-Identifier: GPL-2.0
"""Tapes too large to hold in memory."""

import hashlib
from collections.abc import Sequence

from .content import noise
from .dialects.standard import ECMA13
from .file import File, Section
from .tape import MARK

_STAMP_SIZE = 32


class HugeTape(Sequence):
    """A volume of `files` files, each of `blocks` blocks that are one fixed record apiece.

    Files are counted from 0. Each block starts with its file's number and its own.
    """

    def __init__(self, files, blocks, blocklen, dialect=ECMA13, volume_id="HUGE01"):
        self.files, self.blocks, self.blocklen = files, blocks, blocklen
        self._dialect, self._volume_id = dialect, volume_id
        self._filler = noise(blocklen - _STAMP_SIZE)
        self._start = dialect.label_blocks(dialect.volume_group(volume_id, {}))
        self._group_size = len(self._group(0, "HDR"))
        self._stride = 2 * self._group_size + blocks + 3

    @property
    def file_size(self):
        return self.blocks * self.blocklen

    def name(self, file):
        return f"F{file:07}"

    def block(self, file, number):
        return b"FILE %07d BLOCK %012d\n" % (file, number) + self._filler

    def index(self, file, number=0):
        """Where on the tape a file's data block is."""
        return len(self._start) + file * self._stride + self._group_size + 1 + number

    def digest(self, file, algorithm="sha256"):
        digest = hashlib.new(algorithm)
        for number in range(self.blocks):
            digest.update(self.block(file, number))
        return digest.hexdigest()

    def is_mark(self, index):
        """Tell a mark from a block without making the block."""
        if index < len(self._start):
            return False
        file, place = divmod(index - len(self._start), self._stride)
        return file == self.files or place in (
            self._group_size, self._group_size + 1 + self.blocks, self._stride - 1)

    def __len__(self):
        return len(self._start) + self.files * self._stride + 1

    def __getitem__(self, index):
        index = range(len(self))[index]
        if index < len(self._start):
            return self._start[index]
        if self.is_mark(index):
            return MARK
        file, place = divmod(index - len(self._start), self._stride)
        number = place - self._group_size - 1
        if number < 0:
            return self._group(file, "HDR")[place]
        if number < self.blocks:
            return self.block(file, number)
        return self._group(file, "EOF")[number - self.blocks - 1]

    def _group(self, file, kind):
        description = File(self.name(file), [], "F", self.blocklen, reclen=self.blocklen)
        section = Section(description, self._volume_id, file + 1, block_count=self.blocks)
        return self._dialect.file_group(section, kind)

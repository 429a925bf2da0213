# SPDX-License-Identifier: GPL-2.0
"""V7 tar and the kinds of cpio, as bytes. Python's tarfile writes the later kinds of tar."""

import stat
import struct
from typing import NamedTuple

from tapegen import MARK
from tapegen.content import chunks


class UnixFile(NamedTuple):
    name: str
    data: bytes = b""
    mode: int = stat.S_IFREG | 0o644
    mtime: int = 357177600
    link: str = ""      # of tar: hard, unless the mode is that of a symbolic link
    inode: int = 0      # of cpio: files that share one are hard links


def v7_tar(files, record=10240):
    """As V7 writes it: the last record is filled with what the one before has left behind."""
    out = b""
    for file in files:
        kind = b"2" if stat.S_ISLNK(file.mode) else b"1" if file.link else b""
        header = struct.pack("100s8s8s8s12s12s8sc100s255x", file.name.encode(),
                             b"%6o " % stat.S_IMODE(file.mode), b"     3 ", b"     4 ",
                             b"%11o " % len(file.data), b"%11o " % file.mtime, b" " * 8,
                             kind or b"\0", file.link.encode())
        out += header[:148] + b"%6o\0 " % sum(header) + header[156:]
        if not file.link:
            out += file.data + bytes(-len(file.data) % 512)
    out += bytes(1024)
    lacking = -len(out) % record
    return out + (out[len(out) - record:][:lacking] if len(out) > record else bytes(lacking))


def cpio(files, kind):
    """`kind` is "<" or ">" for binary in that byte order, or the magic number of another."""
    out = b""
    for number, file in enumerate([*files, UnixFile("TRAILER!!!", mode=0)], 100):
        name, size, inode = file.name.encode() + b"\0", len(file.data), file.inode or number
        links = sum(other.inode == inode for other in files) or 1
        if kind in "<>":
            unit, header = 2, struct.pack(kind + "13H", 0o70707, 1, inode, file.mode, 3, 4, links,
                                          0, *divmod(file.mtime, 65536), len(name),
                                          *divmod(size, 65536))
        elif kind == "070707":
            unit, header = 1, (b"%06o" * 8 + b"%011o%06o%011o") % (
                0o70707, 1, inode, file.mode, 3, 4, links, 0, file.mtime, len(name), size)
        else:
            unit, header = 4, kind.encode() + b"%08X" * 13 % (
                inode, file.mode, 3, 4, links, file.mtime, size, 0, 1, 0, 0, len(name),
                sum(file.data) * (kind == "070702"))
        for part in (header + name, file.data):
            out += part + bytes(-len(part) % unit)
    return out + bytes(-len(out) % 512)


def swapped(data):
    out = bytearray(data)
    out[::2], out[1::2] = data[1::2], data[::2]
    return bytes(out)


def unlabelled(*files, blocklen=10240):
    return [entry for data in files for entry in (*chunks(data, blocklen), MARK)] + [MARK]

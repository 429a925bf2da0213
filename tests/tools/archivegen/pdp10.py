# SPDX-License-Identifier: GPL-2.0
"""The PDP-10's archives: TOPS-10 BACKUP, TOPS-20 and TENEX DUMPER, and ITS DUMP.

Each writer gives a list of reels, and each reel is a list of blocks and marks.
"""

import datetime
import random
from dataclasses import dataclass, field

from tapegen import MARK

ONES = (1 << 36) - 1
WRITTEN = datetime.datetime(1983, 5, 17, 13, 45, 59, tzinfo=datetime.timezone.utc)
SAVED = datetime.datetime(1984, 2, 3, tzinfo=datetime.timezone.utc)


def bit(number):
    return 1 << 35 - number


def halves(left, right):
    return (left & 0o777777) << 18 | right & 0o777777


def pack(data, size=7, fill=b"\0"):
    """Bytes of that size, from the left of each word."""
    count = 36 // size
    data += fill * (-len(data) % count)
    return [sum(byte << 36 - size * (place + 1) for place, byte in enumerate(data[at:at + count]))
            for at in range(0, len(data), count)]


def random_words(count, seed=0):
    rng = random.Random(seed)
    return [rng.getrandbits(36) for _ in range(count)]


def frames(words, tracks=9):
    if tracks == 9:
        return b"".join((word >> 4 << 8 | word & 15).to_bytes(5, "big") for word in words)
    sixes = (word >> shift & 63 for word in words for shift in range(30, -1, -6))
    return bytes(six | (~bin(six).count("1") & 1) << 6 for six in sixes)


def words_of(block):
    return [int.from_bytes(block[at:at + 4], "big") << 4 | block[at + 4]
            for at in range(0, len(block), 5)]


def _filled(words, count):
    return words + [0] * (count - len(words))


def _asciz(text):
    return pack(text.encode() + b"\0")


def _date(when, tenex=False):
    since = when - datetime.datetime(1858, 11, 17, tzinfo=datetime.timezone.utc)
    return halves(since.days, since.seconds if tenex else (since.seconds << 18) // 86400)


@dataclass
class WordFile:
    path: str                   # DIR/NAME.EXT
    words: list
    size: int = 36
    count: int = None           # of bytes; as many as the words hold, if None
    version: int = 1
    written: datetime.datetime = WRITTEN
    holes: set = field(default_factory=set)     # DUMPER's pages
    offline: bool = False
    link: str = None            # on ITS

    @classmethod
    def of_text(cls, path, text, **fields):
        return cls(path, pack(text), 7, len(text), **fields)

    def length(self):
        return len(self.words) * (36 // self.size) if self.count is None else self.count

    def parts(self):
        *directories, name = self.path.split("/")
        return directories, *name.partition(".")[::2]


LAST, REPEAT, NO_CHECKSUM, FIRST, DISK_ERROR = (bit(number) for number in range(5))


def _backup_sealed(words):
    total = words[4] = 0
    for word in words:
        total = total + word & ONES
        total = (total << 1 | total >> 35) & ONES
    words[4] = 0 if words[3] & NO_CHECKSUM else total
    return words


def backup_flagged(block, flags):
    words = words_of(block)
    words[3] |= flags
    return frames(_backup_sealed(words))


def _item(kind, words):
    return [halves(kind, len(words) + 1), *words]


def _backup_file(file, by_dumper):
    """Yield the flags, words 12 and up of the header, the items and the data of each record."""
    directories, name, extension = file.parts()
    if by_dumper:
        parts = [(32, ".".join(directories)), (2, name), (3, extension), (5, str(file.version))]
    else:
        parts = [*zip([1, *range(32, 38)], directories), (2, name), (3, extension)]
    parts = [(kind, text) for kind, text in parts if text]
    path = [word for kind, text in parts for word in _item(kind, _asciz(text))]
    short = [word for kind, text in parts
             for word in pack(bytes([kind, (len(text) + 7) // 5]) + text.encode() + b"\0")]
    attributes = [0 if by_dumper else 30, 0, _date(file.written), 0, 0, file.length(), file.size]
    items = _item(1, _filled(path, 127)) + _item(2, _filled(attributes, 127))
    within_first = len(file.words) <= 256 and not by_dumper
    starts = [0] if within_first else [None, *range(0, len(file.words), 512)]
    for number, start in enumerate(starts):
        is_last = number == len(starts) - 1 and bool(file.words or not by_dumper)
        header = [0, start or 0] if by_dumper else [sum(path) & ONES, start or 0, *short]
        yield (FIRST * (not number) | LAST * is_last, header, [] if number else items,
               [] if start is None else file.words[start:start + 512])


def backup(files, by_dumper=False, per_reel=None, tracks=9, first_number=1):
    """per_reel is how many records of files a reel takes."""
    reels, numbers = [[]], iter(range(first_number, 1 << 20))

    def write(kind, flags=0, header=(), items=(), data=()):
        before = 0o440700000002 if by_dumper and kind != 4 else len(items)
        start = [kind, next(numbers), len(reels), flags | NO_CHECKSUM * by_dumper, 0, len(data),
                 before]
        words = _filled(_filled(start, 12) + list(header), 32) + _filled([*items, *data], 512)
        reels[-1].append(frames(_backup_sealed(words), tracks))

    def write_of_set(kind):
        write(kind, 0, [_date(SAVED), 1],
              _item(4, _asciz("Test system")) + _item(5, _asciz("Monthly")))
        if kind in (2, 8) and not by_dumper:
            write(5, 0, (), _item(1, _filled(_item(1, _asciz("DSKB")), 127)))

    write_of_set(2)
    records = [record for file in files for record in _backup_file(file, by_dumper)]
    for number, record in enumerate(records):
        if per_reel and number and not number % per_reel:
            write(6)
            reels[-1] += [MARK, MARK]
            reels.append([])
            write_of_set(8)
        write(4, *record)
    write_of_set(3)
    reels[-1] += [MARK, MARK]
    return reels


def dumper_record(kind, number, page=(), place=0, reel=1, checked=True):
    words = [0, 0o170000000000 | bit(0) * (not checked), reel, place, -kind & ONES, number,
             *_filled(list(page), 512)]
    words[0] = ONES - (sum(words) % ONES or ONES) if checked else 0
    return words


class _Dumper:
    def __init__(self, form, blocking, tracks, checked):
        self.form, self.blocking, self.tracks, self.checked = form, blocking, tracks, checked
        self.reels, self.block, self.number = [[]], [], 0

    def write(self, kind, page=(), place=0, numbered=True):
        self.number += numbered
        self.block += dumper_record(kind, self.number * numbered, page, place, len(self.reels),
                                    self.checked)
        if len(self.block) == 518 * self.blocking:
            self.reels[-1].append(frames(self.block, self.tracks))
            self.block = []
        if not self.form and kind in (1, 3):
            self.reels[-1].append(MARK)
            self.number += 1

    def close_reel(self):
        while self.block:
            self.write(7, numbered=self.form < 6)
        self.reels[-1] += [MARK, MARK]

    def start(self, kind):
        at = 16 if self.form == 6 else 3
        fields = _filled([self.form, at, _date(SAVED)], at) if self.form else []
        self.write(kind, fields + _asciz("Monthly"), numbered=kind == 1 or self.form < 6)

    def change_reel(self, header, descriptor, place):
        """Format 6 has a record for it and numbers on. Older ones mark trailers, and start anew."""
        if self.form == 6:
            self.write(8, numbered=False)
        else:
            if header:
                self.write(3, descriptor, place | bit(0))
            self.write(4, place=bit(0))
        self.close_reel()
        self.number *= self.form == 6
        self.reels.append([])
        self.start(6)
        if header:
            self.write(2, header, place | bit(0), numbered=self.form < 6)


def _dumper_file(file, form):
    directories, name, extension = file.parts()
    spec = (f"{'PS:' * bool(form)}<{'.'.join(directories)}>{name}.{extension}"
            f"{'.' if form else ';'}{file.version};P777700;A1")
    pages = {at // 512: file.words[at:at + 512] for at in range(0, len(file.words), 512)
             if at // 512 not in file.holes and not file.offline}
    pages = {number: page + random_words(512 - len(page)) for number, page in pages.items()}
    descriptor = [0, bit(13) * file.offline, 0, 0, halves(0o500000, 0o777700), _date(SAVED), 0,
                  halves(file.version, 0), 0, file.size << 24 | len(pages), file.length(), 0,
                  _date(file.written, not form)]
    header = _filled(_asciz(spec), 128) + (descriptor if form else random_words(20))
    return header, pages, descriptor


def dumper(*sets, form=6, blocking=1, per_reel=None, tracks=9, checked=True):
    """Format 0 is that of TENEX. per_reel is how many headers and pages a reel takes."""
    tape, count = _Dumper(form, blocking, tracks, checked), 0
    tape.number = int(not form)
    for files in sets:
        tape.start(1)
        tape.write(5, _asciz("DIRECTORY"))
        for number, file in enumerate(files, 1):
            header, pages, descriptor = _dumper_file(file, form)
            place = halves(0o200000 | number if form else 2, 0)
            for kind, index, page in [(2, 0, header), *((0, *page) for page in pages.items())]:
                if per_reel and count and not count % per_reel:
                    tape.change_reel(header if not kind else None, descriptor, place)
                tape.write(kind, page, place | index)
                count += 1
            tape.write(3, descriptor, place)
    tape.write(4)
    tape.close_reel()
    return tape.reels


def sixbit(text):
    return pack(bytes(ord(letter) - 32 for letter in text.ljust(6)), 6)[0]


def its_date(when, year_bits=7):
    return halves((when.year - 1900) % (1 << year_bits) << 9 | when.month << 5 | when.day,
                  2 * (3600 * when.hour + 60 * when.minute + when.second))


def _its_names(path):
    directory, _, name = path.partition("/")
    return [sixbit(part) for part in (directory, *name.rsplit(" " if " " in name else ".", 1))]


def its_dump(files, header_words=8, reel=0, tape_header=None, year_bits=7, tracks=9):
    """One reel. A blank parts the two names of a file, or else the last dot."""
    tape = []
    words = [halves(-4, 0), halves(77, reel), sixbit(f"{SAVED:%y%m%d}"), 1]
    words = words if tape_header is None else tape_header
    for file in files:
        data = file.words
        if file.link:
            directory, *names = _its_names(file.link)
            data = [*names, directory]
        words = words + [halves(-header_words, 0), *_its_names(file.path),
                         halves(bool(file.link), 13),
                         bit(0) if file.link else its_date(file.written, year_bits),
                         its_date(SAVED), len(data)][:header_words] + data
        tape += [frames(words[at:at + 1024], tracks) for at in range(0, len(words), 1024)] + [MARK]
        words = []
    return [tape + [MARK]]

# SPDX-License-Identifier: GPL-2.0
"""Character codes, under the names of the charset= mount option.

The Cyrillic ones hold only the Russian letters, the Latin letters, the digits and common
punctuation: the part on which every source agrees.
"""

import string

_CODECS = {"ascii": "ascii", "latin1": "latin-1", "ibm037": "cp037", "ibm500": "cp500"}

_LOWER = "юабцдефгхийклмнопярстужвьызшэщчъ"
_UPPER = _LOWER.upper()[:-1]
_SHIFT_OUT, _SHIFT_IN = 0x0E, 0x0F


def _run(first, letters):
    return dict(enumerate(letters, first))


def _runs(spans, letters):
    return dict(zip((code for first, last in spans for code in range(first, last + 1)), letters))


_ASCII = {code: chr(code) for code in range(0x7F) if chr(code) != "$"}
_KOI7_RUSSIAN = _ASCII | _run(0x40, _LOWER) | _run(0x60, _UPPER)
_DKOI = (
    {letter.encode("cp500")[0]: letter
     for letter in string.ascii_letters + string.digits + " \0\n\r.,:;()[]!^+-*/=%&?_'\"<>"}
    | _runs([(0x76, 0x78), (0x80, 0x80), (0x8A, 0x90), (0x9A, 0xA0), (0xAA, 0xB7)], _LOWER)
    | _runs([(0xB8, 0xBF), (0xCA, 0xCF), (0xDA, 0xDF), (0xEA, 0xEF), (0xFA, 0xFE)], _UPPER))
_TABLES = {
    "koi7n2": _ASCII | _run(0x60, _UPPER),
    "koi8": _ASCII | _run(0xC0, _LOWER) | _run(0xE0, _UPPER),
    "dkoi": _DKOI,
    "ibm1025": _DKOI,
}


def encode(text, charset):
    if charset in _CODECS:
        return text.encode(_CODECS[charset])
    if charset == "koi7":
        return _encode_with_shifts(text)
    codes = {letter: code for code, letter in _TABLES[charset].items()}
    return bytes(codes[letter] for letter in text)


def decode(data, charset):
    if charset in _CODECS:
        return data.decode(_CODECS[charset])
    if charset == "koi7":
        return _decode_with_shifts(data)
    return "".join(_TABLES[charset][code] for code in data)


def _encode_with_shifts(text):
    """Shift out for each run of Russian letters and back in after it."""
    russian = {_KOI7_RUSSIAN[code]: code for code in range(0x40, 0x7F)}
    data = b"".join(bytes([_SHIFT_OUT, russian[letter], _SHIFT_IN] if letter in russian
                          else [ord(letter)]) for letter in text)
    return data.replace(bytes([_SHIFT_IN, _SHIFT_OUT]), b"")


def _decode_with_shifts(data):
    table, text = _ASCII, []
    for code in data:
        if code in (_SHIFT_OUT, _SHIFT_IN):
            table = _KOI7_RUSSIAN if code == _SHIFT_OUT else _ASCII
        else:
            text.append(table[code])
    return "".join(text)

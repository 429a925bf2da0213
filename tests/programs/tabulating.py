# SPDX-License-Identifier: GPL-2.0
"""Records on a tape, and the tables that come of them."""

import csv
import io
import json
from decimal import Decimal

from calling import as_json, put, reelfs, stored
from tapegen import IBM, File


def ebcdic(text):
    return text.encode("cp037")


def tape_of(records, recfm=None):
    """One file, DATA, of format FB if the records have one length."""
    recfm = recfm or ("FB" if len(set(map(len, records))) == 1 else "VB")
    return stored(IBM.volume([File("DATA", records, recfm,
                                   len(records[0]) * 10 if recfm == "FB" else 9000)]))[0]


def layout(text):
    return put("layout", text if isinstance(text, bytes) else text.encode())


def fields(text):
    return [(field["name"], field["offset"], field["length"])
            for field in as_json("fields", layout(text))["fields"]]


def convert(text, records, *options, recfm=None, status=0):
    return reelfs("cat", "--fields", layout(text), *options, tape_of(records, recfm), status=status)


def cells(data):
    return list(csv.reader(io.StringIO(data.decode(), newline=""), strict=True))


def parsed(data):
    return [json.loads(line, parse_float=Decimal) for line in data.decode().splitlines()]


def objects(text, records, *options, **how):
    return parsed(convert(text, records, "--view=jsonl", *options, **how).stdout)

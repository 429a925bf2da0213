# SPDX-License-Identifier: GPL-2.0
"""Label layouts: each field's first and last position, counted from 1 as the standards do."""

VOL1 = {
    "volume_id": (5, 10), "accessibility": (11, 11), "implementation": (25, 37),
    "owner": (38, 51), "label_version": (80, 80),
}
HDR1 = {
    "file_id": (5, 21), "set_id": (22, 27), "section": (28, 31), "sequence": (32, 35),
    "generation": (36, 39), "generation_version": (40, 41), "created": (42, 47),
    "expires": (48, 53), "accessibility": (54, 54), "block_count": (55, 60),
    "implementation": (61, 73),
}
HDR2 = {
    "record_format": (5, 5), "block_length": (6, 10), "record_length": (11, 15),
    "control": (37, 37), "offset_length": (51, 52),
}


def label(identifier, layout, fields):
    """Lay out 80 characters. A key is a field's name or its (first, last) positions."""
    text = identifier.ljust(80)
    for key, value in fields.items():
        first, last = layout[key] if isinstance(key, str) else key
        width = last - first + 1
        filled = str(value).zfill(width) if isinstance(value, int) else value.ljust(width)
        if len(filled) != width:
            raise ValueError(f"{value!r} does not fit in {key} of {identifier}")
        text = text[:first - 1] + filled + text[last:]
    return text


def ordinal_date(date, first_day=1):
    """Format a date as century, year and day of the year."""
    if date is None:
        return " 00000"
    century = " " if date.year < 2000 else str(date.year // 100 - 20)
    return f"{century}{date.year % 100:02}{date.timetuple().tm_yday - 1 + first_day:03}"

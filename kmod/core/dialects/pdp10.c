// SPDX-License-Identifier: GPL-2.0
/* DEC's 36-bit systems, TOPS-10 and TOPS-20. */

#include "dialect.h"

static const struct reelfs_field byte_size = { .label = "HDR2", .start = 49, .len = 2 };

static const struct reelfs_field tops10_fields[] = {
	{ .name = "protection", .label = "HDR2", .start = 16, .len = 6 },
	{ .name = "ppn", .label = "HDR2", .start = 22, .len = 12 },
	{}
};

static const struct reelfs_field tops20_fields[] = {
	{ .name = "protection", .label = "HDR2", .start = 38, .len = 6 },
	{ .name = "byte_size", .label = "HDR2", .start = 49, .len = 2, .kind = REELFS_NUMBER },
	{}
};

/* With form control M or X the file is a stream of bytes, and its records are not lines. */
static void tops_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	char control = reelfs_section_char(section, &reelfs_form_control);
	u64 bits = 0;

	reelfs_apply_form_control(section, format);
	if (control == 'M' || control == 'X') {
		format->stream = true;
		format->own_newlines = true;
	}
	/*
	 * The label gives a byte size of 36 to a text file that was copied word by word.  So any
	 * size but 8 is taken to mean characters of seven bits.
	 */
	reelfs_section_value(section, &byte_size, &bits);
	format->packed_bits = bits == 8 ? 8 : 7;
}

static bool tops10_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECSYSTEM10");
}

const struct reelfs_dialect reelfs_tops10 = {
	.name		= "tops10",
	.recognise	= tops10_recognise,
	.own_fields	= tops10_fields,
	.appendable	= true,
	.format		= tops_format,
	.attrs		= reelfs_form_control_attr,
};

static bool tops20_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECSYSTEM20");
}

const struct reelfs_dialect reelfs_tops20 = {
	.name		= "tops20",
	.recognise	= tops20_recognise,
	.own_fields	= tops20_fields,
	.dummy_name	= "DUMMY-FILE-",
	.appendable	= true,
	.format		= tops_format,
	.attrs		= reelfs_form_control_attr,
};

// SPDX-License-Identifier: GPL-2.0
/* Multics, whose labels and control words are in ASCII even where the data is in EBCDIC. */

#include "core/base/sink.h"
#include "dialect.h"

enum data_mode { MODE_UNKNOWN, MODE_ASCII, MODE_EBCDIC, MODE_BINARY };

static enum data_mode multics_data_mode(const struct reelfs_section *section)
{
	static const struct reelfs_field mode = { .label = "HDR2", .start = 49, .len = 1 };
	static const struct reelfs_field older_mode = { .label = "HDR2", .start = 23, .len = 1 };
	u64 number;

	if (!reelfs_section_value(section, &mode, &number) &&
	    !reelfs_section_value(section, &older_mode, &number))
		return MODE_UNKNOWN;
	return number <= MODE_BINARY ? number : MODE_UNKNOWN;
}

static bool multics_recognise(const struct reelfs_labels *volume,
			      const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "MULTICS");
}

static void multics_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	if (multics_data_mode(section) == MODE_EBCDIC)
		format->charset = &reelfs_ibm037;
}

static void multics_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	static const char *const names[] = {
		[MODE_ASCII] = "ascii", [MODE_EBCDIC] = "ebcdic", [MODE_BINARY] = "binary",
	};

	if (multics_data_mode(section))
		reelfs_attr_text(sink, "data_mode", names[multics_data_mode(section)]);
}

const struct reelfs_dialect reelfs_multics = {
	.name		= "multics",
	.recognise	= multics_recognise,
	.dummy_name	= "!!DUMMY FILE ID!!",
	.appendable	= true,
	.format		= multics_format,
	.attrs		= multics_attrs,
};

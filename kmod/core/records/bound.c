// SPDX-License-Identifier: GPL-2.0
/* The most that a block can come to in a view, for a size that must not be too low. */

#include "core/base/elliott.h"
#include "view.h"

/* The most that text can owe from the block before: a return, a character and a line feed */
#define HELD_BACK	(2 + REELFS_UTF8_MAX)

/* The longest that any character of @charset is in UTF-8 */
static u32 widest_character(const struct reelfs_charset *charset)
{
	u8 unused[REELFS_UTF8_MAX];
	u16 highest = 0;
	int byte;

	for (byte = 0; byte < 256; byte++) {
		highest = max_t(u16, highest, charset->unicode[byte]);
		if (charset->shifted)
			highest = max_t(u16, highest, charset->shifted[byte]);
	}
	return reelfs_utf8_put(highest, unused);
}

/* The bytes of a block that each record or segment takes up without showing them */
static u32 word_length(const struct reelfs_format *format)
{
	switch (format->coding) {
	case REELFS_DECIMAL:
		return REELFS_RCW_LEN;
	case REELFS_SEGMENTED:
		return REELFS_SCW_LEN;
	case REELFS_IBM_VARIABLE:
	case REELFS_BINARY:
		return REELFS_IBM_WORD_LEN;
	case REELFS_ELLIOTT_VARIABLE:
		return ELLIOTT_FRAMES;
	default:
		return 0;
	}
}

static u32 most_records(const struct reelfs_format *format, u32 len)
{
	u32 least = reelfs_format_is_fixed(format) ? format->record_length : word_length(format);

	return least ? len / least + !!(len % least) : 1;
}

/* The most that the view adds to a record or segment */
static u32 added_to_record(enum reelfs_view view, const struct reelfs_format *format)
{
	if (reelfs_view_moves_carriage(view, format))
		return reelfs_carriage_bound(format->carriage);
	switch (view) {
	case REELFS_VIEW_LINES:
	case REELFS_VIEW_TEXT:
	case REELFS_VIEW_PRINT:
		return 1;
	case REELFS_VIEW_RECORDS:
	case REELFS_VIEW_RDW:
		return REELFS_PIECE_WORD_LEN;
	default:
		return 0;
	}
}

/* For any block of up to @len bytes, whatever it holds */
u64 reelfs_view_bound(enum reelfs_view view, const struct reelfs_format *format,
		      const struct reelfs_charset *charset, u32 len)
{
	u32 width = reelfs_view_is_text(view) ? widest_character(charset) : 1;
	u32 added = added_to_record(view, format), dropped = word_length(format) * width;
	u64 bound = (u64)len * width;

	if (added > dropped)
		bound += (u64)most_records(format, len) * (added - dropped);
	if (reelfs_view_is_text(view))
		bound += HELD_BACK;
	/* Salvage ends a record that damage has cut */
	return bound + (reelfs_format_spans(format) ? added : 0);
}

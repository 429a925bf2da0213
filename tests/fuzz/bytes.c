// SPDX-License-Identifier: GPL-2.0
/* Strings of bytes, and what the views promise of them. */

#include "fuzz.h"

void bytes_add(struct bytes *bytes, const void *data, size_t len)
{
	if (!len)
		return;
	bytes->data = realloc(bytes->data, bytes->len + len);
	memcpy(bytes->data + bytes->len, data, len);
	bytes->len += len;
}

bool bytes_start_with(const struct bytes *bytes, const struct bytes *prefix)
{
	return prefix->len <= bytes->len &&
	       (!prefix->len || !memcmp(bytes->data, prefix->data, prefix->len));
}

bool bytes_equal(const struct bytes *a, const struct bytes *b)
{
	return a->len == b->len && bytes_start_with(a, b);
}

bool is_utf8(const void *text, size_t len)
{
	const u8 *bytes = text;
	size_t at = 0;

	while (at < len) {
		u32 c;
		int step = bytes[at] < 0x80 ? 1 : reelfs_utf8_get(bytes + at, len - at, &c);

		if (step <= 0)
			return false;
		at += step;
	}
	return true;
}

/* Add whole records to @data, maybe with its length so far after each.  Returns their number. */
u64 join_pieces(const struct bytes *pieces, struct bytes *data, bool with_lengths)
{
	u64 records = 0;
	size_t at = 0, len = 0;
	bool open = false;

	data->data = malloc(pieces->len + 1);
	while (at < pieces->len) {
		u32 word, piece;

		assert(pieces->len - at >= REELFS_PIECE_WORD_LEN);
		word = get_unaligned_be32(pieces->data + at);
		piece = word & ~REELFS_PIECE_CONTINUES;
		at += REELFS_PIECE_WORD_LEN;
		assert(pieces->len - at >= piece);
		memcpy(data->data + len, pieces->data + at, piece);
		at += piece;
		len += piece;
		open = word & REELFS_PIECE_CONTINUES;
		records += !open;
		if (!open && with_lengths) {
			put_unaligned_be32(len, data->data + len);
			len += REELFS_PIECE_WORD_LEN;
		}
	}
	assert(!open);
	data->len = len;
	return records;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * P7B images, of 7-track tapes.  Each byte is a frame with its parity, and the top bit marks the
 * first of a block.  There are no lengths, no flags and no magic number.
 */

#include "parity.h"

#define FIRST_FRAME	0x80
#define TAPE_MARK	0x0f
#define SEARCHED_AT_ONCE 4096

/* Where the next block begins, or the image ends; at most a byte beyond the longest block */
static int find_block_end(struct reelfs_image *image, u64 start, u64 *end)
{
	const u64 limit = min_t(u64, image->size, start + REELFS_MAX_BLOCK + 1);

	for (*end = start + 1; *end < limit; ) {
		u32 len = min_t(u64, limit - *end, SEARCHED_AT_ONCE), at = 0;
		const u8 *bytes;
		int err = reelfs_image_peek(image, *end, len, &bytes);

		if (err)
			return err;
		while (at < len && !(bytes[at] & FIRST_FRAME))
			at++;
		*end += at;
		if (at < len)
			break;
	}
	return 0;
}

/* SIMH writes a block's first byte again after it, and that stays if nothing more is written. */
static int pass_echo(struct reelfs_image *image, u8 first, u64 *end)
{
	u8 last;
	int err;

	if (*end + 1 != image->size)
		return 0;
	err = reelfs_image_copy(image, *end, 1, &last);
	*end += !err && last == first;
	return err;
}

static int p7b_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const u64 start = reelfs_address_offset(*address);
	struct reelfs_buffer *buffer;
	const u8 *bytes;
	u64 end;
	u32 len;
	u8 first;
	int err = reelfs_image_copy(image, start, 1, &first) ?: find_block_end(image, start, &end);

	if (err)
		return err;
	len = end - start;
	if (!(first & FIRST_FRAME) || len > REELFS_MAX_BLOCK) {
		*address = end;
		return reelfs_found(block, REELFS_BAD, first & FIRST_FRAME ? REELFS_BLOCK_TOO_LONG :
									     REELFS_BROKEN_FRAME);
	}
	err = len > 1 ? pass_echo(image, first, &end) : 0;
	err = err ?: reelfs_image_peek(image, start, len, &bytes);
	if (err)
		return err;
	/* Some images keep a mark's check character, which is the same frame again */
	if (first == (FIRST_FRAME | TAPE_MARK) && !memchr_inv(bytes + 1, TAPE_MARK, len - 1)) {
		*address = end;
		return reelfs_found(block, REELFS_MARK, REELFS_SOUND);
	}
	buffer = reelfs_buffer_alloc(len);
	if (!buffer)
		return -ENOMEM;
	memcpy(buffer->bytes, bytes, len);
	buffer->bytes[0] &= ~FIRST_FRAME;
	*address = end;
	return reelfs_found_data(block, buffer, len);
}

static int p7b_sniff(struct reelfs_image *image)
{
	const u8 *first;
	int err = reelfs_image_peek(image, 0, 1, &first);

	if (err)
		return err;
	return *first & FIRST_FRAME ? reelfs_parity_sniff(image) : false;
}

const struct reelfs_container reelfs_p7b = {
	.name		= "p7b",
	.max_block	= REELFS_MAX_BLOCK,
	.sniff		= p7b_sniff,
	.read		= p7b_read,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * Tape files of the SIM900 simulator.  They hold 18-bit words in three bytes
 * each, which become the three frames that a real tape has.  The address
 * remembers the previous block's length in words, for appending.
 */

#include "core/base/elliott.h"
#include "container.h"

#define START		0x7f
#define ODD_PARITY	1
#define TYPE_DATA	0
#define TYPE_ERASED	1
#define NO_PREVIOUS	0x03ffff
#define MAX_OFFSET	0xffffff

#define ERASE_LEN	6	/* start, parity, type, previous offset */
#define HEADER_LEN	9	/* and the length in words */
#define GAP_LEN		145
#define WORD		3
#define MAX_WORDS	ELLIOTT_WORD_MASK

static bool is_header(const u8 *bytes, u8 type)
{
	return bytes[0] == START && bytes[1] <= ODD_PARITY && bytes[2] == type;
}

static int sim900_read_words(struct reelfs_image *image, u64 offset, u32 words,
			     struct reelfs_block *block)
{
	struct reelfs_buffer *buffer;
	const u8 *bytes;
	u32 i;
	int err = reelfs_image_peek(image, offset, words * WORD, &bytes);

	if (err)
		return err;
	buffer = reelfs_buffer_alloc(words * ELLIOTT_FRAMES);
	if (!buffer)
		return -ENOMEM;
	reelfs_found_data(block, buffer, buffer->size);
	for (i = 0; i < words; i++) {
		u32 word = get_unaligned_be24(bytes + i * WORD);
		u8 *frame = buffer->bytes + i * ELLIOTT_FRAMES;

		frame[0] = word >> 12 & ELLIOTT_FRAME_MASK;
		frame[1] = word >> 6 & ELLIOTT_FRAME_MASK;
		frame[2] = word & ELLIOTT_FRAME_MASK;
		if (word > ELLIOTT_WORD_MASK)
			reelfs_found(block, REELFS_BAD, REELFS_WORD_TOO_WIDE);
	}
	return 0;
}

/* Every block is followed by a gap that names it, and so shows where the next one is. */
static int sim900_resync(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	u64 start = reelfs_address_offset(*address), offset;

	for (offset = start + 1; offset < start + REELFS_RESYNC_RANGE; offset++) {
		const u8 *bytes;
		int err = reelfs_image_peek(image, offset, ERASE_LEN, &bytes);

		if (err)
			return err;
		if (is_header(bytes, TYPE_ERASED)) {
			*address = offset + GAP_LEN;
			return reelfs_found(block, REELFS_BAD, REELFS_BROKEN_FRAME);
		}
	}
	return reelfs_found(block, REELFS_END, REELFS_BROKEN_FRAME);
}

static int sim900_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	for (;;) {
		u64 offset = reelfs_address_offset(*address);
		const u8 *bytes;
		u32 words;
		int err = reelfs_image_peek(image, offset, HEADER_LEN, &bytes);

		if (err)
			return err;
		if (is_header(bytes, TYPE_ERASED)) {
			*address = offset + (bytes[ERASE_LEN] == START ? ERASE_LEN : GAP_LEN);
			continue;
		}
		words = get_unaligned_be24(bytes + ERASE_LEN);
		if (!is_header(bytes, TYPE_DATA) || words > MAX_WORDS ||
		    offset + HEADER_LEN + words * WORD > image->size)
			return sim900_resync(image, address, block);
		*address = reelfs_address(offset + HEADER_LEN + words * WORD + GAP_LEN, words);
		if (words)
			return sim900_read_words(image, offset + HEADER_LEN, words, block);
	}
}

static int sim900_sniff(struct reelfs_image *image)
{
	const u8 *bytes;
	int err = reelfs_image_peek(image, 0, HEADER_LEN, &bytes);

	if (err)
		return err;
	return is_header(bytes, TYPE_DATA) && get_unaligned_be24(bytes + 3) == NO_PREVIOUS;
}

static u8 *put_header(u8 *out, u8 type, u32 offset)
{
	out[0] = START;
	out[1] = ODD_PARITY;
	out[2] = type;
	put_unaligned_be24(offset, out + 3);
	return out + ERASE_LEN;
}

static int sim900_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	u32 words = block->len / ELLIOTT_FRAMES, len = HEADER_LEN + words * WORD + GAP_LEN, i;
	u32 previous_len = HEADER_LEN + reelfs_address_memo(*address) * WORD + GAP_LEN;
	u64 offset = image->size;
	u8 *frame, *out;
	int err;

	if (block->kind != REELFS_DATA || block->len % ELLIOTT_FRAMES)
		return -EOPNOTSUPP;
	for (i = 0; i < block->len; i++)
		if (block->data[i] > ELLIOTT_FRAME_MASK)
			return -EOPNOTSUPP;
	if (offset > MAX_OFFSET)
		return -EFBIG;
	frame = reelfs_image_scratch(image, len);
	if (!frame)
		return -ENOMEM;

	memset(frame, 0, len);
	out = put_header(frame, TYPE_DATA, offset ? offset - previous_len : NO_PREVIOUS);
	put_unaligned_be24(words, out);
	for (i = 0, out += WORD; i < words; i++, out += WORD)
		put_unaligned_be24(elliott_word(block->data, i), out);
	put_header(out, TYPE_ERASED, offset);
	err = reelfs_image_append(image, frame, len);
	if (!err)
		*address = reelfs_address(image->size, words);
	return err;
}

const struct reelfs_container reelfs_sim900 = {
	.name		= "sim900",
	.max_block	= MAX_WORDS * ELLIOTT_FRAMES,
	.sniff		= sim900_sniff,
	.read		= sim900_read,
	.write		= sim900_write,
};

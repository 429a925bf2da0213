// SPDX-License-Identifier: GPL-2.0
/* TPC images: a 16-bit length before each block, which is padded to an even length. */

#include "container.h"

#define WORD		2
#define END_OF_MEDIUM	0xffff
#define LABEL_LEN	80
#define ID_LEN		4
#define SNIFFED_OBJECTS	20000

static u32 frame_len(u32 len)
{
	return WORD + len + (len & 1);
}

static int tpc_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const u8 *bytes;
	u32 len;
	int err = reelfs_image_peek(image, *address, WORD, &bytes);

	if (err)
		return err;
	len = get_unaligned_le16(bytes);
	if (len == END_OF_MEDIUM && *address + WORD == image->size)
		return reelfs_found(block, REELFS_END, NULL);
	if (len)
		err = reelfs_image_lend(image, *address + WORD, len, block);
	else
		err = reelfs_found(block, REELFS_MARK, NULL);
	if (!err)
		*address += frame_len(len);
	return err;
}

/* In ASCII or EBCDIC */
static bool is_vol1(const u8 *bytes)
{
	return !memcmp(bytes, "VOL1", ID_LEN) || !memcmp(bytes, "\xe5\xd6\xd3\xf1", ID_LEN);
}

/*
 * Any file can be read as a chain of lengths.  Believe one that opens with a
 * volume label, or has both blocks and marks and ends just where the file does.
 */
static int tpc_sniff(struct reelfs_image *image)
{
	u32 blocks = 0, marks = 0;
	const u8 *first;
	u64 offset = 0;
	int err = reelfs_image_peek(image, 0, WORD + ID_LEN, &first);

	if (err)
		return err;
	if (get_unaligned_le16(first) >= LABEL_LEN && is_vol1(first + WORD))
		return true;

	while (offset < image->size && blocks + marks < SNIFFED_OBJECTS) {
		u8 word[WORD];
		u32 len;

		err = reelfs_image_copy(image, offset, WORD, word);
		if (err)
			return err;
		len = get_unaligned_le16(word);
		if (len == END_OF_MEDIUM && offset + WORD == image->size)
			break;
		blocks += !!len;
		marks += !len;
		offset += frame_len(len);
	}
	if (blocks + marks == SNIFFED_OBJECTS && marks > blocks)
		return false;
	return offset <= image->size && blocks && marks;
}

static int tpc_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	u32 len = frame_len(block->len);
	u8 *frame;
	int err;

	if (block->kind == REELFS_BAD)
		return -EOPNOTSUPP;
	frame = reelfs_image_scratch(image, len);
	if (!frame)
		return -ENOMEM;
	frame[len - 1] = 0;
	put_unaligned_le16(block->len, frame);
	if (block->len)
		memcpy(frame + WORD, block->data, block->len);
	err = reelfs_image_append(image, frame, len);
	if (!err)
		*address = image->size;
	return err;
}

const struct reelfs_container reelfs_tpc = {
	.name		= "tpc",
	.max_block	= 0xffff,
	.sniff		= tpc_sniff,
	.read		= tpc_read,
	.write		= tpc_write,
};

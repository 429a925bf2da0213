// SPDX-License-Identifier: GPL-2.0
/* TPC images: a 16-bit length before each block, which most writers pad to an even length. */

#include "chain.h"

#define WORD	2

static u32 tpc_length(const u8 *word)
{
	return get_unaligned_le16(word);
}

static const struct reelfs_chain tpc_chain = {
	.word_len	= WORD,
	.padded		= true,
	.ending		= "\xff\xff",
	.length		= tpc_length,
};

static int tpc_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	u32 unpadded = reelfs_address_memo(*address) & REELFS_CHAIN_UNPADDED;
	u32 len = WORD + block->len + (!unpadded && block->len & 1);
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
		*address = reelfs_address(image->size, unpadded);
	return err;
}

const struct reelfs_container reelfs_tpc = {
	.name		= "tpc",
	.max_block	= 0xffff,
	.chain		= &tpc_chain,
	.read		= reelfs_chain_read,
	.write		= tpc_write,
};

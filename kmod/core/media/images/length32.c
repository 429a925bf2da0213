// SPDX-License-Identifier: GPL-2.0
/* Images with a little-endian 32-bit length before each block and none after, as cp_tape writes. */

#include "chain.h"

static u32 length32_length(const u8 *word)
{
	u32 len = get_unaligned_le32(word);

	return len <= REELFS_MAX_BLOCK ? len : REELFS_NOT_A_LENGTH;
}

static const struct reelfs_chain length32_chain = {
	.word_len	= sizeof(u32),
	.ending		= "\xff\xff\xff\xff",
	.length		= length32_length,
};

const struct reelfs_container reelfs_length32 = {
	.name		= "length32",
	.chain		= &length32_chain,
	.read		= reelfs_chain_read,
};

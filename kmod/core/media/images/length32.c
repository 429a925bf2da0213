// SPDX-License-Identifier: GPL-2.0
/* Images with a 32-bit length before each block and none after, as cp_tape writes them. */

#include "chain.h"

static u32 within_limit(u32 len)
{
	return len <= REELFS_MAX_BLOCK ? len : REELFS_NOT_A_LENGTH;
}

static u32 little_endian_length(const u8 *word)
{
	return within_limit(get_unaligned_le32(word));
}

static u32 big_endian_length(const u8 *word)
{
	return within_limit(get_unaligned_be32(word));
}

static const struct reelfs_chain little_endian_chain = {
	.word_len	= sizeof(u32),
	.ending		= "\xff\xff\xff\xff",
	.length		= little_endian_length,
};

static const struct reelfs_chain big_endian_chain = {
	.word_len	= sizeof(u32),
	.ending		= "\xff\xff\xff\xff",
	.length		= big_endian_length,
};

const struct reelfs_container reelfs_length32 = {
	.name		= "length32",
	.chain		= &little_endian_chain,
	.read		= reelfs_chain_read,
};

const struct reelfs_container reelfs_length32_be = {
	.name		= "length32be",
	.chain		= &big_endian_chain,
	.read		= reelfs_chain_read,
};

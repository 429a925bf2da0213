// SPDX-License-Identifier: GPL-2.0
/* The images of Dick Grune's ansiw: eight decimal digits before each block. */

#include "chain.h"

#define DIGITS	8

static u32 grune_length(const u8 *word)
{
	u32 len = 0, i;

	for (i = 0; i < DIGITS; i++) {
		if (!isdigit(word[i]))
			return REELFS_NOT_A_LENGTH;
		len = len * 10 + word[i] - '0';
	}
	return len <= REELFS_MAX_BLOCK ? len : REELFS_NOT_A_LENGTH;
}

static const struct reelfs_chain grune_chain = {
	.word_len	= DIGITS,
	.ending		= "\n",
	.length		= grune_length,
};

const struct reelfs_container reelfs_grune = {
	.name		= "grune",
	.chain		= &grune_chain,
	.read		= reelfs_chain_read,
};

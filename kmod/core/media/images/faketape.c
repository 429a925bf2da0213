// SPDX-License-Identifier: GPL-2.0
/* FakeTape images: before each block, in hexadecimal, the last length, its own, and their XOR. */

#include "chain.h"

#define DIGITS	4

enum { PREVIOUS, CURRENT, CHECK, NR_NUMBERS };

static u32 faketape_length(const u8 *word)
{
	u32 numbers[NR_NUMBERS] = {}, i;

	for (i = 0; i < NR_NUMBERS * DIGITS; i++) {
		int digit = hex_to_bin(word[i]);

		if (digit < 0)
			return REELFS_NOT_A_LENGTH;
		numbers[i / DIGITS] = numbers[i / DIGITS] << 4 | digit;
	}
	if ((numbers[PREVIOUS] ^ numbers[CURRENT]) != numbers[CHECK])
		return REELFS_NOT_A_LENGTH;
	return numbers[CURRENT];
}

static const struct reelfs_chain faketape_chain = {
	.word_len	= NR_NUMBERS * DIGITS,
	.length		= faketape_length,
};

const struct reelfs_container reelfs_faketape = {
	.name		= "faketape",
	.chain		= &faketape_chain,
	.read		= reelfs_chain_read,
};

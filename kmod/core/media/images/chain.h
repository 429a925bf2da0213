/* SPDX-License-Identifier: GPL-2.0 */
/* Containers in which each block has only its length before it, and a length of 0 is a mark. */
#ifndef _REELFS_CHAIN_H
#define _REELFS_CHAIN_H

#include "container.h"

#define REELFS_MAX_LENGTH_WORD	12
#define REELFS_NOT_A_LENGTH	U32_MAX

/* In the memo of an address: odd blocks lack the pad byte that the container should have */
#define REELFS_CHAIN_UNPADDED	BIT(17)

struct reelfs_chain {
	u8 word_len;
	bool padded;			/* to an even length */
	const char *ending;		/* bytes that may follow the last object; may be NULL */
	u32 (*length)(const u8 *word);	/* or REELFS_NOT_A_LENGTH */
};

int reelfs_chain_sniff(struct reelfs_image *image, const struct reelfs_chain *chain);
int reelfs_chain_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block);

#endif

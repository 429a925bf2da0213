/* SPDX-License-Identifier: GPL-2.0 */
/* The programs' store of cached blocks.  It has a fixed size, and the oldest block goes first. */
#ifndef _REELFS_BLOCK_STORE_H
#define _REELFS_BLOCK_STORE_H

#include "core/media/drive/cache.h"

/* Start from zeros and a capacity.  Several tapes may share one. */
struct block_store {
	u64 capacity, used;	/* bytes */
	u64 walked;		/* the cost of all that has been read through it; may be reset */
	struct stored_block *oldest, *newest;
};

/* One tape's part of a store.  End with reelfs_cache_clear(). */
struct stored_tape {
	struct reelfs_cache cache;
	struct block_store *store;
	void *blocks;			/* for tsearch() */
	struct reelfs_pos furthest;	/* none of them lies beyond this */
};

void stored_tape_init(struct stored_tape *tape, struct block_store *store);
u64 block_cost(const struct reelfs_block *block);

#endif

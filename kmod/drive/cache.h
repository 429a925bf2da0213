/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks that have passed the head, kept until memory is needed for something else. */
#ifndef _REELFS_CACHE_H
#define _REELFS_CACHE_H

#include <linux/rbtree.h>

#include "core/media/medium.h"

/* One for each tape */
struct reelfs_cache {
	struct rb_root blocks;	/* under cache_lock, which nests inside a drive's lock */
	/*
	 * Blocks with a higher serial have been read ahead, and are protected until then,
	 * in jiffies.  Both are only advice to the shrinker, and have no lock.
	 */
	u64 protected_after;
	unsigned long protected_until;
};

int reelfs_cache_init(void);
void reelfs_cache_exit(void);

void reelfs_cache_add(struct reelfs_cache *cache, const struct reelfs_pos *at,
		      const struct reelfs_block *block, u64 serial);
u64 reelfs_cache_get(struct reelfs_cache *cache, const struct reelfs_pos *at,
		     struct reelfs_block *block);
bool reelfs_cache_space(struct reelfs_cache *cache, struct reelfs_pos *at);
void reelfs_cache_protect(struct reelfs_cache *cache, u64 serial);
void reelfs_cache_drop(struct reelfs_cache *cache, const struct reelfs_pos *from);

#endif

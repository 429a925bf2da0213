/* SPDX-License-Identifier: GPL-2.0 */
/* The module's store of cached blocks, which keeps them until their memory is needed. */
#ifndef _REELFS_STORE_H
#define _REELFS_STORE_H

#include <linux/rbtree.h>

#include "core/media/drive/cache.h"

/* One for each tape */
struct reelfs_store {
	struct reelfs_cache cache;
	struct rb_root blocks;	/* under store_lock, which nests inside a drive's lock */
	/*
	 * Blocks with a higher serial have been read ahead, and are protected until then,
	 * in jiffies.  Both are only advice to the shrinker, and have no lock.
	 */
	u64 protected_after;
	unsigned long protected_until;
};

extern const struct reelfs_store_ops reelfs_store_ops;

int reelfs_stores_init(void);
void reelfs_stores_exit(void);
void reelfs_store_protect(struct reelfs_store *store, u64 serial);

#endif

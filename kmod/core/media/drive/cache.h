/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file is read for its size and again for its bytes, or in two views, and a reader may come
 * back to a volume that has been unloaded.  So what passes the head is cached, and is served
 * from memory whether or not the tape is in its drive.
 *
 * The rules are here: what is kept, what it can answer, and when it is no longer true.  The
 * memory is a store's.  The module has one that the kernel reclaims, the programs one of a
 * fixed size, and either may lose any object at any time.
 */
#ifndef _REELFS_CACHE_H
#define _REELFS_CACHE_H

#include "core/media/medium.h"

/* As the block of a position to look up: wherever the mark is that ends that tape file */
#define REELFS_AT_MARK	U32_MAX

struct reelfs_cached {
	struct reelfs_pos at;
	struct reelfs_block block;
	u64 serial;		/* cache->passed, just after it had passed the head */
};

struct reelfs_cache;
struct reelfs_head;

struct reelfs_store_ops {
	/*
	 * Copy out the object for which reelfs_cached_cmp() gives 0, if there is one.  With
	 * @hold, the copy has a reference to its buffer.
	 */
	bool (*find)(struct reelfs_cache *cache, const struct reelfs_pos *at,
		     struct reelfs_cached *copy, bool hold);
	/* Replace what is at its position, and take a reference.  Without memory, do nothing. */
	void (*add)(struct reelfs_cache *cache, const struct reelfs_cached *cached);
	void (*drop_from)(struct reelfs_cache *cache, const struct reelfs_pos *from);
};

/* One for each tape.  All zeros, but for the store, is empty. */
struct reelfs_cache {
	const struct reelfs_store_ops *store;

	/* For the thread that moves the head */
	u64 passed;			/* bytes read or written, and a few for each object */
	struct reelfs_pos read_up_to;	/* where the last reading from the tape ended */
};

/* For any thread, if the store allows that.  These never move the tape. */
u64 reelfs_cache_read(struct reelfs_cache *cache, const struct reelfs_pos *at,
		      struct reelfs_block *block);
bool reelfs_cache_space(struct reelfs_cache *cache, struct reelfs_pos *at);
void reelfs_cache_clear(struct reelfs_cache *cache);

/* As the operations of @head, whose tape @cache belongs to */
int reelfs_cache_fetch(struct reelfs_cache *cache, struct reelfs_head *head,
		       const struct reelfs_pos *at, struct reelfs_block *block);
int reelfs_cache_write(struct reelfs_cache *cache, struct reelfs_head *head, struct reelfs_pos *at,
		       const struct reelfs_block *block, bool keep);
int reelfs_cache_sync(struct reelfs_cache *cache, struct reelfs_head *head);

static inline bool reelfs_cache_has(struct reelfs_cache *cache, const struct reelfs_pos *at)
{
	return reelfs_cache_read(cache, at, NULL);
}

/* The order of a store */
static inline int reelfs_cached_cmp(const struct reelfs_pos *at, const struct reelfs_cached *cached)
{
	if (at->block == REELFS_AT_MARK && at->file == cached->at.file &&
	    cached->block.kind == REELFS_MARK)
		return 0;
	return reelfs_pos_cmp(at, &cached->at);
}

#endif

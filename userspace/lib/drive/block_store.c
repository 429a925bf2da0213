// SPDX-License-Identifier: GPL-2.0
/* A search tree for each tape's blocks, and one list of them all by age. */
#include <search.h>

#include "drive.h"

/* What the C library and the search tree add to each block */
#define BLOCK_OVERHEAD	128

struct stored_block {
	struct reelfs_cached cached;	/* first, so that a position can stand for it as a key */
	struct stored_tape *tape;
	struct stored_block *older, *newer;
};

static struct stored_tape *tape_of(struct reelfs_cache *cache)
{
	return container_of(cache, struct stored_tape, cache);
}

static int compare_position(const void *at, const void *stored)
{
	return reelfs_cached_cmp(at, stored);
}

u64 block_cost(const struct reelfs_block *block)
{
	return sizeof(struct stored_block) + BLOCK_OVERHEAD +
	       (block->buffer ? block->buffer->size : 0);
}

static void drop_block(struct block_store *store, struct stored_block *stored)
{
	*(stored->older ? &stored->older->newer : &store->oldest) = stored->newer;
	*(stored->newer ? &stored->newer->older : &store->newest) = stored->older;
	store->used -= block_cost(&stored->cached.block);
	tdelete(stored, &stored->tape->blocks, compare_position);
	reelfs_block_put(&stored->cached.block);
	free(stored);
}

static bool store_find(struct reelfs_cache *cache, const struct reelfs_pos *at,
		       struct reelfs_cached *copy, bool hold)
{
	struct stored_block **found = tfind(at, &tape_of(cache)->blocks, compare_position);

	if (!found)
		return false;
	*copy = (*found)->cached;
	if (hold)
		reelfs_buffer_get(copy->block.buffer);
	return true;
}

static void store_add(struct reelfs_cache *cache, const struct reelfs_cached *cached)
{
	struct stored_tape *tape = tape_of(cache);
	struct block_store *store = tape->store;
	struct stored_block *stored, **old = tfind(&cached->at, &tape->blocks, compare_position);

	if (old)
		drop_block(store, *old);
	stored = malloc(sizeof(*stored));
	if (!stored)
		return;
	*stored = (struct stored_block){ .cached = *cached, .tape = tape, .older = store->newest };
	if (!tsearch(stored, &tape->blocks, compare_position)) {
		free(stored);
		return;
	}
	reelfs_buffer_get(cached->block.buffer);
	*(store->newest ? &store->newest->newer : &store->oldest) = stored;
	store->newest = stored;
	if (reelfs_pos_cmp(&cached->at, &tape->furthest) > 0)
		tape->furthest = cached->at;
	store->used += block_cost(&cached->block);
	while (store->used > store->capacity)
		drop_block(store, store->oldest);
}

static void store_drop_from(struct reelfs_cache *cache, const struct reelfs_pos *from)
{
	struct stored_tape *tape = tape_of(cache);

	if (!tape->blocks || reelfs_pos_cmp(from, &tape->furthest) > 0)
		return;
	tape->furthest = (struct reelfs_pos){};
	for (struct stored_block *stored = tape->store->oldest, *next; stored; stored = next) {
		next = stored->newer;
		if (stored->tape != tape)
			continue;
		if (reelfs_pos_cmp(&stored->cached.at, from) >= 0)
			drop_block(tape->store, stored);
		else if (reelfs_pos_cmp(&stored->cached.at, &tape->furthest) > 0)
			tape->furthest = stored->cached.at;
	}
}

static const struct reelfs_store_ops store_ops = {
	.find		= store_find,
	.add		= store_add,
	.drop_from	= store_drop_from,
};

void stored_tape_init(struct stored_tape *tape, struct block_store *store)
{
	*tape = (struct stored_tape){ .cache.store = &store_ops, .store = store };
}

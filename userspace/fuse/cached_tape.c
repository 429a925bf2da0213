// SPDX-License-Identifier: GPL-2.0
/* Cached tapes, and the one cache of blocks that they share. */
#include <search.h>

#include "lib/memory.h"
#include "cached_tape.h"

/* What the C library and the search tree add to each block */
#define BLOCK_OVERHEAD	128

struct cached_tape {
	struct reelfs_medium medium;
	struct block_cache *cache;
	struct bay *bay;
	u64 serial;		/* its key in the cache, where its blocks may outlast it */
};

struct cached_block {
	u64 serial;		/* of its tape */
	struct reelfs_pos at;
	struct reelfs_block block;
	struct cached_block *newer;
};

static struct cached_tape *cached_tape_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct cached_tape, medium);
}

static int compare_blocks(const void *left, const void *right)
{
	const struct cached_block *a = left, *b = right;

	if (a->serial != b->serial)
		return a->serial < b->serial ? -1 : 1;
	return reelfs_pos_cmp(&a->at, &b->at);
}

static u64 block_cost(const struct reelfs_block *block)
{
	return sizeof(struct cached_block) + BLOCK_OVERHEAD +
	       (block->buffer ? block->buffer->size : 0);
}

static void drop_oldest_block(struct block_cache *cache)
{
	struct cached_block *kept = cache->oldest;

	cache->oldest = kept->newer;
	cache->used -= block_cost(&kept->block);
	tdelete(kept, &cache->blocks, compare_blocks);
	reelfs_block_put(&kept->block);
	free(kept);
}

void block_cache_clear(struct block_cache *cache)
{
	while (cache->oldest)
		drop_oldest_block(cache);
}

static void share_block(struct reelfs_block *copy, const struct reelfs_block *block)
{
	*copy = *block;
	if (block->buffer)
		reelfs_buffer_get(block->buffer);
}

static void keep_block(struct block_cache *cache, const struct cached_block *place,
		       const struct reelfs_block *block)
{
	struct cached_block *kept = must_have(kmemdup(place, sizeof(*place), GFP_KERNEL));

	share_block(&kept->block, block);
	must_have(tsearch(kept, &cache->blocks, compare_blocks));
	if (cache->oldest)
		cache->newest->newer = kept;
	else
		cache->oldest = kept;
	cache->newest = kept;
	cache->used += block_cost(block);
	while (cache->used > cache->capacity)
		drop_oldest_block(cache);
}

/* Close the drive, and leave the tape where it is. */
void bay_empty(struct bay *bay)
{
	if (bay->tape)
		bay->tape->ops->release(bay->tape);
	bay->tape = NULL;
	bay->cached = NULL;
}

static const struct cached_block *find_block(const struct cached_tape *cached,
					     const struct reelfs_pos *at)
{
	const struct cached_block key = { .serial = cached->serial, .at = *at };
	struct cached_block **kept = tfind(&key, &cached->cache->blocks, compare_blocks);

	return kept ? *kept : NULL;
}

bool cached_tape_needs_seek(const struct tape_position *position)
{
	const struct cached_tape *cached = cached_tape_of(position->cached);

	return cached->bay->cached == position->cached &&
	       reelfs_pos_cmp(&position->at, &cached->bay->head) &&
	       !find_block(cached, &position->at);
}

/* The tape, for a use that begins at @at.  NULL if it is out, or may not seek there now. */
static struct reelfs_medium *use_tape(struct cached_tape *cached, const struct reelfs_pos *at)
{
	const struct tape_position position = { &cached->medium, *at };
	struct block_cache *cache = cached->cache;
	struct bay *bay = cached->bay;

	if (bay->cached != &cached->medium) {
		cache->missed = &cached->medium;
		return NULL;
	}
	if (cache->bars_seeks && cached_tape_needs_seek(&position)) {
		cache->barred = position;
		return NULL;
	}
	cache->tape_uses++;
	bay->used = true;
	bay->tape->expected_block = cached->medium.expected_block;
	bay->tape->known_files = cached->medium.known_files;
	bay->tape->pass_closing_marks = cached->medium.pass_closing_marks;
	return bay->tape;
}

/* The tape may have been taken out unasked, and then what is in the drive has to be checked. */
static int after_use(struct cached_tape *cached, int ret)
{
	cached->medium.may_hide_marks |= cached->bay->tape->may_hide_marks;
	if (ret == -ENOMEDIUM) {
		cached->cache->missed = &cached->medium;
		bay_empty(cached->bay);
	}
	return ret;
}

static int cached_tape_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
			    struct reelfs_block *block, bool ahead)
{
	struct cached_tape *cached = cached_tape_of(medium);
	const struct cached_block place = { .serial = cached->serial, .at = *at };
	const struct cached_block *kept = find_block(cached, at);
	struct reelfs_medium *tape;
	int err;

	if (kept) {
		share_block(block, &kept->block);
		cached->cache->walked += block_cost(block);
		return 0;
	}
	tape = use_tape(cached, at);
	if (!tape)
		return -ENOMEDIUM;
	err = after_use(cached, tape->ops->read(tape, at, block, ahead));
	if (err)
		return err;
	cached->bay->head = block->next;
	cached->cache->stage = reelfs_stage_after(cached->cache->stage, block);
	keep_block(cached->cache, &place, block);
	cached->cache->walked += block_cost(block);
	return 0;
}

static int cached_tape_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct cached_tape *cached = cached_tape_of(medium);
	struct reelfs_medium *tape = use_tape(cached, at);
	int ret;

	if (!tape)
		return -ENOMEDIUM;
	ret = after_use(cached, tape->ops->space(tape, at));
	cached->bay->head = *at;
	return ret;
}

static void cached_tape_release(struct reelfs_medium *medium)
{
	struct cached_tape *cached = cached_tape_of(medium);

	if (cached->bay->cached == medium)
		cached->bay->cached = NULL;
	free(cached);
}

static const struct reelfs_medium_ops cached_tape_ops = {
	.read		= cached_tape_read,
	.space		= cached_tape_space,
	.release	= cached_tape_release,
};

/* @tape has just been opened in @bay, which is empty and takes it over. */
struct reelfs_medium *cached_tape_create(struct block_cache *cache, struct bay *bay,
					 struct reelfs_medium *tape)
{
	struct cached_tape *cached = must_have(malloc(sizeof(*cached)));

	*cached = (struct cached_tape){
		.medium = *tape, .cache = cache, .bay = bay, .serial = ++cache->nr_tapes,
	};
	cached->medium.ops = &cached_tape_ops;
	bay->tape = tape;
	bay->head = (struct reelfs_pos){};
	bay->cached = &cached->medium;
	return bay->cached;
}

struct bay *cached_tape_bay(struct reelfs_medium *cached)
{
	return cached_tape_of(cached)->bay;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A medium that outlasts its stay in a drive, and the blocks that are kept from such.
 *
 * A mount reads a file once for its size and again for its bytes, and may come back
 * to a reel that has been put out.  The cache spares the tape both, as far as it goes.
 */
#include <search.h>

#include "lib/memory.h"
#include "reel.h"

/* What the C library and the search tree add to each block */
#define BLOCK_OVERHEAD	128

struct reel {
	struct reelfs_medium medium;
	struct block_cache *cache;
	struct bay *bay;
	u64 serial;		/* its blocks may outlast it, so its address would not do */
};

struct cached_block {
	u64 reel;
	struct reelfs_pos at;
	struct reelfs_block block;
	struct cached_block *newer;
};

static struct reel *reel_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct reel, medium);
}

static int compare_blocks(const void *left, const void *right)
{
	const struct cached_block *a = left, *b = right;

	if (a->reel != b->reel)
		return a->reel < b->reel ? -1 : 1;
	return reelfs_pos_cmp(&a->at, &b->at);
}

static u64 block_cost(const struct reelfs_block *block)
{
	return sizeof(struct cached_block) + BLOCK_OVERHEAD +
	       (block->buffer ? block->buffer->size : 0);
}

static void drop_oldest_block(struct block_cache *cache)
{
	struct cached_block *cached = cache->oldest;

	cache->oldest = cached->newer;
	cache->used -= block_cost(&cached->block);
	tdelete(cached, &cache->blocks, compare_blocks);
	reelfs_block_put(&cached->block);
	free(cached);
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
	struct cached_block *cached = must_have(kmemdup(place, sizeof(*place), GFP_KERNEL));

	share_block(&cached->block, block);
	must_have(tsearch(cached, &cache->blocks, compare_blocks));
	if (cache->oldest)
		cache->newest->newer = cached;
	else
		cache->oldest = cached;
	cache->newest = cached;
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
	bay->reel = NULL;
}

static const struct cached_block *find_block(const struct reel *reel, const struct reelfs_pos *at)
{
	const struct cached_block key = { .reel = reel->serial, .at = *at };
	struct cached_block **cached = tfind(&key, &reel->cache->blocks, compare_blocks);

	return cached ? *cached : NULL;
}

bool reel_needs_seek(const struct reel_position *position)
{
	const struct reel *reel = reel_of(position->reel);

	return reel->bay->reel == position->reel &&
	       reelfs_pos_cmp(&position->at, &reel->bay->head) && !find_block(reel, &position->at);
}

/* The tape, for a use that begins at @at.  NULL if it is out, or may not seek there now. */
static struct reelfs_medium *use_tape(struct reel *reel, const struct reelfs_pos *at)
{
	const struct reel_position position = { &reel->medium, *at };
	struct block_cache *cache = reel->cache;
	struct bay *bay = reel->bay;

	if (bay->reel != &reel->medium) {
		cache->missed = &reel->medium;
		return NULL;
	}
	if (cache->bars_seeks && reel_needs_seek(&position)) {
		cache->barred = position;
		return NULL;
	}
	cache->tape_uses++;
	bay->used = true;
	bay->tape->expected_block = reel->medium.expected_block;
	bay->tape->known_files = reel->medium.known_files;
	bay->tape->pass_closing_marks = reel->medium.pass_closing_marks;
	return bay->tape;
}

/* The tape may have been taken out unasked, and then what is in the drive has to be checked. */
static int after_use(struct reel *reel, int ret)
{
	reel->medium.may_hide_marks |= reel->bay->tape->may_hide_marks;
	if (ret == -ENOMEDIUM) {
		reel->cache->missed = &reel->medium;
		bay_empty(reel->bay);
	}
	return ret;
}

static int reel_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		     struct reelfs_block *block, bool ahead)
{
	struct reel *reel = reel_of(medium);
	const struct cached_block place = { .reel = reel->serial, .at = *at };
	const struct cached_block *cached = find_block(reel, at);
	struct reelfs_medium *tape;
	int err;

	if (cached) {
		share_block(block, &cached->block);
		reel->cache->walked += block_cost(block);
		return 0;
	}
	tape = use_tape(reel, at);
	if (!tape)
		return -ENOMEDIUM;
	err = after_use(reel, tape->ops->read(tape, at, block, ahead));
	if (err)
		return err;
	reel->bay->head = block->next;
	reel->cache->stage = reelfs_stage_after(reel->cache->stage, block);
	keep_block(reel->cache, &place, block);
	reel->cache->walked += block_cost(block);
	return 0;
}

static int reel_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reel *reel = reel_of(medium);
	struct reelfs_medium *tape = use_tape(reel, at);
	int ret;

	if (!tape)
		return -ENOMEDIUM;
	ret = after_use(reel, tape->ops->space(tape, at));
	reel->bay->head = *at;
	return ret;
}

static void reel_release(struct reelfs_medium *medium)
{
	struct reel *reel = reel_of(medium);

	if (reel->bay->reel == medium)
		reel->bay->reel = NULL;
	free(reel);
}

static const struct reelfs_medium_ops reel_ops = {
	.read		= reel_read,
	.space		= reel_space,
	.release	= reel_release,
};

/* @tape has just been opened in @bay, which is empty and takes it over. */
struct reelfs_medium *reel_create(struct block_cache *cache, struct bay *bay,
				  struct reelfs_medium *tape)
{
	struct reel *reel = must_have(malloc(sizeof(*reel)));

	*reel = (struct reel){
		.medium = *tape, .cache = cache, .bay = bay, .serial = ++cache->nr_reels,
	};
	reel->medium.ops = &reel_ops;
	bay->tape = tape;
	bay->head = (struct reelfs_pos){};
	bay->reel = &reel->medium;
	return bay->reel;
}

struct bay *reel_bay(struct reelfs_medium *reel)
{
	return reel_of(reel)->bay;
}

// SPDX-License-Identifier: GPL-2.0
/* Reading and writing a tape through its cache. */

#include "cache.h"
#include "head.h"

/* So that tape marks and short blocks count towards cache->passed too */
#define OBJECT_OVERHEAD		256
/* The most tape marks from a group of labels to the end of a recording: a header's, and two */
#define MARKS_AFTER_LABELS	3

static bool find_cached(struct reelfs_cache *cache, const struct reelfs_pos *at,
			struct reelfs_cached *cached, bool hold)
{
	if (!cache->store->find(cache, at, cached, hold))
		return false;
	if (reelfs_pos_same(at, &cached->at))
		return true;
	if (hold)
		reelfs_block_put(&cached->block);
	return false;
}

/* Returns the serial of the object at @at, or 0 if that is not cached.  @block may be NULL. */
u64 reelfs_cache_read(struct reelfs_cache *cache, const struct reelfs_pos *at,
		      struct reelfs_block *block)
{
	struct reelfs_cached cached;

	if (!find_cached(cache, at, &cached, block))
		return 0;
	if (block)
		*block = cached.block;
	return cached.serial;
}

/* Advance @at past the mark that ends its tape file, if that mark is cached. */
bool reelfs_cache_space(struct reelfs_cache *cache, struct reelfs_pos *at)
{
	const struct reelfs_pos end = { .file = at->file, .block = REELFS_AT_MARK };
	struct reelfs_cached mark;

	if (!cache->store->find(cache, &end, &mark, false))
		return false;
	*at = mark.block.next;
	return true;
}

void reelfs_cache_clear(struct reelfs_cache *cache)
{
	cache->store->drop_from(cache, &(struct reelfs_pos){});
}

static void note_passing(struct reelfs_cache *cache, const struct reelfs_pos *at,
			 const struct reelfs_block *block, bool keep)
{
	struct reelfs_cached cached = { .at = *at, .block = *block };

	cache->passed += block->len + OBJECT_OVERHEAD;
	cached.serial = cache->passed;
	if (keep)
		cache->store->add(cache, &cached);
}

/*
 * The closing marks of an open reel are looked for in unbroken runs of reading, and the head
 * sees nothing of a run that the cache answers.  So when the object at @at may have joined
 * cached objects into a longer run, show the search the whole run.  Doing so now, and not as each
 * object is served, keeps the search in the head's thread, and other readers out of the run.
 */
static void search_cached_run(struct reelfs_cache *cache, struct reelfs_tape *tape,
			      const struct reelfs_pos *at)
{
	u32 marks_back = min_t(u32, at->file, MARKS_AFTER_LABELS);
	struct reelfs_pos pos = { .address = REELFS_NO_ADDRESS, .file = at->file - marks_back };
	struct reelfs_cached cached;

	while (pos.file <= at->file + MARKS_AFTER_LABELS) {
		if (find_cached(cache, &pos, &cached, true)) {
			reelfs_tape_search_end(tape, &cached.at, &cached.block);
			reelfs_block_put(&cached.block);
			if (cached.block.kind == REELFS_END)
				return;
			pos = cached.block.next;
		} else if (pos.file < at->file) {
			pos = (struct reelfs_pos){ REELFS_NO_ADDRESS, pos.file + 1, 0 };
		} else {
			return;
		}
		cond_resched();
	}
}

/* Read from the tape.  Afterwards cache->passed is the serial of @block. */
int reelfs_cache_fetch(struct reelfs_cache *cache, struct reelfs_head *head,
		       const struct reelfs_pos *at, struct reelfs_block *block)
{
	struct reelfs_tape *tape = head->tape;
	const struct reelfs_pos pos = *at;
	int err = reelfs_head_read(head, &pos, block);

	if (err)
		return err;
	/* A place that could not be reached may be reached another time */
	note_passing(cache, &pos, block, (block->kind != REELFS_END || !block->cause) &&
		     !reelfs_tape_is_closed_at(tape, &pos));
	if (tape->medium.open_reel && block->kind != REELFS_END &&
	    (reelfs_pos_cmp(&pos, &cache->read_up_to) || reelfs_cache_has(cache, &block->next)))
		search_cached_run(cache, tape, &pos);
	cache->read_up_to = block->next;

	/* Whatever was read beyond the closing marks belongs to an older recording */
	if (reelfs_tape_is_closed_at(tape, &tape->closing.end))
		cache->store->drop_from(cache, &tape->closing.end);
	if (reelfs_tape_is_closed_at(tape, &pos)) {
		reelfs_block_put(block);
		reelfs_tape_recall(tape, &pos, block);
	}
	return 0;
}

/* After a failure nobody knows how much of the drive's buffer reached the tape. */
static int clear_on_failure(struct reelfs_cache *cache, int ret)
{
	if (ret < 0)
		reelfs_cache_clear(cache);
	return ret;
}

/* With @keep, any bytes of @block are in a buffer that nobody will change, and are cached. */
int reelfs_cache_write(struct reelfs_cache *cache, struct reelfs_head *head, struct reelfs_pos *at,
		       const struct reelfs_block *block, bool keep)
{
	struct reelfs_block written = *block;
	const struct reelfs_pos pos = *at;
	int ret;

	cache->store->drop_from(cache, &pos);
	ret = reelfs_head_write(head, at, block);
	written.next = *at;
	note_passing(cache, &pos, &written, keep && ret >= 0);
	return clear_on_failure(cache, ret);
}

int reelfs_cache_sync(struct reelfs_cache *cache, struct reelfs_head *head)
{
	return clear_on_failure(cache, reelfs_head_sync(head));
}

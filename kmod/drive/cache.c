// SPDX-License-Identifier: GPL-2.0
/*
 * The page cache holds views, but a block serves every view, and is read for
 * its size before anyone opens the file.  So blocks have a cache of their own,
 * which a shrinker empties from the oldest on.
 */

#include <linux/jiffies.h>
#include <linux/mm.h>
#include <linux/shrinker.h>

#include "cache.h"
#include "core/media/drive/tape.h"

#define PROTECTION_TIME	(10 * HZ)
#define DROP_BATCH	256

struct cache_entry {
	struct rb_node node;
	struct list_head age;
	struct reelfs_cache *cache;
	struct reelfs_pos at;
	u64 serial;
	struct reelfs_block block;
};

static DEFINE_SPINLOCK(cache_lock);	/* for all caches and their entries */
static LIST_HEAD(oldest_first);
static unsigned long nr_entries;
static u64 nr_bytes;
static struct shrinker *shrinker;

static struct cache_entry *to_entry(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cache_entry, node);
}

/* So that MemAvailable counts this memory */
static void account_bytes(s64 bytes)
{
	long pages = ((nr_bytes + bytes) >> PAGE_SHIFT) - (nr_bytes >> PAGE_SHIFT);

	lockdep_assert_held(&cache_lock);
	nr_bytes += bytes;
	if (pages)
		mod_node_page_state(NODE_DATA(first_online_node), NR_KERNEL_MISC_RECLAIMABLE,
				    pages);
}

/* The first entry that is not before @at */
static struct cache_entry *find_from(struct reelfs_cache *cache, const struct reelfs_pos *at)
{
	struct rb_node *node = cache->blocks.rb_node, *best = NULL;

	lockdep_assert_held(&cache_lock);
	while (node) {
		if (reelfs_pos_cmp(&to_entry(node)->at, at) < 0) {
			node = node->rb_right;
		} else {
			best = node;
			node = node->rb_left;
		}
	}
	return to_entry(best);
}

static int compare_entries(struct rb_node *a, const struct rb_node *b)
{
	return reelfs_pos_cmp(&to_entry(a)->at, &to_entry(b)->at);
}

static void evict_entry(struct cache_entry *entry, struct list_head *doomed)
{
	lockdep_assert_held(&cache_lock);
	rb_erase(&entry->node, &entry->cache->blocks);
	list_move(&entry->age, doomed);
	nr_entries--;
	account_bytes(-(s64)entry->block.len);
}

static void free_entries(struct list_head *doomed)
{
	struct cache_entry *entry, *next;

	list_for_each_entry_safe(entry, next, doomed, age) {
		reelfs_block_put(&entry->block);
		kfree(entry);
	}
}

/* @serial rises with each block, from 1.  Without memory, the block is simply not kept. */
void reelfs_cache_add(struct reelfs_cache *cache, const struct reelfs_pos *at,
		      const struct reelfs_block *block, u64 serial)
{
	struct cache_entry *entry;
	bool added;

	entry = kmalloc(sizeof(*entry), GFP_KERNEL | __GFP_RECLAIMABLE | __GFP_NOWARN);
	if (!entry)
		return;
	*entry = (struct cache_entry){
		.cache = cache, .at = *at, .serial = serial, .block = *block,
	};

	spin_lock(&cache_lock);
	added = !rb_find_add(&entry->node, &cache->blocks, compare_entries);
	if (added) {
		reelfs_buffer_get(block->buffer);
		list_add_tail(&entry->age, &oldest_first);
		nr_entries++;
		account_bytes(block->len);
	}
	spin_unlock(&cache_lock);
	if (!added)
		kfree(entry);
}

/* The serial of the block at @at, or 0.  @block may be NULL. */
u64 reelfs_cache_get(struct reelfs_cache *cache, const struct reelfs_pos *at,
		     struct reelfs_block *block)
{
	struct cache_entry *entry;
	u64 serial = 0;

	spin_lock(&cache_lock);
	entry = find_from(cache, at);
	if (entry && reelfs_pos_same(&entry->at, at)) {
		serial = entry->serial;
		if (block) {
			*block = entry->block;
			reelfs_buffer_get(block->buffer);
		}
	}
	spin_unlock(&cache_lock);
	return serial;
}

/* Advance @at past the mark that ends its tape file, if that mark is here. */
bool reelfs_cache_space(struct reelfs_cache *cache, struct reelfs_pos *at)
{
	struct cache_entry *entry;
	bool found;

	spin_lock(&cache_lock);
	entry = find_from(cache, &(struct reelfs_pos){ .file = at->file + 1 });
	entry = to_entry(entry ? rb_prev(&entry->node) : rb_last(&cache->blocks));
	found = entry && entry->at.file == at->file && entry->block.kind == REELFS_MARK;
	if (found)
		*at = entry->block.next;
	spin_unlock(&cache_lock);
	return found;
}

/* Keep the blocks after @serial from the shrinker: their reader would have to wind back. */
void reelfs_cache_protect(struct reelfs_cache *cache, u64 serial)
{
	WRITE_ONCE(cache->protected_after, serial);
	WRITE_ONCE(cache->protected_until, jiffies + PROTECTION_TIME);
}

static bool is_protected(const struct cache_entry *entry)
{
	const struct reelfs_cache *cache = entry->cache;
	u64 after = READ_ONCE(cache->protected_after);

	return after && entry->serial > after &&
	       time_before(jiffies, READ_ONCE(cache->protected_until));
}

void reelfs_cache_drop(struct reelfs_cache *cache, const struct reelfs_pos *from)
{
	struct cache_entry *entry;

	do {
		LIST_HEAD(doomed);
		int count = 0;

		spin_lock(&cache_lock);
		while ((entry = find_from(cache, from)) && count++ < DROP_BATCH)
			evict_entry(entry, &doomed);
		spin_unlock(&cache_lock);
		free_entries(&doomed);
		cond_resched();
	} while (entry);
}

static unsigned long cache_shrinker_count(struct shrinker *unused, struct shrink_control *control)
{
	return READ_ONCE(nr_entries) ?: SHRINK_EMPTY;
}

static unsigned long cache_shrinker_scan(struct shrinker *unused, struct shrink_control *control)
{
	unsigned long freed = 0, scanned;
	LIST_HEAD(doomed);
	LIST_HEAD(protected);

	spin_lock(&cache_lock);
	for (scanned = 0; scanned < control->nr_to_scan && !list_empty(&oldest_first); scanned++) {
		struct cache_entry *entry;

		entry = list_first_entry(&oldest_first, struct cache_entry, age);
		if (is_protected(entry)) {
			list_move_tail(&entry->age, &protected);
		} else {
			evict_entry(entry, &doomed);
			freed++;
		}
	}
	list_splice_tail(&protected, &oldest_first);
	spin_unlock(&cache_lock);
	free_entries(&doomed);
	return freed;
}

int __init reelfs_cache_init(void)
{
	int err;

	shrinker = reelfs_shrinker_alloc();
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = cache_shrinker_count;
	shrinker->scan_objects = cache_shrinker_scan;
	shrinker->seeks = DEFAULT_SEEKS;
	/* An entry can be megabytes, so a few are worth reclaiming */
	shrinker->batch = 16;
	err = reelfs_shrinker_register(shrinker);
	if (err)
		reelfs_shrinker_free(shrinker);
	return err;
}

void reelfs_cache_exit(void)
{
	WARN_ON_ONCE(nr_entries);
	reelfs_shrinker_free(shrinker);
}

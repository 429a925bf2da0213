// SPDX-License-Identifier: GPL-2.0
/*
 * The page cache holds views, but a block serves every view, and is read for its size before
 * anyone opens the file.  So blocks are stored apart.  Each is charged to the memory cgroup
 * that was active when it came, and a shrinker takes a cgroup's blocks from the oldest on.
 */

#include <linux/jiffies.h>
#include <linux/list_lru.h>
#include <linux/mm.h>
#include <linux/shrinker.h>

#include "store.h"

#define PROTECTION_TIME	(10 * HZ)
#define DROP_BATCH	256

struct reelfs_stored {
	struct rb_node node;
	struct list_head age;
	struct reelfs_store *store;
	struct reelfs_cached cached;
};

static DEFINE_SPINLOCK(store_lock);	/* for all stores; taken before the locks of the LRU */
static struct list_lru oldest_first;
static unsigned long nr_entries;
static u64 nr_bytes;
static struct kmem_cache *entry_cache;
static struct shrinker *shrinker;

static struct reelfs_store *to_store(struct reelfs_cache *cache)
{
	return container_of(cache, struct reelfs_store, cache);
}

static struct reelfs_stored *to_entry(const struct rb_node *node)
{
	return rb_entry_safe(node, struct reelfs_stored, node);
}

/* What the allocator took for the entry's bytes: up to twice the length of its block */
static s64 bytes_held(const struct reelfs_stored *entry)
{
	const struct reelfs_buffer *buffer = entry->cached.block.buffer;

	if (!buffer)
		return 0;
	return is_vmalloc_addr(buffer->bytes) ? PAGE_ALIGN(buffer->size) :
						kmalloc_size_roundup(buffer->size);
}

/* So that MemAvailable counts this memory */
static void account_bytes(s64 bytes)
{
	long pages = ((nr_bytes + bytes) >> PAGE_SHIFT) - (nr_bytes >> PAGE_SHIFT);

	lockdep_assert_held(&store_lock);
	nr_bytes += bytes;
	if (pages)
		mod_node_page_state(NODE_DATA(first_online_node), NR_KERNEL_MISC_RECLAIMABLE,
				    pages);
}

static int compare_position(const void *at, const struct rb_node *node)
{
	return reelfs_cached_cmp(at, &to_entry(node)->cached);
}

static bool comes_before(struct rb_node *a, const struct rb_node *b)
{
	return compare_position(&to_entry(a)->cached.at, b) < 0;
}

/* The caller takes @entry off the LRU. */
static void unlink_entry(struct reelfs_stored *entry)
{
	lockdep_assert_held(&store_lock);
	rb_erase(&entry->node, &entry->store->blocks);
	WRITE_ONCE(nr_entries, nr_entries - 1);
	account_bytes(-bytes_held(entry));
}

static void evict_entry(struct reelfs_stored *entry, struct list_head *doomed)
{
	unlink_entry(entry);
	list_lru_del_obj(&oldest_first, &entry->age);
	list_add(&entry->age, doomed);
}

static void free_entries(struct list_head *doomed)
{
	struct reelfs_stored *entry, *next;

	list_for_each_entry_safe(entry, next, doomed, age) {
		reelfs_block_put(&entry->cached.block);
		kmem_cache_free(entry_cache, entry);
	}
}

static bool store_find(struct reelfs_cache *cache, const struct reelfs_pos *at,
		       struct reelfs_cached *copy, bool hold)
{
	struct reelfs_stored *entry;

	spin_lock(&store_lock);
	entry = to_entry(rb_find(at, &to_store(cache)->blocks, compare_position));
	if (entry) {
		*copy = entry->cached;
		if (hold)
			reelfs_buffer_get(copy->block.buffer);
	}
	spin_unlock(&store_lock);
	return entry;
}

static void store_add(struct reelfs_cache *cache, const struct reelfs_cached *cached)
{
	struct reelfs_store *store = to_store(cache);
	struct reelfs_stored *entry, *old;
	LIST_HEAD(doomed);

	entry = kmem_cache_alloc_lru(entry_cache, &oldest_first, GFP_KERNEL | __GFP_NOWARN);
	if (!entry)
		return;
	*entry = (struct reelfs_stored){ .store = store, .cached = *cached };
	INIT_LIST_HEAD(&entry->age);
	reelfs_buffer_get(cached->block.buffer);

	spin_lock(&store_lock);
	old = to_entry(rb_find(&cached->at, &store->blocks, compare_position));
	if (old)
		evict_entry(old, &doomed);
	rb_add(&entry->node, &store->blocks, comes_before);
	list_lru_add_obj(&oldest_first, &entry->age);
	WRITE_ONCE(nr_entries, nr_entries + 1);
	account_bytes(bytes_held(entry));
	spin_unlock(&store_lock);
	free_entries(&doomed);
}

static void store_drop_from(struct reelfs_cache *cache, const struct reelfs_pos *from)
{
	int count;

	do {
		LIST_HEAD(doomed);

		spin_lock(&store_lock);
		for (count = 0; count < DROP_BATCH; count++) {
			struct reelfs_stored *last = to_entry(rb_last(&to_store(cache)->blocks));

			if (!last || reelfs_pos_cmp(&last->cached.at, from) < 0)
				break;
			evict_entry(last, &doomed);
		}
		spin_unlock(&store_lock);
		free_entries(&doomed);
		cond_resched();
	} while (count == DROP_BATCH);
}

const struct reelfs_store_ops reelfs_store_ops = {
	.find		= store_find,
	.add		= store_add,
	.drop_from	= store_drop_from,
};

/* Keep the blocks after @serial from the shrinker: their reader would have to wind back. */
void reelfs_store_protect(struct reelfs_store *store, u64 serial)
{
	WRITE_ONCE(store->protected_after, serial);
	WRITE_ONCE(store->protected_until, jiffies + PROTECTION_TIME);
}

static bool is_protected(const struct reelfs_stored *entry)
{
	const struct reelfs_store *store = entry->store;
	u64 after = READ_ONCE(store->protected_after);

	return after && entry->cached.serial > after &&
	       time_before(jiffies, READ_ONCE(store->protected_until));
}

static unsigned long store_shrinker_count(struct shrinker *unused, struct shrink_control *control)
{
	/* Some kernels let the LRU be set up only after its shrinker has been registered */
	if (!READ_ONCE(nr_entries))
		return SHRINK_EMPTY;
	return list_lru_shrink_count(&oldest_first, control) ?: SHRINK_EMPTY;
}

static enum lru_status isolate_entry(REELFS_LRU_WALK_ARGS, void *doomed)
{
	struct reelfs_stored *entry = list_entry(item, struct reelfs_stored, age);

	if (is_protected(entry))
		return LRU_ROTATE;
	unlink_entry(entry);
	list_lru_isolate_move(list, item, doomed);
	return LRU_REMOVED;
}

static unsigned long store_shrinker_scan(struct shrinker *unused, struct shrink_control *control)
{
	unsigned long freed;
	LIST_HEAD(doomed);

	spin_lock(&store_lock);
	freed = list_lru_shrink_walk(&oldest_first, control, isolate_entry, &doomed);
	spin_unlock(&store_lock);
	free_entries(&doomed);
	return freed;
}

int __init reelfs_stores_init(void)
{
	int err = -ENOMEM;

	entry_cache = KMEM_CACHE(reelfs_stored, SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT);
	if (!entry_cache)
		return err;
	shrinker = reelfs_shrinker_alloc(SHRINKER_NUMA_AWARE | SHRINKER_MEMCG_AWARE);
	if (!shrinker)
		goto destroy_cache;
	shrinker->count_objects = store_shrinker_count;
	shrinker->scan_objects = store_shrinker_scan;
	shrinker->seeks = DEFAULT_SEEKS;
	/* An entry can be megabytes, so a few are worth reclaiming */
	shrinker->batch = 16;
	err = reelfs_shrinker_register(shrinker);
	if (!err)
		err = list_lru_init_memcg(&oldest_first, shrinker);
	if (!err)
		return 0;

	reelfs_shrinker_free(shrinker);
destroy_cache:
	kmem_cache_destroy(entry_cache);
	return err;
}

void reelfs_stores_exit(void)
{
	WARN_ON_ONCE(nr_entries);
	reelfs_shrinker_free(shrinker);
	list_lru_destroy(&oldest_first);
	kmem_cache_destroy(entry_cache);
}

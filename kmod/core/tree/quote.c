// SPDX-License-Identifier: GPL-2.0
/* The estimates that stat by name has given out. */

#include "promise.h"
#include "quote.h"

struct quote {
	u32 process;
	u32 ino;		/* a file has a size for each view and section */
	u64 size;		/* 0 if the last answer was no estimate */
	u64 size_before;
};

struct reelfs_quotes {
	size_t count;
	struct quote each[];
};

static struct quote *find_quote(struct reelfs_set *set, const struct reelfs_key *key, u32 process)
{
	struct reelfs_quotes *quotes = set->files[key->position - 1]->quotes;
	u32 ino = reelfs_tree_ino(key);
	size_t i;

	lockdep_assert_held(&set->lock);
	for (i = 0; quotes && i < quotes->count; i++)
		if (quotes->each[i].process == process && quotes->each[i].ino == ino)
			return &quotes->each[i];
	return NULL;
}

/* Quotes to processes that have ended are dropped here, so they do not pile up. */
static int add_quote(struct reelfs_file *file, const struct quote *quote,
		     bool (*is_alive)(u32 process))
{
	struct reelfs_quotes *old = file->quotes, *quotes;
	size_t count = old ? old->count : 0, i;

	quotes = kzalloc(sizeof(*quotes) + (count + 1) * sizeof(*quote), GFP_KERNEL);
	if (!quotes)
		return -ENOMEM;
	for (i = 0; i < count; i++)
		if (is_alive(old->each[i].process))
			quotes->each[quotes->count++] = old->each[i];
	quotes->each[quotes->count++] = *quote;
	file->quotes = quotes;
	kfree(old);
	return 0;
}

/* stat by name is about to give @process the size of @extent. */
int reelfs_quote_give(struct reelfs_set *set, const struct reelfs_key *key, u32 process,
		      const struct reelfs_extent *extent, bool (*is_alive)(u32 process))
{
	bool binds = reelfs_is_estimate(extent) && set->config.sizes != REELFS_SIZES_LAZY;
	struct quote *last = find_quote(set, key, process);
	const struct quote quote = {
		.process = process,
		.ino = reelfs_tree_ino(key),
		.size = binds ? extent->size : 0,
		.size_before = last ? last->size : 0,
	};

	if (last)
		*last = quote;
	else if (binds)
		return add_quote(set->files[key->position - 1], &quote, is_alive);
	return 0;
}

/* The last answer went only to the kernel, and @process never saw it. */
void reelfs_quote_retract(struct reelfs_set *set, const struct reelfs_key *key, u32 process)
{
	struct quote *quote = find_quote(set, key, process);

	if (quote)
		quote->size = quote->size_before;
}

/* The size, or 0 if there is no quote */
u64 reelfs_quote_find(struct reelfs_set *set, const struct reelfs_key *key, u32 process)
{
	const struct quote *quote = find_quote(set, key, process);

	return quote ? quote->size : 0;
}

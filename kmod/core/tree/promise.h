/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Labels seldom give a file's size, so fstat may have to answer with an estimate.  That is never
 * too low, as long as the labels tell the truth and the volumes come.  Where they do not, a
 * program that trusts the size would lose data unawares.  So each open file remembers what it
 * was told, its promise, and a read that shows the promise broken fails.
 */
#ifndef _REELFS_PROMISE_H
#define _REELFS_PROMISE_H

#include "core/reading/span.h"

/* Zeroed at the open */
struct reelfs_promise {
	u64 told;		/* the lowest size given that may not be the true one, or 0 */
	bool binding;		/* the file was promised to end before that */
};

static inline bool reelfs_is_estimate(const struct reelfs_extent *extent)
{
	return !extent->exact && !extent->failed && !extent->labelled;
}

static inline void reelfs_promise_make(struct reelfs_promise *promise,
				       const struct reelfs_config *config,
				       const struct reelfs_extent *extent)
{
	if (!reelfs_is_estimate(extent))
		return;
	if (!promise->told || extent->size < promise->told)
		promise->told = extent->size;
	promise->binding = config->sizes != REELFS_SIZES_LAZY;
}

/*
 * The file has reached the promised size by @end.  The read must fail: its caller might stop
 * there, and take a part for the whole.
 */
static inline bool reelfs_promise_too_low(const struct reelfs_promise *promise, u64 end)
{
	return promise->binding && end >= promise->told;
}

/*
 * tail and wc jump to where the end was said to be.  If that @offset is past the true @size, the
 * read must fail, or they would take it for the end.
 */
static inline bool reelfs_promise_too_high(const struct reelfs_promise *promise, u64 offset,
					   u64 size)
{
	return offset > size && offset <= promise->told;
}

#endif

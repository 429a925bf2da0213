/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one open file has been told of a size that is not exact.
 *
 * fstat is never too low, as long as the labels tell the truth and the volumes
 * come.  Where they do not, this makes whoever trusts the size meet an error.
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

/* A read that has got bytes up to @end must fail instead: its caller might stop there. */
static inline bool reelfs_promise_too_low(const struct reelfs_promise *promise, u64 end)
{
	return promise->binding && end >= promise->told;
}

/* So must one at @offset, past the true @size: tail and wc jump to where the end was said to be. */
static inline bool reelfs_promise_too_high(const struct reelfs_promise *promise, u64 offset,
					   u64 size)
{
	return offset > size && offset <= promise->told;
}

#endif

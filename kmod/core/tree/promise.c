// SPDX-License-Identifier: GPL-2.0
/* Telling a program that trusts an estimated size from one that reads to the end. */

#include "promise.h"

/* fstat is about to give the size of @extent. */
void reelfs_promise_make(struct reelfs_promise *promise, const struct reelfs_config *config,
			 const struct reelfs_extent *extent)
{
	if (!reelfs_is_estimate(extent))
		return;
	if (!promise->told || extent->size < promise->told)
		promise->told = extent->size;
	promise->binding = config->sizes != REELFS_SIZES_LAZY;
}

/* tail and wc jump to where the end was said to be, and would take an empty read for the end. */
static bool has_jumped_past_end(const struct reelfs_promise *promise, u64 offset, u64 size)
{
	return offset > size &&
	       (offset <= promise->told || (!promise->has_fstat && offset <= promise->quoted));
}

/*
 * Whoever reads to the end begins some read at or after the quote.  GNU tar, which goes by fstat,
 * may not need to.  But its last request ends at the true size, where no buffer would.
 */
static void note_progress(struct reelfs_promise *promise, const struct reelfs_read_result *read,
			  u64 size)
{
	if (read->offset >= promise->quoted ||
	    (read->offset + read->asked == size && read->asked % REELFS_ESTIMATE_UNIT))
		promise->progress = REELFS_PAST_QUOTE;
	else if (promise->progress == REELFS_BEFORE_QUOTE &&
		 read->offset + read->got >= promise->quoted)
		promise->progress = REELFS_AT_QUOTE;
}

/*
 * busybox tar cuts its last request short, so as to end at the quote, and ignores a failing close.
 * A guessed size is an odd number of units, so whole buffers end there only if they are of a unit
 * or less.  A request from a program with such a buffer proves nothing.
 */
static bool stops_at_quote(struct reelfs_promise *promise, const struct reelfs_read_result *read)
{
	promise->would_cut |= read->asked > REELFS_ESTIMATE_UNIT ||
			      (read->asked == REELFS_ESTIMATE_UNIT && read->may_be_spliced);
	return promise->would_cut && !promise->has_fstat && promise->progress == REELFS_AT_QUOTE &&
	       read->offset + read->asked == promise->quoted;
}

/* Takes note of @read.  If it would leave its caller with a wrong copy, it must fail instead. */
bool reelfs_promise_allows_read(struct reelfs_promise *promise,
				const struct reelfs_read_result *read, u64 size)
{
	promise->error = min_t(ssize_t, read->got, 0);
	if (promise->error)
		return true;
	note_progress(promise, read, size);
	if (!read->got)
		return !has_jumped_past_end(promise, read->offset, size);
	/* The caller might stop at the size from fstat, and take a part for the whole */
	if (promise->binding && read->offset + read->got >= promise->told && size != promise->told)
		return false;
	return !stops_at_quote(promise, read) || size == promise->quoted;
}

/*
 * What close(2) returns to @process, once.  Python's tarfile reads through a buffer, so only the
 * close shows that it has stopped at the quote.  cpio passes over a failed read, but not over this.
 */
int reelfs_promise_close(struct reelfs_promise *promise, u32 process, u64 size)
{
	int err = promise->pads ? promise->error : 0;

	if (process != promise->process)
		return 0;
	promise->error = 0;
	if (promise->progress != REELFS_AT_QUOTE || size == promise->quoted)
		return err;
	promise->progress = REELFS_PAST_QUOTE;
	return -EOVERFLOW;
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Labels seldom give a file's size, so stat may have to answer with an estimate.  A program that
 * trusts it must not succeed with the wrong bytes, and one that reads to the true end must not
 * fail.  So each open file remembers what its program was told, its promise, and watches how the
 * program reads.  Where that shows trust in a wrong size, a read or the close fails.
 *
 * An estimate from fstat is never too low, as long as the labels tell the truth and the volumes
 * come.  One from stat by name, a quote, is a guess if the file continues on another volume.
 * A program that meets the end too soon can tell by itself; but see reelfs_program_pads().
 */
#ifndef _REELFS_PROMISE_H
#define _REELFS_PROMISE_H

#include "core/reading/span.h"

enum reelfs_quote_progress {
	REELFS_BEFORE_QUOTE,
	REELFS_AT_QUOTE,	/* a read has reached it, and may have been the program's last */
	REELFS_PAST_QUOTE,	/* a read has shown that the program does not go by it */
};

/* The open fills in the first three, and zeroes the rest. */
struct reelfs_promise {
	u32 process;		/* that opened the file */
	bool pads;		/* by reelfs_program_pads() */
	u64 quoted;		/* by reelfs_quote_find() */

	bool has_fstat;		/* its program has called that, and may go by the answer */
	u64 told;		/* the lowest estimate that fstat gave, or 0 */
	bool binding;		/* the file was promised to end before that */

	enum reelfs_quote_progress progress;
	bool would_cut;		/* a request that ends at the quote was cut short to do so */
	int error;		/* of the last read */
};

/* A read that is about to return */
struct reelfs_read_result {
	u64 offset;
	size_t asked;
	ssize_t got;		/* or a negative errno */
	bool may_be_spliced;	/* so a pipe, not the program, may have chosen the length */
};

static inline bool reelfs_is_estimate(const struct reelfs_extent *extent)
{
	return !extent->exact && !extent->failed && !extent->labelled;
}

void reelfs_promise_make(struct reelfs_promise *promise, const struct reelfs_config *config,
			 const struct reelfs_extent *extent);
/* @size is the file's exact one, or REELFS_UNKNOWN_SIZE. */
bool reelfs_promise_allows_read(struct reelfs_promise *promise,
				const struct reelfs_read_result *read, u64 size);
int reelfs_promise_close(struct reelfs_promise *promise, u32 process, u64 size);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Blocks in order, from a tape file, a spool, or the framing of an outer format.
 *
 * A gap is a fact about the data: something is lost there.  A failure is a fact about this one
 * reading, such as an error from pread() or an interrupt.  It says nothing of the data, so no
 * conclusion may be drawn from what came before it.
 */
#ifndef _REELFS_FEED_H
#define _REELFS_FEED_H

#include "core/base/base.h"

enum fed {
	FED_DATA,
	FED_GAP,	/* something is lost here; more may follow */
	FED_END,	/* and so does every later call */
	FED_FAILED,	/* likewise, until the feed is rewound */
};

static inline bool fed_goes_on(enum fed fed)
{
	return fed == FED_DATA || fed == FED_GAP;
}

/* Borrowed bytes, which last until their source is next asked */
struct chunk {
	const u8 *data;
	u32 len;
};

struct gap {
	struct reelfs_error cause;
	bool one_block;		/* just one is lost, and the file is not cut short */
	u64 uncounted;		/* blocks that the trailer counts, but the tape lacks */
};

struct failure {
	int err;		/* a negative errno; 0 until there is a failure */
	struct reelfs_error why;
};

struct feed {
	enum fed (*next)(struct feed *feed, struct chunk *block);
	void (*rewind)(struct feed *feed);	/* NULL if it is read only once */
	struct gap gap;				/* the last */
	struct failure failure;
};

/* Describe a gap, and return FED_GAP. */
static inline __printf(2, 3) enum fed gap_found(struct gap *gap, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(&gap->cause, format, args);
	va_end(args);
	gap->one_block = false;
	gap->uncounted = 0;
	return FED_GAP;
}

/* Describe a failure, and return FED_FAILED. */
static inline __printf(3, 4) enum fed feed_fail(struct feed *feed, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(&feed->failure.why, format, args);
	va_end(args);
	feed->failure.err = err;
	return FED_FAILED;
}

/* The errno of @failure, and its text in @why; or 0 if there has been none */
static inline int failure_report(const struct failure *failure, struct reelfs_error *why)
{
	if (failure->err)
		*why = failure->why;
	return failure->err;
}

#endif

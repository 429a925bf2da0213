/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks in order, from a tape file, a spool, or the framing of an outer format. */
#ifndef _REELFS_FEED_H
#define _REELFS_FEED_H

#include "core/base/base.h"

enum fed {
	FED_DATA,
	FED_GAP,	/* something is lost here; more may follow */
	FED_END,	/* and so does every later call */
};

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

struct feed {
	enum fed (*next)(struct feed *feed, struct chunk *block);
	void (*rewind)(struct feed *feed);	/* NULL if it is read only once */
	struct gap gap;				/* the last */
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

#endif

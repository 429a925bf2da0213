/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks and gaps, kept to be read again: in memory while they are few, then in a file. */
#ifndef _REELFS_SPOOL_H
#define _REELFS_SPOOL_H

#include "lib/os/os.h"
#include "feed.h"

struct spool {
	struct scratch file;		/* its fd is -1 until it is needed */
	u64 filed;
	struct buffer newest;		/* what comes after the file's bytes */
	bool failed;			/* blocks have been dropped */
	struct reelfs_error why;
};

struct spool_range {
	const struct spool *spool;
	u64 start, end;
};

struct spool_feed {
	struct feed feed;
	struct spool_range range;
	u64 at;
	struct buffer window;		/* on the file */
	u64 window_start;
};

void spool_init(struct spool *spool);
void spool_add(struct spool *spool, const u8 *block, u32 len);
void spool_add_gap(struct spool *spool);
void spool_empty(struct spool *spool);
void spool_release(struct spool *spool);

void spool_feed_init(struct spool_feed *reader, const struct spool_range *range);
void spool_feed_release(struct spool_feed *reader);

static inline u64 spool_size(const struct spool *spool)
{
	return spool->filed + spool->newest.len;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A tape file as a feed. */
#ifndef _REELFS_TAPE_FEED_H
#define _REELFS_TAPE_FEED_H

#include "core/reading/walk.h"
#include "feed.h"

struct tape_feed {
	struct feed feed;
	const struct reelfs_file *file;
	struct reelfs_walk walk;
	const char *miscount;			/* a count or a checksum was not met */
};

void tape_feed_init(struct tape_feed *tape, const struct reelfs_file *file);
void tape_feed_release(struct tape_feed *tape);

#endif

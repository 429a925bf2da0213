/* SPDX-License-Identifier: GPL-2.0 */
/* A tape file as a feed. */
#ifndef _REELFS_TAPE_FEED_H
#define _REELFS_TAPE_FEED_H

#include "core/catalog/catalog.h"
#include "feed.h"

struct tape_feed {
	struct feed feed;
	const struct reelfs_file *file;
	struct reelfs_section *section;		/* NULL after the last */
	struct reelfs_place place;
	struct reelfs_block block;
	bool section_ended;
	const char *miscount;			/* a trailer's count was not met; static */
};

void tape_feed_init(struct tape_feed *tape, const struct reelfs_file *file);
void tape_feed_release(struct tape_feed *tape);

#endif

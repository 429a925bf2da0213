/* SPDX-License-Identifier: GPL-2.0 */
/* The objects last read from a drive, so that looking at one again moves no tape. */
#ifndef _REELFS_RECENT_H
#define _REELFS_RECENT_H

#include "core/media/medium.h"

#define RECENT_OBJECTS	512
#define RECENT_BYTES	(64u << 20)

/* All zeros is empty. */
struct recent {
	struct {
		struct reelfs_pos at;
		struct reelfs_block block;
	} ring[RECENT_OBJECTS];
	u32 oldest;
	u32 count;
	u32 bytes;
};

void recent_add(struct recent *recent, const struct reelfs_pos *at,
		const struct reelfs_block *block);
const struct reelfs_block *recent_find(const struct recent *recent, const struct reelfs_pos *at);
const struct reelfs_block *recent_find_mark(const struct recent *recent,
					    const struct reelfs_pos *at);
void recent_clear(struct recent *recent);

#endif

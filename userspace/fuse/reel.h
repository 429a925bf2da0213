/* SPDX-License-Identifier: GPL-2.0 */
/* A medium that outlasts its stay in a drive, and the blocks that are kept from such. */
#ifndef _REELFS_FUSE_REEL_H
#define _REELFS_FUSE_REEL_H

#include "core/media/drive/sweep.h"

/* A position on one of the media that reel_create() has made */
struct reel_position {
	struct reelfs_medium *reel;
	struct reelfs_pos at;
};

/* Start from zeros and a capacity.  The oldest block goes first. */
struct block_cache {
	u64 capacity, used;	/* bytes */
	void *blocks;		/* for tsearch() */
	struct cached_block *oldest, *newest;
	u64 nr_reels;

	/* Since volumes_begin_walk() */
	u64 walked;			/* what the blocks that were read would take here */
	struct reelfs_medium *missed;	/* a reel that was needed, and not in its drive */

	/* For sweep.c.  A seek that is barred fails as if the tape were out: with -ENOMEDIUM. */
	bool bars_seeks;
	struct reel_position barred;	/* the last such seek */
	u64 tape_uses;
	enum reelfs_file_stage stage;	/* after the last block that came from a tape */
};

struct bay {
	const char *path;		/* of the drive */
	struct reelfs_medium *tape;	/* what drive_open() gave; NULL while it is not open */
	struct reelfs_medium *reel;	/* which that is */
	struct reelfs_pos head;		/* where the last use has left it */
	bool used;			/* set by each use of the tape */
};

struct reelfs_medium *reel_create(struct block_cache *cache, struct bay *bay,
				  struct reelfs_medium *tape);
struct bay *reel_bay(struct reelfs_medium *reel);
bool reel_needs_seek(const struct reel_position *position);
void bay_empty(struct bay *bay);
void block_cache_clear(struct block_cache *cache);

#endif

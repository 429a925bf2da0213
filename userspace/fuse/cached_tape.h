/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A mount reads a file once for its size and again for its bytes, and may come back to a
 * volume that has been put out.  So a drive's medium is wrapped in a cached tape, which keeps
 * the blocks that were read and outlasts the tape's stay in the drive.  A bay is one drive.
 */
#ifndef _REELFS_FUSE_CACHED_TAPE_H
#define _REELFS_FUSE_CACHED_TAPE_H

#include "core/media/drive/sweep.h"

/* A position on one of the media that cached_tape_create() has made */
struct tape_position {
	struct reelfs_medium *cached;
	struct reelfs_pos at;
};

/* Start from zeros and a capacity.  The oldest block goes first. */
struct block_cache {
	u64 capacity, used;	/* bytes */
	void *blocks;		/* for tsearch() */
	struct cached_block *oldest, *newest;
	u64 nr_tapes;

	/* Since volumes_begin_walk() */
	u64 walked;			/* what the blocks that were read would take here */
	struct reelfs_medium *missed;	/* a tape that was needed, and not in its drive */

	/* For sweep.c.  A seek that is barred fails as if the tape were out: with -ENOMEDIUM. */
	bool bars_seeks;
	struct tape_position barred;	/* the last such seek */
	u64 tape_uses;
	enum reelfs_file_stage stage;	/* after the last block that came from a tape */
};

struct bay {
	const char *path;		/* of the drive */
	struct reelfs_medium *tape;	/* what drive_open() gave; NULL while it is not open */
	struct reelfs_medium *cached;	/* the cached tape that wraps it */
	struct reelfs_pos head;		/* where the last use has left it */
	bool used;			/* set by each use of the tape */
};

struct reelfs_medium *cached_tape_create(struct block_cache *cache, struct bay *bay,
					 struct reelfs_medium *tape);
struct bay *cached_tape_bay(struct reelfs_medium *cached);
bool cached_tape_needs_seek(const struct tape_position *position);
void bay_empty(struct bay *bay);
void block_cache_clear(struct block_cache *cache);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Several readers of a mount share one head.  Served as they come, they would send it back and
 * forth for every few blocks.  So one reader keeps the head for as long as it goes on reading,
 * and the others are served in a sweep, in tape order.  One who comes in mid-sweep and is
 * behind the head waits for the next.
 * These are the rules.  The module's scheduler and the FUSE front each keep their own queue.
 */
#ifndef _REELFS_SWEEP_H
#define _REELFS_SWEEP_H

#include "tape.h"

/* A reader does not keep the head for ever if another waits */
#define REELFS_LONGEST_WAIT_MS	(5 * 60 * 1000)
/* Readers that start together share one sweep only if the first seek waits for the rest */
#define REELFS_GATHER_MS	100

/* How far the reader that has the head has got.  All zeros is between two files. */
enum reelfs_file_stage {
	REELFS_BETWEEN_FILES,	/* it has passed a trailer, or closed its file */
	REELFS_WITHIN_FILE,
	REELFS_IN_TRAILER,
};

/* The stage of a reader that has just been given @block */
static inline enum reelfs_file_stage reelfs_stage_after(enum reelfs_file_stage stage,
							const struct reelfs_block *block)
{
	if (block->kind == REELFS_END || (block->kind == REELFS_MARK && stage == REELFS_IN_TRAILER))
		return REELFS_BETWEEN_FILES;
	if (reelfs_label_kind_of(block) == REELFS_TRAILER_LABEL)
		return REELFS_IN_TRAILER;
	return REELFS_WITHIN_FILE;
}

/* For how long a pause it keeps the head.  Between files it has often finished for good. */
static inline unsigned int reelfs_allowed_pause_ms(enum reelfs_file_stage stage)
{
	return stage == REELFS_BETWEEN_FILES ? 100 : 500;
}

/*
 * Whether @a is served before @b.  @in_mid_sweep says that the head has been used since the
 * oldest waiting reader came.  If not, a new sweep begins with the earliest position.
 */
static inline bool reelfs_comes_sooner(const struct reelfs_pos *head, bool in_mid_sweep,
				       const struct reelfs_pos *a, const struct reelfs_pos *b)
{
	bool a_behind = reelfs_pos_cmp(a, head) < 0, b_behind = reelfs_pos_cmp(b, head) < 0;

	return in_mid_sweep && a_behind != b_behind ? b_behind : reelfs_pos_cmp(a, b) < 0;
}

#endif

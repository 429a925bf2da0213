/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Several readers of a mount share one head.  Served as they come, they would send it back and
 * forth for every few blocks.  So one reader, the holder, has a turn: it keeps the head for as
 * long as it goes on reading.  Its rivals, the others who need a seek, get their turns in a
 * sweep: in tape order, and then from the start again.
 *
 * A seek can take minutes, so in a long queue everybody is overdue.  Waiting therefore earns no
 * place in the order.  It only limits each turn, counted from the end of that turn's seek.
 *
 * These are the rules.  The module's scheduler and the FUSE front each keep their own queue, and
 * their own lock.  They pass in the time, in milliseconds.
 */
#ifndef _REELFS_SWEEP_H
#define _REELFS_SWEEP_H

#include "tape.h"

/* A turn ends when a rival has waited through this much of it */
#define REELFS_LONGEST_TURN_MS	(5 * 60 * 1000)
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

/* All zeros is the start. */
struct reelfs_sweep {
	pid_t holder;
	enum reelfs_file_stage stage;	/* the holder's, which the front keeps up to date */
	u64 used;			/* when the holder last had a block */
	struct reelfs_pos turn_start;
	u64 turn_began;
	pid_t seeker;			/* who has been given the turn, until its first block */
};

/* A read in a front's queue */
struct reelfs_waiter {
	pid_t reader;
	struct reelfs_pos wanted;
	u64 since;
	bool was_rival;
};

/* What one look through a queue has found.  Start with @head and zeros. */
struct reelfs_candidates {
	struct reelfs_pos head;
	struct reelfs_waiter *reached;		/* a rival that no longer needs its seek */
	struct reelfs_waiter *in_turn;		/* the holder, or another that needs no seek */
	struct reelfs_waiter *oldest_rival, *newest_rival, *next_rival;
};

/* Consider each waiter, oldest first; choose one; and say so if it is then served. */
void reelfs_sweep_consider(const struct reelfs_sweep *sweep, struct reelfs_candidates *found,
			   struct reelfs_waiter *waiter, bool needs_seek);
struct reelfs_waiter *reelfs_sweep_choose(const struct reelfs_sweep *sweep,
					  const struct reelfs_candidates *found, u64 now);
void reelfs_sweep_serve(struct reelfs_sweep *sweep, const struct reelfs_waiter *waiter, u64 now);
void reelfs_sweep_note_use(struct reelfs_sweep *sweep, pid_t reader, u64 now);

#endif

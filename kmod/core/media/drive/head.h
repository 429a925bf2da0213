/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layers above name the position of each block that they want.  A drive has only a
 * head that moves on, often cannot say where that is, and after damage or a reset leaves
 * it anywhere.  This folder keeps track of the head, so that a block is the right one or
 * is reported as unreadable.  It serves the module and the programs, one thread at a time.
 *
 * object	a block or a tape mark
 * address	the number of objects before a position, as LOCATE and READ POSITION count
 * load point	the beginning of the tape
 * flaw		a stretch that cannot be read, with the way past it
 * sample	the fingerprint of an object, by which the tape is known again
 *
 * From the bottom up: transport.h sends one command, sense.c tells what the answer means,
 * and ssc.c and modes.c have the commands.  transfer.c reads where the head is, motion.c
 * moves it, and identity.c makes sure of the tape.  retrace.c and recovery.c deal with new
 * damage.  head.c and writing.c put these together, and cache.c keeps what has passed.
 */
#ifndef _REELFS_HEAD_H
#define _REELFS_HEAD_H

#include "ssc.h"
#include "tape.h"

#define REELFS_RECENT_MARKS	16
/* A drive gets two minutes to become ready, as from st */
#define REELFS_READY_PAUSES	(120 * 1000 / REELFS_PAUSE_MS)

/* Two neighbouring blocks that differ.  Reading one of them tells where the head is. */
struct reelfs_landmark {
	struct reelfs_pos at;		/* of the first */
	u32 fingerprints[2];		/* 0 if there is no landmark */
};

/* How far out READ POSITION has been seen to give the address that the head has counted */
enum reelfs_address_proof {
	REELFS_UNPROVEN,
	REELFS_PROVEN_AT_LOAD_POINT,
	REELFS_PROVEN_PAST_BLOCK,
	REELFS_PROVEN_PAST_MARK,	/* only now can addresses be trusted everywhere */
};

/* All zeros, but for ssc.transport, is a drive of which nothing is known. */
struct reelfs_head {
	struct reelfs_ssc ssc;
	struct reelfs_tape *tape;	/* that should be loaded */

	struct reelfs_pos pos;
	bool located;			/* pos is true */
	bool lacks_locate;
	bool lacks_position;
	enum reelfs_address_proof proof;
	bool counted_mark;		/* the address in pos has been counted on over one */
	bool took_address;		/* some address came from the drive, not from counting */
	u32 unknown_positions;		/* answers to READ POSITION that gave no address */

	u32 last_fingerprint;		/* of the block just before the head, or 0 */
	struct reelfs_landmark landmark;
	struct reelfs_pos recent_marks[REELFS_RECENT_MARKS];	/* by tape file */
	struct reelfs_pos cleared;	/* just past the last failure that proved to be no reset */
	u32 bad_in_a_row;
	u32 longest_seen;
	u32 full_blocks;		/* in a row, as long as any that is expected */

	bool unsynced;			/* the drive's buffer may hold writes */
	struct reelfs_pos first_unsynced;
	bool loss_untold;		/* the next write or sync is to fail: see writing.c */
	bool holds_mark;		/* a mark for pos is held back: see writing.c */
	bool near_end;			/* the last write was past the early warning */
};

/* What reelfs_head_load() returns, unless it fails */
enum reelfs_loading {
	REELFS_LOADED,
	REELFS_STILL_LOADING,		/* head->ssc.why says what the drive is busy with */
};

/* How reading or moving ends, unless it fails.  Only after the first is the head located. */
enum reelfs_passage {
	REELFS_THROUGH,
	REELFS_BLOCKED,		/* by damage */
	REELFS_RAN_OUT,		/* at the end of data; only a move says this */
};

/*
 * These work as the operations of a medium do, on head->tape.  After a failure,
 * head->ssc.why has the cause, unless the errno says all.
 */
int reelfs_head_load(struct reelfs_head *head, struct reelfs_tape *tape, bool writable);
int reelfs_head_recognise(struct reelfs_head *head, struct reelfs_tape *tape);
int reelfs_head_read(struct reelfs_head *head, const struct reelfs_pos *at,
		     struct reelfs_block *block);
int reelfs_head_space(struct reelfs_head *head, struct reelfs_pos *at);
int reelfs_head_write(struct reelfs_head *head, struct reelfs_pos *at,
		      const struct reelfs_block *block);
int reelfs_head_sync(struct reelfs_head *head);
int reelfs_head_find_last_trailer(struct reelfs_head *head, struct reelfs_pos *at);

/* One reading, without any recovery, for a test of the drive itself */
int reelfs_head_transfer(struct reelfs_head *head, struct reelfs_block *block,
			 struct reelfs_sense *sense);

static inline bool reelfs_head_is_at(const struct reelfs_head *head, const struct reelfs_pos *pos)
{
	return head->located && reelfs_pos_same(&head->pos, pos);
}

#endif

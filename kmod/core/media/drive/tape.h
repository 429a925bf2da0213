/* SPDX-License-Identifier: GPL-2.0 */
/* What has been learnt about one tape.  It stays true while the tape is out of the drive. */
#ifndef _REELFS_TAPE_H
#define _REELFS_TAPE_H

#include "core/media/medium.h"

#define REELFS_FIRST_SAMPLES	4

/* How the head got past a flaw, and so can again */
enum reelfs_crossing {
	REELFS_BY_SPACING,	/* it is one block, like any other */
	REELFS_BY_READING,
	REELFS_BY_LOCATING,
	REELFS_BY_NEXT_MARK,	/* the rest of the tape file is lost */
	REELFS_DEAD_END,
};

/*
 * A stretch that cannot be read.  It reads as bad blocks from then on, without moving the
 * tape, since what follows was numbered by the way in which the head first got past it.
 */
struct reelfs_flaw {
	struct reelfs_pos at;
	struct reelfs_pos after;	/* for REELFS_BY_NEXT_MARK, after the mark */
	u32 blocks;
	u32 reads;			/* for REELFS_BY_READING, how many it took */
	enum reelfs_crossing crossing;
	bool may_be_longer;		/* measured by addresses that may leave out marks */
	enum reelfs_cause cause;	/* none only for the dead end that a new tape is */
};

struct reelfs_sample {
	struct reelfs_pos at;
	u32 fingerprint;
};

/* Which group of labels a block belongs to, by its first three characters */
enum reelfs_label_kind {
	REELFS_NO_LABEL,
	REELFS_VOLUME_LABEL,
	REELFS_HEADER_LABEL,
	REELFS_TRAILER_LABEL,
};

/* The search for the closing marks of an open reel.  All zeros is its start. */
struct reelfs_closing {
	struct reelfs_pos seen;		/* just past the furthest object that was met */
	bool has_blocks;
	u32 last_file;			/* the furthest in which a block was met */
	bool last_is_header;

	bool has_read;
	u32 read_file;			/* the furthest in which a block could be read */
	enum reelfs_label_kind read_kind;
	bool may_hide_mark;		/* damage since that block */

	bool is_found;
	struct reelfs_pos end;
	enum reelfs_cause doubt;	/* none if the recording certainly ends there */
};

/* All zeros is a tape of which nothing is known. */
struct reelfs_tape {
	struct reelfs_medium medium;

	/* To know it again: its first objects and the latest block, in the tape's order */
	struct reelfs_sample samples[REELFS_FIRST_SAMPLES + 1];
	u32 nr_samples;
	bool unverified;		/* it may have been changed while there were no samples */
	bool is_doubted;		/* its labels are not enough to know it by */

	struct reelfs_flaw *flaws;	/* in the tape's order */
	u32 nr_flaws;

	struct reelfs_closing closing;
	struct reelfs_closing again;	/* in the present unbroken run of reading */
};

enum reelfs_label_kind reelfs_label_kind_of(const struct reelfs_block *block);
void reelfs_closing_note(struct reelfs_closing *closing, const struct reelfs_pos *at,
			 const struct reelfs_block *block, bool may_be_mark);
void reelfs_tape_search_end(struct reelfs_tape *tape, const struct reelfs_pos *at,
			    const struct reelfs_block *block);
void reelfs_tape_note(struct reelfs_tape *tape, const struct reelfs_pos *at,
		      const struct reelfs_block *block);
bool reelfs_tape_contradicts(const struct reelfs_tape *tape, const struct reelfs_pos *at,
			     const struct reelfs_block *block);
int reelfs_tape_add_flaw(struct reelfs_tape *tape, const struct reelfs_flaw *flaw);
const struct reelfs_flaw *reelfs_tape_flaw_at(const struct reelfs_tape *tape,
					      const struct reelfs_pos *at);
const struct reelfs_flaw *reelfs_tape_obstacle(const struct reelfs_tape *tape,
					       const struct reelfs_pos *from,
					       const struct reelfs_pos *to);
bool reelfs_tape_is_closed_at(const struct reelfs_tape *tape, const struct reelfs_pos *at);
bool reelfs_tape_recall(const struct reelfs_tape *tape, const struct reelfs_pos *at,
			struct reelfs_block *block);
void reelfs_tape_forget_from(struct reelfs_tape *tape, const struct reelfs_pos *at);
void reelfs_tape_release(struct reelfs_tape *tape);

/* The position after @count more blocks, or before them if it is negative */
static inline struct reelfs_pos reelfs_pos_plus(const struct reelfs_pos *pos, s64 count)
{
	struct reelfs_pos result = *pos;

	result.block += count;
	if (result.address != REELFS_NO_ADDRESS)
		result.address += count;
	return result;
}

/* The position after an object of @kind */
static inline struct reelfs_pos reelfs_pos_after(const struct reelfs_pos *pos,
						 enum reelfs_object kind)
{
	struct reelfs_pos result = *pos;

	reelfs_pos_step(&result, kind);
	if (kind != REELFS_END && result.address != REELFS_NO_ADDRESS)
		result.address++;
	return result;
}

/*
 * Spacing may see a mark that reading has lost in a flaw, so that two places get the same
 * file and block.  Their addresses tell them apart.
 */
static inline bool reelfs_pos_same(const struct reelfs_pos *a, const struct reelfs_pos *b)
{
	return !reelfs_pos_cmp(a, b) &&
	       (a->address == b->address || a->address == REELFS_NO_ADDRESS ||
		b->address == REELFS_NO_ADDRESS);
}

#endif

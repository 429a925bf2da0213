/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Records vary in length, so only decoding a section from its start tells which block holds an
 * offset, or how long it is in a view.  An index keeps what that has shown, for one view.
 *
 * cursor	all that is needed to go on decoding at the start of a block
 * checkpoint	a cursor that is kept, so that a seek need not start from the beginning
 * gap		a place where bytes are missing, because of damage
 */
#ifndef _REELFS_INDEX_H
#define _REELFS_INDEX_H

#include "catalog.h"

/* Bytes of tape between checkpoints: the most that a seek has to decode */
#ifndef REELFS_CHECKPOINT_SPACING
#define REELFS_CHECKPOINT_SPACING	(2u << 20)
#endif

struct reelfs_cursor {
	struct reelfs_place place;
	u64 offset;			/* in the view, from the start of the section */
	u64 records;
	struct reelfs_record_state record;
	struct reelfs_view_state view;
	u32 fingerprint;		/* of that block, to notice a different one; 0 if unseen */
};

struct reelfs_gap {
	u64 offset;			/* in the view, from the start of the section */
	u32 block;			/* of the section, from 1 */
	u32 byte;			/* within it */
	enum reelfs_cause cause;
	bool unreadable;
};

/* Whether a block's place can be worked out from the labels: see reading/leap.h */
enum reelfs_grid {
	REELFS_GRID_UNTRIED,
	REELFS_GRID_BY_ADDRESS,
	REELFS_GRID_BY_SPACING,
	REELFS_GRID_DOUBTED,
};

struct reelfs_index {
	struct reelfs_index *next;
	struct reelfs_cursor furthest;	/* once complete, the end */
	struct reelfs_cursor *checkpoints;
	struct reelfs_gap *gaps;
	u32 nr_checkpoints;
	u32 nr_gaps;
	u32 first_fingerprint;
	u8 view;
	u8 grid;			/* enum reelfs_grid */
	bool complete;
	bool failed;			/* it ends at its last gap, with an error */
};

/* What reelfs_index_add_gap() returns, unless memory runs out */
enum reelfs_gap_news {
	REELFS_GAP_KNOWN,
	REELFS_GAP_NEW,
	/* The place has been read without it.  Offsets are fixed, so it cannot be left out. */
	REELFS_GAP_TOO_LATE,
};

struct reelfs_index *reelfs_index_find(const struct reelfs_section *section,
				       enum reelfs_view view);
struct reelfs_index *reelfs_index_get(struct reelfs_section *section, enum reelfs_view view);
void reelfs_index_free_all(struct reelfs_section *section);
void reelfs_index_advance(struct reelfs_index *index, const struct reelfs_cursor *cursor);
const struct reelfs_cursor *reelfs_index_before(const struct reelfs_index *index, u64 offset);
int reelfs_index_add_gap(struct reelfs_index *index, const struct reelfs_gap *gap);
const struct reelfs_gap *reelfs_index_unreadable(const struct reelfs_index *index, u32 block);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one way to go through a file's blocks.  It verifies each block and each trailer, and keeps
 * apart two things that must never be confused:
 *
 * gap		something is lost here.  That is a fact about the tape, and the walk goes on
 * failure	this attempt to read has failed, with an errno.  It says nothing of the tape, so
 *		no verdict may rest on it, and the call can be repeated
 */
#ifndef _REELFS_READING_WALK_H
#define _REELFS_READING_WALK_H

#include "core/catalog/catalog.h"

/* What a walk meets, unless it fails */
enum reelfs_walked {
	REELFS_WALKED_DATA,
	REELFS_WALKED_GAP,
	REELFS_WALKED_END,	/* and so does every later call */
};

struct reelfs_walk {
	struct reelfs_section *section;
	struct reelfs_place place;	/* of the block */
	bool whole_file;		/* it goes on to later sections */
	bool lacks_block;		/* so the section's checksum is not kept up */
	enum {
		REELFS_BEFORE_BLOCK,
		REELFS_AT_BLOCK,
		REELFS_AFTER_SECTION,
		REELFS_AFTER_FILE,
	} stage;

	/* What was met last.  A gap with REELFS_END is one of the section or file as a whole. */
	struct reelfs_block block;
	enum reelfs_cause cause;	/* of a gap */
	u32 checksum_after;		/* what place.checksum will be past the block */
};

void reelfs_walk_start(struct reelfs_walk *walk, struct reelfs_section *section,
		       const struct reelfs_place *place, bool whole_file);
int reelfs_walk_next(struct reelfs_walk *walk);
void reelfs_walk_leave_block(struct reelfs_walk *walk);
int reelfs_walk_leave_section(struct reelfs_walk *walk);
void reelfs_walk_release(struct reelfs_walk *walk);

#endif

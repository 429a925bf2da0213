/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A user wants a name, a size or some bytes, and each may lie minutes of winding away.  This
 * folder gets them with the least motion: names, and the sizes that are cheap, in one pass.  Bytes
 * that this pass has spaced over, or that have left the cache since, take another.
 *
 * scan		the one pass that finds the files.  It goes no further than somebody needs
 * pass		to get from a section's header to its trailer, by reading or by spacing
 * measure	to read a section for the sake of its size in a view
 * allowance	how many bytes of a section may be read for that; see the option sizes=
 * bound	a size that is never too low, from the count and the length of the blocks
 * span		what a user reads as one file: all its sections, or one, in one view
 * extent	what is known of the size and the state of a span
 * restore	to list a section from a saved catalogue, in place of scanning it
 *
 * volume.c admits volumes, scan.c drives the layouts over them, and listing.c names the files.
 * section.c gives the blocks of a section, walk.c verifies them, and reader.c makes bytes of them.
 * leap.c goes straight to a block, where the labels allow that.
 */
#ifndef _REELFS_SCAN_H
#define _REELFS_SCAN_H

#include "reader.h"

/* How far to go for the size of a span.  core/tree/sizes.c chooses. */
enum reelfs_effort {
	REELFS_NO_EFFORT,
	REELFS_IF_CHEAP,	/* read it, as far as the allowance goes */
	REELFS_TO_TRAILER,	/* and then space on to its trailer */

	/* These may want a volume */
	REELFS_ON_ALL_VOLUMES,	/* as REELFS_IF_CHEAP, for every section */
	REELFS_TO_BOUND,	/* whatever makes the size never too low */
	REELFS_TO_END,		/* whatever makes it exact */
};

/* load.c */
int reelfs_saved_parse(struct reelfs_saved_input *input, const char *path,
		       struct reelfs_saved **saved, struct reelfs_error *why);

/* @view is the one to measure files in, as they are passed. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file);
int reelfs_scan_saved(struct reelfs_set *set, struct reelfs_error *why);
int reelfs_scan_span(const struct reelfs_span *span, enum reelfs_effort effort,
		     struct reelfs_want *want);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A worn tape fails in other places each time, so two readings together may have all of it.  But
 * a drive may lose a whole group of blocks to one error, or report noise as a block.  So one
 * failure stands for any number of true blocks, and readings cannot be laid side by side on
 * trust.  A merge never drops a good block of the older reading.
 *
 * object	a block or a tape mark
 * flag		a block that could not be read, kept in its place and marked as bad
 * stretch	the objects between two places on the tape
 * in step	at a place that is known to be the same in both readings
 * seam		where the result changes from one reading to the other.  Blocks that both
 *		have lost would be missing there unnoticed, so a flag is kept at it
 */
#ifndef _REELFS_MERGE_H
#define _REELFS_MERGE_H

#include "core/media/medium.h"

/* A block or a tape mark that has been read, and where its bytes are kept */
struct object {
	struct reelfs_medium *medium;
	struct reelfs_pos pos;
	u64 digest;
	u32 len;
	u8 kind;		/* enum reelfs_object */
	bool is_single;		/* flagged, and the drive has told that it is just one block */
};

/* All zeros is empty. */
struct objects {
	struct object *at;
	size_t count;
};

/* To find a data block among many objects, which must not change meanwhile */
struct object_index {
	const struct objects *objects;
	size_t *by_digest;
	size_t count;
};

enum occurrence { OCCURS_NEVER, OCCURS_ONCE, OCCURS_OFTEN };

struct object object_of(const struct reelfs_block *block, struct reelfs_medium *medium,
			const struct reelfs_pos *pos);
bool objects_equal(const struct object *a, const struct object *b);
void objects_add(struct objects *objects, const struct object *object);
void objects_add_range(struct objects *objects, const struct objects *from, size_t start,
		       size_t end);
size_t objects_count(const struct objects *objects, enum reelfs_object kind);

void object_index_build(struct object_index *index, const struct objects *objects);
enum occurrence object_index_find(const struct object_index *index, const struct object *object,
				  size_t *where);

/* Each adds to @merged, which is left as it was if the result is false. */
bool merge_side_by_side(const struct objects *old, const struct objects *new,
			const struct object_index *known, bool ends_in_step,
			struct objects *merged);
void merge_unfinished(const struct objects *old, const struct objects *new,
		      const struct object_index *known, struct objects *merged);
bool merge_stretch(const struct objects *old, const struct objects *new,
		   const struct object_index *known, struct objects *merged);

#endif

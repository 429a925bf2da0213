/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copying a tape block for block, and going on with an earlier copy that stopped short or has
 * flagged blocks.  Each pass wears an old tape.  So it is then read only at its beginning, to see
 * that it is the same one; around each flagged block; and from where the copy ends.
 *
 * pass		going over a tape once, to copy its objects: blocks and tape marks
 * merge.h has the other words.
 */
#ifndef _REELFS_RESCUE_H
#define _REELFS_RESCUE_H

#include "lib/set/set.h"
#include "merge.h"

#define PARTIAL_SUFFIX	".partial"

/* How a step of a pass ends.  The cause of the last two has been reported. */
enum pass_outcome {
	PASS_GOES_ON,
	PASS_AT_END,
	PASS_STOPPED,		/* short of the end; what has been written is worth keeping */
	PASS_SPOILT,		/* and it is not */
};

enum pass_event {
	PASS_HAS_READ,
	PASS_HAS_WRITTEN,
	PASS_HAS_COPIED,	/* straight from the source, with no other read to compare */
};

/* For a record of the pass */
struct pass_observer {
	void (*see)(struct pass_observer *self, enum pass_event event,
		    const struct reelfs_block *block);
};

struct pass {
	struct pass_observer *observer;	/* may be NULL */

	const char *source_path;
	struct reelfs_medium *source;
	struct reelfs_pos from;
	u32 closing_marks;	/* so many in a row are the end; 0 for no such rule */
	bool is_quiet;		/* bad blocks are not reported as they are met */
	u32 marks_in_a_row;
	bool broke_off;		/* the recording did, and the last block read stood for that */
	bool met_end_of_data;	/* as a drive reports it */
	struct image_notes notes;	/* of the source, once its end has been read */

	const char *target_path;
	struct reelfs_medium *target;
	const struct reelfs_container *container;	/* of the target; NULL for a tape */
	struct reelfs_pos to;
	u64 blocks, bytes, bad_blocks;	/* in the target */
};

struct earlier_copy {
	char *path;
	struct reelfs_medium *medium;	/* NULL if there is none */
	struct objects objects;
	struct reelfs_pos end;
	struct image_notes notes;
	bool is_partial;
	bool may_grow;		/* where it lies, if nothing in it has to change */
};

/* A temporary image for what has been read from a tape.  Start from zeros. */
struct scratch_image {
	struct reelfs_medium *medium;
	struct reelfs_pos end;
};

enum { OLD_READ, NEW_READ };

struct resumption {
	const struct earlier_copy *earlier;
	struct objects reads[2];
	struct scratch_image store;
	struct merge merge;
	enum pass_outcome outcome;	/* so far */
	bool falls_short;		/* the tape has not been read as far as the copy goes */
	bool in_place;			/* the earlier copy is to be the target, and only grows */
};

enum pass_outcome pass_read(struct pass *pass, struct reelfs_block *block);
enum pass_outcome pass_write(struct pass *pass, const struct reelfs_block *block);
void pass_count(struct pass *pass, enum reelfs_object kind, u32 len);
enum pass_outcome pass_copy_rest(struct pass *pass);
int pass_open_source(struct pass *pass, struct opener *opener, const struct image_options *options);
enum pass_outcome pass_copy_notes(struct pass *pass, enum pass_outcome outcome,
				  const struct image_notes *earlier);

/* read.c */
int scratch_image_keep(struct scratch_image *store, struct object *object,
		       const struct reelfs_block *block);
void scratch_image_close(struct scratch_image *store);
enum pass_outcome pass_read_object(struct pass *pass, struct reelfs_block *block,
				   struct object *object);
enum pass_outcome pass_read_all(struct pass *pass, struct objects *objects,
				struct scratch_image *store);
enum pass_outcome pass_write_objects(struct pass *pass, const struct object *objects, size_t count);
void report_fetch_failure(int err);

int earlier_copy_open(struct earlier_copy *earlier, struct opener *opener, const char *target_path,
		      const struct reelfs_container *container);
void earlier_copy_close(struct earlier_copy *earlier);

void resumption_prepare(struct resumption *resumption, struct pass *pass,
			const struct earlier_copy *earlier);
enum pass_outcome resumption_finish(const struct resumption *resumption, struct pass *pass);
void resumption_free(struct resumption *resumption);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* One pass over a tape, from which objects (blocks and tape marks) are copied to a target. */
#ifndef _REELFS_PASS_H
#define _REELFS_PASS_H

#include "lib/image/image_notes.h"
#include "common/target.h"

/* How a step of a pass ends.  The cause of the last two has been reported. */
enum pass_outcome {
	PASS_GOES_ON,
	PASS_AT_END,
	PASS_STOPPED,		/* short of the end; what has been written is worth keeping */
	PASS_SPOILT,		/* and it is not */
};

struct pass {
	const char *source_path;
	struct reelfs_medium *source;
	struct reelfs_pos from;
	u32 closing_marks;	/* so many in a row are the end; 0 for no such rule */
	u32 marks_in_a_row;
	bool broke_off;		/* the recording did, and the last block read stood for that */
	bool met_end_of_data;	/* as a drive reports it */
	struct image_notes notes;	/* of the source, once its end has been read */

	struct target target;
	struct reelfs_pos to;
	u64 blocks, bytes, bad_blocks;	/* in the target */
};

enum pass_outcome pass_read(struct pass *pass, struct reelfs_block *block);
enum pass_outcome pass_write(struct pass *pass, const struct reelfs_block *block);
void pass_count(struct pass *pass, enum reelfs_object kind, u32 len);
enum pass_outcome pass_copy_rest(struct pass *pass);
enum pass_outcome pass_copy_notes(struct pass *pass, enum pass_outcome outcome,
				  const struct image_notes *earlier);
void pass_complain(const char *path, const struct reelfs_pos *at, const char *text);

#endif

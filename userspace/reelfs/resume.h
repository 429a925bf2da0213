/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Going on with an earlier copy of a tape, which stopped short or has flagged blocks.  Each pass
 * wears an old tape.  So it is read only at its beginning, to see that it is the same one;
 * around each flagged block; and from where the copy ends. merge.h has the words.
 */
#ifndef _REELFS_RESUME_H
#define _REELFS_RESUME_H

#include "lib/rescue/merge.h"
#include "pass.h"

struct earlier_copy {
	char *path;
	struct reelfs_medium *medium;
	struct objects objects;
	struct reelfs_pos end;
	struct image_notes notes;
	bool is_partial;
	bool in_place;		/* it is itself the target's medium, and is only added to */
};

bool earlier_copy_open(struct earlier_copy *earlier, const char *target_path,
		       const struct image_options *options);
void earlier_copy_close(struct earlier_copy *earlier);
enum pass_outcome resume_pass(struct pass *pass, const struct earlier_copy *earlier);

#endif

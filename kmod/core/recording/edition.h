/* SPDX-License-Identifier: GPL-2.0 */
/* An edition is an image as it would be after a change: the start of its file, and a new tail. */
#ifndef _REELFS_EDITION_H
#define _REELFS_EDITION_H

#include "core/media/images/image.h"

/* Room for a few of the longest groups of labels, in any container */
#define REELFS_TAIL_SIZE	(128u << 10)

struct reelfs_edition {
	struct reelfs_image *file;
	u64 kept;		/* of the file's bytes */
	u8 *tail;		/* REELFS_TAIL_SIZE bytes, if it is to be written */
	u32 tail_len;
	int error;		/* of reading the file, which a reader may mistake for damage */
};

int reelfs_edition_open(struct reelfs_edition *edition, const struct reelfs_container *container,
			struct reelfs_image **image);
int reelfs_edition_write(const struct reelfs_edition *edition);

#endif

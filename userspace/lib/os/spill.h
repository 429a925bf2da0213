/* SPDX-License-Identifier: GPL-2.0 */
/*
 * To spill is to copy what can only be read in order, such as a pipe or the output of a
 * decompressor, into a temporary file.  The functions return its descriptor, or an errno.
 */
#ifndef _REELFS_SPILL_H
#define _REELFS_SPILL_H

#include "core/base/base.h"

/*
 * A few bytes can unpack to gigabytes, so what has been spilled is judged at intervals.  An errno
 * from judge() ends the spill.
 */
struct spill_judge {
	int (*judge)(const struct spill_judge *self, int fd, u64 size, struct reelfs_error *why);
};

struct spill_input {
	/* As read(2), but it returns an errno and fills in @why */
	ssize_t (*read)(struct spill_input *self, void *buf, size_t len, struct reelfs_error *why);
	u64 known_size;		/* or 0 */
};

int spill(struct spill_input *input, const struct spill_judge *judge, struct reelfs_error *why);
int spill_descriptor(int fd, struct reelfs_error *why);

#endif

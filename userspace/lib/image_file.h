/* SPDX-License-Identifier: GPL-2.0 */
/* An open file as the core's image. */
#ifndef _REELFS_IMAGE_FILE_H
#define _REELFS_IMAGE_FILE_H

#include "core/media/images/image.h"

struct image_options {
	const struct reelfs_container *container;	/* NULL: by the content */
	u64 capacity;
	bool writable;
};

int image_file_lock(int fd, struct reelfs_error *why);
int image_file_open(int fd, const char *path, const struct image_options *options,
		    struct reelfs_medium **medium, struct reelfs_error *why);

#endif

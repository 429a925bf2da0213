/* SPDX-License-Identifier: GPL-2.0 */
/* An image that is written to a pipe as it is made. */
#ifndef _REELFS_IMAGE_STREAM_H
#define _REELFS_IMAGE_STREAM_H

#include "image_file.h"

int image_stream_open(int fd, const char *path, const struct image_options *options,
		      struct reelfs_medium **medium, struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* An open file as the core's image. */
#ifndef _REELFS_IMAGE_FILE_H
#define _REELFS_IMAGE_FILE_H

#include "core/media/images/image.h"

struct image_options {
	const struct reelfs_container *container;	/* NULL: by the content */
	u64 capacity;
	bool writable;
	bool may_reopen;	/* by its path, so as not to hold a descriptor all the time */
};

/* How to get an image's file again.  It is allocated with malloc(), and the image frees it. */
struct image_origin {
	int (*reopen)(const struct image_origin *origin);	/* a descriptor, or an errno */
};

int image_file_lock(int fd, struct reelfs_error *why);
int image_file_open(int fd, const char *path, const struct image_options *options,
		    struct reelfs_medium **medium, struct reelfs_error *why);
void image_file_set_origin(struct reelfs_medium *medium, struct image_origin *origin);
void image_file_close(struct reelfs_medium *medium);

/* For struct reelfs_image_io */
int image_inflate(struct reelfs_image *image, enum reelfs_compression method, const u8 *in,
		  u32 len, u8 *out, u32 room);
int image_deflate(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room);

#endif

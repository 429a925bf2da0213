/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Images are downloaded compressed or in archives, and arrive through pipes.  But the core reads
 * an image at any offset.  So the bare image is first put in a temporary file.
 *
 * wrapping	one layer around an image: compression, or a zip or tar archive
 * bare		without any
 * kit		an archive of images, often with manuals and scripts beside them
 * member	a file in an archive.  The path kit.zip/NAME names one
 */
#ifndef _REELFS_UNWRAP_H
#define _REELFS_UNWRAP_H

#include "image_path.h"
#include "lib/os/name_list.h"

struct reelfs_container;

/* The members of a kit, by their paths */
struct kit {
	struct name_list images;	/* with those that only claim to be, and will fail */
	struct name_list others;
	struct name_list links;		/* but for those that count as images */
};

void unwrap_also_accept(bool (*recognise)(int fd));
void unwrap_keep_copies(void);
void unwrap_ahead(const char *path);

int open_unwrapped(const char *path, struct reelfs_error *why);
int open_unwrapped_as(const char *path, const struct reelfs_container *container,
		      struct reelfs_error *why);
bool kit_take_stock(struct kit *kit, const char *path);
void kit_free(struct kit *kit);

#endif

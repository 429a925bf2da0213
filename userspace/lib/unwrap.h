/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bare image behind a path.  The core reads an image at any offset, so what
 * comes through a pipe, compressed or in an archive is first put in a temporary file.
 */
#ifndef _REELFS_UNWRAP_H
#define _REELFS_UNWRAP_H

#include "core/media/images/wrapping.h"
#include "name_list.h"

#define STANDARD_STREAM	"-"

/* What is in a zip or tar archive, by paths such as kit.zip/NAME */
struct kit {
	struct name_list images;	/* and what ought to be one, but will fail */
	struct name_list others;
};

void unwrap_also_accept(bool (*recognise)(int fd));
void unwrap_keep_copies(void);
void unwrap_ahead(const char *path);

int image_path_stat(const char *path, struct stat *status);
enum reelfs_wrapping wrapping_of_path(const char *path);
int open_unwrapped(const char *path, struct reelfs_error *why);
bool kit_take_stock(struct kit *kit, const char *path);
void kit_free(struct kit *kit);

#endif

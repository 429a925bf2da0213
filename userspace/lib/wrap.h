/* SPDX-License-Identifier: GPL-2.0 */
/* What the name of a new image asks for: its container, and any compression or archive. */
#ifndef _REELFS_WRAP_H
#define _REELFS_WRAP_H

#include "core/media/images/image.h"

size_t bare_name_len(const char *path);
size_t stem_len(const char *path);
const struct reelfs_container *container_by_name(const char *path);
int wrap_image(const char *image_path, int output, const char *path);

static inline bool name_asks_for_wrapping(const char *path)
{
	return path[bare_name_len(path)];
}

#endif

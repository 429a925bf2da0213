/* SPDX-License-Identifier: GPL-2.0 */
/* What the name of a new image asks for: its container, and any compression or archive. */
#ifndef _REELFS_WRAP_H
#define _REELFS_WRAP_H

#include "core/media/images/image.h"

/*
 * A tar has no checksum of its data.  So in one that is not compressed, the image's CRC-32C is
 * given as the name of its group.  Every tar program passes over a group that it does not know,
 * and unlike an extended attribute this cannot outlive a change of the image once it is unpacked.
 */
#define TAR_CHECKSUM_PREFIX	"crc32c-"
#define TAR_CHECKSUM_FORMAT	TAR_CHECKSUM_PREFIX "%08x"

size_t bare_name_len(const char *path);
size_t stem_len(const char *path);
const struct reelfs_container *container_by_name(const char *path);
int wrap_image(const char *image_path, int output, const char *path);

static inline bool name_asks_for_wrapping(const char *path)
{
	return path[bare_name_len(path)];
}

#endif

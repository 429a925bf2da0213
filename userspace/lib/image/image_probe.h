/* SPDX-License-Identifier: GPL-2.0 */
/* What a file is that nobody has vouched for.  The descriptor stays the caller's. */
#ifndef _REELFS_IMAGE_PROBE_H
#define _REELFS_IMAGE_PROBE_H

#include "core/base/base.h"

bool holds_image(int fd);
bool holds_catalog(int fd);
int refuse_beginning(int fd, u64 len, const char *path, struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Taking off one layer of compression: gzip, bzip2, xz or zstd. */
#ifndef _REELFS_DECOMPRESS_H
#define _REELFS_DECOMPRESS_H

#include "core/media/images/wrapping.h"
#include "lib/os/spill.h"

/* The descriptor of a temporary file, or an errno.  @fd stays the caller's. */
int decompress_file(int fd, enum reelfs_wrapping wrapping, const struct spill_judge *judge,
		    struct reelfs_error *why);

#endif

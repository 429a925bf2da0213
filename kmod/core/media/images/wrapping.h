/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Images are seldom downloaded bare.  A wrapping is what may be around one:
 * compression, or an archive.  The programs take it off; the module can only name it.
 */
#ifndef _REELFS_WRAPPING_H
#define _REELFS_WRAPPING_H

#include "core/base/base.h"

/* As much of a file's beginning as is needed to tell */
#define REELFS_WRAPPING_HEAD	264

enum reelfs_wrapping {
	REELFS_BARE,
	REELFS_IN_GZIP,
	REELFS_IN_BZIP2,
	REELFS_IN_XZ,
	REELFS_IN_ZSTD,
	REELFS_IN_ZIP,
	REELFS_IN_TAR,
	REELFS_LFS_POINTER,	/* what a clone has in place of a file that Git LFS keeps */
};

enum reelfs_wrapping reelfs_wrapping_of(const u8 *head, size_t len);
int reelfs_refuse_wrapping(enum reelfs_wrapping wrapping, const char *path,
			   struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A wrapping is compression, or a zip or tar archive, around an image.  This takes off one.  To
 * spool is to copy into a temporary file: those functions, and decompress_file(), return its
 * descriptor or a negative errno.
 */
#ifndef _REELFS_DECOMPRESS_H
#define _REELFS_DECOMPRESS_H

#include "core/media/images/wrapping.h"
#include "libarchive.h"

int spool_stream(int fd, struct reelfs_error *why);
int decompress_file(int fd, enum reelfs_wrapping wrapping, struct reelfs_error *why);

int open_archive(int fd, enum reelfs_wrapping wrapping, struct archive **archive,
		 struct reelfs_error *why);
void close_archive(struct archive *archive);
int next_member(struct archive *archive, struct archive_entry **entry, struct reelfs_error *why);
int spool_member(struct archive *archive, struct archive_entry *entry, struct reelfs_error *why);

#endif

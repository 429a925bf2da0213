/* SPDX-License-Identifier: GPL-2.0 */
/* Reading one wrapping through libarchive: xz, zip or tar. */
#ifndef _REELFS_ARCHIVE_INPUT_H
#define _REELFS_ARCHIVE_INPUT_H

#include <archive.h>
#include <archive_entry.h>

#include "core/media/images/wrapping.h"
#include "lib/os/os.h"

/*
 * A tar has no checksum of its data.  So in one that is not compressed, the image's CRC-32C is
 * given as the name of its group.  Every tar program passes over a group that it does not know,
 * and unlike an extended attribute this cannot outlive a change of the image once it is unpacked.
 */
#define TAR_CHECKSUM_PREFIX	"crc32c-"
#define TAR_CHECKSUM_FORMAT	TAR_CHECKSUM_PREFIX "%08x"

int cannot_unpack(struct reelfs_error *why, const char *cause);

int open_archive(int fd, off_t start, enum reelfs_wrapping wrapping, struct archive **archive,
		 struct reelfs_error *why);
int next_entry(struct archive *archive, struct archive_entry **entry, struct reelfs_error *why);
int spill_entry(struct archive *archive, struct archive_entry *entry,
		const struct spill_judge *judge, struct reelfs_error *why);

/* decompress.c: the descriptor of a scratch file, or an errno.  @fd stays the caller's. */
int decompress_file(int fd, enum reelfs_wrapping wrapping, const struct spill_judge *judge,
		    struct reelfs_error *why);

#endif

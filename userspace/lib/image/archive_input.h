/* SPDX-License-Identifier: GPL-2.0 */
/* Reading one wrapping through libarchive: xz, zip or tar. */
#ifndef _REELFS_ARCHIVE_INPUT_H
#define _REELFS_ARCHIVE_INPUT_H

#include <archive.h>
#include <archive_entry.h>

#include "core/media/images/wrapping.h"
#include "lib/os/spill.h"

int cannot_unpack(struct reelfs_error *why, const char *cause);

int open_archive(int fd, off_t start, enum reelfs_wrapping wrapping, struct archive **archive,
		 struct reelfs_error *why);
int next_entry(struct archive *archive, struct archive_entry **entry, struct reelfs_error *why);
int spill_entry(struct archive *archive, struct archive_entry *entry,
		const struct spill_judge *judge, struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The readable view: print for what is text from its first byte to its last, else data. */
#ifndef _REELFS_READABLE_H
#define _REELFS_READABLE_H

#include "core/catalog/catalog.h"
#include "content.h"

#define READABLE_VIEW_NAME	"readable"

enum reelfs_view readable_view_of_content(const struct content *content);
/* This reads the file up to its first byte that is not text. */
enum reelfs_view readable_view_of_file(const struct reelfs_file *file);
/* By its first block alone */
bool readable_begins_as_text(const struct reelfs_file *file);

/*
 * As readable_view_of_file(), where a second reading would move a tape.  If more was read than a
 * drive keeps, and none of it damaged, all of the file is in @spool, as @content.  Otherwise
 * content->blocks.spool is NULL.
 */
enum reelfs_view readable_keep_file(const struct reelfs_file *file, struct spool *spool,
				    struct content *content);

#endif

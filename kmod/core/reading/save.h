/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lines of a saved catalogue, made from what a set knows.  Nothing here moves a tape.
 * "reelfs catalog" puts them together, and adds the first line, new digests and the last.
 */
#ifndef _REELFS_SAVE_H
#define _REELFS_SAVE_H

#include "core/catalog/catalog.h"

/*
 * A mount gives them out as attributes that it does not list: the options on its root, and the
 * rest under .tape/volumes.  An attribute holds 64 KiB, so the name ends in a part number, from 0.
 */
#define REELFS_SAVED_ATTR	"catalog."
#define REELFS_SAVED_PART	32768

struct reelfs_text_sink {
	void (*put)(struct reelfs_text_sink *sink, const char *text, size_t len);
};

bool reelfs_has_saved_digest(const struct reelfs_section *section);
void reelfs_save_options(const struct reelfs_set *set, struct reelfs_text_sink *sink);
void reelfs_save_volume(const struct reelfs_volume *volume, struct reelfs_text_sink *sink);
void reelfs_save_section(struct reelfs_section *section, struct reelfs_text_sink *sink);

ssize_t reelfs_saved_attr(struct reelfs_set *set, const struct reelfs_volume *volume,
			  u32 position, const char *part, char *buffer, size_t size);

#endif

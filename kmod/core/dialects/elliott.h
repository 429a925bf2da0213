/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Elliott 900 tapes have no standard labels.  A binary header block opens the reel, and label
 * blocks may divide its data.  Each is kept in a struct reelfs_label all the same: words 2 to
 * 27, a frame to a byte.  A section's header group has the reel's header block, and then its own
 * label block if it has one.
 */
#ifndef _REELFS_DIALECTS_ELLIOTT_H
#define _REELFS_DIALECTS_ELLIOTT_H

#include "core/base/elliott.h"
#include "core/catalog/catalog.h"

enum elliott_header_word {
	ELLIOTT_NAME		= 2,
	ELLIOTT_SERIAL		= 6,
	ELLIOTT_GENERATION	= 7,
	ELLIOTT_REEL		= 8,
	ELLIOTT_CREATED		= 9,
	ELLIOTT_EXPIRES		= 10,
	ELLIOTT_STRUCTURE	= 15,
	ELLIOTT_PROTECTION	= 17,
	ELLIOTT_OWNER		= 18,
	ELLIOTT_LABEL_WORDS	= 28,
};

#define ELLIOTT_NAME_WORDS	4

static inline u32 elliott_label_word(const struct reelfs_label *label, u32 index)
{
	return elliott_word(label->bytes, index - ELLIOTT_HEAD_WORDS);
}

size_t elliott_label_text(const struct reelfs_label *label, u32 index, u32 words, char *out);

#endif

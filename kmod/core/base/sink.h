/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An attribute is a name and a value, both text.  The same ones end up as extended attributes,
 * as JSON and in listings, so the code that finds them only hands each to a sink.  Names come
 * without REELFS_ATTR_PREFIX.
 */
#ifndef _REELFS_SINK_H
#define _REELFS_SINK_H

#include "base.h"

#define REELFS_ATTR_PREFIX	"user.tape."
#define REELFS_LABEL_PREFIX	"label."

struct reelfs_attr_sink {
	/* @value is UTF-8 and ends in a NUL, but a raw label may hold more of them */
	void (*put)(struct reelfs_attr_sink *sink, const char *name, const char *value,
		    size_t len, bool is_number);
};

void reelfs_attr_text(struct reelfs_attr_sink *sink, const char *name, const char *value);
void reelfs_attr_number(struct reelfs_attr_sink *sink, const char *name, u64 value);
void reelfs_attr_date(struct reelfs_attr_sink *sink, const char *name, int date);

#endif

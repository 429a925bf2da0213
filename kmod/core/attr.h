/* SPDX-License-Identifier: GPL-2.0 */
/* Labels and findings as named text: the user.tape.* attributes, without that prefix. */
#ifndef _REELFS_ATTR_H
#define _REELFS_ATTR_H

#include "span.h"

#define REELFS_ATTR_PREFIX	"user.tape."
#define REELFS_LABEL_PREFIX	"label."

struct reelfs_attr_sink {
	/* @value is UTF-8 and ends in a NUL, but a raw label may hold more of them */
	void (*put)(struct reelfs_attr_sink *sink, const char *name, const char *value,
		    size_t len, bool is_number);
};

int reelfs_volume_attrs(const struct reelfs_volume *volume, struct reelfs_attr_sink *sink);
int reelfs_span_attrs(const struct reelfs_span *span, struct reelfs_attr_sink *sink);

/* For dialects */
void reelfs_attr_text(struct reelfs_attr_sink *sink, const char *name, const char *value);
void reelfs_attr_number(struct reelfs_attr_sink *sink, const char *name, u64 value);
void reelfs_attr_date(struct reelfs_attr_sink *sink, const char *name, int date);

#endif

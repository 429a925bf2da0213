/* SPDX-License-Identifier: GPL-2.0 */
/* What a user reads as one file, and what is known of it without touching the tape. */
#ifndef _REELFS_SPAN_H
#define _REELFS_SPAN_H

#include "core/catalog/catalog.h"

/* A whole file, or one section of it, in one view */
struct reelfs_span {
	struct reelfs_section *first;
	enum reelfs_view view;		/* never REELFS_VIEW_AUTO */
	bool whole_file;
};

struct reelfs_extent {
	u64 known;		/* bytes known to be readable from the start */
	u64 size;		/* if not exact, it exceeds them */
	u64 records;		/* if exact */
	bool exact;
	bool failed;		/* reading ends in an error after the known bytes */
	bool said_to_be_empty;	/* by a saved catalogue, which reading has yet to confirm */
	bool bounded;		/* unless the labels lie, no reader gets further than size */
	bool labelled;		/* the labels give the size, and the reader is held to it */
	enum reelfs_status status;
};

#define REELFS_NO_BOUND		U64_MAX
#define REELFS_ESTIMATE_UNIT	4096	/* every estimate is a multiple of it */

extern const char *const reelfs_status_names[];

void reelfs_span_of_file(struct reelfs_span *span, const struct reelfs_file *file,
			 enum reelfs_view view);
void reelfs_span_of_section(struct reelfs_span *span, struct reelfs_section *section,
			    enum reelfs_view view);
void reelfs_span_extent(const struct reelfs_span *span, struct reelfs_extent *extent);
u64 reelfs_section_bound(const struct reelfs_section *section, enum reelfs_view view);
bool reelfs_span_restricted(const struct reelfs_span *span);

static inline struct reelfs_section *reelfs_span_next(const struct reelfs_span *span,
						      const struct reelfs_section *section)
{
	return span->whole_file ? section->next : NULL;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Filling the catalogue, no further than somebody needs. */
#ifndef _REELFS_SCAN_H
#define _REELFS_SCAN_H

#include "reader.h"

/* How far to go for the size of a span.  Each does what those before it do. */
enum reelfs_effort {
	REELFS_IF_CHEAP,	/* read it, as far as the option sizes= allows */
	REELFS_TO_TRAILER,	/* space on to its trailer */
	REELFS_TO_BOUND,	/* whatever makes the size never too low, volumes included */
	REELFS_TO_END,		/* whatever makes it exact */
};

/* @view is the one to measure files in, as they are passed. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file);
int reelfs_scan_to_name(struct reelfs_set *set, enum reelfs_view view, const char *name,
			size_t len, struct reelfs_file **file);
int reelfs_scan_saved(struct reelfs_set *set, struct reelfs_error *why);
int reelfs_scan_span(const struct reelfs_span *span, enum reelfs_effort effort,
		     struct reelfs_want *want);

#endif

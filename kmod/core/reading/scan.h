/* SPDX-License-Identifier: GPL-2.0 */
/* Filling the catalogue, no further than somebody needs. */
#ifndef _REELFS_SCAN_H
#define _REELFS_SCAN_H

#include "reader.h"

/* @view is the one to measure files in, as they are passed. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view);
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file);
int reelfs_scan_to_name(struct reelfs_set *set, enum reelfs_view view, const char *name,
			size_t len, struct reelfs_file **file);
int reelfs_scan_span(const struct reelfs_span *span, bool to_trailer, struct reelfs_want *want);

#endif

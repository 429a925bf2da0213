/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A damaged image is read by weighing what comes before and after each place.  So labels that are
 * added at its end can change how the rest is read, and no rule foresees every such case.  A
 * repair is therefore rehearsed in memory, and the result is read, before the file is touched.
 */
#ifndef _REELFS_REHEARSAL_H
#define _REELFS_REHEARSAL_H

#include "core/catalog/catalog.h"

typedef int reelfs_change_fn(struct reelfs_volume *volume, struct reelfs_error *why);

int reelfs_change_if_harmless(struct reelfs_volume *volume, reelfs_change_fn *change,
			      struct reelfs_error *why);

#endif

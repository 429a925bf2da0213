/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With --each, the sources are a shelf: any number of images, loose or in directories and
 * archives.  This sorts them into tapes, each a single volume or a volume set.
 */
#ifndef _REELFS_SHELF_H
#define _REELFS_SHELF_H

#include "core/catalog/options.h"
#include "lib/os/name_list.h"

struct shelved_tape {
	struct name_list volumes;	/* their paths, in order */
	char *stray;			/* a later volume, maybe of this set, joined to none */
};

struct shelf {
	struct shelved_tape *tapes;
	u32 count;
	bool failed;			/* a directory was of no use, which has been reported */
};

void shelf_fill(struct shelf *shelf, char *const *sources, u32 count,
		const struct reelfs_config *config);

#endif

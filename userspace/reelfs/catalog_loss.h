/* SPDX-License-Identifier: GPL-2.0 */
/* What a catalogue knows that the one which is to replace it does not. */
#ifndef _REELFS_CATALOG_LOSS_H
#define _REELFS_CATALOG_LOSS_H

#include "core/catalog/catalog.h"

struct catalog_loss {
	u32 volumes;
	u32 files;	/* that would be missing or faulty, or lose their digests */
};

/* This sets ->taken in the volumes of @new. */
struct catalog_loss catalog_loss(const struct reelfs_saved *old, struct reelfs_saved *new);

#endif

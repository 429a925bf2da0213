/* SPDX-License-Identifier: GPL-2.0 */
/* What --unpack and the readable view make of the files in the root directory. */
#ifndef _REELFS_FUSE_UNPACKED_H
#define _REELFS_FUSE_UNPACKED_H

#include "node.h"

/* Each of these returns a negative errno; or 0, and then gives the same answer ever after. */
int unpacked_directory(struct asker *asker, const struct reelfs_key *key, struct node **directory);
int unpacked_view(struct asker *asker, const struct reelfs_key *key, enum reelfs_view *view,
		  struct node **stored);

void unpacked_free(struct front *front);

#endif

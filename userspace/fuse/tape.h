/* SPDX-License-Identifier: GPL-2.0 */
/* The nodes of the core's tree. */
#ifndef _REELFS_FUSE_TAPE_H
#define _REELFS_FUSE_TAPE_H

#include "node.h"

struct node *tape_root(struct front *front);
void tape_free_nodes(struct front *front);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Putting a file into the kernel's page cache while it is first read for its size. */
#ifndef _REELFS_FUSE_PRELOAD_H
#define _REELFS_FUSE_PRELOAD_H

#include "node.h"

bool preload_is_worthwhile(const struct front *front, const struct reelfs_span *span);
void preload_file(struct front *front, struct node *node, const struct reelfs_span *span);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's requests, in terms of nodes. */
#ifndef _REELFS_FUSE_OPERATIONS_H
#define _REELFS_FUSE_OPERATIONS_H

#include "call.h"
#include "tape.h"

extern const struct fuse_lowlevel_ops front_operations;

#endif

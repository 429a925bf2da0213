/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Temporary files.  They have no name, so none is left behind however the program
 * ends, and they stop short of filling the disk, however much a small file unpacks to.
 */
#ifndef _REELFS_SCRATCH_H
#define _REELFS_SCRATCH_H

#include "core/base/base.h"

struct scratch {
	int fd;
	u64 size;
	u64 limit;
};

int scratch_create(struct scratch *scratch, struct reelfs_error *why);
int scratch_check_room(const struct scratch *scratch, u64 len, struct reelfs_error *why);
int scratch_append(struct scratch *scratch, const void *bytes, size_t len,
		   struct reelfs_error *why);

int write_fully(int fd, const void *bytes, size_t len);

#endif

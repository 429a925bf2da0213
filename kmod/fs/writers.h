/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A new file is cut if its writer is killed.  But descriptors are inherited, and the death of a
 * process that only happened to hold one says nothing of the file.  So the writers are kept: the
 * process that created the file, those that have written to it, and their ancestors, since a
 * script writes through its children.
 */
#ifndef _REELFS_WRITERS_H
#define _REELFS_WRITERS_H

#include <linux/xarray.h>

struct reelfs_writers {
	struct xarray processes;	/* when each began, by its number, which may be reused */
	bool incomplete;		/* memory ran out, so any process may be a writer */
};

void reelfs_writers_init(struct reelfs_writers *writers);
void reelfs_writers_release(struct reelfs_writers *writers);
void reelfs_writers_add_caller(struct reelfs_writers *writers);
bool reelfs_writers_include_caller(struct reelfs_writers *writers);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Each file that is made in a directory changes its time, so the times are set at the end. */
#ifndef _REELFS_DIRECTORY_TIMES_H
#define _REELFS_DIRECTORY_TIMES_H

#include "core/base/port.h"

/* All zeros is empty. */
struct directory_times {
	struct directory_time *list;
	u32 count;
};

/* A time that @is_own was recorded for the directory itself, and prevails over any other. */
void directory_times_add(struct directory_times *times, const char *path, s64 mtime, bool is_own);
/* Set them all, and empty the list.  Returns 0 or the first errno. */
int directory_times_apply(struct directory_times *times);

#endif

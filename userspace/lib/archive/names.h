/* SPDX-License-Identifier: GPL-2.0 */
/* Paths for the members of one archive: fit for a directory, and all different. */
#ifndef _REELFS_NAMES_H
#define _REELFS_NAMES_H

#include "core/base/port.h"

#define MEMBER_NAME_SIZE	1024

/* All zeros is empty. */
struct names {
	void *tree;
	u32 count;		/* directories included */
	u32 clashes;
};

struct member_name {
	char path[MEMBER_NAME_SIZE];	/* any bytes, with a slash after each directory */
	u32 version;			/* tells it from an earlier one of that path; 0 if none */
};

/* The result lasts until names_release(). */
const char *names_claim(struct names *names, const struct member_name *name, bool is_directory);
void names_release(struct names *names);

#endif

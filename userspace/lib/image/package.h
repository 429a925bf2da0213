/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A package is an open zip or tar archive, with an index of its members.  It is read to its end
 * first, because a later member replaces an earlier one of the same name, and so damage anywhere
 * puts all in doubt.  After that, a member costs the same to open however many there are.
 */
#ifndef _REELFS_PACKAGE_H
#define _REELFS_PACKAGE_H

#include "core/media/images/wrapping.h"
#include "lib/os/os.h"

/* A regular file or a link */
struct package_member {
	struct package_member *next;
	char *name;
	char *link;				/* the name that it leads to, if it is one */
	const struct package_member *holder;	/* of its data: itself, a link's target, or NULL */
	u64 number;				/* of its entry, counting all kinds from 0 */
	off_t header;				/* where that begins; 0 if it is unknown */
};

struct package {
	int fd;
	enum reelfs_wrapping wrapping;
	struct package_member *first;
	struct name_map by_name;		/* the last of each name */
};

int package_open(int fd, enum reelfs_wrapping wrapping, struct package **result,
		 struct reelfs_error *why);
void package_close(struct package *package);

const struct package_member *package_find(const struct package *package, const char *path,
					  const char **rest);
bool package_member_is_replaced(const struct package *package, const struct package_member *member);
int package_spill(const struct package *package, const struct package_member *member,
		  const struct spill_judge *judge, struct reelfs_error *why);

#endif

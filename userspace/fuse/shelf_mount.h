/* SPDX-License-Identifier: GPL-2.0 */
/*
 * With --each, one mount shows many tapes, each through a front of its own.  Only the last few stay
 * open, yet the kernel may hold an inode of any.  So its FUSE ids are not the nodes of a front, but
 * paths, which can find their node again when the tape has been closed and opened.
 *
 * path		a name that the kernel has looked up, and not yet forgotten
 * folder	a directory above the tapes
 * top		the directory of one tape, which can be described without opening that
 */
#ifndef _REELFS_FUSE_SHELF_MOUNT_H
#define _REELFS_FUSE_SHELF_MOUNT_H

#include "front.h"

struct mounted_tape {
	struct name_list volumes;	/* absolute; none in the stand-in for missed tapes */
	struct stat *versions;		/* of their files, when the mount was made */
	struct front *front;		/* NULL while it is closed */
	u32 nr_openings;
	struct mounted_tape *less_recent;	/* among those that are open */
};

struct shelf_mount {
	struct reelfs *model;		/* with the options, and the opener that all share */
	struct mounted_tape *tapes;
	u32 count;
	struct mounted_tape *most_recent;
	struct path *root;
};

/* shelf_tapes.c */
bool shelf_tapes_init(struct shelf_mount *mount, const struct shelf *shelf,
		      const char *mount_point);
int shelf_tape_open(struct shelf_mount *mount, struct mounted_tape *tape);
void shelf_tapes_free(struct shelf_mount *mount);

/* shelf_paths.c */
void shelf_paths_init(struct shelf_mount *mount, const struct shelf *shelf);
int shelf_route(struct shelf_mount *mount, struct request *request, fuse_ino_t id);
fuse_ino_t shelf_remember(struct request *request, struct node *found);
void shelf_forget(fuse_ino_t id, u64 nr_lookups);
/* Of the entry @name of a directory, which may be "." or ".." */
u64 shelf_ino(const struct path *directory, const char *name);
void shelf_paths_free(struct shelf_mount *mount);

#endif

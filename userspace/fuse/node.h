/* SPDX-License-Identifier: GPL-2.0 */
/* Nodes and handles: what a mount shows, in terms that need no libfuse. */
#ifndef _REELFS_FUSE_NODE_H
#define _REELFS_FUSE_NODE_H

#include "core/tree/promise.h"
#include "core/tree/tree.h"
#include "lib/os/memory.h"
#include "caller.h"
#include "sweep.h"
#include "volumes.h"

struct call;
struct node;
struct unpacked_file;

struct front {
	struct volumes volumes;
	struct node *root;
	void *nodes;		/* of the core's tree, for tsearch() */
	struct call *waiting;	/* for a volume, oldest first */
	u64 next_look;		/* into the drive, in milliseconds */
	struct sweep sweep;

	bool unpack;
	bool readable;		/* in place of the view in the set's configuration */
	struct unpacked_file **unpacked;	/* by position; some are NULL */
	u32 nr_unpacked;
	u64 nr_members;
};

/* Who asks.  An operation that fails with -ENOMEDIUM fills in @want, and may be repeated. */
struct asker {
	struct front *front;
	bool may_wait;		/* for an operator.  If not, make do without the volume */
	struct reelfs_want want;
	struct caller caller;	/* only for a stat, an open and a close */
};

/* A node lasts as long as the mount, as the catalogue does, and its address is its FUSE id. */
struct node {
	const struct node_ops *ops;
	u64 ino, parent_ino;
	bool settled;		/* its size and mode are final, so the kernel may cache all of it */
	bool sees_each_stat;	/* but for its attributes */
};

struct handle {
	struct node *node;
	bool uncached;		/* each read has to come here, even of a settled node */
	bool close_may_fail;	/* so close(2) has to come here too, and wait its turn */
	u64 refused_at;		/* where the last read stopped for want of a volume, or 0 */
};

struct dir_entry {
	char name[REELFS_MAX_NAME + 1];
	u64 ino;
	bool is_directory;
};

/* Why a node is described, which decides what may be done to learn its size */
enum occasion {
	FOR_LOOKUP,		/* or anything else that shows no program the size */
	FOR_STAT,		/* by name or by descriptor: FUSE does not say */
	FOR_SEEK_END,
};

/* Each returns a negative errno if it fails. */
struct node_ops {
	int (*describe)(struct asker *asker, struct node *node, enum occasion occasion,
			struct stat *status);
	/* As getxattr(2), or without @name as listxattr(2) */
	ssize_t (*attribute)(struct asker *asker, struct node *node, const char *name,
			     char *buffer, size_t size);

	int (*lookup)(struct asker *asker, struct node *dir, const char *name, struct node **found);
	/* -ENOENT after the last entry */
	int (*list)(struct asker *asker, struct node *dir, u32 index, struct dir_entry *entry);

	int (*open)(struct asker *asker, struct node *node, struct handle **handle);
	/* As reelfs_read().  @paged says that the bytes are for the page cache. */
	ssize_t (*read)(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
			size_t size, bool paged);
	void (*release)(struct handle *handle);

	/* Where a size may be an estimate: what a whole request to read, and close(2), return */
	ssize_t (*finish_read)(struct asker *asker, struct handle *handle,
			       const struct reelfs_read_result *read, bool paged);
	int (*close)(struct asker *asker, struct handle *handle);
};

/* For a member.  The core's tree has those up to INT_MAX. */
static inline u64 front_new_ino(struct front *front)
{
	return (u64)INT_MAX + ++front->nr_members;
}

/* For a node whose readers have no state */
static inline int handle_open_plain(struct asker *asker, struct node *node, struct handle **handle)
{
	*handle = must_have(calloc(1, sizeof(**handle)));
	return 0;
}

static inline void handle_release_plain(struct handle *handle)
{
	free(handle);
}

#endif

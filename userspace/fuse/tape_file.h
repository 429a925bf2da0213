/* SPDX-License-Identifier: GPL-2.0 */
/* The files of the core's tree, and what its directories have in common with them. */
#ifndef _REELFS_FUSE_TAPE_FILE_H
#define _REELFS_FUSE_TAPE_FILE_H

#include "core/tree/tree.h"
#include "node.h"

struct tape_node {
	struct node node;
	struct reelfs_key key;
	bool is_successor;	/* of a node that has the same inode number, and gave estimates */

	/* Of a file */
	bool looked_up;		/* so the kernel has been told a size */
	struct tape_handle *handles;
	u64 estimate;		/* the size that the kernel has, unless that is a true one */
};

extern const struct node_ops tape_file_ops, stand_in_ops;

static inline struct tape_node *tape_node_of(struct node *node)
{
	return container_of(node, struct tape_node, node);
}

void tape_describe(struct asker *asker, struct node *node, struct stat *status);
ssize_t tape_attribute(struct asker *asker, struct node *node, const char *name, char *buffer,
		       size_t size);
int tape_file_look_up(struct asker *asker, struct node *node);

#endif

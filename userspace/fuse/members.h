/* SPDX-License-Identifier: GPL-2.0 */
/* The members of an archive as a tree of nodes, with their bytes in a temporary file. */
#ifndef _REELFS_FUSE_MEMBERS_H
#define _REELFS_FUSE_MEMBERS_H

#include "lib/archive/unpack.h"
#include "lib/os/scratch.h"
#include "attrs.h"
#include "node.h"

struct member_node {
	struct node node;
	struct members *members;
	struct member_node *parent;
	char *name;
	u32 version;
	s64 mtime;
	struct attr_list attrs;

	/* Of a directory: those that are listed, in the archive's order */
	struct member_node **children;
	u32 nr_children;

	/* Of a file */
	u64 start, size;	/* in the temporary file */
	char *fault;		/* why reading ends in an error, or NULL */
};

struct members {
	const struct reelfs_file *file;
	struct member_node top;		/* which the caller sets up */
	void *by_name;			/* all others, for tsearch() */
	struct scratch store;
	struct buffer notes;		/* for the user, each with a NUL */
};

extern const struct node_ops member_directory_ops;

int describe_member(struct asker *asker, struct node *node, enum occasion occasion,
		    struct stat *status);
int members_unpack(struct members *members, struct front *front, struct reelfs_error *why);
int members_store_top(struct members *members, const struct content *content,
		      enum reelfs_view view, struct reelfs_error *why);
ssize_t read_member(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
		    size_t size, bool paged);
void members_discard(struct members *members);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape is a row of files that becomes known only as it is read, but a mount must show
 * directories, inode numbers and modes.  This layer derives those from the catalogue, once for
 * both the kernel module and FUSE.  Callers hold set->lock.
 *
 *	/			each file, in the mount's view
 *	/.tape/VIEW/		each file again, in that view
 *	/.tape/volumes/N-ID/	the file sections on one volume
 *
 * front	what shows the tree: the kernel's VFS, or FUSE
 * node		a file or directory of the tree.  Nodes are not stored: a key names one
 * position	of a file: its number in the volume set, from 1
 * view		one way to turn a file's records into bytes, such as data or text
 * scan		to move along the tape, and enter the files that are met in the catalogue
 * stand-in	a last entry that stands for files which a listing lacks, and fails when it
 *		is used.  So cp -r of an incomplete directory does not end in success
 */
#ifndef _REELFS_TREE_H
#define _REELFS_TREE_H

#include "core/reading/scan.h"

/* Directories come first, for reelfs_is_directory(). */
enum reelfs_node {
	REELFS_ROOT,
	REELFS_HIDDEN,		/* .tape */
	REELFS_VIEW_DIR,	/* .tape/VIEW */
	REELFS_VOLUMES_DIR,	/* .tape/volumes */
	REELFS_VOLUME_DIR,	/* .tape/volumes/N-ID */
	REELFS_LOST,		/* the stand-in for files that damage may have hidden */
	REELFS_LATER,		/* the stand-in for files on volumes not yet seen */
	REELFS_FILE,
};

/* Which node.  A file in the root has the view "auto" here, whatever the mount's is. */
struct reelfs_key {
	enum reelfs_node node;
	enum reelfs_view view;
	struct reelfs_volume *volume;	/* of a volume's directory, and of a section in it */
	u32 position;			/* of a file; the last one listed, for REELFS_LATER */
};

/* What stat shows of a node, but for its owner and the size of a file */
struct reelfs_metadata {
	u32 mode;
	u32 links;
	s64 mtime;
};

/* The entry of a directory that is being looked for: by name, or else by its index */
struct reelfs_search {
	const char *name;
	u32 index;
	bool may_ask;		/* the caller would fetch the next volume */
	bool to_open;		/* the name is being opened, and not just tested */

	/* Once it is found */
	struct reelfs_key key;
	const char *found_name;
	char buffer[sizeof("4294967295-") + REELFS_TEXT_SIZE];
};

enum reelfs_presence {
	REELFS_FOUND,
	REELFS_ABSENT,
	REELFS_UNSCANNED,	/* the answer is further along the tape */
	REELFS_ON_NEXT_VOLUME,	/* only with may_ask */
};

/* dir.c */
enum reelfs_presence reelfs_tree_look(const struct reelfs_set *set, const struct reelfs_key *dir,
				      struct reelfs_search *search);
int reelfs_tree_search(struct reelfs_set *set, const struct reelfs_key *dir,
		       struct reelfs_search *search);
bool reelfs_tree_name(const struct reelfs_set *set, const struct reelfs_key *key,
		      char name[REELFS_MAX_NAME + 1]);
int reelfs_tree_check_listing(struct reelfs_set *set, const struct reelfs_key *key,
			      struct reelfs_want *want);

/* node.c */
u32 reelfs_tree_ino(const struct reelfs_key *key);
struct reelfs_key reelfs_tree_parent(const struct reelfs_key *key);
void reelfs_tree_span(const struct reelfs_set *set, const struct reelfs_key *key,
		      struct reelfs_span *span);
void reelfs_tree_describe(const struct reelfs_set *set, const struct reelfs_key *key,
			  struct reelfs_metadata *metadata);
u64 reelfs_tree_bytes_seen(const struct reelfs_set *set);

/* xattr.c, with the conventions of listxattr(2) and getxattr(2) */
ssize_t reelfs_tree_list_attrs(const struct reelfs_set *set, const struct reelfs_key *key,
			       char *buffer, size_t size);
ssize_t reelfs_tree_get_attr(struct reelfs_set *set, const struct reelfs_key *key,
			     const char *name, char *buffer, size_t size);

static inline bool reelfs_is_directory(const struct reelfs_key *key)
{
	return key->node < REELFS_LOST;
}

#endif

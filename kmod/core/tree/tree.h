/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The directory tree that a mount shows, whatever front shows it: names, .tape/,
 * inode numbers, modes and times.  Callers hold set->lock.
 */
#ifndef _REELFS_TREE_H
#define _REELFS_TREE_H

#include "core/reading/scan.h"

/* Directories come first */
enum reelfs_node {
	REELFS_ROOT,
	REELFS_HIDDEN,		/* .tape */
	REELFS_VIEW_DIR,
	REELFS_VOLUMES_DIR,
	REELFS_VOLUME_DIR,
	REELFS_LOST,		/* stands for the files that a damaged volume may have had */
	REELFS_LATER,		/* and for those after a position, which a listing did not reach */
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

/* xattr.c, with the conventions of listxattr(2) and getxattr(2) */
ssize_t reelfs_tree_list_attrs(const struct reelfs_set *set, const struct reelfs_key *key,
			       char *buffer, size_t size);
ssize_t reelfs_tree_get_attr(const struct reelfs_set *set, const struct reelfs_key *key,
			     const char *name, char *buffer, size_t size);

static inline bool reelfs_is_directory(const struct reelfs_key *key)
{
	return key->node < REELFS_LOST;
}

#endif

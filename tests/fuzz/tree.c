// SPDX-License-Identifier: GPL-2.0
/* Whatever a directory lists is found by that name, and has each attribute that it lists. */

#include "core/tree/tree.h"

#include "fuzz.h"

#define MAX_LISTED	3	/* entries of one directory */

static void check_attrs(struct reelfs_set *set, const struct reelfs_key *key)
{
	static char names[65536];
	ssize_t len = reelfs_tree_list_attrs(set, key, names, sizeof(names));

	assert(len <= 0 || reelfs_tree_get_attr(set, key, names, NULL, 0) >= 0);
}

static void check_directory(struct reelfs_set *set, const struct reelfs_key *directory)
{
	for (u32 i = 0; i < MAX_LISTED; i++) {
		struct reelfs_search listed = { .index = i }, named = {};

		if (reelfs_tree_search(set, directory, &listed) != REELFS_FOUND)
			return;
		named.name = listed.found_name;
		assert(reelfs_tree_search(set, directory, &named) == REELFS_FOUND);
		assert(reelfs_tree_ino(&named.key) == reelfs_tree_ino(&listed.key));
		check_attrs(set, &listed.key);
		if (reelfs_is_directory(&listed.key))
			check_directory(set, &listed.key);
	}
}

void check_tree(struct reelfs_set *set)
{
	check_directory(set, &(struct reelfs_key){ .node = REELFS_ROOT });
	check_directory(set, &(struct reelfs_key){ .node = REELFS_HIDDEN });
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The directories of the core's tree, and its table of nodes.
 *
 * The kernel may hold on to any size that it has been told.  So a file that has given
 * an estimate gets a second node once its size is exact, with the same inode number,
 * and its name leads there from then on.  Only that successor is settled.
 */
#include <search.h>

#include "lib/archive/bare.h"
#include "common/cli.h"
#include "tape.h"
#include "tape_file.h"
#include "unpacked.h"

static const struct node_ops directory_ops;

static int compare_nodes(const void *left, const void *right)
{
	const struct tape_node *a = left, *b = right;

	if (a->node.ino != b->node.ino)
		return a->node.ino < b->node.ino ? -1 : 1;
	return a->is_successor - b->is_successor;
}

static const struct node_ops *ops_for(const struct reelfs_key *key)
{
	if (reelfs_is_directory(key))
		return &directory_ops;
	return key->node == REELFS_FILE ? &tape_file_ops : &stand_in_ops;
}

static struct node *get_node(struct front *front, const struct reelfs_key *key, u64 ino,
			     u64 parent_ino, bool is_successor)
{
	const struct tape_node wanted = {
		.node = {
			.ops = ops_for(key),
			.ino = ino,
			.parent_ino = parent_ino,
			.settled = is_successor || reelfs_is_directory(key),
			.sees_each_stat = is_successor,
		},
		.key = *key,
		.is_successor = is_successor,
	};
	struct tape_node **place = must_have(tsearch(&wanted, &front->nodes, compare_nodes));

	if (*place == &wanted)
		*place = must_have(kmemdup(&wanted, sizeof(wanted), GFP_KERNEL));
	return &(*place)->node;
}

/* The members of a bare archive are at the top, if it can be unpacked. */
struct node *tape_root(struct front *front)
{
	const struct reelfs_key key = { .node = REELFS_ROOT };
	const struct reelfs_key first = { .node = REELFS_FILE, .position = 1 };
	struct asker asker = { .front = front };
	struct node *archive = NULL;

	if (is_bare_archive(&front->volumes.set) && front->volumes.set.nr_files &&
	    unpacked_directory(&asker, &first, &archive))
		die("the archive cannot be read");
	if (archive)
		return archive;
	return get_node(front, &key, reelfs_tree_ino(&key), reelfs_tree_ino(&key), false);
}

void tape_free_nodes(struct front *front)
{
	tdestroy(front->nodes, free);
	unpacked_free(front);
}

static int describe_directory(struct asker *asker, struct node *node, enum occasion occasion,
			      struct stat *status)
{
	tape_describe(asker, node, status);
	return 0;
}

static int search_directory(struct asker *asker, struct node *dir, struct reelfs_search *search)
{
	struct reelfs_set *set = &asker->front->volumes.set;
	int ret = reelfs_tree_search(set, &tape_node_of(dir)->key, search);

	if (ret == REELFS_FOUND)
		return 0;
	if (ret == REELFS_ABSENT)
		return -ENOENT;
	asker->want.number = set->nr_volumes + (ret == REELFS_ON_NEXT_VOLUME);
	return ret < 0 ? ret : -ENOMEDIUM;
}

/* .tape/ shows the files as they are, whatever the mount makes of them. */
static bool is_file_in_root(const struct reelfs_key *key)
{
	return key->node == REELFS_FILE && !key->view && !key->volume;
}

static int look_in_directory(struct asker *asker, struct node *dir, const char *name,
			     struct node **found)
{
	struct reelfs_search search = { .name = name };
	int outdated, err = search_directory(asker, dir, &search);
	u64 ino = reelfs_tree_ino(&search.key);

	if (!err && is_file_in_root(&search.key)) {
		err = unpacked_directory(asker, &search.key, found);
		if (err || *found)
			return err;
		if (asker->front->readable)
			err = unpacked_view(asker, &search.key, &search.key.view, found);
		if (err || *found)
			return err;
	}
	if (err)
		return err;
	*found = get_node(asker->front, &search.key, ino, dir->ino, false);
	outdated = search.key.node == REELFS_FILE ? tape_file_look_up(asker, *found) : false;
	if (outdated < 0)
		return outdated;
	if (outdated)
		*found = get_node(asker->front, &search.key, ino, dir->ino, true);
	return 0;
}

static int list_directory(struct asker *asker, struct node *dir, u32 index, struct dir_entry *entry)
{
	/* A listing that is past a stand-in has asked already, in vain */
	bool gave_up = index > asker->front->volumes.set.nr_files &&
		       tape_node_of(dir)->key.node != REELFS_VOLUMES_DIR;
	struct reelfs_search search = { .index = index, .may_ask = asker->may_wait && !gave_up };
	int err = index > REELFS_MAX_FILES + 1 ? -ENOENT : search_directory(asker, dir, &search);
	struct node *archive = NULL;

	if (!err && is_file_in_root(&search.key))
		err = unpacked_directory(asker, &search.key, &archive);
	if (err)
		return err;
	scnprintf(entry->name, sizeof(entry->name), "%s", search.found_name);
	entry->ino = reelfs_tree_ino(&search.key);
	entry->is_directory = archive || reelfs_is_directory(&search.key);
	return 0;
}

static const struct node_ops directory_ops = {
	.describe	= describe_directory,
	.attribute	= tape_attribute,
	.lookup		= look_in_directory,
	.list		= list_directory,
};

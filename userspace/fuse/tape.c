// SPDX-License-Identifier: GPL-2.0
/*
 * The directories of the core's tree, and its table of nodes.
 *
 * The kernel may hold on to any size that it has been told.  So a file that has given an estimate
 * gets a second node once its size is exact, with the same inode number, and its name leads there
 * from then on.  Only the second node is settled.
 */
#include "front.h"

static const struct node_ops directory_ops;

static struct node *get_node(struct front *front, const struct reelfs_key *key, u64 ino,
			     u64 parent_ino, bool is_second)
{
	const u64 id = 2 * ino + is_second;
	struct tape_node *found = name_map_get(&front->tape_nodes, (const char *)&id, sizeof(id));

	if (found)
		return &found->node;
	found = must_have(calloc(1, sizeof(*found)));
	found->key = *key;
	if (reelfs_is_directory(key))
		found->node = (struct node){ &directory_ops, ino, parent_ino, SETTLED };
	else
		found->node = (struct node){
			key->node == REELFS_FILE ? &tape_file_ops : &stand_in_ops,
			ino, parent_ino, is_second ? SETTLED_LATE : UNSETTLED,
		};
	name_map_set(&front->tape_nodes, (const char *)&id, sizeof(id), found);
	return &found->node;
}

/* The members of a flat file are at the top, if it is unpacked.  NULL after a failure. */
struct node *tape_root(struct front *front)
{
	const struct reelfs_key key = { .node = REELFS_ROOT };
	struct request request = { .front = front };
	struct unpacked_file *unpacked;

	if (front->sources->flat.kind && front->tape->unpacks) {
		if (unpacked_examine(&request, 1, false, &unpacked)) {
			report("the archive cannot be read");
			return NULL;
		}
		if (unpacked->state == ARCHIVE)
			return &unpacked->top.node;
	}
	return get_node(front, &key, reelfs_tree_ino(&key), reelfs_tree_ino(&key), false);
}

static int look_in_directory(struct request *request, struct node **found)
{
	struct reelfs_search search = { .name = request->name };
	struct front *front = request->front;
	struct unpacked_file *unpacked;
	int ret = request->node == front->root ? tables_look_up(request, found) : -ENOENT;
	u64 ino;

	if (ret != -ENOENT)
		return ret;
	ret = unpacked_search(request, &search, &unpacked);
	if (ret)
		return ret;
	if (unpacked && (unpacked->state == TAKEN_IN || unpacked->state == TABLES))
		return -ENOENT;
	if (unpacked && unpacked->state >= PLAIN_STORED) {
		*found = &unpacked->top.node;
		return 0;
	}
	/* The number is that of the listing, which does not know the view */
	ino = reelfs_tree_ino(&search.key);
	if (unpacked && front->tape->readable)
		search.key.view = unpacked->view;
	*found = get_node(front, &search.key, ino, request->node->ino, false);
	if (search.key.node == REELFS_FILE)
		ret = tape_file_look_up(request, *found);
	if (ret > 0)
		*found = get_node(front, &search.key, ino, request->node->ino, true);
	return min_t(int, ret, 0);
}

static int list_directory(struct request *request, u32 place, struct dir_entry *entry)
{
	const struct front *front = request->front;
	const u32 nr_parts = request->node == front->root ? tables_most_parts(front->tape) : 1;
	const u32 index = place / nr_parts;
	/* A listing that is past a stand-in has asked for the next volume already, in vain */
	bool gave_up = index > request->front->set->nr_files &&
		       tape_node_of(request->node)->key.node != REELFS_VOLUMES_DIR;
	struct reelfs_search search = { .index = index, .may_ask = request->may_wait && !gave_up };
	struct unpacked_file *unpacked;
	int err;

	if (index > REELFS_MAX_FILES + 1)
		return -ENOENT;
	err = unpacked_search(request, &search, &unpacked);
	if (err)
		return err;
	scnprintf(entry->name, sizeof(entry->name), "%s", search.found_name);
	entry->ino = reelfs_tree_ino(&search.key);
	if (unpacked ? unpacked->state == ARCHIVE : reelfs_is_directory(&search.key))
		entry->type = S_IFDIR;
	else
		entry->type = unpacked && unpacked->state == TAKEN_IN ? 0 : S_IFREG;
	tables_list_part(front, unpacked, place % nr_parts, entry);
	return 0;
}

static const struct node_ops directory_ops = {
	.describe	= tape_describe,
	.attribute	= tape_attribute,
	.lookup		= look_in_directory,
	.list		= list_directory,
};

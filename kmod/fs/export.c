// SPDX-License-Identifier: GPL-2.0
/*
 * File handles, for the NFS server.  A client may come back with one after the inode has left
 * the cache.  So a handle holds the node's key, which stays valid because the catalogue only
 * grows.  It is refused after a new mount, which is likely to be of another tape.
 */

#include <linux/exportfs.h>

#include "reelfs.h"

/* Our type of handle.  enum fid_type lists the types, but only for those who decode traces. */
#define REELFS_FILEID	0x52

struct reelfs_handle {
	u32 generation;
	u32 position;
	u16 volume;	/* its number, or 0 */
	u8 node;
	u8 view;
};

#define HANDLE_WORDS	((int)(sizeof(struct reelfs_handle) / sizeof(u32)))

/* A key implies its parent's, so @parent adds nothing. */
static int reelfs_encode_fh(struct inode *inode, u32 *fh, int *words, struct inode *parent)
{
	const struct reelfs_key *key = &REELFS_I(inode)->key;
	int room = *words;

	*words = HANDLE_WORDS;
	if (room < HANDLE_WORDS)
		return FILEID_INVALID;
	*(struct reelfs_handle *)fh = (struct reelfs_handle){
		.generation = inode->i_generation,
		.position = key->position,
		.volume = key->volume ? key->volume->number : 0,
		.node = key->node,
		.view = key->view,
	};
	return REELFS_FILEID;
}

/* A client can send any bytes, so they must name a node that exists. */
static bool reelfs_decode_handle(struct super_block *sb, const struct fid *fid, int words, int type,
				 struct reelfs_key *key)
{
	const struct reelfs_handle *handle = (const void *)fid;
	struct reelfs_set *set = &REELFS_SB(sb)->source.set;
	char name[REELFS_MAX_NAME + 1];
	bool exists = false;

	if (type != REELFS_FILEID || words < HANDLE_WORDS ||
	    handle->generation != REELFS_SB(sb)->generation)
		return false;
	*key = (struct reelfs_key){ .node = handle->node };
	if (key->node == REELFS_ROOT)
		return true;

	key->view = handle->view;
	key->position = handle->position;
	mutex_lock(&set->lock);
	if (handle->volume <= set->nr_volumes) {
		key->volume = handle->volume ? set->volumes[handle->volume - 1] : NULL;
		exists = reelfs_tree_name(set, key, name);
	}
	mutex_unlock(&set->lock);
	return exists;
}

static struct dentry *reelfs_parent_dentry(struct super_block *sb, const struct reelfs_key *key)
{
	const struct reelfs_key parent = reelfs_tree_parent(key);

	return d_obtain_alias(reelfs_iget(sb, &parent));
}

static struct dentry *reelfs_fh_to_dentry(struct super_block *sb, struct fid *fid, int words,
					  int type)
{
	struct reelfs_key key;

	if (!reelfs_decode_handle(sb, fid, words, type, &key))
		return ERR_PTR(-ESTALE);
	return d_obtain_alias(reelfs_iget(sb, &key));
}

static struct dentry *reelfs_fh_to_parent(struct super_block *sb, struct fid *fid, int words,
					  int type)
{
	struct reelfs_key key;

	if (!reelfs_decode_handle(sb, fid, words, type, &key))
		return ERR_PTR(-ESTALE);
	return reelfs_parent_dentry(sb, &key);
}

static struct dentry *reelfs_get_parent(struct dentry *child)
{
	return reelfs_parent_dentry(child->d_sb, &REELFS_I(d_inode(child))->key);
}

/* The default searches the directory, which would miss .tape and wind the tape. */
static int reelfs_get_name(struct dentry *parent, char *name, struct dentry *child)
{
	struct reelfs_set *set = reelfs_set_of(d_inode(child));
	bool exists;

	BUILD_BUG_ON(REELFS_MAX_NAME > NAME_MAX);
	mutex_lock(&set->lock);
	exists = reelfs_tree_name(set, &REELFS_I(d_inode(child))->key, name);
	mutex_unlock(&set->lock);
	return exists ? 0 : -ENOENT;
}

const struct export_operations reelfs_export_ops = {
	.encode_fh	= reelfs_encode_fh,
	.fh_to_dentry	= reelfs_fh_to_dentry,
	.fh_to_parent	= reelfs_fh_to_parent,
	.get_parent	= reelfs_get_parent,
	.get_name	= reelfs_get_name,
};

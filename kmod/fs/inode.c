// SPDX-License-Identifier: GPL-2.0
/* Inodes, for the nodes of the core's tree. */

#include <linux/pagemap.h>

#include "reelfs.h"

static struct kmem_cache *inode_cache;

static void set_metadata(struct inode *inode)
{
	const struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_metadata metadata;
	struct timespec64 time = {};

	reelfs_tree_describe(set, &REELFS_I(inode)->key, &metadata);
	inode->i_mode = metadata.mode;
	inode->i_generation = REELFS_SB(inode->i_sb)->generation;
	i_uid_write(inode, set->config.uid);
	i_gid_write(inode, set->config.gid);
	set_nlink(inode, metadata.links);
	time.tv_sec = metadata.mtime;
	inode_set_atime_to_ts(inode, time);
	inode_set_mtime_to_ts(inode, time);
	inode_set_ctime_to_ts(inode, time);
}

/* Files cannot be changed.  overlayfs would copy S_IMMUTABLE up, so these two refuse instead. */
int reelfs_refuse_writing(struct reelfs_idmap *idmap, struct inode *inode, int mask)
{
	return mask & MAY_WRITE ? -EPERM : generic_permission(idmap, inode, mask);
}

int reelfs_refuse_setattr(struct reelfs_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	return -EPERM;
}

static const struct inode_operations reelfs_file_iops = {
	.permission	= reelfs_refuse_writing,
	.getattr	= reelfs_getattr,
	.setattr	= reelfs_refuse_setattr,
	.listxattr	= reelfs_listxattr,
};

static void set_up_file(struct inode *inode)
{
	struct reelfs_inode *ri = REELFS_I(inode);
	struct reelfs_extent extent;

	inode->i_op = &reelfs_file_iops;
	inode->i_fop = &reelfs_file_fops;
	inode->i_mapping->a_ops = &reelfs_aops;
	mapping_set_large_folios(inode->i_mapping);
	/* Folios are filled through their kernel addresses */
	mapping_set_gfp_mask(inode->i_mapping, GFP_USER | __GFP_MOVABLE);
	reelfs_tree_span(reelfs_set_of(inode), &ri->key, &ri->span);
	reelfs_note_readable(inode, 0, &extent);
}

static void set_up_dir(struct inode *inode)
{
	bool is_root = REELFS_I(inode)->key.node == REELFS_ROOT;

	if (is_root && reelfs_set_of(inode)->config.append)
		inode->i_op = &reelfs_append_dir_iops;
	else
		inode->i_op = &reelfs_dir_iops;
	inode->i_fop = &reelfs_dir_fops;
}

struct inode *reelfs_iget(struct super_block *sb, const struct reelfs_key *key)
{
	struct reelfs_set *set = &REELFS_SB(sb)->source.set;
	struct inode *inode = iget_locked(sb, reelfs_tree_ino(key));

	if (!inode)
		return ERR_PTR(-ENOMEM);
	if (!(inode_state_read_once(inode) & I_NEW))
		return inode;

	REELFS_I(inode)->key = *key;
	mutex_lock(&set->lock);
	set_metadata(inode);
	if (key->node == REELFS_FILE) {
		set_up_file(inode);
	} else if (reelfs_is_directory(key)) {
		set_up_dir(inode);
	} else {
		inode->i_op = &reelfs_stand_in_iops;
		inode->i_fop = &reelfs_stand_in_fops;
	}
	mutex_unlock(&set->lock);
	unlock_new_inode(inode);
	return inode;
}

struct inode *reelfs_alloc_inode(struct super_block *sb)
{
	struct reelfs_inode *ri = alloc_inode_sb(sb, inode_cache, GFP_KERNEL);

	if (!ri)
		return NULL;
	memset(ri, 0, offsetof(struct reelfs_inode, vfs_inode));
	return &ri->vfs_inode;
}

void reelfs_free_inode(struct inode *inode)
{
	kmem_cache_free(inode_cache, REELFS_I(inode));
}

static void init_inode_once(void *object)
{
	inode_init_once(&((struct reelfs_inode *)object)->vfs_inode);
}

int __init reelfs_inodes_init(void)
{
	inode_cache = kmem_cache_create("reelfs_inode", sizeof(struct reelfs_inode), 0,
					SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT, init_inode_once);
	return inode_cache ? 0 : -ENOMEM;
}

void reelfs_inodes_exit(void)
{
	/* Inodes are freed after a grace period */
	rcu_barrier();
	kmem_cache_destroy(inode_cache);
}

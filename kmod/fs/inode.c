// SPDX-License-Identifier: GPL-2.0
/* Inodes, for the nodes of the core's tree. */

#include <linux/pagemap.h>

#include "reelfs.h"

static struct kmem_cache *inode_cache;

static void set_times(struct inode *inode, s64 seconds)
{
	struct timespec64 time = { .tv_sec = seconds };

	inode_set_atime_to_ts(inode, time);
	inode_set_mtime_to_ts(inode, time);
	inode_set_ctime_to_ts(inode, time);
}

static void set_metadata(struct inode *inode)
{
	const struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_metadata metadata = {
		.mode = S_IFREG | (0666 & ~set->config.umask),
		.links = 1,
		.mtime = ktime_get_real_seconds(),
	};

	if (!reelfs_is_being_recorded(inode))
		reelfs_tree_describe(set, &REELFS_I(inode)->key, &metadata);
	inode->i_mode = metadata.mode;
	i_uid_write(inode, set->config.uid);
	i_gid_write(inode, set->config.gid);
	set_nlink(inode, metadata.links);
	set_times(inode, metadata.mtime);
}

static const struct inode_operations reelfs_file_iops = {
	.getattr	= reelfs_getattr,
	.setattr	= reelfs_setattr,
	.listxattr	= reelfs_listxattr,
};

/* Make @inode the file of its key, which may be one that is yet to be recorded. */
void reelfs_set_up_file(struct inode *inode)
{
	struct reelfs_inode *ri = REELFS_I(inode);
	struct reelfs_set *set = reelfs_set_of(inode);

	lockdep_assert_held(&set->lock);
	inode->i_op = &reelfs_file_iops;
	inode->i_fop = &reelfs_file_fops;
	inode->i_mapping->a_ops = &reelfs_aops;
	mapping_set_large_folios(inode->i_mapping);
	/* Folios are filled through their kernel addresses */
	mapping_set_gfp_mask(inode->i_mapping, GFP_USER | __GFP_MOVABLE);
	if (ri->key.position <= set->nr_files) {
		reelfs_tree_span(set, &ri->key, &ri->span);
		inode->i_flags |= S_IMMUTABLE;
	}
	set_metadata(inode);
}

/* It has a size, or tar would not open it. */
static void set_up_lost(struct inode *inode)
{
	inode->i_fop = &reelfs_lost_fops;
	inode->i_size = 1;
	inode->i_flags |= S_IMMUTABLE;
	set_metadata(inode);
}

static void set_up_dir(struct inode *inode)
{
	const struct reelfs_key *key = &REELFS_I(inode)->key;
	const struct reelfs_set *set = reelfs_set_of(inode);
	bool takes_files = key->node == REELFS_ROOT && set->config.append;

	inode->i_op = takes_files ? &reelfs_append_dir_iops : &reelfs_dir_iops;
	inode->i_fop = &reelfs_dir_fops;
	set_metadata(inode);
	if (!takes_files)
		inode->i_flags |= S_IMMUTABLE;
}

struct inode *reelfs_iget(struct super_block *sb, const struct reelfs_key *key)
{
	struct reelfs_set *set = &REELFS_SB(sb)->source.set;
	struct inode *inode = iget_locked(sb, reelfs_tree_ino(key));

	if (!inode)
		return ERR_PTR(-ENOMEM);
	if (!(inode->i_state & I_NEW))
		return inode;

	REELFS_I(inode)->key = *key;
	mutex_lock(&set->lock);
	if (key->node == REELFS_FILE)
		reelfs_set_up_file(inode);
	else if (key->node == REELFS_LOST)
		set_up_lost(inode);
	else
		set_up_dir(inode);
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

static void init_once(void *object)
{
	inode_init_once(&((struct reelfs_inode *)object)->vfs_inode);
}

int __init reelfs_inodes_init(void)
{
	inode_cache = kmem_cache_create("reelfs_inode", sizeof(struct reelfs_inode), 0,
					SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT, init_once);
	return inode_cache ? 0 : -ENOMEM;
}

void reelfs_inodes_exit(void)
{
	/* Inodes are freed after a grace period */
	rcu_barrier();
	kmem_cache_destroy(inode_cache);
}

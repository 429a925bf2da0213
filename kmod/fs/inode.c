// SPDX-License-Identifier: GPL-2.0
/* Inodes: their numbers, and what the labels make of them. */

#include <linux/pagemap.h>

#include "core/dialects/dialect.h"
#include "reelfs.h"

/* Directories, then volumes, then a row of numbers for each file: its views, and a section */
#define FIRST_VIEW_INO		8
#define FIRST_VOLUME_INO	16
#define FIRST_FILE_INO		16384
#define INOS_A_FILE		8
#define SECTION_SLOT		(INOS_A_FILE - 1)
#define LOST_INO		INT_MAX

static struct kmem_cache *inode_cache;

/* A file has at most one section on a volume, so position and volume together count sections. */
unsigned long reelfs_ino(const struct reelfs_key *key, u32 position)
{
	switch (key->node) {
	case REELFS_FILE:
		if (key->volume)
			return FIRST_FILE_INO + (position + key->volume->number) * INOS_A_FILE +
			       SECTION_SLOT;
		return FIRST_FILE_INO + position * INOS_A_FILE + key->view;
	case REELFS_LOST:
		return LOST_INO;
	case REELFS_VOLUME_DIR:
		return FIRST_VOLUME_INO + key->volume->number;
	case REELFS_VIEW_DIR:
		return FIRST_VIEW_INO + key->view;
	default:
		return 1 + key->node;
	}
}

static void set_times(struct inode *inode, s64 seconds)
{
	struct timespec64 time = { .tv_sec = seconds };

	inode_set_atime_to_ts(inode, time);
	inode_set_mtime_to_ts(inode, time);
	inode_set_ctime_to_ts(inode, time);
}

static void set_mode(struct inode *inode, umode_t mode, bool restricted)
{
	const struct reelfs_options *options = &REELFS_SB(inode->i_sb)->options;

	inode->i_uid = options->uid;
	inode->i_gid = options->gid;
	inode->i_mode = mode & ~options->umask & ~(restricted ? 0077 : 0);
}

static const struct inode_operations reelfs_file_iops = {
	.getattr	= reelfs_getattr,
	.setattr	= reelfs_setattr,
	.listxattr	= reelfs_listxattr,
};

/* Make @inode the file of its key, or a new one without.  The caller holds set.lock. */
void reelfs_set_up_file(struct inode *inode)
{
	struct reelfs_inode *ri = REELFS_I(inode);
	const struct reelfs_key *key = &ri->key;
	enum reelfs_view view = key->view ?: reelfs_set_of(inode)->config.view;

	inode->i_op = &reelfs_file_iops;
	inode->i_fop = &reelfs_file_fops;
	inode->i_mapping->a_ops = &reelfs_aops;
	mapping_set_large_folios(inode->i_mapping);
	/* Folios are filled through their kernel addresses */
	mapping_set_gfp_mask(inode->i_mapping, GFP_USER | __GFP_MOVABLE);
	if (!key->file) {
		set_mode(inode, S_IFREG | 0666, false);
		set_times(inode, ktime_get_real_seconds());
		return;
	}

	if (key->volume)
		reelfs_span_of_section(&ri->span, reelfs_file_section(key->file, key->volume),
				       view);
	else
		reelfs_span_of_file(&ri->span, key->file, view);
	set_mode(inode, S_IFREG | 0444, reelfs_span_restricted(&ri->span));
	set_times(inode, reelfs_section_mtime(ri->span.first));
	inode->i_flags |= S_IMMUTABLE;
}

/* It has a size, or tar would not open it. */
static void set_up_lost(struct inode *inode)
{
	inode->i_fop = &reelfs_lost_fops;
	inode->i_size = 1;
	inode->i_flags |= S_IMMUTABLE;
	set_mode(inode, S_IFREG | 0444, false);
	set_times(inode, 0);
}

static void set_up_dir(struct inode *inode)
{
	const struct reelfs_key *key = &REELFS_I(inode)->key;
	const struct reelfs_set *set = reelfs_set_of(inode);
	bool takes_files = key->node == REELFS_ROOT && set->config.append;

	inode->i_op = takes_files ? &reelfs_append_dir_iops : &reelfs_dir_iops;
	inode->i_fop = &reelfs_dir_fops;
	set_mode(inode, S_IFDIR | (takes_files ? 0755 : 0555),
		 reelfs_volume_restricted(key->volume ?: set->volumes[0]));
	set_times(inode, 0);
	/* One link tells find not to count subdirectories by them */
	set_nlink(inode, key->node == REELFS_HIDDEN || key->node == REELFS_VOLUMES_DIR ? 1 : 2);
	if (!takes_files)
		inode->i_flags |= S_IMMUTABLE;
}

struct inode *reelfs_iget(struct super_block *sb, const struct reelfs_key *key)
{
	struct reelfs_set *set = &REELFS_SB(sb)->set;
	struct inode *inode = iget_locked(sb, reelfs_ino(key, key->file ? key->file->position : 0));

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

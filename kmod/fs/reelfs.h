/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The filesystem's state in memory.
 *
 * Lock order: a stream's or the recording's lock, change_lock, set.scan_lock,
 * then either set.lock or a medium's.  User memory is never touched under any of
 * them, and only set.lock is taken under mmap_lock.
 */
#ifndef _REELFS_H
#define _REELFS_H

#include <linux/fs.h>
#include <linux/fs_context.h>

#include "core/tree/tree.h"
#include "uapi/reelfs.h"
#include "volumes/source.h"

struct reelfs_sb_info {
	struct reelfs_source source;
	struct reelfs_recording *recording;	/* under set.lock */
};

struct reelfs_inode {
	struct reelfs_key key;
	struct reelfs_span span;	/* span.first is NULL while the file is being recorded */

	/* Written under set.lock.  i_size is what is known to be readable, never a guess. */
	bool exact;
	loff_t estimate;		/* the last inexact size that stat gave out */
	atomic_t opens;

	struct inode vfs_inode;
};

static inline struct reelfs_sb_info *REELFS_SB(const struct super_block *sb)
{
	return sb->s_fs_info;
}

static inline struct reelfs_inode *REELFS_I(struct inode *inode)
{
	return container_of(inode, struct reelfs_inode, vfs_inode);
}

static inline struct reelfs_source *reelfs_source_of(const struct inode *inode)
{
	return &REELFS_SB(inode->i_sb)->source;
}

static inline struct reelfs_set *reelfs_set_of(const struct inode *inode)
{
	return &reelfs_source_of(inode)->set;
}

static inline bool reelfs_is_being_recorded(struct inode *inode)
{
	lockdep_assert_held(&reelfs_set_of(inode)->lock);
	return REELFS_I(inode)->key.node == REELFS_FILE && !REELFS_I(inode)->span.first;
}

/* Whether i_size is the file's true size */
static inline bool reelfs_is_exact(struct inode *inode)
{
	/* Pairs with reelfs_note_readable() */
	return smp_load_acquire(&REELFS_I(inode)->exact);
}

/* super.c */
int reelfs_fill_super(struct super_block *sb, struct fs_context *fc);
void reelfs_kill_sb(struct super_block *sb);

/* options.c */
int reelfs_init_fs_context(struct fs_context *fc);
int reelfs_refuse(struct fs_context *fc, int err, const struct reelfs_error *why);
int reelfs_show_options(struct seq_file *seq, struct dentry *root);
void reelfs_options_free(struct reelfs_mount_options *options);

/* inode.c */
int reelfs_inodes_init(void);
void reelfs_inodes_exit(void);
struct inode *reelfs_alloc_inode(struct super_block *sb);
void reelfs_free_inode(struct inode *inode);
void reelfs_set_up_file(struct inode *inode);
struct inode *reelfs_iget(struct super_block *sb, const struct reelfs_key *key);

/* size.c */
void reelfs_note_readable(struct inode *inode, loff_t end, struct reelfs_extent *extent);
int reelfs_learn_size(struct inode *inode, bool to_trailer, enum reelfs_patience patience);
int reelfs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
		   u32 request_mask, unsigned int flags);

/* dir.c */
extern const struct inode_operations reelfs_dir_iops, reelfs_append_dir_iops;
extern const struct file_operations reelfs_dir_fops;

/* file.c */
extern const struct file_operations reelfs_file_fops, reelfs_lost_fops;

/* mmap.c */
extern const struct address_space_operations reelfs_aops;
int reelfs_mmap_init(void);
void reelfs_mmap_exit(void);
int reelfs_mmap(struct file *file, struct vm_area_struct *vma);

/* append.c */
int reelfs_create_and_open(struct inode *dir, struct dentry *dentry, struct file *file);
int reelfs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
int reelfs_supply_field(struct inode *inode, const char *name, const char *value);

/* xattr.c */
extern const struct xattr_handler *reelfs_xattr_handlers[];
ssize_t reelfs_listxattr(struct dentry *dentry, char *buffer, size_t size);

#endif

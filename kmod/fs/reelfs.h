/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The VFS expects files of known size that can be read anywhere at once.  A tape gives a
 * size only when the file has been read, takes minutes to reach an offset, and may first
 * need an operator.  This folder presents core/tree to the VFS in spite of that: no wait
 * for the tape blocks an unrelated caller, and no size cuts a copy short in silence.
 *
 *	source		the mount's volumes, and the drive or images that they come from
 *	exact		of a size: the file's true length, as opposed to an estimate
 *	pager		an open file's reader, with the bytes that it has decoded ahead
 *	recorder	the worker of a mount with append; a recording is the file that it writes
 *
 * Lock order: a pager's or the recorder's lock, change_lock, set.scan_lock,
 * then one of set.lock, buffered_lock or a medium's.  User memory is never touched
 * under any of them.
 *
 * Others wait unkillably for the VFS's locks.  So nothing waits for the tape under mmap_lock
 * or i_rwsem.  A sync or a remount has to under s_umount, and gives up within seconds if
 * another task wants that.  Only f_pos_lock is held throughout, which stops none but those
 * who share the open file.
 */
#ifndef _REELFS_H
#define _REELFS_H

#include <linux/fs.h>
#include <linux/fs_context.h>

#include "core/tree/tree.h"
#include "uapi/reelfs.h"
#include "vfs_internals.h"
#include "volumes/source.h"

struct reelfs_sb_info {
	struct reelfs_source source;
	struct super_block *sb;			/* not to be used after the unmount */
	struct work_struct closing;		/* what an unmount has not waited for */
	u32 generation;				/* tells this mount's file handles from others' */
	struct reelfs_recorder *recorder;	/* with append: see recording.h */

	/* Under set.lock */
	struct reelfs_recording *recording;
	struct timespec64 appended;		/* when a file was last added; zero if never */

	struct mutex buffered_lock;		/* for the two that follow */
	struct list_head buffered;		/* pagers with buffers, the latest used first */
	unsigned int nr_buffered;
};

struct reelfs_inode {
	struct reelfs_key key;
	struct reelfs_span span;	/* span.first is NULL in a file that is being recorded */

	/*
	 * Written under set.lock, like i_size.  The VFS cuts copies and loop devices off
	 * at i_size, so until it is exact it lies beyond any end that the file can have.
	 */
	bool exact;
	bool estimated;			/* stat has given out a size that may be wrong */
	loff_t known;			/* bytes known to be readable */
	s64 mtime;			/* from the labels, as of the section that follows */
	const struct reelfs_section *dated_by;
	atomic_t opens;
	bool closed_once;		/* a new file's open has reached its program */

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
	return REELFS_I(inode)->key.node == REELFS_FILE && !REELFS_I(inode)->span.first;
}

/* Whether i_size is the file's true size */
static inline bool reelfs_is_exact(struct inode *inode)
{
	/* Pairs with reelfs_note_readable() */
	return smp_load_acquire(&REELFS_I(inode)->exact);
}

/* nfsd warns of any errno that its protocol lacks, such as ENOMEDIUM. */
static inline ssize_t reelfs_result(ssize_t ret)
{
	return ret < 0 && ret != -ENOMEM && reelfs_caller_is_kernel_thread() ? -EIO : ret;
}

/* super.c */
int reelfs_supers_init(void);
void reelfs_supers_exit(void);
int reelfs_get_tree(struct fs_context *fc);
void reelfs_kill_sb(struct super_block *sb);

/* options.c */
int reelfs_init_fs_context(struct fs_context *fc);
int reelfs_refuse(struct fs_context *fc, int err, const struct reelfs_error *why);
int reelfs_show_options(struct seq_file *seq, struct dentry *root);
void reelfs_options_free(struct reelfs_mount_options *options);

/* export.c */
extern const struct export_operations reelfs_export_ops;

/* inode.c */
int reelfs_inodes_init(void);
void reelfs_inodes_exit(void);
struct inode *reelfs_alloc_inode(struct super_block *sb);
void reelfs_free_inode(struct inode *inode);
struct inode *reelfs_iget(struct super_block *sb, const struct reelfs_key *key);
int reelfs_refuse_writing(struct reelfs_idmap *idmap, struct inode *inode, int mask);
int reelfs_refuse_setattr(struct reelfs_idmap *idmap, struct dentry *dentry, struct iattr *attr);

/* size.c */
void reelfs_note_readable(struct inode *inode, loff_t end, struct reelfs_extent *extent);
int reelfs_learn_size(struct inode *inode, enum reelfs_effort effort,
		      enum reelfs_patience patience, struct reelfs_want *want);
int reelfs_getattr(struct reelfs_idmap *idmap, const struct path *path, struct kstat *stat,
		   u32 request_mask, unsigned int flags);

/* dir.c */
extern const struct inode_operations reelfs_dir_iops, reelfs_append_dir_iops;
extern const struct file_operations reelfs_dir_fops;

/* stand_in.c */
extern const struct inode_operations reelfs_stand_in_iops;
extern const struct file_operations reelfs_stand_in_fops;

/* file.c */
extern const struct file_operations reelfs_file_fops;

/* mmap.c */
extern const struct address_space_operations reelfs_aops;
int reelfs_mmap_init(void);
void reelfs_mmap_exit(void);
int reelfs_mmap(struct file *file, struct vm_area_struct *vma);

/* append.c */
int reelfs_create_and_open(struct inode *dir, struct dentry *dentry, struct file *file,
			   umode_t mode);
int reelfs_fsync_directory(struct file *file, loff_t start, loff_t end, int datasync);
ssize_t reelfs_copy_file_range(struct file *in, loff_t in_pos, struct file *out, loff_t out_pos,
			       size_t len, unsigned int flags);

/* xattr.c */
extern const struct xattr_handler *reelfs_xattr_handlers[];
ssize_t reelfs_listxattr(struct dentry *dentry, char *buffer, size_t size);

#endif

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
#include <linux/fs_parser.h>
#include <linux/ratelimit.h>

#include "core/media/images/image.h"
#include "core/reading/scan.h"
#include "uapi/reelfs.h"
#include "stats.h"

struct reelfs_options {
	struct reelfs_config config;
	const struct reelfs_container *container;	/* NULL: by content */
	kuid_t uid;
	kgid_t gid;
	umode_t umask;
	u32 timeout;		/* seconds; 0 for none */
	u64 capacity;

	char *volumes;
	char **next;
	u32 nr_next;
};

struct reelfs_sb_info {
	struct reelfs_set set;
	struct reelfs_options options;
	struct super_block *sb;
	char *source;
	struct reelfs_drive *drive;	/* NULL for an image */
	struct file **spares;		/* one for each next= */
	struct reelfs_stats *stats;
	struct ratelimit_state log_limit;

	struct mutex change_lock;	/* one change of volume at a time */
	atomic_t forced;		/* counts forced unmounts */
	struct reelfs_recording *recording;	/* under set.lock */
};

enum reelfs_node {
	REELFS_ROOT,
	REELFS_HIDDEN,		/* .tape */
	REELFS_VIEW_DIR,
	REELFS_VOLUMES_DIR,
	REELFS_VOLUME_DIR,
	REELFS_LOST,		/* stands for the files that a damaged volume may have had */
	REELFS_FILE,
};

/* Which inode: a file in the root has the view "auto" here, whatever the mount's is */
struct reelfs_key {
	enum reelfs_node node;
	enum reelfs_view view;
	struct reelfs_volume *volume;	/* of a volume's directory, and of a section in it */
	struct reelfs_file *file;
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

static inline struct reelfs_set *reelfs_set_of(const struct inode *inode)
{
	return &REELFS_SB(inode->i_sb)->set;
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
__printf(2, 3) void reelfs_log(struct reelfs_sb_info *sbi, const char *format, ...);

/* options.c */
extern const struct fs_parameter_spec reelfs_parameters[];
int reelfs_init_fs_context(struct fs_context *fc);
int reelfs_refuse(struct fs_context *fc, int err, const struct reelfs_error *why);
int reelfs_show_options(struct seq_file *seq, struct dentry *root);
void reelfs_options_free(struct reelfs_options *options);

/* source.c */
extern const struct reelfs_set_ops reelfs_set_ops;
int reelfs_open_source(struct reelfs_sb_info *sbi, struct reelfs_error *why);
void reelfs_close_source(struct reelfs_sb_info *sbi);

/* image.c */
struct reelfs_medium *reelfs_image_medium(struct reelfs_sb_info *sbi, struct file *file,
					  const char *name, struct reelfs_error *why);

/* change.c */
enum reelfs_patience {
	REELFS_NEVER_ASK,	/* only see whether the tape is back in the drive */
	REELFS_INTERRUPTIBLE,
	REELFS_KILLABLE,
};

int reelfs_fetch_volume(struct reelfs_sb_info *sbi, const struct reelfs_want *want,
			enum reelfs_patience patience);
int reelfs_fetch_next_volume(struct reelfs_sb_info *sbi);

/* inode.c */
int reelfs_inodes_init(void);
void reelfs_inodes_exit(void);
struct inode *reelfs_alloc_inode(struct super_block *sb);
void reelfs_free_inode(struct inode *inode);
unsigned long reelfs_ino(const struct reelfs_key *key, u32 position);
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
int reelfs_today(void);
int reelfs_create_and_open(struct inode *dir, struct dentry *dentry, struct file *file);
int reelfs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
int reelfs_supply_field(struct inode *inode, const char *name, const char *value);

/* xattr.c */
extern const struct xattr_handler *reelfs_xattr_handlers[];
ssize_t reelfs_listxattr(struct dentry *dentry, char *buffer, size_t size);

#endif

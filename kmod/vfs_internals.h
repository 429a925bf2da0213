/* SPDX-License-Identifier: GPL-2.0 */
/* What a tape must know of its callers, and the VFS does not tell.  The .c file has the reasons. */
#ifndef _REELFS_VFS_INTERNALS_H
#define _REELFS_VFS_INTERNALS_H

#include <linux/fs.h>

bool reelfs_caller_is_kernel_thread(void);
bool reelfs_caller_is_worker(void);
bool reelfs_caller_relays(void);
bool reelfs_caller_is_exiting(void);
bool reelfs_caller_is_killed(void);

void reelfs_visit_callers_files(int (*visit)(const void *context, struct file *file,
					     unsigned int fd), void *context);
bool reelfs_is_last_close(struct file *file);
void reelfs_close_at_once(struct file *file);

enum reelfs_dir_lock {
	REELFS_DIR_SHARED,
	REELFS_DIR_EXCLUSIVE,
};

enum reelfs_dir_lock reelfs_unlock_dir(struct inode *dir, struct dentry *sought);
void reelfs_relock_dir(struct inode *dir, enum reelfs_dir_lock held);
bool reelfs_s_umount_is_wanted(struct super_block *sb);

#endif

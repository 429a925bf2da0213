/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All differences between the kernels that reelfs builds on.  Macros only, so
 * that the core can include this without getting the VFS with it.
 */
#ifndef _REELFS_COMPAT_H
#define _REELFS_COMPAT_H

#include <linux/version.h>

#define REELFS_KERNEL	(LINUX_VERSION_MAJOR * 100 + LINUX_VERSION_PATCHLEVEL)

#if REELFS_KERNEL >= 612
#include <linux/unaligned.h>

#define REELFS_CLASS_ADD_ARGS		struct device *dev
#define reelfs_splice_read		copy_splice_read
#define reelfs_fillattr(inode, stat)	generic_fillattr(&nop_mnt_idmap, 0, inode, stat)
#define reelfs_lock_core(lock)		(&(lock)->c)
#define REELFS_FILELOCK_H		"linux/filelock.h"

#define reelfs_shrinker_alloc()		shrinker_alloc(0, "reelfs")
#define reelfs_shrinker_register(shrinker)	({ shrinker_register(shrinker); 0; })
#define reelfs_shrinker_free(shrinker)	shrinker_free(shrinker)
#elif REELFS_KERNEL == 601
#include <asm/unaligned.h>

#define mnt_idmap			user_namespace
#define REELFS_CLASS_ADD_ARGS		struct device *dev, struct class_interface *interface
#define reelfs_splice_read		generic_file_splice_read
#define splice_copy_file_range(...)	generic_copy_file_range(__VA_ARGS__, 0)
#define reelfs_fillattr(inode, stat)	generic_fillattr(&init_user_ns, inode, stat)

#define REELFS_FILELOCK_H		"linux/fs.h"
#define reelfs_lock_core(lock)		(lock)
#define flc_file			fl_file
#define flc_flags			fl_flags
#define flc_owner			fl_owner
#define flc_pid				fl_pid
#define flc_type			fl_type

#define release_fault_lock(vmf)		mmap_read_unlock((vmf)->vma->vm_mm)

#define inode_get_mtime(inode)			((inode)->i_mtime)
#define inode_set_atime_to_ts(inode, time)	((inode)->i_atime = (time))
#define inode_set_mtime_to_ts(inode, time)	((inode)->i_mtime = (time))

#define reelfs_shrinker_alloc()		kzalloc(sizeof(struct shrinker), GFP_KERNEL)
#define reelfs_shrinker_register(shrinker)	register_shrinker(shrinker, "reelfs")
#define reelfs_shrinker_free(s)		\
	({ struct shrinker *__s = (s); unregister_shrinker(__s); kfree(__s); })
#else
#error "reelfs builds on Linux 6.1 and 6.12"
#endif

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All differences between the kernels that reelfs builds on, from 6.1.  Macros only,
 * so that the core can include this without getting the VFS with it.  What each
 * REELFS_HAVE_ name stands for is in probes/probes.c.
 */
#ifndef _REELFS_COMPAT_H
#define _REELFS_COMPAT_H

#include "probed.h"

#ifdef REELFS_HAVE_STOPPED_EARLY
#error "the compiler did not get through kmod/probes/probes.c: see probed.log"
#endif

#ifdef REELFS_HAVE_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifdef REELFS_HAVE_HEX_H
#include <linux/hex.h>
#endif

#ifdef REELFS_HAVE_FILELOCK_H
#define REELFS_FILELOCK_H		"linux/filelock.h"
#else
#define REELFS_FILELOCK_H		"linux/fs.h"
#endif

#ifdef REELFS_HAVE_IDMAP_ARGUMENT
#define reelfs_idmap			mnt_idmap
#define REELFS_NO_IDMAP			(&nop_mnt_idmap)
#else
#define reelfs_idmap			user_namespace
#define REELFS_NO_IDMAP			(&init_user_ns)
#endif

#ifdef REELFS_HAVE_FILLATTR_MASK
#define reelfs_fillattr(inode, stat)	generic_fillattr(REELFS_NO_IDMAP, 0, inode, stat)
#else
#define reelfs_fillattr(inode, stat)	generic_fillattr(REELFS_NO_IDMAP, inode, stat)
#endif

#ifndef REELFS_HAVE_CTIME_ACCESSORS
#define inode_set_ctime_to_ts(inode, time)	((inode)->i_ctime = (time))
#endif

#ifndef REELFS_HAVE_MTIME_ACCESSORS
#define inode_get_mtime(inode)			((inode)->i_mtime)
#define inode_set_atime_to_ts(inode, time)	((inode)->i_atime = (time))
#define inode_set_mtime_to_ts(inode, time)	((inode)->i_mtime = (time))
#endif

#ifndef REELFS_HAVE_INODE_STATE_ACCESSORS
#define inode_state_read_once(inode)	READ_ONCE((inode)->i_state)
#endif

#ifdef REELFS_HAVE_COPY_SPLICE_READ
#define reelfs_splice_read		copy_splice_read
#else
#define reelfs_splice_read		generic_file_splice_read
#endif

#ifndef REELFS_HAVE_SPLICE_COPY_FILE_RANGE
#define splice_copy_file_range(...)	generic_copy_file_range(__VA_ARGS__, 0)
#endif

/* Where crc32c() is a library of its own, the kernel may have been built without it */
#if defined(REELFS_HAVE_SOFTWARE_CRC32C) && !IS_ENABLED(CONFIG_LIBCRC32C)
#define reelfs_raw_crc32c		__crc32c_le
#else
#define reelfs_raw_crc32c		crc32c
#endif

#ifdef REELFS_HAVE_FILE_LOCK_CORE
#define reelfs_lock_core(lock)		(&(lock)->c)
#else
#define reelfs_lock_core(lock)		(lock)
#define flc_file			fl_file
#define flc_flags			fl_flags
#define flc_owner			fl_owner
#define flc_pid				fl_pid
#define flc_type			fl_type
#endif

#ifndef REELFS_HAVE_RELEASE_FAULT_LOCK
#define release_fault_lock(vmf)		mmap_read_unlock((vmf)->vma->vm_mm)
#endif

#ifdef REELFS_HAVE_FOLIO_POLICY
#define reelfs_alloc_folio(gfp, order)	filemap_alloc_folio(gfp, order, NULL)
#else
#define reelfs_alloc_folio(gfp, order)	filemap_alloc_folio(gfp, order)
#endif

#ifdef REELFS_HAVE_SHRINKER_ALLOC
#define reelfs_shrinker_alloc(flags)	shrinker_alloc(flags, "reelfs")
#define reelfs_shrinker_register(shrinker)	({ shrinker_register(shrinker); 0; })
#define reelfs_shrinker_free(shrinker)	shrinker_free(shrinker)
#else
#define reelfs_shrinker_alloc(kind)	\
	kmemdup(&(struct shrinker){ .flags = (kind) }, sizeof(struct shrinker), GFP_KERNEL)
#define reelfs_shrinker_register(shrinker)	register_shrinker(shrinker, "reelfs")
#define reelfs_shrinker_free(s)		\
	({ struct shrinker *__s = (s); unregister_shrinker(__s); kfree(__s); })
#endif

/* The test that rwsem_assert_held_write() makes, which older kernels lack */
#ifdef CONFIG_PREEMPT_RT
#define reelfs_rwsem_is_write_locked(sem) (atomic_read(&(sem)->rwbase.readers) == WRITER_BIAS)
#elif defined(REELFS_HAVE_RWSEM_WRITER_LOCKED)
#define reelfs_rwsem_is_write_locked(sem) (atomic_long_read(&(sem)->count) & RWSEM_WRITER_LOCKED)
#else
#define reelfs_rwsem_is_write_locked(sem) (atomic_long_read(&(sem)->count) & 1)
#endif

#ifndef REELFS_HAVE_LIST_LRU_ADD_OBJ
#define list_lru_add_obj		list_lru_add
#define list_lru_del_obj		list_lru_del
#endif

#ifdef REELFS_HAVE_LRU_WALK_WITHOUT_LOCK
#define REELFS_LRU_WALK_ARGS		struct list_head *item, struct list_lru_one *list
#else
#define REELFS_LRU_WALK_ARGS		struct list_head *item, struct list_lru_one *list, \
					spinlock_t *lock
#endif

#ifndef REELFS_HAVE_SYSTEM_DFL_WQ
#define system_dfl_wq			system_unbound_wq
#endif

#ifdef REELFS_HAVE_ADD_DEV_WITHOUT_INTERFACE
#define REELFS_CLASS_ADD_ARGS		struct device *dev
#else
#define REELFS_CLASS_ADD_ARGS		struct device *dev, struct class_interface *interface
#endif

#ifdef REELFS_HAVE_MAP_KERN_WITHOUT_QUEUE
#define reelfs_map_kern(queue, ...)	((void)(queue), blk_rq_map_kern(__VA_ARGS__))
#else
#define reelfs_map_kern(queue, ...)	blk_rq_map_kern(queue, __VA_ARGS__)
#endif

#ifdef REELFS_HAVE_END_IO_BATCH
#define REELFS_END_IO_ARGS		struct request *request, blk_status_t status, \
					const struct io_comp_batch *batch
#else
#define REELFS_END_IO_ARGS		struct request *request, blk_status_t status
#endif

/*
 * Only root may listen for requests.  Older kernels say so with another flag, which asks for
 * CAP_NET_ADMIN and which newer ones ignore.  Define the newer name itself, so that a probe that
 * fails wrongly gives a clash with the kernel's definition, not a group open to all.
 */
#ifndef REELFS_HAVE_MCAST_CAP_SYS_ADMIN
#define GENL_MCAST_CAP_SYS_ADMIN	GENL_UNS_ADMIN_PERM
#endif

#endif

// SPDX-License-Identifier: GPL-2.0
/*
 * What this kernel has.  Distributions backport, so its version would not tell.
 *
 * Kbuild compiles this file once, which takes a second, and expects errors.  Each
 * probe is given its own name in place of the file's, and every name that no error
 * mentions is defined in probed.h, for compat.h.  Warnings are off, so a probe has
 * to fail with a true error: a call to an undeclared function is none.
 */

#include <linux/blk-mq.h>
#include <linux/crc32.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/list_lru.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/shrinker.h>
#include <linux/splice.h>
#include <linux/workqueue.h>
#include <net/genetlink.h>

#if __has_include("linux/filelock.h")
#include <linux/filelock.h>
#endif

#define COMPILES(expression)	static void __UNIQUE_ID(probe)(void) { (void)(expression); }
#define SOME(type)		((struct type *)NULL)
#define HAS_TYPE(expression, type) \
	COMPILES(sizeof(char[__same_type(expression, type) ? 1 : -1]))

#line 1 "REELFS_HAVE_FILELOCK_H"
#if !__has_include("linux/filelock.h")
#error
#endif

#line 1 "REELFS_HAVE_UNALIGNED_H"
#if !__has_include("linux/unaligned.h")
#error
#endif

#line 1 "REELFS_HAVE_HEX_H"
#if !__has_include("linux/hex.h")
#error
#endif

/* The type alone came a release before the operations took it */
#line 1 "REELFS_HAVE_IDMAP_ARGUMENT"
HAS_TYPE(SOME(inode_operations)->permission, int (*)(struct mnt_idmap *, struct inode *, int))

#line 1 "REELFS_HAVE_FILLATTR_MASK"
COMPILES(generic_fillattr(NULL, 0, NULL, NULL))

#line 1 "REELFS_HAVE_CTIME_ACCESSORS"
COMPILES(inode_set_ctime_to_ts)

#line 1 "REELFS_HAVE_MTIME_ACCESSORS"
COMPILES(inode_set_mtime_to_ts)

#line 1 "REELFS_HAVE_INODE_STATE_ACCESSORS"
COMPILES(inode_state_read_once)

#line 1 "REELFS_HAVE_COPY_SPLICE_READ"
COMPILES(copy_splice_read)

#line 1 "REELFS_HAVE_SPLICE_COPY_FILE_RANGE"
COMPILES(splice_copy_file_range)

#line 1 "REELFS_HAVE_FILE_LOCK_CORE"
COMPILES(SOME(file_lock)->c)

#line 1 "REELFS_HAVE_RELEASE_FAULT_LOCK"
COMPILES(release_fault_lock)

#line 1 "REELFS_HAVE_FOLIO_POLICY"
COMPILES(filemap_alloc_folio(0, 0, NULL))

#line 1 "REELFS_HAVE_SHRINKER_ALLOC"
COMPILES(shrinker_alloc)

#line 1 "REELFS_HAVE_RWSEM_WRITER_LOCKED"
COMPILES(RWSEM_WRITER_LOCKED)

#line 1 "REELFS_HAVE_LIST_LRU_ADD_OBJ"
COMPILES(list_lru_add_obj)

#line 1 "REELFS_HAVE_LRU_WALK_WITHOUT_LOCK"
COMPILES(((list_lru_walk_cb)NULL)(NULL, NULL, NULL))

#line 1 "REELFS_HAVE_SYSTEM_DFL_WQ"
COMPILES(system_dfl_wq)

#line 1 "REELFS_HAVE_ADD_DEV_WITHOUT_INTERFACE"
HAS_TYPE(SOME(class_interface)->add_dev, int (*)(struct device *))

#line 1 "REELFS_HAVE_MAP_KERN_WITHOUT_QUEUE"
COMPILES(blk_rq_map_kern(NULL, NULL, 0, 0))

#line 1 "REELFS_HAVE_END_IO_BATCH"
COMPILES(SOME(request)->end_io(NULL, 0, NULL))

#line 1 "REELFS_HAVE_SOFTWARE_CRC32C"
COMPILES(__crc32c_le)

#line 1 "REELFS_HAVE_MCAST_CAP_SYS_ADMIN"
COMPILES(GENL_MCAST_CAP_SYS_ADMIN)

/* A compiler that gave up early would seem to have passed the rest, so the last must fail. */
#line 1 "REELFS_HAVE_STOPPED_EARLY"
COMPILES(nothing_has_this_name)

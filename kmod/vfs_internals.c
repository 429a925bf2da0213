// SPDX-License-Identifier: GPL-2.0
/*
 * All that reelfs assumes of the VFS beyond its interface to filesystems.  That interface
 * expects known sizes, waits of milliseconds, and files that need no last step to be whole.
 * Each function here makes up for one of those.  Check them against every new kernel.
 */

#include <linux/cred.h>
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/sched/signal.h>

#include "compat.h"
#include "vfs_internals.h"

/* No operation is told that it serves nfsd, which knows fewer errors and caches listings. */
bool reelfs_caller_is_kernel_thread(void)
{
	return current->flags & PF_KTHREAD;
}

/* Nor that it serves a loop device, whose worker would fill a short read up with zeros. */
bool reelfs_caller_is_worker(void)
{
	return current->flags & PF_WQ_WORKER;
}

/*
 * Whether the caller is a server such as nfsd, or a filesystem such as overlayfs,
 * which works with borrowed credentials.  Either hands a size on as the truth.
 */
bool reelfs_caller_relays(void)
{
	return reelfs_caller_is_kernel_thread() || current_cred() != current_real_cred();
}

/*
 * An exit closes files and may so unmount, as may a kernel thread's delayed fput().  No signal
 * reaches either, not even SIGKILL, so their waits for a drive need a time limit.
 */
bool reelfs_caller_is_exiting(void)
{
	return current->flags & PF_EXITING || reelfs_caller_is_kernel_thread();
}

/*
 * A process that dies of a signal closes its files like any other, but has not finished them.
 * PF_SIGNALED would not do: the other threads of a process have it after a normal exit too.
 */
bool reelfs_caller_is_killed(void)
{
	const struct signal_struct *signal = current->signal;

	return signal->flags & SIGNAL_GROUP_EXIT && signal->group_exit_code & 0x7f;
}

/*
 * ->getattr() is not told whether it serves stat or fstat, let alone for which descriptor.
 * @visit is called under a spinlock, and ends the visits by returning other than 0.
 */
void reelfs_visit_callers_files(int (*visit)(const void *context, struct file *file,
					     unsigned int fd), void *context)
{
	iterate_fd(current->files, 0, visit, context);
}

/*
 * For ->flush().  Only it can make close(2) fail, and only ->release() is told that a close is
 * the last.  Two closes at once may both get false here, so ->release() must be able to cope.
 */
bool reelfs_is_last_close(struct file *file)
{
	return file_count(file) == 1;
}

/* In a worker, filp_close() would leave a drive busy until some time after the unmount. */
void reelfs_close_at_once(struct file *file)
{
	if (file->f_op->flush)
		file->f_op->flush(file, NULL);
	__fput_sync(file);
}

/**
 * reelfs_unlock_dir() - let go of a directory's i_rwsem, in order to wait for the tape
 * @dir: locked by the VFS for ->lookup(), ->atomic_open() or ->iterate_shared()
 * @sought: the dentry that is being looked up, or NULL
 *
 * Others wait unkillably for that lock, and for a lookup of the same name.  Neither guards
 * anything of ours, since no entry is ever moved or removed.  Afterwards another task may
 * have made a dentry for the name.
 *
 * Return: how the lock was held.  The VFS does not say, so the lock itself is asked.
 */
enum reelfs_dir_lock reelfs_unlock_dir(struct inode *dir, struct dentry *sought)
{
	if (sought)
		d_lookup_done(sought);
	if (reelfs_rwsem_is_write_locked(&dir->i_rwsem)) {
		lockdep_assert_held_write(&dir->i_rwsem);
		inode_unlock(dir);
		return REELFS_DIR_EXCLUSIVE;
	}
	lockdep_assert_held_read(&dir->i_rwsem);
	inode_unlock_shared(dir);
	return REELFS_DIR_SHARED;
}

void reelfs_relock_dir(struct inode *dir, enum reelfs_dir_lock held)
{
	if (held == REELFS_DIR_EXCLUSIVE)
		inode_lock_nested(dir, I_MUTEX_PARENT);
	else
		inode_lock_shared(dir);
}

/*
 * ->sync_fs() and ->reconfigure() must wait for the drive under s_umount, which they cannot let
 * go of.  An unmount, a remount and sync(2) wait for that lock unkillably, so its holder looks
 * out for them.
 */
bool reelfs_s_umount_is_wanted(struct super_block *sb)
{
	return rwsem_is_contended(&sb->s_umount);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a file.  read() ends at the true end, whatever stat has said.  But some programs
 * stop at the size from stat.  If that was a wrong estimate they get EOVERFLOW, rather than
 * a short copy; core/tree/promise.h has the rule.
 */

#include <linux/pagemap.h>
#include <linux/uio.h>

#include "core/reading/leap.h"
#include "core/tree/quote.h"
#include "core/tree/sizes.h"
#include "drive/drive.h"
#include "recording.h"
#include "pager.h"
#include REELFS_FILELOCK_H

/* A loop device takes i_size as soon as it has the file open. */
static int learn_size_for_open(struct inode *inode)
{
	const struct reelfs_source *source = reelfs_source_of(inode);
	enum reelfs_effort effort = reelfs_size_effort(REELFS_FOR_OPEN, &source->set.config,
						       source->drive);
	struct reelfs_want want;
	int err;

	if (effort == REELFS_NO_EFFORT || reelfs_is_exact(inode))
		return 0;
	reelfs_preload(inode);
	err = reelfs_learn_size(inode, effort, REELFS_NEVER_ASK, &want);
	/* Other errors do not fail the open: read() reports them, after the bytes before them */
	return err == -EINTR ? err : 0;
}

static bool opener_is_privileged(const struct inode *inode)
{
	return uid_eq(current_fsuid(), inode->i_uid) ||
	       ns_capable_noaudit(&init_user_ns, CAP_DAC_READ_SEARCH) ||
	       ns_capable_noaudit(&init_user_ns, CAP_DAC_OVERRIDE);
}

/* Note who opens @pager, and what that process has been told. */
static int admit_opener(struct reelfs_pager *pager, const struct reelfs_extent *extent)
{
	struct inode *inode = pager->inode;
	struct reelfs_set *set = reelfs_set_of(inode);
	u32 process = task_tgid_nr(current);

	pager->promise = (struct reelfs_promise){
		.process = process,
		.pads = reelfs_program_pads(&set->config, current->comm),
		.quoted = reelfs_quote_find(set, &REELFS_I(inode)->key, process),
	};
	if (pager->promise.pads && extent->failed)
		return -EIO;
	pager->privileged = opener_is_privileged(inode);
	if (reelfs_pager_may_read(pager))
		return 0;
	/* The mode may have changed since the VFS has checked it */
	pager->privileged = true;
	return generic_permission(REELFS_NO_IDMAP, inode, MAY_READ);
}

static int reelfs_open(struct inode *inode, struct file *file)
{
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_pager *pager;
	struct reelfs_extent extent;
	int err;

	/* nfsd lets an owner past ->permission(); only append.c's files may be written to */
	if (file->f_mode & FMODE_WRITE)
		return -EPERM;
	err = reelfs_recorder_await_file(inode);
	if (!err)
		err = learn_size_for_open(inode);
	if (err)
		return err;
	mutex_lock(&set->lock);
	reelfs_note_readable(inode, 0, &extent);
	pager = reelfs_pager_open(inode);
	err = pager ? admit_opener(pager, &extent) : -ENOMEM;
	mutex_unlock(&set->lock);
	if (err) {
		if (pager)
			reelfs_pager_close(pager);
		return err;
	}
	file->private_data = pager;
	atomic_inc(&REELFS_I(inode)->opens);
	return 0;
}

static u64 exact_size(struct inode *inode)
{
	return reelfs_is_exact(inode) ? i_size_read(inode) : REELFS_UNKNOWN_SIZE;
}

static void log_broken_promise(struct file *file)
{
	reelfs_log(&reelfs_source_of(file_inode(file))->log,
		   "%pD: %s relied on an estimated size; run it again, or mount with sizes=exact",
		   file, current->comm);
}

static int reelfs_flush(struct file *file, fl_owner_t id)
{
	struct reelfs_pager *pager = file->private_data;
	u64 size = exact_size(pager->inode);
	int err;

	spin_lock(&pager->promise_lock);
	err = reelfs_promise_close(&pager->promise, task_tgid_nr(current), size);
	spin_unlock(&pager->promise_lock);
	if (err == -EOVERFLOW)
		log_broken_promise(file);
	return err;
}

static int reelfs_release(struct inode *inode, struct file *file)
{
	struct reelfs_drive *drive = reelfs_source_of(inode)->drive;

	if (drive)
		reelfs_drive_note_close(drive);
	atomic_dec(&REELFS_I(inode)->opens);
	reelfs_pager_close(file->private_data);
	return 0;
}

/* Only bytes that were known when the mode was checked: later ones may be of a restricted volume */
static ssize_t read_cached(struct kiocb *iocb, struct iov_iter *to)
{
	struct reelfs_pager *pager = iocb->ki_filp->private_data;
	loff_t known = READ_ONCE(REELFS_I(pager->inode)->known);
	size_t rest = iov_iter_count(to);
	int flags = iocb->ki_flags;
	ssize_t ret;

	/* Pairs with reelfs_note_readable() */
	smp_rmb();
	if (!reelfs_pager_may_read(pager))
		return -EACCES;
	if (iocb->ki_pos >= known)
		return 0;
	iov_iter_truncate(to, known - iocb->ki_pos);
	rest -= iov_iter_count(to);
	iocb->ki_flags |= IOCB_NOIO;
	ret = filemap_read(iocb, to, 0);
	iocb->ki_flags = flags;
	iov_iter_reexpand(to, iov_iter_count(to) + rest);
	return ret == -EAGAIN ? 0 : ret;
}

static bool may_use_page_cache(struct reelfs_pager *pager, loff_t pos)
{
	struct reelfs_set *set = reelfs_set_of(pager->inode);
	bool doubted;

	/* nfsd takes what is spliced to it for one run of pages, so none may be the cache's own */
	if (reelfs_caller_is_kernel_thread())
		return false;
	if (reelfs_is_exact(pager->inode) || !reelfs_pager_jumps(pager, pos))
		return true;
	/* Whoever jumps may never meet the error that follows shifted bytes */
	mutex_lock(&set->lock);
	doubted = reelfs_span_is_doubted(&REELFS_I(pager->inode)->span);
	mutex_unlock(&set->lock);
	return !doubted;
}

static ssize_t read_cached_or_pager(struct kiocb *iocb, struct iov_iter *to)
{
	struct reelfs_pager *pager = iocb->ki_filp->private_data;
	struct inode *inode = pager->inode;
	const loff_t pos = iocb->ki_pos;
	ssize_t ret;

	if (reelfs_is_exact(inode) && pos >= i_size_read(inode))
		return 0;
	ret = may_use_page_cache(pager, pos) ? read_cached(iocb, to) : 0;
	if (!ret) {
		ret = reelfs_pager_read(pager, pos, to, REELFS_INTERRUPTIBLE);
		iocb->ki_pos += max_t(ssize_t, ret, 0);
	}
	if (!reelfs_pager_jumps(pager, pos) && reelfs_pager_jumps(pager, iocb->ki_pos))
		WRITE_ONCE(pager->read_through, iocb->ki_pos);
	return ret;
}

static bool keeps_promise(struct reelfs_pager *pager, const struct reelfs_read_result *read)
{
	u64 size = exact_size(pager->inode);
	bool kept;

	spin_lock(&pager->promise_lock);
	kept = reelfs_promise_allows_read(&pager->promise, read, size);
	spin_unlock(&pager->promise_lock);
	return kept;
}

/*
 * read() is about to report a missing volume.  The next read may ask for it again, and since
 * the program has now seen an error, an estimated size can no longer mislead it.
 */
static void report_refusal(struct reelfs_pager *pager, const struct iov_iter *to)
{
	WRITE_ONCE(pager->refused, 0);
	/* sendfile() and its like swallow an error that follows some bytes */
	if (!user_backed_iter(to))
		return;
	spin_lock(&pager->promise_lock);
	pager->promise.binding = false;
	spin_unlock(&pager->promise_lock);
}

static ssize_t reelfs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	struct file *file = iocb->ki_filp;
	struct reelfs_pager *pager = file->private_data;
	struct reelfs_read_result read = {
		.offset = iocb->ki_pos,
		.asked = iov_iter_count(to),
		.may_be_spliced = !user_backed_iter(to),
	};
	ssize_t done = 0, ret;

	if (!read.asked)
		return 0;
	do {
		ret = read_cached_or_pager(iocb, to);
		done += max_t(ssize_t, ret, 0);
	} while (ret > 0 && iov_iter_count(to));

	read.got = done ?: ret;
	if (reelfs_caller_is_worker() && (ret < 0 || (!ret && !pager->opened_exact))) {
		/* A loop device would fill a short read up with zeros */
		ret = -EIO;
	} else if (!keeps_promise(pager, &read)) {
		log_broken_promise(file);
		ret = -EOVERFLOW;
	} else if (done) {
		return done;
	}
	if (ret == -ENOMEDIUM)
		report_refusal(pager, to);
	iov_iter_revert(to, done);
	iocb->ki_pos -= done;
	return reelfs_result(ret);
}

/* The true end, even if the whole file has to be read for it.  A leap can confirm the labels. */
static loff_t find_true_end(struct file *file)
{
	struct inode *inode = file_inode(file);
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_pager *pager = file->private_data;
	struct reelfs_extent extent;
	ssize_t ret;

	if (reelfs_is_exact(inode))
		return i_size_read(inode);
	ret = reelfs_pager_find_end(pager);
	WRITE_ONCE(pager->refused, 0);
	mutex_lock(&set->lock);
	reelfs_note_readable(inode, 0, &extent);
	mutex_unlock(&set->lock);
	if (extent.exact || extent.failed || (!ret && extent.labelled))
		return extent.size;
	return ret < 0 ? ret : -EIO;
}

static loff_t reelfs_llseek(struct file *file, loff_t offset, int whence)
{
	struct inode *inode = file_inode(file);
	loff_t end = 0;

	if (whence == SEEK_END)
		end = find_true_end(file);
	else if (whence == SEEK_DATA || whence == SEEK_HOLE)
		end = reelfs_is_exact(inode) ? i_size_read(inode) : -EINVAL;
	if (end < 0)
		return end;
	return generic_file_llseek_size(file, offset, whence, MAX_LFS_FILESIZE, end);
}

const struct file_operations reelfs_file_fops = {
	.open		= reelfs_open,
	.flush		= reelfs_flush,
	.release	= reelfs_release,
	.llseek		= reelfs_llseek,
	.read_iter	= reelfs_read_iter,
	.splice_read	= reelfs_splice_read,
	.copy_file_range = reelfs_copy_file_range,
	.mmap		= reelfs_mmap,
	.fsync		= noop_fsync,
	.setlease	= generic_setlease,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a file.  read() ends at the true end, whatever stat has said; but a
 * program that believed an estimate must not be left thinking that it has all.
 */

#include <linux/pagemap.h>
#include <linux/uio.h>

#include "stream.h"

static int reelfs_open(struct inode *inode, struct file *file)
{
	struct reelfs_inode *ri = REELFS_I(inode);
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_stream *stream = NULL;
	int err = -EBUSY;

	mutex_lock(&set->lock);
	if (ri->span.first) {
		stream = reelfs_stream_open(inode);
		err = stream ? 0 : -ENOMEM;
	}
	if (stream)
		atomic_inc(&ri->opens);
	mutex_unlock(&set->lock);
	file->private_data = stream;
	return err;
}

static int reelfs_release(struct inode *inode, struct file *file)
{
	atomic_dec(&REELFS_I(inode)->opens);
	reelfs_stream_close(file->private_data);
	return 0;
}

static int estimate_was_wrong(struct file *file)
{
	struct reelfs_stream *stream = file->private_data;

	reelfs_log(&reelfs_source_of(file_inode(file))->log,
		   "%pD: %s relied on an estimated size; run it again, or mount with sizes=exact",
		   file, current->comm);
	stream->promised = -1;
	return -EOVERFLOW;
}

/*
 * A read of @count bytes has ended just on the estimate.  tar and rsync cut their
 * last read to do that, and would stop; reads of one size do it by chance.
 */
static int check_estimate(struct file *file, size_t count)
{
	struct reelfs_stream *stream = file->private_data;
	ssize_t more = reelfs_stream_read(stream, stream->promised, NULL, REELFS_INTERRUPTIBLE);

	if (!more)
		stream->promised = -1;
	if (more <= 0)
		return more;
	return count == stream->last_count ? 0 : estimate_was_wrong(file);
}

static ssize_t read_some(struct kiocb *iocb, struct iov_iter *to)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	int flags = iocb->ki_flags;
	ssize_t ret;

	if (reelfs_is_exact(inode) && iocb->ki_pos >= i_size_read(inode))
		return 0;
	iocb->ki_flags |= IOCB_NOIO;
	ret = filemap_read(iocb, to, 0);
	iocb->ki_flags = flags;
	if (ret && ret != -EAGAIN)
		return ret;

	ret = reelfs_stream_read(iocb->ki_filp->private_data, iocb->ki_pos, to,
				 REELFS_INTERRUPTIBLE);
	if (ret > 0)
		iocb->ki_pos += ret;
	return ret;
}

static ssize_t read_all(struct kiocb *iocb, struct iov_iter *to)
{
	struct reelfs_stream *stream = iocb->ki_filp->private_data;
	ssize_t done = 0, ret = xchg(&stream->deferred_error, 0);

	if (ret && iocb->ki_pos == stream->last_end)
		return ret;
	do {
		ret = read_some(iocb, to);
		done += max_t(ssize_t, ret, 0);
	} while (ret > 0 && iov_iter_count(to));

	/* The next read reports it, rather than ask again for a volume that was just refused */
	if (done && ret == -ENOMEDIUM)
		stream->deferred_error = ret;
	return done ?: ret;
}

static ssize_t reelfs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	struct file *file = iocb->ki_filp;
	struct reelfs_stream *stream = file->private_data;
	struct inode *inode = file_inode(file);
	size_t count = iov_iter_count(to);
	loff_t pos = iocb->ki_pos;
	ssize_t ret;

	if (!count)
		return 0;
	/* Up to the first read, the last word of stat counts: it may have been fstat */
	if (!stream->promised || (stream->promised > 0 && !stream->last_count))
		stream->promised = READ_ONCE(REELFS_I(inode)->estimate);
	ret = read_all(iocb, to);

	if (ret == count && iocb->ki_pos == stream->promised) {
		int err = check_estimate(file, count);

		if (err) {
			iov_iter_revert(to, ret);
			iocb->ki_pos = pos;
			return err;
		}
	}
	/* tail and wc jump to where the end should be */
	if (!ret && pos > i_size_read(inode) && pos <= stream->promised && !stream->last_count)
		return estimate_was_wrong(file);
	if (ret >= 0) {
		stream->last_pos = pos;
		stream->last_end = pos + ret;
		stream->last_count = count;
	}
	return ret;
}

/* A program with buffered input reads a little past the estimate, and then closes. */
static int reelfs_flush(struct file *file, fl_owner_t owner)
{
	const struct reelfs_stream *stream = file->private_data;
	struct inode *inode = file_inode(file);

	if (file_count(file) == 1 && stream->last_pos < stream->promised &&
	    stream->last_end >= stream->promised &&
	    !(reelfs_is_exact(inode) && i_size_read(inode) == stream->promised))
		return estimate_was_wrong(file);
	return 0;
}

/* The true end, even if the whole file has to be read for it */
static loff_t find_end(struct file *file)
{
	struct inode *inode = file_inode(file);
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_extent extent;
	ssize_t ret;

	if (reelfs_is_exact(inode))
		return i_size_read(inode);
	ret = reelfs_stream_read(file->private_data, MAX_LFS_FILESIZE / 2, NULL,
				 REELFS_INTERRUPTIBLE);
	mutex_lock(&set->lock);
	reelfs_note_readable(inode, 0, &extent);
	mutex_unlock(&set->lock);
	return extent.exact || extent.failed ? extent.size : ret < 0 ? ret : -EIO;
}

static loff_t reelfs_llseek(struct file *file, loff_t offset, int whence)
{
	struct inode *inode = file_inode(file);
	loff_t end = 0;

	if (whence == SEEK_END)
		end = find_end(file);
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
	.mmap		= reelfs_mmap,
	.fsync		= noop_fsync,
};

static int open_lost(struct inode *inode, struct file *file)
{
	reelfs_log(&reelfs_source_of(inode)->log, "files may be missing: see user.tape.fault");
	return -EIO;
}

const struct file_operations reelfs_lost_fops = {
	.open		= open_lost,
};

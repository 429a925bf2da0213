// SPDX-License-Identifier: GPL-2.0
/*
 * A new file as the VFS sees it; recording.c has its states.  Its inode serves only
 * the writer.  After the last close the name is looked up afresh, like any other.
 */

#include <linux/sched/signal.h>
#include <linux/splice.h>
#include <linux/uio.h>

#include "recording.h"

/*
 * User memory may be a mapping of another file on this tape, and a fault on it needs our
 * locks.  So it is copied to a bounce buffer before they are taken.
 */
static ssize_t write_chunks(struct kiocb *iocb, struct iov_iter *from, ssize_t *done)
{
	struct reelfs_recording *rec = iocb->ki_filp->private_data;
	void *bounce = reelfs_recording_get_bounce(rec);
	ssize_t ret = bounce ? 0 : -ENOMEM;

	while (iov_iter_count(from) && ret >= 0) {
		size_t len = copy_from_iter(bounce, REELFS_BOUNCE_SIZE, from);

		if (fatal_signal_pending(current))
			ret = -EINTR;
		else if (!len)
			ret = -EFAULT;
		else
			ret = reelfs_recording_write(rec, iocb, bounce, len);
		iov_iter_revert(from, len - max_t(ssize_t, ret, 0));
		if (ret > 0) {
			iocb->ki_pos += ret;
			*done += ret;
		}
	}
	reelfs_recording_put_bounce(rec, bounce);
	return ret;
}

static ssize_t append_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	ssize_t done = 0, ret = generic_write_checks(iocb, from);

	if (ret > 0)
		ret = write_chunks(iocb, from, &done);
	if (ret < 0)
		reelfs_recording_write_failed(iocb->ki_filp->private_data, ret, !done);
	return done ? generic_write_sync(iocb, done) : ret;
}

/* The VFS would copy just the same, but the new file would not learn that its source failed. */
ssize_t reelfs_copy_file_range(struct file *in, loff_t in_pos, struct file *out, loff_t out_pos,
			       size_t len, unsigned int flags)
{
	ssize_t ret = splice_copy_file_range(in, in_pos, out, out_pos, len);

	if (ret < 0)
		reelfs_recording_write_failed(out->private_data, ret, true);
	return ret;
}

static loff_t append_llseek(struct file *file, loff_t offset, int whence)
{
	loff_t pos = generic_file_llseek(file, offset, whence);

	if (pos > 0 && whence == SEEK_CUR && offset > 0)
		reelfs_recording_skip_to(file->private_data, pos);
	return pos;
}

static int append_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return reelfs_recording_fsync(file->private_data);
}

int reelfs_fsync_directory(struct file *file, loff_t start, loff_t end, int datasync)
{
	return reelfs_recorder_flush_closed(REELFS_SB(file_inode(file)->i_sb),
					    REELFS_UNLESS_ASKING);
}

static enum reelfs_haste haste_of_close(void)
{
	if (reelfs_caller_is_killed())
		return REELFS_BRIEFLY;
	return reelfs_caller_is_exiting() ? REELFS_EXITING : REELFS_UNTIL_DONE;
}

static int end_new_file(struct file *file, enum reelfs_closing how)
{
	int err = reelfs_recording_close(file->private_data, how, haste_of_close());

	d_drop(file->f_path.dentry);
	return err;
}

/* ->release() cannot fail, so the trailer is written here, at the last close. */
static int append_flush(struct file *file, fl_owner_t owner)
{
	struct reelfs_recording *rec = file->private_data;

	WRITE_ONCE(REELFS_I(file_inode(file))->closed_once, true);
	if (reelfs_recording_writer_is_dying(rec))
		return end_new_file(file, REELFS_WRITER_KILLED);
	if (reelfs_is_last_close(file))
		return end_new_file(file, REELFS_FINISHED);
	if (reelfs_recording_last_written_by(rec, current->tgid))
		return reelfs_recording_close_duplicate(rec, haste_of_close());
	return 0;
}

/*
 * append_flush() does not see the last close if two come at once, or if a descriptor is in
 * flight in a socket.  Nor is it called when an open fails late, which must leave no file.
 * And the writer may have been killed while it waited there.
 */
static int append_release(struct inode *inode, struct file *file)
{
	struct reelfs_recording *rec = file->private_data;

	if (!READ_ONCE(REELFS_I(inode)->closed_once) && !reelfs_recording_has_begun(rec))
		end_new_file(file, REELFS_OPEN_FAILED);
	else if (reelfs_recording_writer_is_dying(rec))
		end_new_file(file, REELFS_WRITER_KILLED);
	else
		end_new_file(file, REELFS_FINISHED);
	reelfs_recording_put(rec);
	return 0;
}

static int refuse_second_open(struct inode *inode, struct file *file)
{
	return -EBUSY;
}

static const struct file_operations append_fops = {
	.open		= refuse_second_open,
	.llseek		= append_llseek,
	.write_iter	= append_write_iter,
	.splice_write	= iter_file_splice_write,
	.copy_file_range = reelfs_copy_file_range,
	.fsync		= append_fsync,
	.flush		= append_flush,
	.release	= append_release,
};

/* Labels have no place for an owner: cp -p and tar may set one, to no effect. */
static int append_setattr(struct reelfs_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	struct inode *inode = d_inode(dentry);
	int err;

	if (!inode_owner_or_capable(idmap, inode) && !(attr->ia_valid & ATTR_FILE))
		return -EPERM;
	if (!(attr->ia_valid & ATTR_SIZE))
		return reelfs_recording_setattr(inode, attr);
	if (!(attr->ia_valid & ATTR_FILE))
		return -EPERM;
	err = inode_newsize_ok(inode, attr->ia_size);
	if (err)
		return err;
	return reelfs_recording_setattr(inode, attr);
}

static const struct inode_operations append_iops = {
	.getattr	= reelfs_getattr,
	.setattr	= append_setattr,
	.listxattr	= reelfs_listxattr,
};

/* Its creator owns it and nobody else may write, so that nobody else sets the label fields. */
static void set_up_new_file(struct inode *inode, umode_t mode)
{
	const struct reelfs_config *config = &reelfs_set_of(inode)->config;
	struct timespec64 now = current_time(inode);

	inode->i_ino = reelfs_tree_ino(&REELFS_I(inode)->key);
	inode->i_op = &append_iops;
	inode->i_fop = &append_fops;
	inode->i_mode = S_IFREG | 0200 | (0444 & ~config->umask);
	inode->i_uid = current_fsuid();
	i_gid_write(inode, config->gid);
	inode_set_atime_to_ts(inode, now);
	inode_set_mtime_to_ts(inode, now);
	inode_set_ctime_to_ts(inode, now);
	reelfs_recording_setattr(inode, &(struct iattr){
		.ia_valid = ATTR_MODE | ATTR_MTIME, .ia_mode = mode, .ia_mtime = now,
	});
}

/*
 * rsync writes to .NAME.XXXXXX, opened as mkstemp() does, and then renames that.
 * A tape cannot, so the file would keep its temporary name for good.
 */
static bool is_rsync_temporary(const struct qstr *name, int flags)
{
	const size_t suffix = strlen(".XXXXXX");

	return (flags & (O_ACCMODE | O_EXCL)) == (O_RDWR | O_EXCL) && name->len > suffix &&
	       name->name[0] == '.' && name->name[name->len - suffix] == '.';
}

int reelfs_create_and_open(struct inode *dir, struct dentry *dentry, struct file *file,
			   umode_t mode)
{
	struct reelfs_recording *rec;
	enum reelfs_dir_lock held;
	struct inode *inode;
	int err;

	if (is_rsync_temporary(&dentry->d_name, file->f_flags)) {
		reelfs_log(&reelfs_source_of(dir)->log,
			   "%pd is refused: a file on a tape cannot be renamed, so rsync needs --inplace",
			   dentry);
		return -EPERM;
	}
	inode = new_inode(dir->i_sb);
	if (!inode)
		return -ENOMEM;
	held = reelfs_unlock_dir(dir, dentry);
	rec = reelfs_recording_begin(inode, dentry->d_name.name);
	reelfs_relock_dir(dir, held);
	if (IS_ERR(rec)) {
		iput(inode);
		return PTR_ERR(rec);
	}
	set_up_new_file(inode, mode);
	d_add(dentry, inode);
	file->f_mode |= FMODE_CREATED;
	file->private_data = rec;
	err = finish_open(file, dentry, generic_file_open);
	if (err && !(file->f_mode & FMODE_OPENED)) {
		reelfs_recording_close(rec, REELFS_OPEN_FAILED, REELFS_BRIEFLY);
		d_drop(dentry);
		reelfs_recording_put(rec);
	}
	return err;
}

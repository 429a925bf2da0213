// SPDX-License-Identifier: GPL-2.0
/* Recording a new file: from its creation to the last close, or the death of its writer. */

#include <linux/module.h>
#include <linux/uio.h>

#include "core/recording/writer.h"
#include "reelfs.h"

#define BOUNCE_SIZE	(128u << 10)

struct reelfs_recording {
	struct kref refs;		/* the open file's, and those of setxattr and truncate */
	struct reelfs_sb_info *sbi;
	struct inode *inode;
	u32 position;

	struct mutex lock;		/* for all that follows */
	struct reelfs_writer *writer;	/* NULL once it is over */
	loff_t size;			/* that has gone to the writer */
	loff_t hole_end;		/* zeros are due up to here before the next write */
	loff_t least_size;		/* and up to here at the end */
	pid_t last_writer;
	int error;			/* of the last write, or of the whole */
	bool dirty;
	bool error_untold;		/* because the write that met it had partly succeeded */
};

enum action { WRITE_BYTES, FLUSH, CLOSE };

/* Have the writer do one thing, with a new volume if it needs one. */
static ssize_t act(struct reelfs_recording *rec, enum action action, const void *bytes, size_t len)
{
	struct reelfs_set *set = &rec->sbi->source.set;
	struct reelfs_want want = { .fresh = true };
	struct reelfs_error why;
	ssize_t ret;

	lockdep_assert_held(&rec->lock);
	do {
		mutex_lock(&set->lock);
		ret = action == WRITE_BYTES ? reelfs_write(rec->writer, bytes, len, &why) :
		      action == FLUSH ? reelfs_writer_flush(rec->writer, &why) :
					reelfs_writer_close(rec->writer, &why);
		want.number = set->nr_volumes + 1;
		mutex_unlock(&set->lock);
		if (ret != -ENOMEDIUM) {
			if (ret < 0 && ret != rec->error)
				reelfs_log(&rec->sbi->source.log, "%s", why.text);
			return ret;
		}
		/* close() cannot be restarted */
		ret = reelfs_fetch_volume(&rec->sbi->source, &want, action == WRITE_BYTES ?
					  REELFS_INTERRUPTIBLE : REELFS_KILLABLE);
	} while (!ret);
	return ret == -ENOMEDIUM ? -ENOSPC : ret;
}

static ssize_t put_bytes(struct reelfs_recording *rec, const void *bytes, size_t len)
{
	ssize_t ret = act(rec, WRITE_BYTES, bytes, len);

	rec->error = min_t(ssize_t, ret, 0);
	rec->last_writer = current->tgid;
	rec->dirty = true;
	if (ret > 0) {
		rec->size += ret;
		i_size_write(rec->inode, rec->size);
	}
	return ret;
}

static int put_zeros(struct reelfs_recording *rec, loff_t end)
{
	while (rec->size < end) {
		ssize_t ret = put_bytes(rec, page_address(ZERO_PAGE(0)),
					min_t(loff_t, end - rec->size, PAGE_SIZE));

		if (ret < 0)
			return ret;
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	return 0;
}

static ssize_t write_chunk(struct reelfs_recording *rec, struct kiocb *iocb, const void *bytes,
			   size_t len, bool first)
{
	ssize_t ret;

	if (mutex_lock_killable(&rec->lock))
		return -EINTR;
	if (iocb->ki_flags & IOCB_APPEND)
		iocb->ki_pos = rec->size;
	if (!rec->writer)
		ret = rec->error ?: -EPERM;
	else if (rec->error_untold)
		ret = rec->error;
	else if (iocb->ki_pos != max(rec->size, rec->hole_end))
		ret = -EPERM;
	else
		ret = put_zeros(rec, rec->hole_end) ?: put_bytes(rec, bytes, len);
	/* The next write fails too, rather than ask again for a volume that was just refused */
	rec->error_untold = ret == -ENOSPC && !first;
	mutex_unlock(&rec->lock);
	return ret;
}

static ssize_t append_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	struct reelfs_recording *rec = iocb->ki_filp->private_data;
	size_t size = min_t(size_t, iov_iter_count(from), BOUNCE_SIZE);
	ssize_t done = 0, ret = 0;
	void *bounce;

	bounce = kvmalloc(size, GFP_KERNEL);
	if (!bounce)
		return -ENOMEM;
	while (iov_iter_count(from) && ret >= 0) {
		size_t len = copy_from_iter(bounce, size, from);

		if (fatal_signal_pending(current))
			ret = -EINTR;
		else
			ret = len ? write_chunk(rec, iocb, bounce, len, !done) : -EFAULT;
		iov_iter_revert(from, len - max_t(ssize_t, ret, 0));
		if (ret > 0) {
			iocb->ki_pos += ret;
			done += ret;
		}
	}
	kvfree(bounce);
	return done ?: ret;
}

/* cp steps over the holes of a sparse file: they are recorded as zeros. */
static loff_t append_llseek(struct file *file, loff_t offset, int whence)
{
	struct reelfs_recording *rec = file->private_data;
	loff_t pos;

	if (mutex_lock_killable(&rec->lock))
		return -EINTR;
	pos = generic_file_llseek(file, offset, whence);
	if (pos > 0 && whence == SEEK_CUR && offset > 0)
		rec->hole_end = pos;
	mutex_unlock(&rec->lock);
	return pos;
}

static int flush_records(struct reelfs_recording *rec)
{
	if (!rec->writer || !rec->dirty || rec->error)
		return rec->error == -ERESTARTSYS ? -EINTR : rec->error;
	rec->dirty = false;
	rec->error = act(rec, FLUSH, NULL, 0);
	return rec->error;
}

/* The inode becomes a file like any other, or goes if nothing was recorded. */
static void end_recording(struct reelfs_recording *rec, struct dentry *dentry)
{
	struct reelfs_set *set = &rec->sbi->source.set;
	struct inode *inode = rec->inode;
	bool listed;

	mutex_lock(&set->lock);
	reelfs_writer_free(rec->writer);
	rec->writer = NULL;
	listed = set->nr_files >= rec->position;
	if (listed) {
		i_size_write(inode, 0);
		reelfs_set_up_file(inode);
		insert_inode_hash(inode);
	} else {
		clear_nlink(inode);
		d_drop(dentry);
	}
	rec->sbi->recording = NULL;
	rec->sbi->source.recording = false;
	mutex_unlock(&set->lock);
}

/* A file whose writer failed or died gets no trailer, so that it never passes for whole. */
static int finish(struct reelfs_recording *rec, struct dentry *dentry, bool killed)
{
	if (rec->writer) {
		if (killed)
			rec->error = flush_records(rec) ?: -EIO;
		if (!rec->error)
			rec->error = put_zeros(rec, rec->least_size) ?: act(rec, CLOSE, NULL, 0);
		if (killed)
			reelfs_log(&rec->sbi->source.log, "%pd: the writer was killed, so the file is truncated",
				   dentry);
		end_recording(rec, dentry);
	}
	return rec->error == -ERESTARTSYS ? -EINTR : rec->error;
}

/* ->release() cannot fail, so the trailer is written here, at the last close. */
static int append_flush(struct file *file, fl_owner_t owner)
{
	struct reelfs_recording *rec = file->private_data;
	bool last = file_count(file) == 1, killed = current->flags & PF_SIGNALED;
	int err;

	if (mutex_lock_killable(&rec->lock))
		return -EINTR;
	if (last || (killed && rec->last_writer == current->tgid))
		err = finish(rec, file->f_path.dentry, killed);
	else
		err = rec->last_writer == current->tgid ? flush_records(rec) : 0;
	mutex_unlock(&rec->lock);
	return err;
}

static int append_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	struct reelfs_recording *rec = file->private_data;
	int err = mutex_lock_killable(&rec->lock);

	if (!err) {
		err = flush_records(rec);
		mutex_unlock(&rec->lock);
	}
	return err;
}

static void free_recording(struct kref *refs)
{
	kfree(container_of(refs, struct reelfs_recording, refs));
}

/* Two last closes at once, or a descriptor in flight, leave the ending to this. */
static int append_release(struct inode *inode, struct file *file)
{
	struct reelfs_recording *rec = file->private_data;

	mutex_lock(&rec->lock);
	finish(rec, file->f_path.dentry,
	       current->flags & PF_SIGNALED || fatal_signal_pending(current));
	mutex_unlock(&rec->lock);
	kref_put(&rec->refs, free_recording);
	return 0;
}

static const struct file_operations append_fops = {
	.llseek		= append_llseek,
	.write_iter	= append_write_iter,
	.splice_write	= iter_file_splice_write,
	.fsync		= append_fsync,
	.flush		= append_flush,
	.release	= append_release,
};

static int append_open(struct inode *inode, struct file *file)
{
	replace_fops(file, &append_fops);
	return 0;
}

static int begin_recording(struct reelfs_recording *rec, const char *name)
{
	struct reelfs_sb_info *sbi = rec->sbi;
	struct inode *inode = rec->inode;
	struct reelfs_error why;
	int err = -EBUSY;

	mutex_lock(&sbi->source.set.lock);
	if (!sbi->recording) {
		err = reelfs_writer_open(&sbi->source.set, name, reelfs_today(), &rec->writer, &why);
		if (err)
			reelfs_log(&sbi->source.log, "%s", why.text);
	}
	if (!err) {
		sbi->recording = rec;
		sbi->source.recording = true;
		rec->position = sbi->source.set.nr_files + 1;
		REELFS_I(inode)->key.node = REELFS_FILE;
		REELFS_I(inode)->key.position = rec->position;
		inode->i_ino = reelfs_tree_ino(&REELFS_I(inode)->key);
		reelfs_set_up_file(inode);
		/* So that its creator can set the label fields */
		inode->i_uid = current_fsuid();
	}
	mutex_unlock(&sbi->source.set.lock);
	return err;
}

int reelfs_create_and_open(struct inode *dir, struct dentry *dentry, struct file *file)
{
	struct reelfs_recording *rec = kzalloc(sizeof(*rec), GFP_KERNEL);
	int err;

	if (!rec)
		return -ENOMEM;
	kref_init(&rec->refs);
	mutex_init(&rec->lock);
	rec->sbi = REELFS_SB(dir->i_sb);
	rec->inode = new_inode(dir->i_sb);
	err = rec->inode ? begin_recording(rec, dentry->d_name.name) : -ENOMEM;
	if (err) {
		iput(rec->inode);
		kfree(rec);
		return err;
	}

	d_add(dentry, rec->inode);
	file->f_mode |= FMODE_CREATED;
	file->private_data = rec;
	err = finish_open(file, dentry, append_open);
	if (err && !(file->f_mode & FMODE_OPENED)) {
		mutex_lock(&rec->lock);
		end_recording(rec, dentry);
		mutex_unlock(&rec->lock);
		kref_put(&rec->refs, free_recording);
	}
	return err;
}

/* The recording of @inode, locked; -EPERM if that is over */
static struct reelfs_recording *get_recording(struct inode *inode)
{
	struct reelfs_sb_info *sbi = REELFS_SB(inode->i_sb);
	struct reelfs_recording *rec;
	int err;

	mutex_lock(&sbi->source.set.lock);
	rec = sbi->recording && sbi->recording->inode == inode ? sbi->recording : NULL;
	if (rec)
		kref_get(&rec->refs);
	mutex_unlock(&sbi->source.set.lock);
	if (!rec)
		return ERR_PTR(-EPERM);

	err = mutex_lock_killable(&rec->lock);
	if (!err && rec->writer)
		return rec;
	if (!err)
		mutex_unlock(&rec->lock);
	kref_put(&rec->refs, free_recording);
	return ERR_PTR(err ?: -EPERM);
}

static void put_recording(struct reelfs_recording *rec)
{
	mutex_unlock(&rec->lock);
	kref_put(&rec->refs, free_recording);
}

/* Labels have no place for owners, modes or times: cp -p and tar may set them, to no effect. */
int reelfs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	struct reelfs_recording *rec = get_recording(d_inode(dentry));
	int err = 0;

	if (IS_ERR(rec))
		return PTR_ERR(rec);
	if (attr->ia_valid & ATTR_SIZE) {
		if (attr->ia_size < rec->size || !(attr->ia_valid & ATTR_FILE))
			err = -EPERM;
		else
			rec->least_size = attr->ia_size;
	}
	put_recording(rec);
	return err;
}

int reelfs_supply_field(struct inode *inode, const char *name, const char *value)
{
	struct reelfs_recording *rec = get_recording(inode);
	struct reelfs_error why;
	int err;

	if (IS_ERR(rec))
		return PTR_ERR(rec);
	mutex_lock(&rec->sbi->source.set.lock);
	err = reelfs_writer_set(rec->writer, name, value, &why);
	mutex_unlock(&rec->sbi->source.set.lock);
	if (err && why.text[0])
		reelfs_log(&rec->sbi->source.log, "%s", why.text);
	put_recording(rec);
	return err;
}

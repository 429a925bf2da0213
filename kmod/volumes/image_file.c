// SPDX-License-Identifier: GPL-2.0
/* The kernel's way to an image file. */

#include <linux/completion.h>
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/sched/signal.h>
#include <linux/statfs.h>
#include <linux/workqueue.h>
#include <linux/zlib.h>

#include "core/media/images/image.h"
#include "uapi/reelfs.h"
#include "source.h"

#include REELFS_FILELOCK_H

struct background_read {
	struct work_struct work;
	struct completion done;
	void *buf;
	u64 offset;
	u32 len;
	int result;
};

enum image_state {
	IMAGE_AS_MOUNTED,
	IMAGE_BEING_WRITTEN,	/* by this mount, right now */
	IMAGE_WRITTEN,		/* network filesystems date a write late, so only the size counts */
	IMAGE_CHANGED,		/* by another program, for good */
};

struct image_file {
	struct reelfs_image image;
	struct reelfs_medium_ops counted_ops;
	const struct reelfs_medium_ops *ops;
	struct reelfs_source *source;
	struct file *file;
	struct reelfs_pos last;		/* only to count seeks by, so races do no harm */
	z_stream zlib;
	struct background_read ahead;

	/* The file as this mount has left it.  Any difference is another program's doing. */
	spinlock_t state_lock;		/* for the three that follow */
	enum image_state state;
	struct timespec64 mtime;
	loff_t size;
};

static struct image_file *to_file(struct reelfs_image *image)
{
	return container_of(image, struct image_file, image);
}

static struct inode *real_inode(const struct image_file *img)
{
	return d_real_inode(img->file->f_path.dentry);
}

static void set_state(struct image_file *img, enum image_state state)
{
	spin_lock(&img->state_lock);
	if (img->state != IMAGE_CHANGED)
		img->state = state;
	if (state == IMAGE_WRITTEN)
		img->size = i_size_read(real_inode(img));
	spin_unlock(&img->state_lock);
}

static bool differs_from_state(const struct image_file *img)
{
	struct timespec64 mtime = inode_get_mtime(real_inode(img));

	if (img->state == IMAGE_BEING_WRITTEN)
		return false;
	return img->state == IMAGE_CHANGED || i_size_read(real_inode(img)) != img->size ||
	       (img->state == IMAGE_AS_MOUNTED && !timespec64_equal(&mtime, &img->mtime));
}

static int refuse_change(struct image_file *img)
{
	set_state(img, IMAGE_CHANGED);
	reelfs_log(&img->source->log, "%pD has been changed since it was mounted; mount it again",
		   img->file);
	return -EIO;
}

/*
 * What has been read is trusted, so an image that another program changes must fail.  A write
 * dates a file before it changes the bytes, so a read is checked afterwards.
 */
static int check_unchanged(struct image_file *img)
{
	bool changed;

	spin_lock(&img->state_lock);
	changed = differs_from_state(img);
	spin_unlock(&img->state_lock);
	return changed ? refuse_change(img) : 0;
}

/*
 * A network filesystem learns of another machine's changes when it is asked for attributes.
 * If that fails, the last that it knew remain.  A late answer could hide our own writes.
 */
static void refresh_attributes(struct image_file *img)
{
	struct kstat ignored;

	if (!(img->file->f_mode & FMODE_WRITE))
		vfs_getattr_nosec(&img->file->f_path, &ignored, STATX_SIZE | STATX_MTIME,
				  AT_STATX_SYNC_AS_STAT);
}

/* -ENODATA if the file ends too soon */
static int read_whole(struct file *file, void *buf, u32 len, loff_t pos)
{
	while (len) {
		ssize_t done = kernel_read(file, buf, len, &pos);

		if (!done)
			return -ENODATA;
		/* Other errors would mean something else to the core */
		if (done < 0)
			return done == -EINTR || done == -ENOMEM ? done : -EIO;
		buf += done;
		len -= done;
	}
	return 0;
}

static int image_file_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct image_file *img = to_file(image);
	int err = read_whole(img->file, buf, len, offset);

	if (err)
		return err == -ENODATA ? refuse_change(img) : err;
	refresh_attributes(img);
	return check_unchanged(img);
}

static void read_in_background(struct work_struct *work)
{
	struct image_file *img = container_of(work, struct image_file, ahead.work);
	const struct cred *cred = override_creds(img->file->f_cred);
	struct background_read *read = &img->ahead;

	read->result = read_whole(img->file, read->buf, read->len, read->offset);
	revert_creds(cred);
	complete(&read->done);
}

static void image_file_begin_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct background_read *read = &to_file(image)->ahead;

	read->buf = buf;
	read->len = len;
	read->offset = offset;
	queue_work(system_dfl_wq, &read->work);
}

static int image_file_end_read(struct reelfs_image *image)
{
	struct image_file *img = to_file(image);

	if (wait_for_completion_killable(&img->ahead.done))
		return -EINTR;
	refresh_attributes(img);
	return img->ahead.result ? -EIO : check_unchanged(img);
}

struct image_write {
	struct work_struct work;
	struct file *file;
	const void *buf;
	u32 len;
	loff_t pos;
	int result;
};

static void write_whole(struct work_struct *work)
{
	struct image_write *write = container_of(work, struct image_write, work);
	const struct cred *cred = override_creds(write->file->f_cred);

	while (write->len && !write->result) {
		ssize_t done = kernel_write(write->file, write->buf, write->len, &write->pos);

		if (done > 0) {
			write->buf += done;
			write->len -= done;
		} else {
			write->result = done ?: -EIO;
		}
	}
	revert_creds(cred);
}

static int image_file_write(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	struct image_file *img = to_file(image);
	struct image_write write = { .file = img->file, .buf = buf, .len = len, .pos = offset };
	int err = check_unchanged(img);

	if (err)
		return err;
	set_state(img, IMAGE_BEING_WRITTEN);
	/* RLIMIT_FSIZE is meant for the file in the mount, not the image; a worker has none */
	if (rlimit(RLIMIT_FSIZE) == RLIM_INFINITY) {
		write_whole(&write.work);
	} else {
		INIT_WORK_ONSTACK(&write.work, write_whole);
		queue_work(system_dfl_wq, &write.work);
		flush_work(&write.work);
		destroy_work_on_stack(&write.work);
	}
	set_state(img, IMAGE_WRITTEN);
	return write.result;
}

static int image_file_truncate(struct reelfs_image *image, u64 size)
{
	struct image_file *img = to_file(image);
	const struct cred *cred;
	int err = check_unchanged(img);

	if (err)
		return err;
	set_state(img, IMAGE_BEING_WRITTEN);
	/* The right to change the image is the opener's, not the writing user's */
	cred = override_creds(img->file->f_cred);
	err = vfs_truncate(&img->file->f_path, size);
	revert_creds(cred);
	set_state(img, IMAGE_WRITTEN);
	return err;
}

static int image_file_sync(struct reelfs_image *image)
{
	struct image_file *img = to_file(image);
	int err = vfs_fsync(img->file, 0);

	if (err)
		return err;
	return check_unchanged(img);
}

static int image_file_inflate(struct reelfs_image *image, enum reelfs_compression method,
			      const u8 *in, u32 len, u8 *out, u32 room)
{
	z_stream *zlib = &to_file(image)->zlib;
	int status;

	if (!zlib->workspace)
		zlib->workspace = kvmalloc(zlib_inflate_workspacesize(), GFP_KERNEL);
	if (!zlib->workspace)
		return -ENOMEM;
	zlib->next_in = in;
	zlib->avail_in = len;
	zlib->next_out = out;
	zlib->avail_out = room;
	status = zlib_inflateInit(zlib);
	if (status == Z_OK)
		status = zlib_inflate(zlib, Z_FINISH);
	zlib_inflateEnd(zlib);
	if (status == Z_STREAM_END)
		return room - zlib->avail_out;
	return (status == Z_OK || status == Z_BUF_ERROR) && !zlib->avail_out ? -ENOSPC : -EBADMSG;
}

static void image_file_release(struct reelfs_image *image)
{
	struct image_file *img = to_file(image);

	cancel_work_sync(&img->ahead.work);
	kvfree(img->zlib.workspace);
	fput(img->file);
	kfree(img);
}

static const struct reelfs_image_io image_file_io = {
	.read		= image_file_read,
	.begin_read	= image_file_begin_read,
	.end_read	= image_file_end_read,
	.write		= image_file_write,
	.truncate	= image_file_truncate,
	.sync		= image_file_sync,
	.inflate	= image_file_inflate,
	.release	= image_file_release,
};

static struct image_file *medium_to_file(struct reelfs_medium *medium)
{
	return container_of(medium, struct image_file, image.medium);
}

/* How many more bytes the image can take */
u64 reelfs_image_room(struct reelfs_medium *medium)
{
	struct image_file *img = medium_to_file(medium);
	u64 capacity = img->image.capacity, size = i_size_read(file_inode(img->file)), room;
	struct kstatfs disk;

	room = vfs_statfs(&img->file->f_path, &disk) ? 0 : disk.f_bavail * disk.f_frsize;
	return capacity ? min(room, capacity - min(capacity, size)) : room;
}

static int counted_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
			struct reelfs_block *block, bool ahead)
{
	struct image_file *img = medium_to_file(medium);
	struct reelfs_stats *stats = img->source->stats;
	int err = img->ops->read(medium, at, block, ahead);

	if (err) {
		reelfs_count_error(stats);
		return err;
	}
	if (reelfs_pos_cmp(&img->last, at))
		reelfs_count_seek(stats, &img->last, at);
	img->last = block->next;
	reelfs_count_read(stats, at, block);
	return 0;
}

static int counted_write(struct reelfs_medium *medium, struct reelfs_pos *at,
			 const struct reelfs_block *block)
{
	struct image_file *img = medium_to_file(medium);
	const struct reelfs_pos before = *at;
	int ret = img->ops->write(medium, at, block);

	if (ret < 0)
		reelfs_count_error(img->source->stats);
	else
		reelfs_count_write(img->source->stats, &before, block);
	return ret;
}

/* As flock(LOCK_EX | LOCK_NB), which the programs take too.  It goes with the last fput(). */
static bool is_being_written(struct file *file)
{
	struct file_lock lock;
	int err;

	locks_init_lock(&lock);
	reelfs_lock_core(&lock)->flc_file = file;
	reelfs_lock_core(&lock)->flc_owner = file;
	reelfs_lock_core(&lock)->flc_pid = current->tgid;
	reelfs_lock_core(&lock)->flc_flags = FL_FLOCK;
	reelfs_lock_core(&lock)->flc_type = F_WRLCK;
	err = file->f_op->flock ? file->f_op->flock(file, F_SETLK, &lock) :
				  locks_lock_file_wait(file, &lock);
	locks_release_private(&lock);
	return err == -EAGAIN;
}

static bool holds_catalog(struct file *file)
{
	char start[sizeof(REELFS_SAVED_MAGIC)] = "";

	return !read_whole(file, start, sizeof(start) - 1, 0) && !strcmp(start, REELFS_SAVED_MAGIC);
}

static int check_file(struct reelfs_source *source, struct file *file, const char *name,
		      struct reelfs_error *why)
{
	const struct super_block *sb = file_inode(file)->i_sb;

	if (sb->s_magic == REELFS_SUPER_MAGIC || sb->s_stack_depth >= source->stack_depth)
		return reelfs_fail(why, -EINVAL,
				   "%s is on a tape or a stacked filesystem; copy it to a disk",
				   name);
	if (file->f_mode & FMODE_WRITE && is_being_written(file))
		return reelfs_fail(why, -EBUSY, "%s is busy: something else is writing to it",
				   name);
	return 0;
}

/* The medium takes a reference of its own to @file. */
struct reelfs_medium *reelfs_image_medium(struct reelfs_source *source, struct file *file,
					  const char *name, struct reelfs_error *why)
{
	struct image_file *img;
	int err = check_file(source, file, name, why);

	if (err)
		return ERR_PTR(err);
	img = kzalloc(sizeof(*img), GFP_KERNEL);
	if (!img)
		return ERR_PTR(-ENOMEM);
	img->source = source;
	img->file = get_file(file);
	spin_lock_init(&img->state_lock);
	refresh_attributes(img);
	img->mtime = inode_get_mtime(real_inode(img));
	img->size = i_size_read(real_inode(img));
	INIT_WORK(&img->ahead.work, read_in_background);
	init_completion(&img->ahead.done);
	img->image.io = &image_file_io;
	img->image.size = img->size;
	img->image.container = source->set.config.container;
	img->image.capacity = source->set.config.capacity;
	img->image.medium.writable = file->f_mode & FMODE_WRITE;
	err = reelfs_image_open(&img->image, name, why);
	if (err == -EMEDIUMTYPE && holds_catalog(file))
		reelfs_fail(why, err,
			    "%s is a catalogue, which holds no data; mount the tape, with catalog= for it",
			    name);
	if (err) {
		image_file_release(&img->image);
		return ERR_PTR(err);
	}

	img->ops = img->image.medium.ops;
	img->counted_ops = *img->ops;
	img->counted_ops.read = counted_read;
	img->counted_ops.write = counted_write;
	img->image.medium.ops = &img->counted_ops;
	return &img->image.medium;
}

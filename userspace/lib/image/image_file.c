// SPDX-License-Identifier: GPL-2.0
/* An open file as the core's image. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <bzlib.h>
#include <zlib.h>

#include "image.h"

struct image_file {
	struct reelfs_image image;
	int fd;				/* -1 while it is closed */
	struct image_origin *origin;	/* NULL if it cannot be opened again */
	char *name;			/* for messages */
	off_t size;			/* when it was opened */
	struct timespec mtime;		/* likewise */
	bool changed;			/* since then, by another program */
};

static struct image_file *file_of(struct reelfs_image *image)
{
	return container_of(image, struct image_file, image);
}

static struct image_file *file_of_medium(struct reelfs_medium *medium)
{
	return container_of(medium, struct image_file, image.medium);
}

static int fd_of(struct reelfs_image *image)
{
	return file_of(image)->fd;
}

static void close_descriptor(struct image_file *file)
{
	for (size_t i = 0; file->origin && i < MOST_KEPT_OPEN; i++)
		if (file->origin->cache->kept_open[i] == file)
			file->origin->cache->kept_open[i] = NULL;
	if (file->fd >= 0)
		close(file->fd);
	file->fd = -1;
}

static void keep_open(struct image_file *file)
{
	struct image_cache *cache = file->origin->cache;
	struct image_file **place = &cache->kept_open[cache->oldest_open++ % MOST_KEPT_OPEN];

	if (*place)
		close_descriptor(*place);
	*place = file;
}

static int reopen_if_closed(struct image_file *file)
{
	int fd;

	if (file->fd >= 0 || !file->origin)
		return 0;
	fd = file->origin->reopen(file->origin);
	if (fd < 0)
		return fd;
	file->fd = fd;
	keep_open(file);
	return 0;
}

/*
 * What has been read is trusted, so an image that another program changes must fail.  A write
 * dates a file before it changes the bytes, so a read is checked afterwards.
 */
static int check_unchanged(struct image_file *file)
{
	struct stat status;

	if (file->image.medium.writable)
		return 0;
	if (file->changed)
		return -EIO;
	if (fstat(file->fd, &status))
		return -errno;
	file->changed = status.st_size != file->size ||
			status.st_mtim.tv_sec != file->mtime.tv_sec ||
			status.st_mtim.tv_nsec != file->mtime.tv_nsec;
	if (file->changed)
		report("%s has been changed since it was opened; open or mount it again",
		       file->name);
	return file->changed ? -EIO : 0;
}

static int file_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	int err = reopen_if_closed(file_of(image));

	if (err)
		return err;
	if (image->size == ENDLESS && offset + len > (u64)file_of(image)->size)
		return -EAGAIN;
	for (u32 done = 0; done < len; ) {
		ssize_t got = pread(fd_of(image), (u8 *)buf + done, len - done, offset + done);

		if (got < 0)
			return -errno;
		if (!got)
			return check_unchanged(file_of(image)) ?: -EIO;
		done += got;
	}
	return check_unchanged(file_of(image));
}

static int file_write(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	for (u32 done = 0; done < len; ) {
		ssize_t put = pwrite(fd_of(image), (const u8 *)buf + done, len - done,
				     offset + done);

		if (put <= 0)
			return put ? -errno : -EIO;
		done += put;
	}
	return 0;
}

static int file_truncate(struct reelfs_image *image, u64 size)
{
	return ftruncate(fd_of(image), size) ? -errno : 0;
}

static int file_sync(struct reelfs_image *image)
{
	return fsync(fd_of(image)) ? -errno : 0;
}

static int inflate_zlib(const u8 *in, u32 len, u8 *out, u32 room)
{
	unsigned long size = room;

	switch (uncompress(out, &size, in, len)) {
	case Z_OK:
		return size;
	case Z_BUF_ERROR:
		return -ENOSPC;
	case Z_MEM_ERROR:
		return -ENOMEM;
	default:
		return -EBADMSG;
	}
}

static int inflate_bzip2(const u8 *in, u32 len, u8 *out, u32 room)
{
	unsigned int size = room;

	switch (BZ2_bzBuffToBuffDecompress((char *)out, &size, (char *)in, len, 0, 0)) {
	case BZ_OK:
		return size;
	case BZ_OUTBUFF_FULL:
		return -ENOSPC;
	case BZ_MEM_ERROR:
		return -ENOMEM;
	default:
		return -EBADMSG;
	}
}

int image_inflate(struct reelfs_image *image, enum reelfs_compression method, const u8 *in,
		  u32 len, u8 *out, u32 room)
{
	return method == REELFS_BZIP2 ? inflate_bzip2(in, len, out, room) :
					inflate_zlib(in, len, out, room);
}

int image_deflate(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room)
{
	unsigned long size = room;

	return compress(out, &size, in, len) == Z_OK ? (int)size : -ENOSPC;
}

/* A writer has called fsync() by now, so errors of close() can be ignored. */
static void file_release(struct reelfs_image *image)
{
	struct image_file *file = file_of(image);

	close_descriptor(file);
	free(file->origin);
	free(file->name);
	free(file);
}

static const struct reelfs_image_io file_io = {
	.read		= file_read,
	.write		= file_write,
	.truncate	= file_truncate,
	.sync		= file_sync,
	.inflate	= image_inflate,
	.deflate	= image_deflate,
	.release	= file_release,
	.has_bzip2	= true,
};

/* The same lock as a mount with append takes.  Not every filesystem has locks. */
int image_file_lock(int fd, struct reelfs_error *why)
{
	if (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return reelfs_fail(why, -EBUSY, "the image is busy: %s",
				   "it is mounted with append, or another program is writing it");
	return 0;
}

/* @fd is of a regular file.  On success it belongs to *@medium. */
int image_file_open(int fd, const char *path, const struct image_options *options,
		    struct reelfs_medium **medium, struct reelfs_error *why)
{
	struct image_file *file;
	struct stat status;
	int err;

	if (fstat(fd, &status))
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	err = options->writable ? image_file_lock(fd, why) : 0;
	if (err)
		return err;

	file = must_have(calloc(1, sizeof(*file)));
	file->fd = fd;
	file->name = must_have(strdup(*path ? path : "the image"));
	file->image.io = &file_io;
	file->image.size = status.st_size;
	file->size = status.st_size;
	file->mtime = status.st_mtim;
	file->image.container = options->container;
	file->image.capacity = options->capacity;
	file->image.medium.writable = options->writable;
	err = reelfs_image_open(&file->image, path, why);
	if (err) {
		free(file->name);
		free(file);
		return err;
	}
	*medium = &file->image.medium;
	return 0;
}

/* Let the file, which is only read, be closed while others are in use. */
void image_file_set_origin(struct reelfs_medium *medium, struct image_origin *origin)
{
	struct image_file *file = file_of_medium(medium);

	file->origin = origin;
	keep_open(file);
}

/* The image goes on behind the file, so to read there fails with -EAGAIN, and is no end. */
void image_file_is_beginning(struct reelfs_medium *medium)
{
	reelfs_image_resize(&file_of_medium(medium)->image, ENDLESS);
}

/* For one that has been written and synced.  Nothing but release() works after this. */
void image_file_close(struct reelfs_medium *medium)
{
	struct image_file *file = file_of_medium(medium);

	close_descriptor(file);
	reelfs_buffer_put(file->image.frame);
	file->image.frame = NULL;
}

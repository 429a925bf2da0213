// SPDX-License-Identifier: GPL-2.0
/*
 * An image that is written to a pipe.  The core reads a new volume's labels back,
 * and records each file over the closing mark of the one before, so the end of
 * the image is held in memory until more follows.
 */
#include <unistd.h>

#include "image.h"

#define HELD_BYTES	(128u << 10)	/* more than any group of labels takes */
#define SENT_AT_ONCE	(1024u << 10)

struct image_stream {
	struct reelfs_image image;
	int fd;
	int error;	/* the first; nothing may be sent after it */
	u64 sent;
	u32 held;
	u8 tail[HELD_BYTES + SENT_AT_ONCE];
};

static struct image_stream *stream_of(struct reelfs_image *image)
{
	return container_of(image, struct image_stream, image);
}

static int send_oldest(struct image_stream *stream, u32 len)
{
	if (!stream->error)
		stream->error = write_fully(stream->fd, stream->tail, len);
	if (stream->error)
		return stream->error;
	stream->sent += len;
	stream->held -= len;
	memmove(stream->tail, stream->tail + len, stream->held);
	return 0;
}

static int stream_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct image_stream *stream = stream_of(image);

	if (offset < stream->sent || offset + len > stream->sent + stream->held)
		return -ESPIPE;
	memcpy(buf, stream->tail + (offset - stream->sent), len);
	return 0;
}

static int stream_write(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	struct image_stream *stream = stream_of(image);

	if (offset != stream->sent + stream->held)
		return -ESPIPE;
	for (u32 done = 0; done < len; ) {
		bool full = stream->held == sizeof(stream->tail);
		int err = full ? send_oldest(stream, SENT_AT_ONCE) : 0;
		u32 part = min_t(u32, len - done, sizeof(stream->tail) - stream->held);

		if (err)
			return err;
		memcpy(stream->tail + stream->held, (const u8 *)buf + done, part);
		stream->held += part;
		done += part;
	}
	return 0;
}

static int stream_truncate(struct reelfs_image *image, u64 size)
{
	struct image_stream *stream = stream_of(image);

	if (size < stream->sent || size > stream->sent + stream->held)
		return -ESPIPE;
	stream->held = size - stream->sent;
	return 0;
}

static int stream_sync(struct reelfs_image *image)
{
	struct image_stream *stream = stream_of(image);
	int err = send_oldest(stream, stream->held);

	if (err)
		return err;
	/* It may be a file after all, on a disk that reports its errors late. */
	return fsync(stream->fd) && errno != EINVAL && errno != EROFS ? -errno : 0;
}

static void stream_release(struct reelfs_image *image)
{
	close(stream_of(image)->fd);
	free(stream_of(image));
}

static const struct reelfs_image_io stream_io = {
	.read		= stream_read,
	.write		= stream_write,
	.truncate	= stream_truncate,
	.sync		= stream_sync,
	.inflate	= image_inflate,
	.deflate	= image_deflate,
	.release	= stream_release,
};

/* On success @fd belongs to *@medium, which may be synced only at the end. */
int image_stream_open(int fd, const char *path, const struct image_options *options,
		      struct reelfs_medium **medium, struct reelfs_error *why)
{
	struct image_stream *stream = must_have(calloc(1, sizeof(*stream)));
	int err;

	stream->fd = fd;
	stream->image.io = &stream_io;
	stream->image.container = options->container;
	stream->image.medium.writable = true;
	err = reelfs_image_open(&stream->image, path, why);
	if (err) {
		free(stream);
		return err;
	}
	*medium = &stream->image.medium;
	return 0;
}

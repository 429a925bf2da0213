// SPDX-License-Identifier: GPL-2.0
/* Buffered access to an image file, for the containers. */

#include "container.h"

#ifndef REELFS_WINDOW_SIZE
#define REELFS_WINDOW_SIZE	(256u << 10)
#endif

const char *const reelfs_broken_frame = "the image's framing is broken";
const char *const reelfs_too_long = "the block is longer than the limit of 16 MiB";

static bool in_window(const struct reelfs_image *image, u64 offset, u32 len)
{
	return offset >= image->window_start &&
	       offset + len <= image->window_start + image->window_len;
}

/* At least @len bytes in *@slot, to overwrite.  Blocks on loan keep the old buffer. */
static u8 *reuse(struct reelfs_buffer **slot, u32 len)
{
	struct reelfs_buffer *buffer = *slot;
	u32 size = max_t(u32, len, REELFS_WINDOW_SIZE);

	if (!buffer || refcount_read(&buffer->refs) > 1 || buffer->size < size ||
	    buffer->size / 8 > size) {
		reelfs_buffer_put(buffer);
		buffer = reelfs_buffer_alloc(size);
		*slot = buffer;
	}
	return buffer ? buffer->bytes : NULL;
}

static int move_window(struct reelfs_image *image, u64 offset, u32 len)
{
	u8 *bytes;
	int err;

	if (offset + len > image->size)
		return -ENODATA;
	/* Every loop over an image comes by here */
	if (fatal_signal_pending(current))
		return -EINTR;
	cond_resched();

	image->window_len = 0;
	bytes = reuse(&image->window, len);
	if (!bytes)
		return -ENOMEM;
	len = min_t(u64, max_t(u32, len, REELFS_WINDOW_SIZE), image->size - offset);
	err = image->io->read(image, bytes, len, offset);
	if (err)
		return err;
	image->window_start = offset;
	image->window_len = len;
	return 0;
}

/* *@bytes is good until the image is next used. */
int reelfs_image_peek(struct reelfs_image *image, u64 offset, u32 len, const u8 **bytes)
{
	if (!image->window || !in_window(image, offset, len)) {
		int err = move_window(image, offset, len);

		if (err)
			return err;
	}
	*bytes = image->window->bytes + (offset - image->window_start);
	return 0;
}

/* A look elsewhere, which leaves the window where it is. */
int reelfs_image_copy(struct reelfs_image *image, u64 offset, u32 len, u8 *out)
{
	if (offset + len > image->size)
		return -ENODATA;
	if (!image->window || !in_window(image, offset, len))
		return image->io->read(image, out, len, offset);
	memcpy(out, image->window->bytes + (offset - image->window_start), len);
	return 0;
}

/* Make @block a data block of these bytes, without copying them. */
int reelfs_image_lend(struct reelfs_image *image, u64 offset, u32 len, struct reelfs_block *block)
{
	int err = reelfs_image_peek(image, offset, len, &block->data);

	if (err)
		return err;
	refcount_inc(&image->window->refs);
	block->buffer = image->window;
	block->len = len;
	return reelfs_found(block, REELFS_DATA, NULL);
}

/* Where to put a frame together */
u8 *reelfs_image_scratch(struct reelfs_image *image, u32 len)
{
	return reuse(&image->frame, len);
}

void reelfs_image_resize(struct reelfs_image *image, u64 size)
{
	mutex_lock(&image->lock);
	if (size < image->size)
		image->window_len = 0;
	image->size = size;
	mutex_unlock(&image->lock);
}

int reelfs_image_append(struct reelfs_image *image, const u8 *bytes, u32 len)
{
	int err = image->io->write(image, bytes, len, image->size);

	if (!err)
		reelfs_image_resize(image, image->size + len);
	return err;
}

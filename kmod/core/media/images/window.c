// SPDX-License-Identifier: GPL-2.0
/* Buffered access to an image file, for the containers. */

#include "container.h"

#ifndef REELFS_WINDOW_SIZE
#ifdef __KERNEL__
#define REELFS_WINDOW_SIZE	(256u << 10)
#else
#define REELFS_WINDOW_SIZE	(512u << 10)	/* each move costs a program two system calls */
#endif
#endif

/* A long run through the file is read in the background, while its blocks are decoded */
#define LONG_RUN	4	/* moves of the window */
#define AHEAD_SIZE	(4 * REELFS_WINDOW_SIZE)
#define ALIGNMENT	(REELFS_WINDOW_SIZE / 64)	/* to a page, for copying */
#define FRAMING		64	/* more than any container puts between two blocks */

static bool window_holds(const struct reelfs_window *window, u64 offset, u32 len)
{
	return window->len && offset >= window->start &&
	       offset + len <= window->start + window->len;
}

static const u8 *window_bytes_at(const struct reelfs_window *window, u64 offset)
{
	return window->buffer->bytes + (offset - window->start);
}

void reelfs_window_close(struct reelfs_window *window)
{
	reelfs_buffer_put(window->buffer);
	*window = (struct reelfs_window){};
}

/* At least @size bytes in *@slot, to overwrite.  A buffer that blocks point into is replaced. */
static u8 *reuse_buffer(struct reelfs_buffer **slot, u32 size)
{
	struct reelfs_buffer *buffer = *slot;

	if (!buffer || refcount_read(&buffer->refs) > 1 || buffer->size < size ||
	    buffer->size / 8 > size) {
		reelfs_buffer_put(buffer);
		buffer = reelfs_buffer_alloc(size);
		*slot = buffer;
	}
	return buffer ? buffer->bytes : NULL;
}

/* A failure leaves no trace: if those bytes are wanted, reading them again will tell. */
static int end_reading_ahead(struct reelfs_image *image)
{
	int err = image->pending ? image->io->end_read(image) : 0;

	if (err == -EINTR)
		return err;
	image->pending = false;
	if (err)
		image->ahead.len = 0;
	return 0;
}

/* The next window overlaps this one by a block, so that one of the two holds any block whole. */
static void begin_reading_ahead(struct reelfs_image *image)
{
	u64 end = image->window.start + image->window.len;
	u32 overlap = min_t(u32, image->longest + FRAMING, image->window.len);
	u32 size = max_t(u32, AHEAD_SIZE, 4 * image->longest / ALIGNMENT * ALIGNMENT);
	struct reelfs_window *ahead = &image->ahead;

	if (!image->reads_ahead || image->moves_on < LONG_RUN || end >= image->size ||
	    image->longest > AHEAD_SIZE) {
		reelfs_window_close(ahead);
	} else if (reuse_buffer(&ahead->buffer, size)) {
		ahead->start = (end - overlap) / ALIGNMENT * ALIGNMENT;
		ahead->len = min_t(u64, size, image->size - ahead->start);
		image->io->begin_read(image, ahead->buffer->bytes, ahead->len, ahead->start);
		image->pending = true;
	}
}

/*
 * A program cannot read ahead.  It often wants only a label, so its window grows as it moves on.
 * And it keeps the last one in image->ahead, since a check has a second reader close behind.
 */
static bool is_read_by_program(const struct reelfs_image *image)
{
	return !image->io->begin_read && !image->medium.writable;
}

static int fill_window(struct reelfs_image *image, u64 offset, u32 len)
{
	struct reelfs_window *window = &image->window;
	u32 size = REELFS_WINDOW_SIZE;
	int err = -ENOMEM;

	if (is_read_by_program(image) && image->moves_on < LONG_RUN)
		size >>= LONG_RUN - image->moves_on;
	window->len = 0;
	len = min_t(u64, max_t(u32, len, size), image->size - offset);
	if (reuse_buffer(&window->buffer, len))
		err = image->io->read(image, window->buffer->bytes, len, offset);
	if (err)
		return err;
	window->start = offset;
	window->len = len;
	return 0;
}

static int move_window(struct reelfs_image *image, u64 offset, u32 len)
{
	const struct reelfs_window before = image->window;
	int err;

	WARN_ON_ONCE(image->pending && !image->reads_ahead);
	if (offset + len > image->size)
		return -ENODATA;
	/* Every loop over an image comes by here */
	if (fatal_signal_pending(current))
		return -EINTR;
	cond_resched();
	err = end_reading_ahead(image);
	if (err)
		return err;

	if (is_read_by_program(image)) {
		image->window = image->ahead;
		image->ahead = before;
		if (window_holds(&image->window, offset, len))
			return 0;
	}
	if (offset >= before.start && offset <= before.start + before.len + FRAMING) {
		image->moves_on++;
	} else {
		image->moves_on = 0;
		image->longest = len;
	}
	if (is_read_by_program(image))
		return fill_window(image, offset, len);
	if (window_holds(&image->ahead, offset, len)) {
		image->window = image->ahead;
		image->ahead = before;
	} else {
		err = fill_window(image, offset, len);
	}
	image->ahead.len = 0;
	if (!err)
		begin_reading_ahead(image);
	return err;
}

/* *@bytes is good until the image is next used. */
int reelfs_image_peek(struct reelfs_image *image, u64 offset, u32 len, const u8 **bytes)
{
	image->longest = max_t(u32, image->longest, len);
	if (!window_holds(&image->window, offset, len)) {
		int err = move_window(image, offset, len);

		if (err)
			return err;
	}
	*bytes = window_bytes_at(&image->window, offset);
	return 0;
}

/* A look elsewhere, which leaves the window where it is. */
int reelfs_image_copy(struct reelfs_image *image, u64 offset, u32 len, u8 *out)
{
	const struct reelfs_window *window = &image->window;

	if (offset + len > image->size)
		return -ENODATA;
	if (!window_holds(window, offset, len) && window_holds(&image->ahead, offset, len)) {
		int err = end_reading_ahead(image);

		if (err)
			return err;
		window = &image->ahead;
	}
	if (!window_holds(window, offset, len))
		return image->io->read(image, out, len, offset);
	memcpy(out, window_bytes_at(window, offset), len);
	return 0;
}

/*
 * True if the text of a HDR1 is at @offset.  Where a length should be, that shows the tape mark
 * before it to be the label's own length, zeroed; and it would seem to close the volume.
 */
int reelfs_header_text_at(struct reelfs_image *image, u64 offset)
{
	u8 id[4];
	int err = reelfs_image_copy(image, offset, sizeof(id), id);

	if (err)
		return err == -ENODATA ? false : err;
	return !memcmp(id, "HDR1", sizeof(id)) || !memcmp(id, "\xc8\xc4\xd9\xf1", sizeof(id));
}

/* Make @block a data block of these bytes, without copying them. */
int reelfs_image_lend(struct reelfs_image *image, u64 offset, u32 len, struct reelfs_block *block)
{
	int err = reelfs_image_peek(image, offset, len, &block->data);

	if (err)
		return err;
	block->buffer = reelfs_buffer_get(image->window.buffer);
	block->len = len;
	return reelfs_found(block, REELFS_DATA, REELFS_SOUND);
}

/* A set may have thousands of images, so one that has been read to its end keeps no window. */
void reelfs_image_reached(struct reelfs_image *image, u64 offset)
{
	if (offset + FRAMING >= image->size && !image->pending) {
		reelfs_window_close(&image->window);
		reelfs_window_close(&image->ahead);
	}
}

/* Where to put a frame together */
u8 *reelfs_image_scratch(struct reelfs_image *image, u32 len)
{
	return reuse_buffer(&image->frame, max_t(u32, len, REELFS_WINDOW_SIZE));
}

void reelfs_image_resize(struct reelfs_image *image, u64 size)
{
	mutex_lock(&image->lock);
	if (size < image->size)
		image->window.len = 0;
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

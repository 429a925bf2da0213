// SPDX-License-Identifier: GPL-2.0
/* Trying a file, or the beginning of one, as an image or a catalogue. */
#include <unistd.h>

#include "core/catalog/saved.h"

#include "image.h"

#define MOST_LEADING_MARKS	16
/* More than a reel holds, so an image of one is always unpacked to its end */
#define MOST_UNRECOGNISED	(256u << 20)

/* Any file of zeros reads as a run of tape marks, so only a block shows that it is an image. */
static bool shows_block(int fd, bool takes_bare_lengths)
{
	struct reelfs_block block = { .kind = REELFS_MARK };
	struct reelfs_medium *medium;
	struct reelfs_error ignored;
	int own = dup(fd), err = 0;

	if (own < 0)
		return false;
	if (image_file_open(own, "", &(struct image_options){}, &medium, &ignored)) {
		close(own);
		return false;
	}
	if (medium->bare_lengths && !takes_bare_lengths)
		err = -EMEDIUMTYPE;
	for (int i = 0; !err && block.kind == REELFS_MARK && i <= MOST_LEADING_MARKS; i++) {
		const struct reelfs_pos at = block.next;

		err = medium->ops->read(medium, &at, &block, false);
		reelfs_block_put(&block);
	}
	medium->ops->release(medium);
	return !err && (block.kind == REELFS_DATA || block.kind == REELFS_BAD);
}

bool holds_image(int fd)
{
	return shows_block(fd, true);
}

/* Bare lengths may lead to a cut by chance, and only a later label vouches for them. */
bool begins_image(int fd)
{
	return shows_block(fd, false);
}

bool holds_catalog(int fd)
{
	char start[sizeof(REELFS_SAVED_MAGIC)] = "";

	return pread(fd, start, sizeof(start) - 1, 0) > 0 && !strcmp(start, REELFS_SAVED_MAGIC);
}

struct beginning {
	struct reelfs_image image;
	int fd;
	u64 len;
};

static int read_beginning(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	const struct beginning *known = container_of(image, struct beginning, image);

	if (offset + len > known->len || pread(known->fd, buf, len, offset) != (ssize_t)len)
		return -EAGAIN;
	return 0;
}

static void release_beginning(struct reelfs_image *image)
{
}

static const struct reelfs_image_io beginning_io = {
	.read		= read_beginning,
	.inflate	= image_inflate,
	.release	= release_beginning,
	.has_bzip2	= true,
};

/*
 * -EMEDIUMTYPE if no image can begin with the @len bytes in @fd; else 0.  Some containers are
 * known only by where they end, so the bytes must not be tried as a whole file.  Instead, any
 * attempt to look beyond them leaves the question open, up to a limit.
 */
int refuse_beginning(int fd, u64 len, const char *path, struct reelfs_error *why)
{
	struct beginning known = {
		.image = { .io = &beginning_io, .size = ENDLESS }, .fd = fd, .len = len,
	};
	struct reelfs_error refusal;
	int err = reelfs_image_open(&known.image, path, &refusal);

	if (!err)
		known.image.medium.ops->release(&known.image.medium);
	if (err == -EAGAIN && len >= MOST_UNRECOGNISED && !holds_image(fd))
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "%s: unknown container: none is recognised in the first %u MiB that it unpacks to; if it is an image, unpack it first, or name its kind with "
				   OPTION("container"),
				   path, MOST_UNRECOGNISED >> 20);
	if (err != -EMEDIUMTYPE)
		return 0;
	*why = refusal;
	return err;
}

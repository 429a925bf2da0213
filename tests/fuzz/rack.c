// SPDX-License-Identifier: GPL-2.0
/* Images in memory, mounted as a set. */

#include <zlib.h>

#include "fuzz.h"

/* More would only slow the fuzzer down */
#define MAX_INFLATED	(80u << 10)

struct loaded_reel {
	struct reelfs_image image;
	struct bytes *bytes;
	const struct reelfs_medium_ops *image_ops;
	struct reelfs_medium_ops ops;

	/* A read that has been begun */
	void *buf;
	u32 len;
	u64 offset;
};

static struct loaded_reel *reel_of(struct reelfs_image *image)
{
	return container_of(image, struct loaded_reel, image);
}

static int reel_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	const struct bytes *bytes = reel_of(image)->bytes;

	assert(offset + len <= bytes->len);
	memcpy(buf, bytes->data + offset, len);
	return 0;
}

static void reel_begin_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct loaded_reel *reel = reel_of(image);

	assert(!reel->buf);
	reel->buf = memset(buf, '?', len);
	reel->len = len;
	reel->offset = offset;
}

/* The bytes come as late as they may. */
static int reel_end_read(struct reelfs_image *image)
{
	struct loaded_reel *reel = reel_of(image);
	void *buf = reel->buf;

	assert(buf);
	if (mishap_is_due())
		return -EINTR;
	reel->buf = NULL;
	return mishap_is_due() ? -EIO : reel_read(image, buf, reel->len, reel->offset);
}

static int reel_write(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	bool fails = mishap_while_unlocked();

	assert(image->medium.writable && offset == reel_of(image)->bytes->len);
	bytes_add(reel_of(image)->bytes, buf, fails ? len / 2 : len);
	return fails ? -ENOSPC : 0;
}

static int reel_truncate(struct reelfs_image *image, u64 size)
{
	struct bytes *bytes = reel_of(image)->bytes;

	/* It may grow by the pad that a last odd block of TPC lacks */
	assert(image->medium.writable && size <= bytes->len + 1);
	bytes_add(bytes, "", 1);
	bytes->len = size;
	return 0;
}

static int reel_sync(struct reelfs_image *image)
{
	return 0;
}

static int reel_inflate(struct reelfs_image *image, enum reelfs_compression method,
			const u8 *in, u32 len, u8 *out, u32 room)
{
	unsigned long size = min_t(u32, room, MAX_INFLATED);
	int ret = uncompress(out, &size, in, len);

	assert(method == REELFS_ZLIB);
	if (ret == Z_OK)
		return size;
	return ret == Z_BUF_ERROR && room < MAX_INFLATED ? -ENOSPC : -EBADMSG;
}

static int reel_deflate(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room)
{
	unsigned long size = room;

	if (len > MAX_INFLATED || compress(out, &size, in, len) != Z_OK)
		return -ENOSPC;
	return size;
}

static void reel_release(struct reelfs_image *image)
{
	if (reel_of(image)->buf)
		reel_end_read(image);
	free(reel_of(image));
}

static const struct reelfs_image_io reel_io = {
	.read		= reel_read,
	.begin_read	= reel_begin_read,
	.end_read	= reel_end_read,
	.write		= reel_write,
	.truncate	= reel_truncate,
	.sync		= reel_sync,
	.inflate	= reel_inflate,
	.deflate	= reel_deflate,
	.release	= reel_release,
};

static int read_unlocked(struct reelfs_medium *medium, const struct reelfs_pos *at,
			 struct reelfs_block *block, bool ahead)
{
	struct loaded_reel *reel = container_of(medium, struct loaded_reel, image.medium);

	return mishap_while_unlocked() ?: reel->image_ops->read(medium, at, block, ahead);
}

static int space_unlocked(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct loaded_reel *reel = container_of(medium, struct loaded_reel, image.medium);

	return mishap_while_unlocked() ?: reel->image_ops->space(medium, at);
}

int rack_load(struct rack *rack, u32 number, bool writable, struct reelfs_medium **medium)
{
	struct loaded_reel *reel = calloc(1, sizeof(*reel));
	struct reelfs_error why;
	int err;

	reel->bytes = &rack->reels[number - 1];
	reel->image = (struct reelfs_image){
		.medium = { .writable = writable, .moves = rack->in_drive },
		.io = &reel_io,
		.container = rack->container,
		.size = reel->bytes->len,
		.capacity = rack->capacity,
	};
	err = reelfs_image_open(&reel->image, "reel", &why);
	if (err) {
		free(reel);
		return err;
	}
	*medium = &reel->image.medium;
	reel->image_ops = (*medium)->ops;
	reel->ops = *reel->image_ops;
	reel->ops.read = read_unlocked;
	reel->ops.space = space_unlocked;
	(*medium)->ops = &reel->ops;
	return 0;
}

static struct reelfs_medium *spare(struct reelfs_set *set, u32 number)
{
	struct rack *rack = container_of(set, struct rack, set);
	struct reelfs_medium *medium;
	long err;

	if (number > rack->nr_reels)
		return NULL;
	err = mishap_while_unlocked() ?: rack_load(rack, number, set->config.append, &medium);
	return err ? (void *)err : medium;
}

static void report(struct reelfs_set *set, const char *text)
{
	assert(is_utf8(text, strlen(text)) && !strpbrk(text, "\n\033"));
}

/* With @medium, which is taken over, for the first reel */
int rack_mount_medium(struct rack *rack, const struct reelfs_config *config,
		      struct reelfs_medium *medium)
{
	static const struct reelfs_set_ops ops = { .report = report, .spare = spare };
	struct reelfs_error why;
	int err = 0;

	reelfs_set_init(&rack->set, config, &ops);
	rack->set.config.volume_count = rack->nr_reels;
	if (rack->catalog.len)
		err = saved_load(&rack->set, &rack->catalog, &why);
	if (!err)
		err = reelfs_volume_offer(&rack->set, &(struct reelfs_want){ .number = 1 }, medium,
					  &why);
	if (err) {
		assert(err == -ENOMEM || why.text[0]);
		medium->ops->release(medium);
		reelfs_set_release(&rack->set);
	}
	return err;
}

/* After success, end with reelfs_set_release(). */
int rack_mount(struct rack *rack, const struct reelfs_config *config)
{
	struct reelfs_medium *medium;
	int err = rack_load(rack, 1, config->append, &medium);

	return err ?: rack_mount_medium(rack, config, medium);
}

void rack_free(struct rack *rack)
{
	free(rack->catalog.data);
	while (rack->nr_reels)
		free(rack->reels[--rack->nr_reels].data);
}

// SPDX-License-Identifier: GPL-2.0
/* An image file as a medium, whatever its container. */

#include "chain.h"
#include "parity.h"
#include "wrapping.h"

#define BZIP2_LOOKAHEAD	16	/* objects */

/* From the strongest evidence to the weakest */
const struct reelfs_container *const reelfs_containers[] = {
	&reelfs_simh, &reelfs_e11, &reelfs_aws, &reelfs_het, &reelfs_sim900, &reelfs_simh_be,
	&reelfs_faketape, &reelfs_grune, &reelfs_length32, &reelfs_length32_be, &reelfs_tpc,
	&reelfs_p7b, NULL
};

const struct reelfs_container *reelfs_container_find(const char *name)
{
	size_t i;

	for (i = 0; reelfs_containers[i]; i++)
		if (!strcmp(reelfs_containers[i]->name, name))
			return reelfs_containers[i];
	return NULL;
}

const char *reelfs_container_name(const struct reelfs_container *container)
{
	return container->name;
}

static struct reelfs_image *to_image(struct reelfs_medium *medium)
{
	return container_of(medium, struct reelfs_image, medium);
}

static int image_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		      struct reelfs_block *block, bool ahead)
{
	struct reelfs_image *image = to_image(medium);
	int err;

	*block = (struct reelfs_block){ .next = *at };
	if (mutex_lock_killable(&image->lock))
		return -EINTR;
	/* An address from a catalogue may be any number, and adding a length to it could wrap */
	if (reelfs_address_offset(at->address) > image->size)
		err = -ENODATA;
	else
		err = image->container->read(image, &block->next.address, block);
	if (err == -ENODATA) {
		bool clean = reelfs_address_offset(block->next.address) >= image->size;

		err = reelfs_found(block, REELFS_END, clean ? REELFS_SOUND : REELFS_CUT_SHORT);
	}
	if (!err && medium->has_parity)
		reelfs_parity_check(block);
	medium->broken_framing |= block->cause == REELFS_BROKEN_FRAME;
	reelfs_image_reached(image, reelfs_address_offset(block->next.address));
	mutex_unlock(&image->lock);
	reelfs_pos_step(&block->next, block->kind);
	return err;
}

static int image_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reelfs_block block;

	do {
		int err = image_read(medium, at, &block, true);

		if (err)
			return err;
		reelfs_block_put(&block);
		if (block.kind == REELFS_END)
			return REELFS_NO_MARK;
		*at = block.next;
	} while (block.kind != REELFS_MARK);
	return 0;
}

/* Readers fill the window up to image->size, so that must never lie beyond the file's end. */
static int image_truncate(struct reelfs_image *image, u64 offset)
{
	u64 size = image->size;
	int err;

	reelfs_image_resize(image, offset);
	err = image->io->truncate(image, offset);
	if (err)
		reelfs_image_resize(image, size);
	return err;
}

static int image_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		       const struct reelfs_block *block)
{
	struct reelfs_image *image = to_image(medium);
	u64 offset = reelfs_address_offset(at->address);
	int err;

	if (!medium->writable)
		return -EROFS;
	if (block->len > medium->max_block || (block->kind == REELFS_DATA && !block->len))
		return -EMSGSIZE;
	err = offset == image->size ? 0 : image_truncate(image, offset);
	if (err)
		return err;
	err = image->container->write(image, &at->address, block);
	if (err) {
		/* Leave no half of a frame */
		image_truncate(image, offset);
		return err;
	}
	reelfs_pos_step(at, block->kind);
	return image->capacity && image->size + medium->reserve > image->capacity ?
		REELFS_NEAR_END : 0;
}

static int image_sync(struct reelfs_medium *medium)
{
	struct reelfs_image *image = to_image(medium);

	return image->io->sync(image);
}

static void image_release(struct reelfs_medium *medium)
{
	struct reelfs_image *image = to_image(medium);
	struct reelfs_buffer *ahead = image->ahead.buffer;

	reelfs_buffer_put(image->window.buffer);
	reelfs_buffer_put(image->frame);
	image->io->release(image);
	/* A read ahead may be filling this buffer until the file has been released */
	reelfs_buffer_put(ahead);
}

static const struct reelfs_medium_ops image_ops = {
	.read		= image_read,
	.space		= image_space,
	.write		= image_write,
	.sync		= image_sync,
	.release	= image_release,
};

/* An image begins with a frame, so one that begins with the text of a label was made by dd. */
static int refuse_dd_copy(struct reelfs_image *image, const char *path, struct reelfs_error *why)
{
	static const char *const ids[] = { "VOL1", "HDR1", "\xe5\xd6\xd3\xf1", "\xc8\xc4\xd9\xf1" };
	const u8 *bytes;
	size_t i;
	int err = reelfs_image_peek(image, 0, strlen(ids[0]), &bytes);

	for (i = 0; i < ARRAY_SIZE(ids) && !err; i++)
		if (!memcmp(bytes, ids[i], strlen(ids[i])))
			return reelfs_fail_for(why, -EMEDIUMTYPE, REELFS_DD_COPY,
					       "%s is a dd copy of a labelled tape, whose block boundaries and tape marks are lost: read the tape again with reelfs copy",
					       path);
	return err == -ENODATA ? 0 : err;
}

/* A compressed file may pass for a chain of lengths, so this comes before sniffing. */
static int refuse_wrapped(struct reelfs_image *image, const char *path, struct reelfs_error *why)
{
	u32 len = min_t(u64, image->size, REELFS_WRAPPING_HEAD);
	const u8 *head;
	int err;

	if (!len)
		return 0;
	err = reelfs_image_peek(image, 0, len, &head);
	if (err)
		return err;
	return reelfs_refuse_wrapping(reelfs_wrapping_of(head, len), path, why);
}

static int detect_container(struct reelfs_image *image)
{
	size_t i;

	for (i = 0; reelfs_containers[i]; i++) {
		const struct reelfs_container *container = reelfs_containers[i];
		int ret = false;

		image->container = container;
		if (container->chain)
			ret = reelfs_chain_sniff(image, container->chain);
		else if (container->sniff)
			ret = container->sniff(image);
		if (ret > 0)
			return 0;
		image->container = NULL;
		image->alignment = 0;
		if (ret < 0 && ret != -ENODATA)
			return ret;
	}
	return -EMEDIUMTYPE;
}

static int identify_image(struct reelfs_image *image, const char *path, struct reelfs_error *why)
{
	int err = refuse_dd_copy(image, path, why);

	if (err)
		return err;
	err = refuse_wrapped(image, path, why);
	if (err)
		return err;
	return detect_container(image);
}

/* For the module, which lacks it.  Labels may be stored uncompressed, so look past them. */
static int refuse_bzip2(struct reelfs_image *image)
{
	struct reelfs_block block = {};
	int i;

	for (i = 0; i < BZIP2_LOOKAHEAD; i++) {
		struct reelfs_pos at = block.next;
		int err = image_read(&image->medium, &at, &block, true);

		if (err)
			return err;
		reelfs_block_put(&block);
		if (block.cause == REELFS_NEEDS_BZIP2)
			return -EOPNOTSUPP;
	}
	return 0;
}

/* P7B is made for 7-track tapes, and simulators keep them in SIMH's container too. */
static int find_parity(struct reelfs_image *image)
{
	int ret = image->container == &reelfs_p7b;

	if (image->container->read == reelfs_simh.read && !image->medium.writable)
		ret = reelfs_parity_sniff(image);
	image->medium.has_parity = ret > 0;
	return min_t(int, ret, 0);
}

/**
 * reelfs_image_open() - make a medium of an open file
 * @image: zeroed, but for io and size, and maybe container, capacity and medium.writable
 * @path: for messages
 * @why: the cause of a failure
 *
 * After success, medium.ops->release() closes the file.  After a failure that
 * is left to the caller.
 */
int reelfs_image_open(struct reelfs_image *image, const char *path, struct reelfs_error *why)
{
	int err = 0;

	mutex_init(&image->lock);
	image->medium.ops = &image_ops;
	image->medium.finds_end = true;
	if (image->size >> REELFS_OFFSET_BITS)
		return reelfs_fail(why, -EFBIG, "%s is larger than the limit of 64 TiB", path);
	why->text[0] = '\0';
	if (!image->container)
		err = identify_image(image, path, why);
	if (!err && image->medium.writable && !image->container->write)
		err = reelfs_fail(why, -EROFS,
				  "%s: images of the container %s can only be read; reelfs copy converts them",
				  path, image->container->name);
	if (!err && image->container->read == reelfs_aws.read)
		err = refuse_bzip2(image);
	if (!err)
		err = find_parity(image);
	if (!err) {
		image->medium.bare_lengths = image->container->chain;
		image->medium.max_block = image->container->max_block;
		image->reads_ahead = image->io->begin_read && !image->medium.writable;
		return 0;
	}

	reelfs_window_close(&image->window);
	if (why->text[0])
		return err;
	if (err == -EMEDIUMTYPE)
		return reelfs_fail_for(why, err, REELFS_UNKNOWN_CONTAINER,
				       "%s: unknown container: it is not a SIMH, TPC, AWS, HET or other image that reelfs(5) lists; if it is a damaged one, name its kind with "
				       OPTION("container"),
				       path);
	if (err == -EOPNOTSUPP)
		return reelfs_fail(why, err,
				   "this HET image uses bzip2, which the kernel lacks; convert it: reelfs copy %s converted.aws",
				   path);
	return reelfs_fail(why, err, "cannot read %s (error %d)", path, -err);
}

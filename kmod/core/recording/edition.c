// SPDX-License-Identifier: GPL-2.0
/* An image whose end is changed in memory only. */

#include "core/media/images/container.h"
#include "edition.h"

/* An edition, open as an image */
struct overlay {
	struct reelfs_image image;
	struct reelfs_image_io io;
	struct reelfs_edition *edition;
};

static struct reelfs_edition *edition_of(struct reelfs_image *image)
{
	return container_of(image, struct overlay, image)->edition;
}

static int overlay_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct reelfs_edition *edition = edition_of(image);
	u32 in_file = offset < edition->kept ? min_t(u64, len, edition->kept - offset) : 0;
	int err;

	if (offset + len > edition->kept + edition->tail_len)
		return -EIO;
	if (len > in_file)
		memcpy((u8 *)buf + in_file, edition->tail + (offset + in_file - edition->kept),
		       len - in_file);
	err = in_file ? edition->file->io->read(edition->file, buf, in_file, offset) : 0;
	if (err)
		edition->error = err;
	return err;
}

static int overlay_append(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	struct reelfs_edition *edition = edition_of(image);

	if (offset != edition->kept + edition->tail_len ||
	    len > REELFS_TAIL_SIZE - edition->tail_len)
		return -EFBIG;
	memcpy(edition->tail + edition->tail_len, buf, len);
	edition->tail_len += len;
	return 0;
}

static int overlay_truncate(struct reelfs_image *image, u64 size)
{
	struct reelfs_edition *edition = edition_of(image);

	edition->kept = min_t(u64, edition->kept, size);
	edition->tail_len = min_t(u64, edition->tail_len, size - edition->kept);
	return 0;
}

static int overlay_sync(struct reelfs_image *image)
{
	return 0;
}

static int overlay_inflate(struct reelfs_image *image, enum reelfs_compression method,
			   const u8 *in, u32 len, u8 *out, u32 room)
{
	struct reelfs_image *file = edition_of(image)->file;

	return file->io->inflate(file, method, in, len, out, room);
}

static int overlay_deflate(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room)
{
	struct reelfs_image *file = edition_of(image)->file;

	return file->io->deflate ? file->io->deflate(file, in, len, out, room) : -ENOSPC;
}

static void overlay_release(struct reelfs_image *image)
{
	kfree(container_of(image, struct overlay, image));
}

/* @container is NULL to tell it by the content.  *@image is released as any medium is. */
int reelfs_edition_open(struct reelfs_edition *edition, const struct reelfs_container *container,
			struct reelfs_image **image)
{
	struct overlay *overlay = kzalloc(sizeof(*overlay), GFP_KERNEL);
	struct reelfs_error ignored;
	int err;

	if (!overlay)
		return -ENOMEM;
	overlay->edition = edition;
	overlay->io = (struct reelfs_image_io){
		.read		= overlay_read,
		.write		= overlay_append,
		.truncate	= overlay_truncate,
		.sync		= overlay_sync,
		.inflate	= overlay_inflate,
		.deflate	= overlay_deflate,
		.release	= overlay_release,
		.has_bzip2	= edition->file->io->has_bzip2,
	};
	overlay->image.io = &overlay->io;
	overlay->image.size = edition->kept + edition->tail_len;
	overlay->image.container = container;
	err = reelfs_image_open(&overlay->image, "", &ignored);
	if (err)
		kfree(overlay);
	else
		*image = &overlay->image;
	return err;
}

/* Make the file so.  A failure leaves it with the bytes that were to be kept, and no others. */
int reelfs_edition_write(const struct reelfs_edition *edition)
{
	struct reelfs_image *file = edition->file;
	int err = file->io->truncate(file, edition->kept);

	if (err)
		return err;
	reelfs_image_resize(file, edition->kept);
	err = reelfs_image_append(file, edition->tail, edition->tail_len) ?: file->io->sync(file);
	if (err && !file->io->truncate(file, edition->kept))
		reelfs_image_resize(file, edition->kept);
	return err;
}

// SPDX-License-Identifier: GPL-2.0
/* A container without framing, so that a bare archive comes by every way that an image does. */
#include "core/media/images/container.h"

#include "lib/drive.h"
#include "bare.h"
#include "unpack.h"

#define BARE_BLOCK	32768

static int read_bare_block(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	u32 len = min_t(u64, image->size - *address, BARE_BLOCK);
	int err = len ? reelfs_image_lend(image, *address, len, block) : -ENODATA;

	if (!err)
		*address += len;
	return err;
}

static const struct reelfs_container bare_container = {
	.name		= "bare",
	.max_block	= BARE_BLOCK,
	.read		= read_bare_block,
};

bool bare_archive_open(struct source_set *sources, const struct reelfs_config *config)
{
	struct reelfs_config bare = *config;
	struct reelfs_file *file;
	struct reelfs_error why;

	if (config->container || is_drive(sources->paths[0]))
		return false;
	bare.container = &bare_container;
	bare.unlabelled = true;
	if (source_set_open(sources, &bare, &why))
		return false;
	if (!reelfs_scan_to_position(&sources->set, REELFS_VIEW_BLOCKS, 1, &file) && file &&
	    unpack_kind(file))
		return true;
	reelfs_set_release(&sources->set);
	return false;
}

bool is_bare_archive(const struct reelfs_set *set)
{
	return set->config.container == &bare_container;
}

// SPDX-License-Identifier: GPL-2.0
/* A bare archive is read as a container without framing, so pipes and compression work too. */
#include <unistd.h>

#include "core/media/images/container.h"

#include "lib/drive.h"
#include "lib/unwrap.h"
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

static struct reelfs_config bare_config(struct reelfs_config config)
{
	config.container = &bare_container;
	config.unlabelled = true;
	return config;
}

static bool begins_with_archive(struct reelfs_set *set)
{
	struct reelfs_file *file;

	return !reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file) && file &&
	       unpack_kind(file);
}

static bool holds_bare_archive(int fd)
{
	const struct image_options options = { .container = &bare_container };
	struct source_set trial = { .quiet = true };
	struct reelfs_medium *medium;
	struct reelfs_config config;
	struct reelfs_error ignored;
	int own = dup(fd);
	bool found;

	if (own < 0)
		return false;
	if (image_file_open(own, "", &options, &medium, &ignored)) {
		close(own);
		return false;
	}
	reelfs_config_init(&config);
	config = bare_config(config);
	if (source_set_adopt(&trial, &config, medium, &ignored)) {
		medium->ops->release(medium);
		return false;
	}
	found = begins_with_archive(&trial.set);
	reelfs_set_release(&trial.set);
	return found;
}

void bare_archives_accept(void)
{
	unwrap_also_accept(holds_bare_archive);
}

bool bare_archive_open(struct source_set *sources, const struct reelfs_config *config)
{
	const struct reelfs_config bare = bare_config(*config);
	struct reelfs_error why;

	if (config->container || is_drive(sources->paths[0]) ||
	    source_set_open(sources, &bare, &why))
		return false;
	if (begins_with_archive(&sources->set))
		return true;
	reelfs_set_release(&sources->set);
	return false;
}

bool is_bare_archive(const struct reelfs_set *set)
{
	return set->config.container == &bare_container;
}

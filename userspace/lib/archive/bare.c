// SPDX-License-Identifier: GPL-2.0
/* A bare archive is read as a container without framing, so pipes and compression work too. */
#include <unistd.h>

#include "core/media/images/container.h"

#include "lib/drive/drive.h"
#include "lib/image/unwrap.h"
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

/* 0 if it does, -EMEDIUMTYPE if it does not, or the errno of a failed read */
static int begins_with_archive(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_file *file;
	const char *kind = NULL;
	int err = reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file);

	if (err)
		return reelfs_fail(why, err, "%s", strerror(-err));
	if (file)
		err = unpack_kind(file, &kind, why);
	return err ?: kind ? 0 : -EMEDIUMTYPE;
}

static int try_as_bare_archive(int fd)
{
	const struct image_options options = { .container = &bare_container };
	struct source_set trial = { .quiet = true };
	struct reelfs_medium *medium;
	struct reelfs_config config;
	struct reelfs_error ignored;
	int own = dup(fd), err;

	if (own < 0)
		return -errno;
	err = image_file_open(own, "", &options, &medium, &ignored);
	if (err) {
		close(own);
		return err;
	}
	reelfs_config_init(&config);
	config = bare_config(config);
	err = source_set_adopt(&trial, &config, medium, &ignored);
	if (err) {
		medium->ops->release(medium);
		return err;
	}
	err = begins_with_archive(&trial.set, &ignored);
	reelfs_set_release(&trial.set);
	return err;
}

/* A file that could not be read is not passed over: opening it in earnest will tell. */
static bool holds_bare_archive(int fd)
{
	int err = try_as_bare_archive(fd);

	return !err || err == -EIO;
}

void bare_archives_accept(void)
{
	unwrap_also_accept(holds_bare_archive);
}

int bare_archive_open(struct source_set *sources, const struct reelfs_config *config,
		      struct reelfs_error *why)
{
	const struct reelfs_config bare = bare_config(*config);
	struct reelfs_error own = {};
	int err;

	if (config->container || is_drive(sources->paths[0]))
		return -EMEDIUMTYPE;
	err = source_set_open(sources, &bare, &own);
	if (!err) {
		err = begins_with_archive(&sources->set, &own);
		if (err)
			reelfs_set_release(&sources->set);
	}
	if (err != -EIO)
		return err ? -EMEDIUMTYPE : 0;
	*why = own;
	return err;
}

bool is_bare_archive(const struct reelfs_set *set)
{
	return set->config.container == &bare_container;
}

// SPDX-License-Identifier: GPL-2.0
/* Drives and images by their paths, and a volume set read from them. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"
#include "drive.h"
#include "source.h"

int source_open(const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why)
{
	struct stat status;
	int fd, err;

	if (is_drive(path))
		return drive_open(path, options->writable, medium, why);
	/* Merely opening some devices sets them going, and a FIFO would wait. */
	if (!stat(path, &status) && !S_ISREG(status.st_mode))
		return reelfs_fail(why, -EINVAL, "%sneither a tape drive nor an image file",
				   S_ISDIR(status.st_mode) ? "a directory, " : "");
	fd = open(path, (options->writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
	if (fd < 0)
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	err = image_file_open(fd, path, options, medium, why);
	if (err)
		close(fd);
	return err;
}

bool is_blank(struct reelfs_medium *medium)
{
	const struct reelfs_pos beginning = {};
	struct reelfs_block block;

	if (medium->ops->read(medium, &beginning, &block, false))
		return false;
	reelfs_block_put(&block);
	return block.kind == REELFS_END && !block.cause;
}

/* @why may be NULL or empty, and may open with @path already. */
void complain_about(const char *path, int err, const struct reelfs_error *why)
{
	const char *text = why && *why->text ? why->text : strerror(-err);

	if (strstarts(text, path) && strchr(": ", text[strlen(path)]))
		complain("%s", text);
	else
		complain("%s: %s", path, text);
}

static struct source_set *sources_of(struct reelfs_set *set)
{
	return container_of(set, struct source_set, set);
}

static void report(struct reelfs_set *set, const char *text)
{
	struct source_set *sources = sources_of(set);

	reelfs_fail(&sources->last_report, 0, "%s", text);
	if (!sources->quiet)
		complain("%s", text);
}

static int open_volume(struct source_set *sources, const struct reelfs_config *config, u32 number,
		       struct reelfs_medium **medium, struct reelfs_error *why)
{
	const struct image_options options = {
		.container = config->container,
		.writable = config->append,
	};

	return source_open(sources->paths[number - 1], &options, medium, why);
}

static struct reelfs_medium *spare(struct reelfs_set *set, u32 number)
{
	struct source_set *sources = sources_of(set);
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	int err;

	if (number > sources->count)
		return NULL;
	err = open_volume(sources, &set->config, number, &medium, &why);
	if (!err)
		return medium;
	complain_about(sources->paths[number - 1], err, &why);
	sources->failed = true;
	return NULL;
}

static const struct reelfs_set_ops source_ops = {
	.report	= report,
	.spare	= spare,
};

/* Begin a set with @medium, which stays the caller's after a failure. */
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why)
{
	const struct reelfs_want first = { .number = 1 };
	int err;

	reelfs_set_init(&sources->set, config, &source_ops);
	sources->set.config.volume_count = max_t(u32, config->volume_count, sources->count);
	err = reelfs_volume_offer(&sources->set, &first, medium, why);
	if (err)
		reelfs_set_release(&sources->set);
	return err;
}

/* @sources has its paths and their count.  End with reelfs_set_release(). */
int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    struct reelfs_error *why)
{
	struct reelfs_medium *medium;
	int err = open_volume(sources, config, 1, &medium, why);

	if (err)
		return err;
	err = source_set_adopt(sources, config, medium, why);
	if (err)
		medium->ops->release(medium);
	return err;
}

// SPDX-License-Identifier: GPL-2.0
/* Drives and images by their paths. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "set.h"

struct path_origin {
	struct image_origin origin;
	struct stat status;
	char path[];		/* absolute, since a program may leave its directory */
};

static int reopen_by_path(const struct image_origin *origin)
{
	const struct path_origin *known = container_of(origin, struct path_origin, origin);
	struct reelfs_error ignored;
	struct stat now;
	int err = image_path_stat(known->path, &now);

	if (err)
		return err;
	if (!is_same_version(&now, &known->status))
		return -ESTALE;
	return open_unwrapped(origin->cache, known->path, true, &ignored);
}

/* NULL if the path may not lead to the same bytes again */
static struct image_origin *origin_of(struct image_cache *cache, const char *path)
{
	char directory[PATH_MAX] = "";
	struct path_origin *known;
	struct stat status;
	size_t size;

	if (!strcmp(path, STANDARD_STREAM) || image_path_stat(path, &status) ||
	    !S_ISREG(status.st_mode) || (*path != '/' && !getcwd(directory, sizeof(directory))))
		return NULL;
	size = strlen(directory) + strlen(path) + sizeof("/");
	known = must_have(malloc(sizeof(*known) + size));
	known->origin = (struct image_origin){ cache, reopen_by_path };
	known->status = status;
	snprintf(known->path, size, "%s/%s", directory, path);
	return &known->origin;
}

static int open_for_writing(const char *path, struct reelfs_error *why)
{
	struct stat status;
	int fd = image_path_stat(path, &status);

	if (fd)
		return reelfs_fail(why, fd, "%s", strerror(-fd));
	if (!strcmp(path, STANDARD_STREAM) || !S_ISREG(status.st_mode))
		return reelfs_fail(why, -EINVAL, "only a drive or an image file can be changed");
	if (wrapping_of_path(path))
		return reelfs_fail(why, -EINVAL,
				   "only a bare image can be changed: make one with reelfs copy");
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	return fd;
}

/* -EMEDIUMTYPE says that a file is nothing that this command takes, which --each passes over. */
static int refuse_catalog(const struct opener *opener, struct reelfs_error *why)
{
	if (opener->lists_catalogs)
		return reelfs_fail(why, -EINVAL,
				   "a catalogue is no volume of a set; name it alone, or use --each");
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "this is a catalogue, which holds no data; name the tape, with --catalog for the catalogue");
}

/* If the file is a catalogue and @catalog_fd is not NULL, that is set instead of @medium. */
int source_open_any(struct opener *opener, const char *path, const struct image_options *options,
		    struct drive_keeper *keeper, struct reelfs_medium **medium, int *catalog_fd,
		    struct reelfs_error *why)
{
	struct image_origin *origin;
	bool was_cut = false;
	int fd, err;

	if (is_drive(path))
		return drive_open(&opener->drives, path, options->writable, keeper, medium, why);
	fd = options->writable ? open_for_writing(path, why) :
	     glance_unwrapped(&opener->images, path, options->container && !options->is_guess,
			      options->glances ? &was_cut : NULL, why);
	if (fd < 0)
		return fd;
	if (holds_catalog(fd)) {
		if (catalog_fd)
			*catalog_fd = fd;
		else
			close(fd);
		return catalog_fd ? 0 : refuse_catalog(opener, why);
	}
	err = image_file_open(fd, path, options, medium, why);
	if (err) {
		close(fd);
		return err;
	}
	if (was_cut)
		image_file_is_beginning(*medium);
	origin = options->may_reopen ? origin_of(&opener->images, path) : NULL;
	if (origin)
		image_file_set_origin(*medium, origin);
	return 0;
}

/* An image to read may come in any way that open_unwrapped() knows. */
int source_open(struct opener *opener, const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why)
{
	return source_open_any(opener, path, options, NULL, medium, NULL, why);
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

void opener_release(struct opener *opener)
{
	drive_history_release(&opener->drives);
	image_cache_release(&opener->images);
}

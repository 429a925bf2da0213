// SPDX-License-Identifier: GPL-2.0
/* Reading a saved catalogue from a file. */
#include <unistd.h>

#include "set.h"

struct catalog_file {
	struct reelfs_saved_input input;
	int fd;
	off_t offset;
};

static ssize_t read_catalog_file(struct reelfs_saved_input *input, void *buf, size_t len)
{
	struct catalog_file *file = container_of(input, struct catalog_file, input);
	ssize_t got = pread(file->fd, buf, len, file->offset);

	if (got < 0)
		return -errno;
	file->offset += got;
	return got;
}

/* @fd is closed.  After success, *@saved is for reelfs_saved_free(). */
int catalog_read(struct reelfs_saved **saved, int fd, const char *path, struct reelfs_error *why)
{
	struct catalog_file file = { .input.read = read_catalog_file, .fd = fd };
	int err = reelfs_saved_parse(&file.input, path, saved, why);

	close(fd);
	return err;
}

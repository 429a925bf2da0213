// SPDX-License-Identifier: GPL-2.0
/* Reading a saved catalogue from a file. */
#include <unistd.h>

#include "catalog_file.h"
#include "common/cli.h"
#include "lib/image/unwrap.h"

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

/*
 * Give @set, before its first volume, the catalogue that its options name, or end the program.
 * Checking and repairing are about what is on the tape now, so they take none.
 */
void catalog_attach(struct reelfs_set *set)
{
	const char *path = set->config.catalog;
	struct reelfs_error why = {};
	int fd, err;

	if (!path || set->config.checking || set->config.append)
		return;
	fd = open_unwrapped(path, &why);
	err = fd < 0 ? fd : catalog_read(&set->saved, fd, path, &why);
	if (err && strstarts(why.text, path))
		die("%s", why.text);
	if (err)
		die("%s: %s", path, failure_text(err, &why));
}

// SPDX-License-Identifier: GPL-2.0
/* Reading the file that catalog= names.  The core parses it. */

#include <linux/file.h>

#include "source.h"

struct catalog_file {
	struct reelfs_saved_input input;
	struct file *file;
	loff_t offset;
};

static ssize_t read_catalog_file(struct reelfs_saved_input *input, void *buf, size_t len)
{
	struct catalog_file *catalog = container_of(input, struct catalog_file, input);

	return kernel_read(catalog->file, buf, len, &catalog->offset);
}

/* It is read once, in the mounter's name, and not kept open. */
int reelfs_load_catalog(struct reelfs_set *set, const struct path *path, struct reelfs_error *why)
{
	struct catalog_file catalog = { .input.read = read_catalog_file };
	const char *name = set->config.catalog;
	int err;

	if (!d_is_reg(path->dentry))
		return reelfs_fail(why, -EINVAL, "the catalogue %s is not a regular file", name);
	catalog.file = file_open_root(path, "", O_RDONLY | O_LARGEFILE, 0);
	if (IS_ERR(catalog.file))
		return reelfs_fail(why, PTR_ERR(catalog.file), "cannot open %s (error %ld)", name,
				   -PTR_ERR(catalog.file));
	/* kernel_read() warns of a file without ->read_iter(), as in /proc */
	if (catalog.file->f_op->read || !catalog.file->f_op->read_iter)
		err = reelfs_fail(why, -EINVAL, "the kernel cannot read %s; copy it elsewhere",
				  name);
	else
		err = reelfs_saved_parse(&catalog.input, name, &set->saved, why);
	fput(catalog.file);
	return err;
}

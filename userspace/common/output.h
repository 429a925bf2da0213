/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one way in which a program replaces a file, or the files of a set.  All of the new is
 * written and synced under temporary names.  Only then do the names change, and if that fails
 * they are changed back.
 *
 * Several names cannot change at once.  So the first file of a set loses its name before the
 * others, and gets it last: even after kill -9, a set whose first file is there is whole.  The
 * old files are removed only after that, and are called NAME.old-XXXXXXXX meanwhile.
 */
#ifndef _REELFS_OUTPUT_H
#define _REELFS_OUTPUT_H

#include <sys/stat.h>

#include "core/base/base.h"
#include "pending_file.h"

struct output {
	const char *path;		/* as the user gave it */
	char *real_path;		/* past any symbolic links; NULL for the standard output */
	bool exists;
	struct stat old;		/* of what exists, or else of its directory */

	bool needs_lock;		/* the old file is an image, which a mount may append to */
	int lock_fd;			/* or -1 */
	struct pending_file *file;	/* the new one, which the caller sets */
	char *old_path;			/* while the old file is set aside */
	bool is_in_place;
};

int output_init(struct output *output, const char *path);
void output_release(struct output *output);
bool outputs_are_one_file(const struct output *a, const struct output *b);
bool output_is_input(const struct output *output, const char *input);
int output_lock(struct output *output, struct reelfs_error *why);
void output_unlock(struct output *output);
int output_create(const struct output *output, struct pending_file *file);
int outputs_put_in_place(struct output *const *outputs, u32 count);

#endif

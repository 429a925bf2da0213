// SPDX-License-Identifier: GPL-2.0
/* What to do next, for the failures that a new user of the reading commands meets first. */
#include "common/cli.h"
#include "lib/image/unwrap.h"
#include "lib/image/wrap.h"
#include "advice.h"

static void refuse_mount_option(const char *path)
{
	for (const struct reelfs_option *option = reelfs_options; option->name; option++) {
		const size_t len = strlen(option->name);

		if (option->for_reading && strstarts(path, option->name) && path[len] == '=')
			die("%s: %s; as an option, it is written --%s %s", path, strerror(ENOENT),
			    option->name, path + len + 1);
	}
}

/*
 * Every argument is a volume.  But people who know tar or mount also give a file's name, a
 * target directory or errors=salvage there, and "No such file" would not help them.  This ends
 * the program if it finds one of those.
 */
void refuse_mistaken_sources(char *const *paths, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		struct stat status;
		int err = image_path_stat(paths[i], &status);

		if (err == -ENOENT)
			refuse_mount_option(paths[i]);
		if (i && err == -ENOENT && !container_by_name(paths[i]) &&
		    !strstarts(paths[i], "/dev/"))
			die("%s: %s; each argument is a volume, but %s", paths[i], strerror(ENOENT),
			    "cat and extract take a file on it as -f NAME");
		if (i && !err && S_ISDIR(status.st_mode))
			die("%s is a directory; each argument is a volume, but %s", paths[i],
			    "extract takes its target as -C DIR");
		/* The first that is missing is the one to report, which the caller does. */
		if (err)
			return;
	}
}

/* After @reader has failed.  Only past a bad block is there surely more to be read. */
void suggest_salvage(const struct reelfs_reader *reader)
{
	const struct reelfs_index *index = reader->index;
	static bool suggested;

	if (suggested || !index || !index->nr_gaps || !index->gaps[0].unreadable ||
	    reader->span.first->volume->set->config.salvage)
		return;
	suggested = true;
	complain("note: a file stops at its first bad block; --errors salvage reads on past it");
}

// SPDX-License-Identifier: GPL-2.0
/* What to do next, for the failures that a new user of the reading commands meets first. */
#include <unistd.h>

#include "common/cli.h"
#include "reading.h"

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

/* A survey or a mount of a shelf opens each image anew, which a drive or a pipe does not allow. */
void refuse_unless_stored(char *const *paths, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		struct stat status;

		if (!strcmp(paths[i], STANDARD_STREAM) ||
		    (!stat(paths[i], &status) && !S_ISREG(status.st_mode) &&
		     !S_ISDIR(status.st_mode)))
			die("%s is no file or folder; make an image of it with reelfs copy",
			    paths[i]);
	}
}

/* At a terminal, no output at all would look like a fault of the program.  NULL if none is due. */
char *describe_lack_of_files(const struct reelfs *tape)
{
	const struct reelfs_set *set = &tape->sources.set;

	if (tape->takes_only_tapes || !tape->walk.reached_end || set->nr_files ||
	    !isatty(STDERR_FILENO))
		return NULL;
	if (!set->volumes[0]->labels.count)
		return format_string("the tape has no files");
	return format_string("volume %s is labelled, but has no files", set->volumes[0]->id);
}

const char *hint_text(enum hint hint)
{
	if (hint == HINT_OF_MORE_ARCHIVES)
		return "Hint: there are archives here that only --unpack=all opens.";
	if (hint == HINT_OF_ARCHIVES)
		return "Hint: there are archives here; "
		       "--unpack shows their members, with text converted.";
	return "Hint: there is EBCDIC text here; "
	       "--view text converts every file, --view readable only text.";
}

// SPDX-License-Identifier: GPL-2.0
/* reelfs cat: one file, to the standard output. */
#include <unistd.h>

#include "lib/archive/bare.h"

#include "common/progress.h"
#include "commands.h"
#include "lib/entry/walk.h"

#define MOST_NAMED	3

static const char help[] =
	"Usage: reelfs cat [OPTION...] [-f NAME] SOURCE...\n"
	"\n"
	"Write one file to the standard output.  If there is only one, it needs no name.\n"
	"\n"
	" -f, --file NAME        its name, as 'reelfs ls' shows it, or a pattern that only\n"
	"                          it matches; with --unpack, FILE/MEMBER\n"
	" -p, --position N       or its position, from 1\n"
	UNPACK_HELP;

static const struct option options[] = {
	{ "file", required_argument, NULL, 'f' },
	{ "position", required_argument, NULL, 'p' },
	{ "unpack", no_argument, NULL, OPT_UNPACK },
	{ }
};

/* The files that match, but not by their very names */
struct candidates {
	char *first;
	char *list;
	u32 count;
};

static void write_entry(struct walk *walk, const struct entry *entry)
{
	struct rendering rendering;

	if (entry_deliver(walk, entry, STDOUT_FILENO, &rendering) == DELIVERY_REFUSED)
		complain("cannot write the output: %m");
}

static void add_candidate(struct candidates *candidates, const char *name)
{
	char *list;

	if (!candidates->count++) {
		candidates->first = must_have(strdup(name));
		list = must_have(strdup(name));
	} else if (candidates->count <= MOST_NAMED + 1) {
		list = format_string("%s, %s", candidates->list,
				     candidates->count > MOST_NAMED ? "..." : name);
	} else {
		return;
	}
	free(candidates->list);
	candidates->list = list;
}

/* The exact name of an archive within an archive gives its bytes, since nothing else can. */
static bool write_exact_match(struct walk *walk, struct candidates *candidates)
{
	const struct entry *entry;

	while ((entry = walk_next(walk))) {
		if (entry->match == MATCH_EXACT &&
		    (entry_is_file(entry) || entry->member->kind == MEMBER_ARCHIVE_BEGINS)) {
			write_entry(walk, entry);
			return true;
		}
		if (entry_is_file(entry))
			add_candidate(candidates, entry->name);
		if (!walk->selection.count && candidates->count > MOST_NAMED)
			break;
	}
	return false;
}

static void write_sole_candidate(struct walk *walk, const char *name)
{
	struct candidates others = {};

	selection_free(&walk->selection);
	selection_add_name(&walk->selection, name);
	walk_restart(walk);
	write_exact_match(walk, &others);
	free(others.first);
	free(others.list);
}

static void write_chosen_file(struct walk *walk, const char *choice)
{
	struct candidates candidates = {};
	bool written = write_exact_match(walk, &candidates);

	if (!written && !candidates.count && selection_try_other_case(&walk->selection)) {
		walk_restart(walk);
		written = write_exact_match(walk, &candidates);
	}
	if (!written && candidates.count == 1) {
		write_sole_candidate(walk, candidates.first);
	} else if (!written && candidates.count && !choice) {
		die_of_usage("there are several files (%s): choose with -f NAME or --position N",
			     candidates.list);
	} else if (!written && candidates.count) {
		complain("%s matches %u files (%s): name one, or use reelfs extract", choice,
			 candidates.count, candidates.list);
		walk->reading->failed = true;
	} else if (!written && selection_is_met(&walk->selection)) {
		complain("%s holds no file", choice ?: walk->reading->sources.paths[0]);
		walk->reading->failed = true;
	}
	free(candidates.first);
	free(candidates.list);
}

static const struct reelfs_file *find_position(struct reading *reading, u32 position)
{
	const struct reelfs_file *file;

	while ((file = reading_next_file(reading)))
		if (file->position == position)
			break;
	reading->file = NULL;
	if (file)
		return file;
	reading_check_volumes(reading);
	reading->failed = true;
	complain("%s has no file at position %u, of %u in all; reelfs ls lists them",
		 reading->sources.paths[0], position, reading->sources.set.nr_files);
	return NULL;
}

int command_cat(int argc, char **argv)
{
	static const struct syntax syntax = { "f:p:", options, help };
	struct reading reading;
	struct walk walk = {};
	const char *name = NULL;
	u32 position = 0, choices = 0;
	int option;

	reading_init(&reading);
	reading.may_unpack = true;
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'f')
			name = optarg;
		else
			position = parse_number("--position", optarg, 1, REELFS_MAX_FILES);
		choices++;
	}
	if (choices > 1)
		die_of_usage("choose one file, with -f NAME or --position N");
	reading_open(&reading, argc, argv);
	reading_note_idle_charset(&reading);
	reading_allow_hint(&reading);
	if (isatty(STDOUT_FILENO))
		progress_stop();

	if (position) {
		const struct reelfs_file *file = find_position(&reading, position);

		if (!file)
			return reading_close(&reading);
		name = is_bare_archive(&reading.sources.set) ? NULL : file->name;
	}
	if (name)
		(position ? selection_add_name : selection_add)(&walk.selection, name);
	/* The file is read after the search, so measuring it on the way would read it twice. */
	if (!name)
		reading.sources.set.skims = true;
	walk_start(&walk, &reading);
	write_chosen_file(&walk, name);
	walk_finish(&walk);
	return reading_close(&reading);
}

// SPDX-License-Identifier: GPL-2.0
/* reelfs cat: one file, to the standard output. */
#include <unistd.h>

#include "common/progress.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs cat [OPTION...] [-f NAME] SOURCE...\n"
	"\n"
	"Write one file to the standard output.  If there is only one, it needs no name.\n"
	"\n"
	" -f, --file NAME        its name, as 'reelfs ls' shows it, or a pattern that only\n"
	"                          it matches; with --unpack, FILE/MEMBER\n"
	" -p, --position N       or its position, from 1\n"
	TABLE_HELP
	UNPACK_HELP;

static const struct option options[] = {
	{ "file", required_argument, NULL, 'f' },
	{ "position", required_argument, NULL, 'p' },
	{ "unpack", optional_argument, NULL, OPT_UNPACK },
	{ "fields", required_argument, NULL, OPT_TABLE },
	{ "when", required_argument, NULL, OPT_TABLE },
	{ }
};

static void write_chosen_file(struct reading *reading, const char *name, u32 position)
{
	struct reelfs *tape = reading->tape;
	struct reelfs_entry *entry;

	if (isatty(STDOUT_FILENO))
		progress_stop();
	if (position ? reelfs_find_position(tape, position, &entry) :
		       reelfs_find(tape, name, &entry)) {
		/* A flat file has only one position, so that is no choice among its members */
		if (tape->error.cause == REELFS_SEVERAL_FILES && !name &&
		    (!position || tape->sources.flat.kind))
			point_to_help();
		return;
	}
	progress_subject(reelfs_entry_name(entry));
	if (reading_deliver(reading, entry, STDOUT_FILENO) == DELIVERY_REFUSED)
		report("cannot write the output: %m");
}

int command_cat(int argc, char **argv)
{
	static const struct syntax syntax = { "f:p:", options, help };
	struct reading reading;
	const char *name = NULL;
	u32 position = 0, choices = 0;
	int option;

	reading_init(&reading, TO_READ);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'f')
			name = optarg;
		else
			position = parse_number("--position", optarg, 1, REELFS_MAX_FILES);
		choices++;
	}
	if (choices > 1)
		die_of_usage("choose one file, with -f NAME or --position N");
	if (reading_next_tape(&reading, argc, argv) && reading_open(&reading)) {
		write_chosen_file(&reading, name, position);
		reading_close(&reading);
	}
	return reading_finish(&reading);
}

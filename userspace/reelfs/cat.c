// SPDX-License-Identifier: GPL-2.0
/* reelfs cat: one file, to the standard output. */
#include <unistd.h>

#include "lib/progress.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs cat [OPTION...] -f NAME SOURCE...\n"
	"\n"
	"Write one file to the standard output.\n"
	"\n"
	" -f, --file NAME        its name, as 'reelfs ls' shows it\n"
	" -p, --position N       or its position, from 1\n";

static const struct option options[] = {
	{ "file", required_argument, NULL, 'f' },
	{ "position", required_argument, NULL, 'p' },
	{ }
};

static const struct reelfs_file *find_file(struct reading *reading, const char *name, u32 position)
{
	const struct reelfs_file *file;

	while ((file = reading_next_file(reading)))
		if (name ? !strcmp(file->name, name) : file->position == position)
			return file;

	reading_check_volumes(reading);
	reading->failed = true;
	if (name)
		complain("%s: no such file on the tape; 'reelfs ls' shows the names", name);
	else
		complain("no file at position %u: %u were found", position,
			 reading->sources.set.nr_files);
	return NULL;
}

int command_cat(int argc, char **argv)
{
	static const struct syntax syntax = { "f:p:", options, help };
	const struct reelfs_file *file;
	struct reelfs_span span;
	struct reading reading;
	const char *name = NULL;
	u32 position = 0, choices = 0;
	int option;

	reading_init(&reading);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'f')
			name = optarg;
		else
			position = parse_number("--position", optarg, 1, REELFS_MAX_FILES);
		choices++;
	}
	if (choices != 1)
		die_of_usage("choose one file, with -f NAME or --position N");
	reading_open(&reading, argc, argv);
	if (isatty(STDOUT_FILENO))
		progress_stop();

	file = find_file(&reading, name, position);
	if (file) {
		reelfs_span_of_file(&span, file, reading.config.view);
		if (reading_deliver(&reading, &span, STDOUT_FILENO) == DELIVERY_REFUSED)
			complain("cannot write the output: %m");
	}
	return reading_close(&reading);
}

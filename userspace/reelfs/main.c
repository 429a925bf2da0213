// SPDX-License-Identifier: GPL-2.0
/* reelfs: work on labelled tapes without the module, and answer its requests. */
#include <sys/resource.h>
#include <unistd.h>

#include "commands.h"

static const char help[] =
	"Usage: reelfs COMMAND [OPTION...] [ARGUMENT...]\n"
	"\n"
	"On tapes in a drive and on images, without the module:\n"
	" ls        list the files\n"
	" labels    show every label and its fields\n"
	" check     find damage and departures from ECMA-13, or close a volume after a crash\n"
	" survey    give a row for each tape on a shelf of images, or write a report\n"
	" cat       write one file to the standard output\n"
	" extract   copy the files into a directory\n"
	" fields    show the layout of a copybook, alone or against a record\n"
	" mount     show the files in a directory, through FUSE\n"
	" catalog   save a catalogue, to list the tape later and find its files at once\n"
	" create    record files on a new volume set\n"
	" copy      copy block for block, between drives and containers\n"
	" compare   say whether two sources hold the same tape, and where they differ\n"
	" merge     make one best image from several reads of a tape\n"
	" selftest  try a drive with a scratch tape, and say whether it is safe to use\n"
	"\n"
	"For the operator of mounted tapes:\n"
	" requests  list the volumes that are being waited for\n"
	" reply     say that a tape is loaded, or hand over an image\n"
	" cancel    refuse a request\n"
	" next      ask for the next volume of a set, to list its files\n"
	COMMON_HELP
	"\n"
	"'reelfs COMMAND --help' has the details.  The exit status is 0 for success, 1 for a\n"
	"fault of the tape or a failure, and 2 for a wrong call.\n";

static const struct {
	const char *name;
	int (*run)(int argc, char **argv);
} commands[] = {
	{ "ls", command_ls },
	{ "labels", command_labels },
	{ "check", command_check },
	{ "survey", command_survey },
	{ "cat", command_cat },
	{ "extract", command_extract },
	{ "fields", command_fields },
	{ "mount", command_mount },
	{ "catalog", command_catalog },
	{ "create", command_create },
	{ "copy", command_copy },
	{ "compare", command_compare },
	{ "merge", command_merge },
	{ "selftest", command_selftest },
	{ "requests", command_requests },
	{ "reply", command_reply },
	{ "cancel", command_cancel },
	{ "next", command_next },
};

/* The volumes of a set stay open if they are written, come through pipes, or are mounted. */
static void allow_many_files(void)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_NOFILE, &limit)) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

int main(int argc, char **argv)
{
	static const struct option options[] = { { } };
	static const struct syntax syntax = { "+", options, help };

	cli_start("reelfs");
	next_option(argc, argv, &syntax, NULL);
	if (optind == argc)
		die_of_usage("give a command");
	argc -= optind;
	argv += optind;
	optind = 0;
	allow_many_files();

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[0], commands[i].name)) {
			cli_set_command(commands[i].name);
			return commands[i].run(argc, argv);
		}
	}
	if (!access(argv[0], F_OK))
		die_of_usage("give a command before '%s'; ls lists the files of a tape", argv[0]);
	die_of_usage("unknown command '%s'", argv[0]);
}

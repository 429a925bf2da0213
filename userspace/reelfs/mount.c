// SPDX-License-Identifier: GPL-2.0
/* reelfs mount: the command line of the FUSE front. */
#include <unistd.h>

#include "fuse/session.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs mount [OPTION...] SOURCE... DIR\n"
	"\n"
	"Show the files in a directory, read-only, through FUSE.  This needs neither the\n"
	"module nor root.  To end it, unmount the directory with fusermount3.\n"
	"\n"
	" -f, --foreground       stay until the directory is unmounted\n"
	" -o, --options LIST     mount options of reelfs(5), such as list=set or umask=077,\n"
	"                        and allow_other, with commas between\n"
	TABLE_HELP
	UNPACK_HELP
	EACH_HELP;

static const struct option own_options[] = {
	{ "foreground", no_argument, NULL, 'f' },
	{ "options", required_argument, NULL, 'o' },
	{ "unpack", optional_argument, NULL, OPT_UNPACK },
	{ "fields", required_argument, NULL, OPT_TABLE },
	{ "when", required_argument, NULL, OPT_TABLE },
	{ "each", no_argument, NULL, OPT_EACH },
	{ "recursive", no_argument, NULL, OPT_RECURSIVE },
	{ }
};

static void set_mount_option(struct session_options *options, const char *name, const char *value)
{
	/* True of every such mount */
	static const char *const implied[] = { "", "ro", "nodev", "nosuid", "noatime", "defaults" };

	for (size_t i = 0; i < ARRAY_SIZE(implied); i++)
		if (!value && !strcmp(name, implied[i]))
			return;
	if (!strcmp(name, "append") || !strcmp(name, "rw") || !strcmp(name, "capacity"))
		die_of_usage("-o %s: this mount is read-only; to record, use %s", name,
			     "'reelfs create' or 'mount -t reelfs'");
	if (!strcmp(name, "next"))
		die_of_usage("-o next: name the volumes as arguments");
	if (!value && !strcmp(name, "allow_other"))
		options->allow_other = true;
	else if (reelfs_set_option(options->tape, name, value))
		die_of_usage("%s", reelfs_error_text(options->tape));
}

static void set_mount_options(struct session_options *options, char *list)
{
	for (char *value; (value = strsep(&list, ",")); ) {
		const char *name = strsep(&value, "=");

		set_mount_option(options, name, value);
	}
}

/* A shelf without a tape has been reported as such. */
static int mount_shelf(struct session_options *options, struct shelf *shelf)
{
	int status;

	refuse_unless_stored((char *const *)options->sources, options->nr_sources);
	reading_check_tables(options->tape);
	tape_fill_shelf(options->tape, shelf, options->sources, options->nr_sources);
	options->shelf = shelf;
	status = shelf->count ? session_run(options) : EXIT_FAILURE;
	shelf_free(shelf);
	return status;
}

int command_mount(int argc, char **argv)
{
	static const struct syntax syntax = { "fo:", own_options, help };
	struct session_options options = {};
	struct reading reading;
	int option;

	reading_init(&reading, TO_MOUNT);
	options.tape = reading.tape;
	options.tape->config.uid = getuid();
	options.tape->config.gid = getgid();
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'f')
			options.foreground = true;
		else
			set_mount_options(&options, optarg);
	}
	if (argc - optind < 2)
		die_of_usage("give a drive or an image, and then a directory");
	options.sources = (const char *const *)argv + optind;
	options.nr_sources = argc - optind - 1;
	options.directory = argv[argc - 1];
	reading.failed = reading.wants_each ? mount_shelf(&options, &reading.each.shelf) :
					      session_run(&options);
	return reading_finish(&reading);
}

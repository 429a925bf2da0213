// SPDX-License-Identifier: GPL-2.0
/* reelfs mount: the command line of the FUSE front. */
#include <unistd.h>

#include "lib/archive/readable.h"
#include "fuse/session.h"
#include "lib/set/volume_order.h"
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
	UNPACK_HELP;

static const struct option own_options[] = {
	{ "foreground", no_argument, NULL, 'f' },
	{ "options", required_argument, NULL, 'o' },
	{ "unpack", no_argument, NULL, OPT_UNPACK },
	{ }
};

/* Whether the option is view=readable, which the core does not know and so must not be given */
static bool takes_readable(struct session_options *options, const char *name, const char *value)
{
	if (strcmp(name, "view") || !value)
		return false;
	options->view_given = true;
	options->readable = !strcmp(value, READABLE_VIEW_NAME);
	return options->readable;
}

static void set_mount_option(struct session_options *options, const char *name, const char *value)
{
	/* True of every such mount */
	static const char *const implied[] = { "", "ro", "nodev", "nosuid", "noatime", "defaults" };
	struct reelfs_error why = {};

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
	else if (!takes_readable(options, name, value) &&
		 reelfs_config_set(&options->config, name, value, &why))
		die_of_usage("%s", why.text);
}

static void set_mount_options(struct session_options *options, char *list)
{
	for (char *value; (value = strsep(&list, ",")); ) {
		const char *name = strsep(&value, "=");

		set_mount_option(options, name, value);
	}
}

static void parse_options(struct session_options *options, int argc, char **argv)
{
	static const struct syntax own = { "fo:", own_options, help };
	struct syntax syntax;
	const char *name;
	int option;

	syntax_extend(&syntax, &own, FOR_READING);
	while ((option = next_option(argc, argv, &syntax, &name)) != -1) {
		if (option == 'f')
			options->foreground = true;
		else if (option == 'o')
			set_mount_options(options, optarg);
		else if (option == OPT_UNPACK)
			options->unpack = true;
		else if (!takes_readable(options, name, optarg))
			set_as_mount_option(&options->config, name, optarg);
	}
	syntax_free(&syntax);
}

int command_mount(int argc, char **argv)
{
	struct session_options options = {};

	reelfs_config_init(&options.config);
	options.config.uid = getuid();
	options.config.gid = getgid();
	parse_options(&options, argc, argv);
	if (argc - optind < 2)
		die_of_usage("give a drive or an image, and then a directory");
	options.sources = argv + optind;
	options.nr_sources = argc - optind - 1;
	put_volumes_in_order(argv + optind, options.nr_sources, &options.config);
	options.directory = argv[argc - 1];
	return session_run(&options);
}

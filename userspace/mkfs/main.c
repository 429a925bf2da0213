// SPDX-License-Identifier: GPL-2.0
/* mkfs.reelfs: initialise a volume, as in appendix B of ECMA-13. */
#include "core/recording/writer.h"

#include "common/cli.h"
#include "common/fields.h"
#include "common/options.h"
#include "common/target.h"

static const char help[] =
	"Usage: mkfs.reelfs [OPTION...] TARGET\n"
	"\n"
	"Initialise a tape in a drive, or an image, as a labelled volume without files.\n"
	"\n"
	" -L, --label VOLID      the volume identifier: up to 6 capitals or digits\n"
	"                          (default: the one that the volume has, if any)\n"
	"     --owner OWNER      the owner identifier\n"
	"     --ibm              IBM standard labels, in EBCDIC; also --labels ibm\n"
	"     --for SYSTEM       labels that suit rsx, rsts, rt11, vms, mvs or mvs-ascii\n"
	"     --label-version N  the digit in VOL1: 1 to 4 (default: 4, or by --for)\n"
	"     --set NAME=VALUE   any other field, such as accessibility=A or label.UVL1=TEXT\n"
	"     --container NAME   simh, e11, tpc, aws or het (default: by the extension, or simh)\n"
	" -f, --force            also if the volume has unexpired or restricted files,\n"
	"                          or the target holds something else\n"
	COMMON_HELP;

enum { OPT_OWNER = OPT_OWN, OPT_IBM, OPT_LABELS, OPT_SET, OPT_CONTAINER, OPT_FOR, OPT_EDITION };

static const struct option options[] = {
	{ "label", required_argument, NULL, 'L' },
	{ "owner", required_argument, NULL, OPT_OWNER },
	{ "ibm", no_argument, NULL, OPT_IBM },
	{ "labels", required_argument, NULL, OPT_LABELS },
	{ "for", required_argument, NULL, OPT_FOR },
	{ "label-version", required_argument, NULL, OPT_EDITION },
	{ "set", required_argument, NULL, OPT_SET },
	{ "container", required_argument, NULL, OPT_CONTAINER },
	{ "force", no_argument, NULL, 'f' },
	{ }
};

static struct {
	const char *path;
	struct field_list fields;
	struct image_options image;
	enum target_policy policy;
	bool ibm;
} call = { .policy = TARGET_OBSOLETE };

static void parse_arguments(int argc, char **argv)
{
	static const struct syntax syntax = { "L:f", options, help };
	struct reelfs_config config = {};
	int option;

	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		switch (option) {
		case 'L':
			field_list_add(&call.fields, "volume_id", optarg);
			break;
		case OPT_OWNER:
			field_list_add(&call.fields, "owner", optarg);
			break;
		case OPT_IBM:
			call.ibm = true;
			break;
		case OPT_LABELS:
			call.ibm = parse_label_kind(optarg);
			break;
		case OPT_FOR:
			set_as_mount_option(&config, "for", optarg);
			break;
		case OPT_EDITION:
			field_list_add(&call.fields, "label_version", optarg);
			break;
		case OPT_SET:
			field_list_parse(&call.fields, optarg);
			break;
		case OPT_CONTAINER:
			call.image.container = parse_container(optarg);
			break;
		case 'f':
			call.policy = TARGET_ANYTHING;
			break;
		}
	}
	if (argc - optind != 1)
		die_of_usage("give one drive or image to initialise");
	call.path = argv[optind];
	call.ibm = volume_fields_suit(&call.fields, config.preset, call.ibm);
}

int main(int argc, char **argv)
{
	static struct target target;
	struct reelfs_labels labels;
	int err;

	cli_start("mkfs.reelfs");
	parse_arguments(argc, argv);
	volume_labels_make(&labels, call.ibm, &call.fields);

	target_open(&target, call.path, &call.image, call.policy);
	/* The first file is recorded over what ends an empty volume, and most drives refuse that */
	if (target.medium->write_once && call.policy != TARGET_ANYTHING)
		die("%s: an empty WORM volume may take no file; use reelfs create, or --force",
		    call.path);
	volume_labels_inherit_id(&labels, &call.fields, target.old_id);
	err = reelfs_initialise(target.medium, &labels);
	if (err < 0)
		die("cannot write %s: %s", call.path, strerror(-err));
	target_sync(&target);
	if (targets_publish(&(struct target *){ &target }, 1))
		return EXIT_FAILURE;

	target.medium->ops->release(target.medium);
	reelfs_labels_free(&labels);
	return EXIT_SUCCESS;
}

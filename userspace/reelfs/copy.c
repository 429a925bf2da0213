// SPDX-License-Identifier: GPL-2.0
/* reelfs copy: block for block, whatever the tape holds. */
#include "lib/progress.h"
#include "lib/source.h"
#include "lib/target.h"
#include "commands.h"

static const char help[] =
	"Usage: reelfs copy [OPTION...] SOURCE TARGET\n"
	"\n"
	"Copy every block and tape mark in one pass.  Each side is a drive or an image.\n"
	"TARGET's extension picks its container: .aws, .het, .tpc, .e11, .mt, or else SIMH.\n"
	"\n"
	"     --container NAME   of SOURCE, instead of detecting it\n"
	"     --target-container NAME\n"
	"                        simh, e11, tpc, aws, het or sim900, whatever the extension\n"
	"     --marks N          stop after N tape marks in a row, for a drive that cannot\n"
	"                          tell where the recording ends\n"
	" -f, --force            overwrite an image that exists, or a tape that holds files\n"
	" -v, --verbose          say how much was copied\n"
	COMMON_HELP
	"\n"
	"Unreadable blocks make the exit status 1.  SIMH and E11 images flag them, and the\n"
	"copy goes on.  An image that stops short, or that would replace another despite\n"
	"damage, is kept as TARGET.partial.\n";

enum { OPT_CONTAINER = CHAR_MAX + 1, OPT_TARGET_CONTAINER, OPT_MARKS };

static const struct option options[] = {
	{ "container", required_argument, NULL, OPT_CONTAINER },
	{ "target-container", required_argument, NULL, OPT_TARGET_CONTAINER },
	{ "marks", required_argument, NULL, OPT_MARKS },
	{ "force", no_argument, NULL, 'f' },
	{ "verbose", no_argument, NULL, 'v' },
	{ }
};

struct copy {
	const char *source_path, *target_path;
	struct image_options source_options, target_options;
	enum target_policy policy;
	u32 closing_marks;
	bool verbose;

	struct reelfs_medium *source;
	struct target target;
	struct reelfs_pos from, to;
	u64 blocks, bytes, bad_blocks;
};

static void parse_arguments(struct copy *copy, int argc, char **argv)
{
	static const struct syntax syntax = { "fv", options, help };
	int option;

	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		switch (option) {
		case OPT_CONTAINER:
			copy->source_options.container = parse_container(optarg);
			break;
		case OPT_TARGET_CONTAINER:
			copy->target_options.container = parse_container(optarg);
			break;
		case OPT_MARKS:
			copy->closing_marks = parse_number("--marks", optarg, 1, U32_MAX);
			break;
		case 'f':
			copy->policy = TARGET_ANYTHING;
			break;
		case 'v':
			copy->verbose = true;
			break;
		}
	}
	if (argc - optind != 2)
		die_of_usage("give a source and a target");
	copy->source_path = argv[optind];
	copy->target_path = argv[optind + 1];
}

static void complain_of_block(const struct copy *copy, const char *path, const char *text)
{
	complain("%s: tape file %u, block %u: %s", path, copy->from.file + 1, copy->from.block + 1,
		 text);
}

/* False if the target has no way to flag a bad block */
static bool put_block(struct copy *copy, const struct reelfs_block *block)
{
	struct reelfs_medium *medium = copy->target.medium;
	int err = medium->ops->write(medium, &copy->to, block);

	if (err >= 0)
		return true;
	if (block->kind == REELFS_BAD && err == -EOPNOTSUPP) {
		complain("%s cannot flag a bad block; a SIMH image (.tap) can", copy->target_path);
		return false;
	}
	if (err == -EMSGSIZE)
		die("%s cannot hold a block of %u bytes; a SIMH image (.tap) can",
		    copy->target_path, block->len);
	complain_of_block(copy, copy->target_path, strerror(-err));
	die("%s", copy->target.is_image ? "nothing was written" : "the tape is incomplete");
}

/* A recording that breaks off ends, in the copy, in a bad block: it must not look whole. */
static bool copy_object(struct copy *copy, struct reelfs_block *block)
{
	if (block->kind == REELFS_END || block->kind == REELFS_BAD) {
		complain_of_block(copy, copy->source_path, block->cause ?: "unreadable");
		copy->bad_blocks++;
	}
	if (block->kind == REELFS_END)
		return put_block(copy, &(struct reelfs_block){ .kind = REELFS_BAD });
	copy->blocks += block->kind != REELFS_MARK;
	copy->bytes += block->len;
	progress_add(block->len);
	return put_block(copy, block);
}

/* False if it stopped short */
static bool copy_all(struct copy *copy)
{
	u32 marks_in_a_row = 0;

	do {
		struct reelfs_block block;
		int err = copy->source->ops->read(copy->source, &copy->from, &block, true);
		bool copied;

		if (err) {
			complain_of_block(copy, copy->source_path, strerror(-err));
			return false;
		}
		if (block.kind == REELFS_END && !block.cause)
			return true;
		copied = copy_object(copy, &block);
		reelfs_block_put(&block);
		if (!copied || block.kind == REELFS_END)
			return copied;
		copy->from = block.next;
		marks_in_a_row = block.kind == REELFS_MARK ? marks_in_a_row + 1 : 0;
	} while (!copy->closing_marks || marks_in_a_row < copy->closing_marks);
	return true;
}

static void finish_target(struct copy *copy, bool complete)
{
	struct target *target = &copy->target;

	target_sync(target);
	if (complete && !(copy->bad_blocks && target->replaces))
		target_publish(target);
	else if (target->is_image)
		pending_file_keep_partial(&target->file, target->path);
	else
		complain("%s: the tape is incomplete", target->path);
	target->medium->ops->release(target->medium);
}

int command_copy(int argc, char **argv)
{
	static struct copy copy = { .policy = TARGET_NOTHING };
	struct reelfs_error why = {};
	bool complete;
	int err;

	parse_arguments(&copy, argc, argv);
	err = source_open(copy.source_path, &copy.source_options, &copy.source, &why);
	if (err) {
		complain_about(copy.source_path, err, &why);
		return EXIT_FAILURE;
	}
	copy.source->pass_marker = true;
	if (is_blank(copy.source))
		die("%s is blank: there is nothing to copy", copy.source_path);
	target_open(&copy.target, copy.target_path, &copy.target_options, copy.policy);

	progress_start();
	progress_subject(copy.target_path);
	complete = copy_all(&copy);
	finish_target(&copy, complete);
	copy.source->ops->release(copy.source);

	progress_clear();
	if (copy.verbose)
		printf("blocks: %llu, tape marks: %u, bytes: %llu\n", copy.blocks,
		       copy.to.file, copy.bytes);
	if (complete && copy.bad_blocks)
		complain("unreadable blocks, flagged in the copy: %llu", copy.bad_blocks);
	return complete && !copy.bad_blocks ? EXIT_SUCCESS : EXIT_FAILURE;
}

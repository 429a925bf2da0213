// SPDX-License-Identifier: GPL-2.0
/* reelfs copy: block for block, whatever the tape holds. */
#include <unistd.h>

#include "common/interrupt.h"
#include "common/progress.h"
#include "common/target.h"
#include "commands.h"
#include "rescue_log.h"

static const char help[] =
	"Usage: reelfs copy [OPTION...] SOURCE TARGET\n"
	"\n"
	"Copy every block and tape mark in one pass.  Each side is a drive or an image.\n"
	"TARGET's extension picks its container: .aws, .het, .tpc, .e11, .mt, or else SIMH.\n"
	"A further .gz, .bz2, .xz, .zst or .zip compresses it.  - is the standard input or output.\n"
	"\n"
	"     --container NAME   of SOURCE, instead of detecting it\n"
	"     --target-container NAME\n"
	"                        simh, e11, tpc, aws, het or sim900, whatever the extension\n"
	"     --marks N          stop after N tape marks in a row, for a drive that cannot\n"
	"                          tell where the recording ends\n"
	"     --resume, --retry  go on with an earlier copy of the same tape, TARGET.partial or\n"
	"                          else TARGET: try its flagged blocks again, and add the rest\n"
	"     --log FILE         record how the copy was made, as JSON; --resume adds to it\n"
	" -f, --force            overwrite an image that exists, or a tape that holds files\n"
	" -v, --verbose          say how much was copied\n"
	COMMON_HELP
	"\n"
	"Unreadable blocks make the exit status 1.  SIMH and E11 images flag them, and the\n"
	"copy goes on.  An image that stops short, or that would replace another despite\n"
	"damage, is kept as TARGET.partial.\n";

enum { OPT_CONTAINER = CHAR_MAX + 1, OPT_TARGET_CONTAINER, OPT_MARKS, OPT_RESUME, OPT_LOG };

static const struct option options[] = {
	{ "container", required_argument, NULL, OPT_CONTAINER },
	{ "target-container", required_argument, NULL, OPT_TARGET_CONTAINER },
	{ "marks", required_argument, NULL, OPT_MARKS },
	{ "resume", no_argument, NULL, OPT_RESUME },
	{ "retry", no_argument, NULL, OPT_RESUME },
	{ "log", required_argument, NULL, OPT_LOG },
	{ "force", no_argument, NULL, 'f' },
	{ "verbose", no_argument, NULL, 'v' },
	{ }
};

struct copy {
	const char *target_path, *log_path;
	struct name_list command;
	struct image_options source_options, target_options;
	enum target_policy policy;
	bool resume;
	bool verbose;

	struct pass pass;
	struct target target;
	struct earlier_copy earlier;	/* its medium is NULL if there is none */
	struct resumption resumption;
	struct rescue_log log;
	const char *result_path;	/* NULL while nothing has been kept */
	char *partial_path;
};

/* With --resume, a shell's completion gives TARGET.partial, since that is the file that exists. */
static void drop_partial_suffix(char *path)
{
	char *dot = strrchr(path, '.');

	if (dot && dot != basename(path) && !strcmp(dot, PARTIAL_SUFFIX))
		*dot = '\0';
}

static void copy_parse_arguments(struct copy *copy, int argc, char **argv)
{
	static const struct syntax syntax = { "fv", options, help };
	int option;

	for (int i = 0; i < argc; i++)
		name_list_add(&copy->command, argv[i]);
	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		switch (option) {
		case OPT_CONTAINER:
			copy->source_options.container = parse_container(optarg);
			break;
		case OPT_TARGET_CONTAINER:
			copy->target_options.container = parse_container(optarg);
			break;
		case OPT_MARKS:
			copy->pass.closing_marks = parse_number("--marks", optarg, 1, U32_MAX);
			break;
		case OPT_RESUME:
			copy->resume = true;
			break;
		case OPT_LOG:
			copy->log_path = optarg;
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
	copy->pass.source_path = argv[optind];
	copy->target_path = argv[optind + 1];
	if (copy->resume && (is_drive(copy->target_path) || target_is_stream(copy->target_path)))
		die_of_usage("only a copy to an image file can be resumed");
	if (copy->resume)
		drop_partial_suffix(argv[optind + 1]);
}

static void copy_open_source(struct copy *copy)
{
	struct pass *pass = &copy->pass;

	if (pass_open_source(pass, &program_opener, &copy->source_options))
		exit(EXIT_FAILURE);
	if (is_blank(pass->source))
		die("%s is blank: there is nothing to copy", pass->source_path);
}

/* Whether @path is a zip or tar with more in it than one image */
static bool holds_other_files(const char *path)
{
	struct kit kit = {};
	u32 count;

	kit_take_stock(&program_opener.images, &kit, path);
	count = kit.images.count + kit.others.count + kit.links.count;
	kit_free(&kit);
	return count > 1;
}

static bool is_the_source(const struct copy *copy, const char *path)
{
	struct output output;
	bool is_source = !output_init(&output, path) &&
			 output_is_input(&output, copy->pass.source_path);

	output_release(&output);
	return is_source;
}

/* An image may be converted where it lies, since it is replaced only at the end. */
static void check_source_survives(const struct copy *copy)
{
	const char *path = copy->target_path;

	if (is_the_source(copy, path) && (target_is_stream(path) || holds_other_files(path)))
		die("the target is the file that holds the source, %s: name another",
		    copy->pass.source_path);
}

/* An earlier copy is replaced without --force, so the new one must get all that it has. */
static void check_earlier_copy(const struct copy *copy)
{
	const struct earlier_copy *earlier = &copy->earlier;

	if (earlier->is_partial && is_the_source(copy, earlier->path))
		die("%s is the source too: name the tape that it is a copy of", earlier->path);
	if (copy->policy != TARGET_ANYTHING && holds_other_files(earlier->path))
		die("%s holds other files too, which would be lost: %s", earlier->path,
		    "take the image out and resume that, or use --force");
}

/* The earlier copy, if there is one, is the first source. */
static void copy_open_log(struct copy *copy)
{
	const char *const sources[2] = { copy->earlier.path, copy->pass.source_path };
	const u32 count = copy->earlier.medium ? 2 : 1;

	rescue_log_open(&copy->log, copy->log_path, copy->resume ? LOG_GROWS :
			copy->policy == TARGET_ANYTHING ? LOG_REPLACES : LOG_IS_NEW,
			&copy->command);
	rescue_log_name_tapes(&copy->log, sources + 2 - count, count, copy->target_path);
	rescue_log_observe(&copy->log, count - 1, &copy->pass);
}

static void aim_pass_at_target(struct copy *copy)
{
	copy->pass.target_path = copy->target.path;
	copy->pass.target = copy->target.medium;
	copy->pass.container = copy->target.container;
}

static void copy_open_target(struct copy *copy)
{
	struct earlier_copy *earlier = &copy->earlier;

	check_source_survives(copy);
	if (copy->resume &&
	    earlier_copy_open(earlier, &program_opener, copy->target_path,
			      target_container(copy->target_path, &copy->target_options)))
		exit(EXIT_FAILURE);
	if (earlier->medium) {
		check_earlier_copy(copy);
		if (!earlier->is_partial)
			copy->policy = TARGET_ANYTHING;
	}
	copy_open_log(copy);
	target_open(&copy->target, copy->target_path, &copy->target_options, copy->policy);
	aim_pass_at_target(copy);
}

static enum pass_outcome copy_resume(struct copy *copy)
{
	struct resumption *resumption = &copy->resumption;
	struct target *target = &copy->target;

	resumption_prepare(resumption, &copy->pass, &copy->earlier);
	if (resumption->in_place) {
		target->medium->ops->release(target->medium);
		pending_file_discard(&target->file);
		output_release(&target->output);
		target_continue(target, copy->target_path, copy->earlier.path,
				&copy->target_options, copy->policy);
		aim_pass_at_target(copy);
	}
	if (resumption->outcome != PASS_SPOILT)
		rescue_log_merge(&copy->log, &resumption->merge, NULL);
	return resumption_finish(resumption, &copy->pass);
}

/*
 * A new image stays TARGET.partial if it stops short, or if it is damaged and would replace
 * another.  A resumed TARGET is replaced in any case, since the new one has all that it had.
 */
static bool may_take_target_name(const struct copy *copy, enum pass_outcome outcome)
{
	if (copy->earlier.medium && !copy->earlier.is_partial)
		return outcome != PASS_SPOILT;
	return outcome == PASS_AT_END &&
	       !(copy->pass.bad_blocks && copy->target.output.exists);
}

static void keep_partial(struct copy *copy)
{
	const struct earlier_copy *earlier = &copy->earlier;
	struct target *target = &copy->target;

	if (earlier->is_partial && !pending_file_publish(&target->file, earlier->path, true)) {
		report("what could be read is in %s", earlier->path);
		copy->result_path = earlier->path;
	} else {
		copy->partial_path = pending_file_name_partial(&target->file, target->path);
		copy->result_path = copy->partial_path;
	}
}

/* True if the target has its name, or as a tape or a pipe has got everything */
static bool copy_finish_target(struct copy *copy, enum pass_outcome outcome)
{
	const struct earlier_copy *earlier = &copy->earlier;
	struct target *target = &copy->target;
	bool synced = !target_try_sync(target);

	if (synced && may_take_target_name(copy, outcome) && !targets_publish(&target, 1)) {
		if (earlier->is_partial)
			unlink(earlier->path);
		copy->result_path = copy->target_path;
		return true;
	}
	if (target->output.is_in_place || !target->is_image)
		copy->result_path = copy->target_path;
	if (target->output.is_in_place)
		return false;
	if (!target->is_image)
		report("%s: the copy is incomplete", target->path);
	else if (earlier->medium &&
		 (outcome == PASS_SPOILT || (!synced && !copy->resumption.in_place)))
		report("%s is kept as it was", earlier->path);
	else if (outcome == PASS_SPOILT || !(copy->pass.blocks || copy->pass.to.file))
		report("nothing was written to %s", target->path);
	else
		keep_partial(copy);
	return false;
}

static void copy_sum_up(const struct copy *copy, enum pass_outcome outcome)
{
	const struct pass *pass = &copy->pass;
	bool can_resume = pass->source->moves && copy->target.is_image;

	progress_clear();
	if (outcome == PASS_SPOILT)
		return;
	if (copy->verbose)
		printf("blocks: %llu, tape marks: %u, bytes: %llu\n", pass->blocks, pass->to.file,
		       pass->bytes);
	if (outcome == PASS_AT_END && pass->source->open_reel && !pass->closing_marks &&
	    pass->marks_in_a_row >= 2)
		report("%s: note: the copy ends at two tape marks; %s", pass->source_path,
		       "--marks 3 reads on, but may run the tape off its reel");
	if (outcome == PASS_AT_END && pass->bad_blocks)
		report("unreadable blocks, flagged in the copy: %llu%s", pass->bad_blocks,
		       can_resume ? "; clean the heads, and run this again with --retry" : "");
	else if (outcome == PASS_STOPPED && can_resume)
		report("to go on from there, run this again with --resume");
}

int command_copy(int argc, char **argv)
{
	static struct copy copy = { .policy = TARGET_NOTHING };
	struct pass *pass = &copy.pass;
	enum pass_outcome outcome;
	bool finished;

	copy_parse_arguments(&copy, argc, argv);
	copy_open_source(&copy);
	copy_open_target(&copy);

	progress_start();
	progress_subject(pass->target_path);
	interrupt_defer();
	outcome = copy.earlier.medium ? copy_resume(&copy) : pass_copy_rest(pass);
	interrupt_acknowledge();
	outcome = pass_copy_notes(pass, outcome, &copy.earlier.notes);
	finished = copy_finish_target(&copy, outcome);
	copy_sum_up(&copy, outcome);
	if (rescue_log_close(&copy.log, copy.result_path, finished && outcome == PASS_AT_END))
		finished = false;

	pass->target->ops->release(pass->target);
	pass->source->ops->release(pass->source);
	resumption_free(&copy.resumption);
	free(copy.partial_path);
	name_list_free(&copy.command);
	earlier_copy_close(&copy.earlier);
	interrupt_end_if_pending();
	if (!finished || outcome != PASS_AT_END || pass->bad_blocks)
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

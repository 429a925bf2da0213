// SPDX-License-Identifier: GPL-2.0
/* reelfs merge: one best image from several reads of a tape. */
#include "common/progress.h"
#include "common/target.h"
#include "commands.h"
#include "merge_summary.h"
#include "rescue_log.h"

static const char help[] =
	"Usage: reelfs merge [OPTION...] -o OUT READ...\n"
	"\n"
	"Make one image from several reads of a tape, which may have dropped, repeated, changed or\n"
	"flagged blocks.  A good copy of a block beats a flagged one.  Among good copies, the\n"
	"tape's checksum decides, or else the majority.  A tie is a dispute, and is flagged.\n"
	"\n"
	" -o, --output OUT       the image to make; its extension picks the container, as for copy\n"
	"     --log FILE         record how it was made, as JSON\n"
	" -f, --force            overwrite an image or a log that exists\n"
	COMMON_HELP
	"\n"
	"The exit status is 1 if a block is lost or disputed, a file fails its trailer's count or\n"
	"checksum, or files may be missing.  The reads are never changed.\n";

enum { OPT_LOG = CHAR_MAX + 1 };

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "log", required_argument, NULL, OPT_LOG },
	{ "force", no_argument, NULL, 'f' },
	{ }
};

struct source {
	struct pass pass;
	struct objects objects;
};

struct merging {
	const char *target_path, *log_path;
	bool force;
	struct name_list command;
	const char *const *paths;
	u32 count;

	struct source *sources;		/* as they were named */
	u32 *order;			/* of the sources, by their content */
	struct objects *reads;		/* in that order */
	struct scratch_image store;
	struct merge merge;
	struct target target;
	struct rescue_log log;
};

static void merging_parse_arguments(struct merging *job, int argc, char **argv)
{
	static const struct syntax syntax = { "o:f", options, help };
	int option;

	for (int i = 0; i < argc; i++)
		name_list_add(&job->command, argv[i]);
	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		if (option == 'o')
			job->target_path = optarg;
		else if (option == OPT_LOG)
			job->log_path = optarg;
		else
			job->force = true;
	}
	if (!job->target_path)
		die_of_usage("give the image to make, with -o");
	if (optind == argc)
		die_of_usage("give the reads to merge");
	if (is_drive(job->target_path))
		die_of_usage("merge makes an image; reelfs copy can then put that on a tape");
	job->paths = (const char *const *)argv + optind;
	job->count = argc - optind;
}

/* An archive that is named without a member has only one image. */
static bool is_one_image(const char *path, const char *other)
{
	struct stat a, b;
	const int len = stat_outer_file(path, &a), other_len = stat_outer_file(other, &b);

	if (len < 0 || other_len < 0 || a.st_dev != b.st_dev || a.st_ino != b.st_ino)
		return false;
	return !path[len] || !other[other_len] || !strcmp(path + len, other + other_len);
}

static void check_paths(const struct merging *job)
{
	struct output output;

	for (u32 i = 0; i < job->count; i++) {
		if (!output_init(&output, job->target_path) &&
		    output_is_input(&output, job->paths[i]))
			die("the result would replace the read %s: name another", job->paths[i]);
		output_release(&output);
		for (u32 earlier = 0; earlier < i; earlier++)
			if (is_one_image(job->paths[earlier], job->paths[i]))
				die("%s is named twice, but a read cannot confirm itself",
				    job->paths[i]);
	}
}

static void open_sources(struct merging *job)
{
	job->sources = must_have(calloc(job->count, sizeof(*job->sources)));
	for (u32 i = 0; i < job->count; i++) {
		struct pass *pass = &job->sources[i].pass;

		*pass = (struct pass){ .source_path = job->paths[i], .is_quiet = true };
		if (pass_open_source(pass, &program_opener, &(struct image_options){}))
			exit(EXIT_FAILURE);
		if (is_blank(pass->source))
			die("%s is blank: there is nothing to merge", pass->source_path);
	}
}

static int compare_sources(const void *a, const void *b, void *all)
{
	const struct source *x = (struct source *)all + *(const u32 *)a;
	const struct source *y = (struct source *)all + *(const u32 *)b;

	return objects_order(&x->objects, &y->objects) ?:
	       strcmp(x->pass.source_path, y->pass.source_path);
}

/* They are then sorted, so that the order in which they were named decides nothing. */
static void read_sources(struct merging *job)
{
	job->order = must_have(calloc(job->count, sizeof(*job->order)));
	job->reads = must_have(calloc(job->count, sizeof(*job->reads)));
	for (u32 i = 0; i < job->count; i++) {
		struct source *source = &job->sources[i];

		progress_subject(job->paths[i]);
		rescue_log_observe(&job->log, i, &source->pass);
		if (pass_read_all(&source->pass, &source->objects, &job->store) != PASS_AT_END)
			exit(EXIT_FAILURE);
		job->order[i] = i;
	}
	qsort_r(job->order, job->count, sizeof(*job->order), compare_sources, job->sources);
	for (u32 i = 0; i < job->count; i++)
		job->reads[i] = job->sources[job->order[i]].objects;
}

static void merge_reads(struct merging *job)
{
	struct mismatch mismatch;
	int err;

	align(&job->merge.alignment, job->reads, job->count);
	if (are_different_tapes(&job->merge.alignment, &mismatch))
		die("%s and %s are reads of different tapes; reelfs compare shows how",
		    job->paths[job->order[mismatch.read]], job->paths[job->order[mismatch.other]]);
	err = merge_decide(&job->merge);
	if (err) {
		report_fetch_failure(err);
		exit(EXIT_FAILURE);
	}
}

/* The notes, and any other evidence of the end, come from a read that goes as far as any. */
static const struct pass *pass_with_ending(const struct merging *job)
{
	const struct alignment *alignment = &job->merge.alignment;
	const size_t count = job->merge.result.count;
	const u32 last = count ? job->merge.columns[count - 1] : 0;
	const struct pass *best = NULL;

	for (u32 i = 0; i < job->count; i++) {
		const struct pass *pass = &job->sources[job->order[i]].pass;

		if (aligned(alignment, last, i) &&
		    (!best || pass->notes.len > best->notes.len ||
		     (!best->notes.image && (pass->notes.image || pass->met_end_of_data))))
			best = pass;
	}
	return best;
}

static void write_result(struct merging *job)
{
	const struct pass *ending = pass_with_ending(job);
	const struct objects *result = &job->merge.result;
	struct target *target = &job->target;
	struct pass pass = ending ? *ending : job->sources[0].pass;

	pass.target_path = target->path;
	pass.target = target->medium;
	pass.container = target->container;
	if (pass_write_objects(&pass, result->at, result->count) != PASS_GOES_ON)
		exit(EXIT_FAILURE);
	pass.marks_in_a_row = objects_are_closed(result) ? 2 : 0;
	if (pass_copy_notes(&pass, PASS_AT_END, &(struct image_notes){}) != PASS_AT_END)
		exit(EXIT_FAILURE);
	for (u32 i = 0; i < job->count; i++)
		if (image_notes_begin_with(&pass.notes, &job->sources[i].pass.notes) <= 0)
			report("%s: note: the notes after its end marker are not in the result",
			       job->paths[i]);
	target_sync(target);
	if (targets_publish(&target, 1))
		exit(EXIT_FAILURE);
	target->medium->ops->release(target->medium);
}

static void merging_free(struct merging *job)
{
	merge_free(&job->merge);
	scratch_image_close(&job->store);
	for (u32 i = 0; i < job->count; i++) {
		job->sources[i].pass.source->ops->release(job->sources[i].pass.source);
		free(job->sources[i].objects.at);
	}
	free(job->sources);
	free(job->order);
	free(job->reads);
	name_list_free(&job->command);
}

int command_merge(int argc, char **argv)
{
	static const struct image_options by_name;
	static struct merging job;
	bool is_whole;
	int err;

	merging_parse_arguments(&job, argc, argv);
	check_paths(&job);
	open_sources(&job);
	rescue_log_open(&job.log, job.log_path, job.force ? LOG_REPLACES : LOG_IS_NEW,
			&job.command);
	rescue_log_name_tapes(&job.log, job.paths, job.count, job.target_path);
	target_open(&job.target, job.target_path, &by_name,
		    job.force ? TARGET_ANYTHING : TARGET_NOTHING);

	progress_start();
	read_sources(&job);
	merge_reads(&job);
	write_result(&job);
	progress_stop();
	rescue_log_merge(&job.log, &job.merge, job.order);
	err = rescue_log_close(&job.log, job.target_path, true);
	is_whole = merge_sum_up(&job.merge);
	merging_free(&job);
	return is_whole && !err ? EXIT_SUCCESS : EXIT_FAILURE;
}

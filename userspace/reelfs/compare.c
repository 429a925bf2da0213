// SPDX-License-Identifier: GPL-2.0
/* reelfs compare: whether two sources hold the same tape, and where they differ. */
#include "common/progress.h"
#include "common/table.h"
#include "common/target.h"
#include "commands.h"
#include "lib/rescue/rescue.h"

static const char help[] =
	"Usage: reelfs compare [OPTION...] A B\n"
	"\n"
	"Say whether two images, or an image and a drive, hold the same blocks and tape marks,\n"
	"whatever their containers.  Each difference is listed with its file and block.  The exit\n"
	"status is 0 only if there is none, and no block is unreadable.\n"
	"\n"
	" -J, --json             as JSON\n"
	"     --marks N          stop after N tape marks in a row, as for copy\n"
	COMMON_HELP;

enum { OPT_MARKS = CHAR_MAX + 1 };

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "marks", required_argument, NULL, OPT_MARKS },
	{ }
};

static const struct column columns[] = {
	{ "name", "NAME", COLUMN_TEXT },
	{ "tape_file", "TAPEFILE", COLUMN_NUMBER },
	{ "block", "BLOCK", COLUMN_NUMBER },
	{ "blocks", "BLOCKS", COLUMN_NUMBER },
	{ "marks", "MARKS", COLUMN_NUMBER },
	{ "kind", "DIFFERENCE", COLUMN_TEXT },
	{ "in", "IN", COLUMN_TEXT },
	{ }
};

enum side { A, B, BOTH };
enum kind { SAME, CHANGED, MISSING, REPEATED, FLAGGED, BEYOND_END };

static const char *const side_names[] = { "A", "B", "both" };
static const char *const kind_names[] = {
	NULL, "changed", "missing", "repeated", "flagged", "beyond-end",
};

struct difference {
	enum kind kind;
	enum side side;
	const struct reelfs_section *section;
	struct reelfs_pos pos;
	u64 blocks, marks;
};

struct comparison {
	struct pass passes[2];
	struct objects reads[2];
	struct alignment alignment;
	struct contents contents[2];	/* empty for a drive: the tape would have to move again */
	struct table table;
};

/* @passed counts the objects of each side before the column. */
static struct difference classify(const struct comparison *job, u32 column, const size_t passed[2])
{
	const struct object *a = aligned(&job->alignment, column, A);
	const struct object *b = aligned(&job->alignment, column, B);
	const enum side has = a ? A : B, lacks = a ? B : A;
	const struct object *object = a ?: b;

	if (objects_equal(a, b))
		return (struct difference){};
	if (a && b && object_is_good(a) == object_is_good(b))
		return (struct difference){
			.kind = object_is_good(a) ? CHANGED : FLAGGED, .side = BOTH,
		};
	if (a && b)
		return (struct difference){ .kind = FLAGGED, .side = object_is_good(a) ? B : A };
	if (passed[lacks] == job->reads[lacks].count)
		return (struct difference){ .kind = BEYOND_END, .side = lacks };
	if (!object_is_good(object))
		return (struct difference){ .kind = FLAGGED, .side = has };
	if (passed[has] && objects_equal(object, object - 1))
		return (struct difference){ .kind = REPEATED, .side = has };
	return (struct difference){ .kind = MISSING, .side = lacks };
}

/* By the side that has the object, if its labels can be had */
static const struct reelfs_section *section_of(const struct comparison *job, enum side has,
					       const size_t passed[2])
{
	const enum side other = has == A ? B : A;

	return contents_section_at(&job->contents[has], passed[has]) ?:
	       contents_section_at(&job->contents[other], passed[other]);
}

static void add_row(struct table *table, const struct difference *difference)
{
	if (!difference->kind)
		return;
	table_add_row(table);
	if (difference->section)
		table_set(table, "name", difference->section->file->name);
	table_set_number(table, "tape_file", difference->pos.file + 1ull);
	table_set_number(table, "block", difference->pos.block + 1ull);
	table_set_number(table, "blocks", difference->blocks);
	table_set_number(table, "marks", difference->marks);
	table_set(table, "kind", kind_names[difference->kind]);
	table_set(table, "in", side_names[difference->side]);
}

static const char *name_of(const struct difference *difference)
{
	return difference->section ? difference->section->file->name : "";
}

static void list_differences(struct comparison *job)
{
	struct difference open = {};
	size_t passed[2] = {};

	for (u32 column = 0; column < job->alignment.nr_columns; column++) {
		const enum side has = aligned(&job->alignment, column, A) ? A : B;
		const struct object *object = aligned(&job->alignment, column, has);
		struct difference next = classify(job, column, passed);

		next.pos = object->pos;
		if (next.kind)
			next.section = section_of(job, has, passed);
		if (next.kind != open.kind || next.side != open.side ||
		    strcmp(name_of(&next), name_of(&open))) {
			add_row(&job->table, &open);
			open = next;
		}
		open.blocks += object->kind != REELFS_MARK;
		open.marks += object->kind == REELFS_MARK;
		for (int side = A; side <= B; side++)
			passed[side] += !!aligned(&job->alignment, column, side);
	}
	add_row(&job->table, &open);
}

static void read_side(struct comparison *job, enum side side)
{
	struct pass *pass = &job->passes[side];

	pass->is_quiet = true;
	progress_subject(pass->source_path);
	if (pass_read_all(pass, &job->reads[side], NULL) != PASS_AT_END)
		exit(EXIT_FAILURE);
}

static void print_verdict(bool is_same, bool is_other_tape)
{
	if (is_same)
		puts("They hold the same blocks and tape marks.");
	else
		puts(is_other_tape ? "\nThey are different tapes." :
				     "\nThey are reads of one tape, and differ as listed.");
}

int command_compare(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	static struct comparison job;
	struct mismatch mismatch;
	struct json json = {};
	bool is_same, is_other_tape;
	int option;

	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		if (option == 'J')
			json.out = stdout;
		else
			job.passes[A].closing_marks = parse_number("--marks", optarg, 1, U32_MAX);
	}
	if (argc - optind != 2)
		die_of_usage("give two sources");
	for (int side = A; side <= B; side++) {
		job.passes[side].source_path = argv[optind + side];
		job.passes[side].closing_marks = job.passes[A].closing_marks;
		if (pass_open_source(&job.passes[side], &program_opener, &(struct image_options){}))
			return EXIT_FAILURE;
	}
	progress_start();
	read_side(&job, A);
	read_side(&job, B);
	progress_clear();
	align(&job.alignment, job.reads, ARRAY_SIZE(job.reads));
	is_same = !objects_order(&job.reads[A], &job.reads[B]) &&
		  !objects_count(&job.reads[A], REELFS_BAD);
	is_other_tape = !is_same && (!job.reads[A].count || !job.reads[B].count ||
				     are_different_tapes(&job.alignment, &mismatch));
	/* Without the labels only the names are lacking, so a failure to read them is none here. */
	for (int side = A; side <= B; side++)
		if (!is_same && !job.passes[side].source->moves)
			contents_open(&job.contents[side], &job.reads[side]);

	if (json.out) {
		json_open(&json, NULL, '{');
		json_boolean(&json, "identical", is_same);
		json_boolean(&json, "same_tape", !is_other_tape);
	}
	table_init(&job.table, "differences", columns, json.out ? &json : NULL);
	list_differences(&job);
	table_print(&job.table, stdout);
	if (json.out)
		json_close(&json, '}');
	else
		print_verdict(is_same, is_other_tape);

	alignment_free(&job.alignment);
	for (int side = A; side <= B; side++) {
		contents_close(&job.contents[side]);
		free(job.reads[side].at);
		job.passes[side].source->ops->release(job.passes[side].source);
	}
	return is_same ? EXIT_SUCCESS : EXIT_FAILURE;
}

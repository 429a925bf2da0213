// SPDX-License-Identifier: GPL-2.0
/* reelfs survey: a row for each tape or set on a shelf. */
#include "common/escape.h"
#include "common/progress.h"
#include "common/table.h"
#include "commands.h"
#include "reading.h"
#include "survey.h"

static const char help[] =
	"Usage: reelfs survey [OPTION...] PATH...\n"
	"\n"
	"Read every image among the PATHs, in their folders and in their zips and tars, and\n"
	"give a row for each tape or set: what it holds, whether it is whole, and which other\n"
	"image it duplicates.  The exit status is 1 if any is not whole.\n"
	"\n"
	" -J, --json             as JSON\n"
	"     --csv              as CSV, for a spreadsheet\n"
	"     --html             as a report in one page, with each tape's files and map\n";

enum { OPT_CSV = OPT_OF_COMMAND, OPT_HTML };

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "csv", no_argument, NULL, OPT_CSV },
	{ "html", no_argument, NULL, OPT_HTML },
	{ }
};

static const char *volume_id_of(const struct survey_row *row)
{
	return row->volume_ids.count ? row->volume_ids.names[0] : "";
}

/* The first path that has had @digest; if none has, @path is from now on, and the result NULL. */
static const char *first_holder(struct name_map *holders, const char *digest, char *path)
{
	const char *first = name_map_get(holders, digest, strlen(digest));

	if (!first)
		name_map_set(holders, digest, strlen(digest), path);
	return first;
}

/* A lone copy of one volume duplicates the image in the set, wherever that is on the shelf. */
static void find_duplicates(struct survey *survey)
{
	struct survey_row *const end = survey->rows + survey->count;
	struct name_map holders = {};

	for (const struct survey_row *row = survey->rows; row < end; row++)
		for (u32 i = 0; row->digests.count > 1 && i < row->digests.count; i++)
			first_holder(&holders, row->digests.names[i], row->sources->names[i]);
	for (struct survey_row *row = survey->rows; row < end; row++)
		if (*row->digest)
			row->duplicate_of = first_holder(&holders, row->digest,
							 row->sources->names[0]);
	name_map_free(&holders, NULL);
}

static void set_and_free(struct table *table, const char *name, char *value)
{
	table_set(table, name, value);
	free(value);
}

static void add_table_row(struct table *table, const struct survey_row *row)
{
	char *sources = join_names(row->sources, ", ");

	table_add_row(table);
	table_set(table, "volume_id", volume_id_of(row));
	table_set(table, "container", row->container ?: "");
	table_set(table, "dialect", row->dialect ?: "");
	set_and_free(table, "dates", survey_row_dates(row));
	if (row->container)
		table_set_number(table, "files", row->nr_files);
	set_and_free(table, "contents", join_names(&row->contents, ","));
	table_set(table, "status", row->cause ? reelfs_cause_name(row->cause) : "whole");
	set_and_free(table, "sources", format_string("%s%s%s", sources,
						     row->duplicate_of ? " = " : "",
						     row->duplicate_of ?: ""));
	free(sources);
}

static void print_missing(const struct survey_row *row)
{
	for (u32 i = 0; i < row->missing.count; i++) {
		char *line = format_string("%s lacks %s.", row->sources->names[0],
					   row->missing.names[i]);

		print_name(line);
		free(line);
	}
}

static const char *plural(u64 count)
{
	return count == 1 ? "" : "s";
}

static void print_table(const struct survey *survey)
{
	static const struct column columns[] = {
		{ "volume_id", "VOLUME", COLUMN_TEXT },
		{ "container", "CONTAINER", COLUMN_TEXT },
		{ "dialect", "WRITER", COLUMN_TEXT },
		{ "dates", "DATES", COLUMN_TEXT },
		{ "files", "FILES", COLUMN_NUMBER },
		{ "contents", "CONTENTS", COLUMN_TEXT },
		{ "status", "STATUS", COLUMN_TEXT },
		{ "sources", "SOURCES", COLUMN_TEXT },
		{ }
	};
	const struct survey_totals totals = survey_add_up(survey);
	struct table table;

	table_init(&table, "tapes", columns, NULL);
	for (u32 i = 0; i < survey->count; i++)
		add_table_row(&table, &survey->rows[i]);
	table_print(&table, stdout);
	if (survey->count)
		putchar('\n');
	for (u32 i = 0; i < survey->count; i++)
		print_missing(&survey->rows[i]);
	printf("%u tape%s in %u image%s: %u whole, %u not, %u duplicate%s.  %u other file%s.\n",
	       survey->count, plural(survey->count), totals.images, plural(totals.images),
	       totals.whole, survey->count - totals.whole, totals.duplicates,
	       plural(totals.duplicates), survey->nr_others, plural(survey->nr_others));
}

static void put_json_list(struct json *json, const char *key, const struct name_list *list)
{
	json_open(json, key, '[');
	for (u32 i = 0; i < list->count; i++)
		json_text(json, NULL, list->names[i]);
	json_close(json, ']');
}

static void put_json_row(struct json *json, const struct survey_row *row)
{
	json_open(json, NULL, '{');
	put_json_list(json, "sources", row->sources);
	json_text(json, "container", row->container ?: "");
	json_text(json, "dialect", row->dialect ?: "");
	json_text(json, "volume_id", volume_id_of(row));
	put_json_list(json, "volume_ids", &row->volume_ids);
	json_text(json, "earliest", row->earliest);
	json_text(json, "latest", row->latest);
	json_number(json, "files", row->nr_files);
	json_number(json, "bytes", row->nr_bytes);
	put_json_list(json, "contents", &row->contents);
	json_boolean(json, "whole", !row->cause);
	json_text(json, "cause", reelfs_cause_name(row->cause));
	json_text(json, "message", row->message ?: "");
	put_json_list(json, "missing", &row->missing);
	json_text(json, "digest", row->digest);
	json_text(json, "duplicate_of", row->duplicate_of ?: "");
	json_close(json, '}');
}

static void print_json(const struct survey *survey)
{
	struct json json = { .out = stdout };

	json_open(&json, NULL, '{');
	json_open(&json, "tapes", '[');
	for (u32 i = 0; i < survey->count; i++)
		put_json_row(&json, &survey->rows[i]);
	json_close(&json, ']');
	json_number(&json, "other_files", survey->nr_others);
	json_close(&json, '}');
}

static void put_csv_text(const char *text, const char *after)
{
	char *safe = escape(text);
	const size_t len = strlen(safe);
	char *cell = must_have(realloc(safe, CSV_MOST_QUOTED(len)));

	fwrite(cell, 1, quote_for_csv(cell, cell + len, true) - cell, stdout);
	fputs(after, stdout);
	free(cell);
}

static void put_csv_list(const struct name_list *list)
{
	char *joined = join_names(list, " | ");

	put_csv_text(joined, ",");
	free(joined);
}

static void print_csv(const struct survey *survey)
{
	fputs("sources,container,dialect,volume_id,volume_ids,earliest,latest,files,bytes,",
	      stdout);
	fputs("contents,whole,cause,message,missing,digest,duplicate_of\r\n", stdout);
	for (u32 i = 0; i < survey->count; i++) {
		const struct survey_row *row = &survey->rows[i];

		put_csv_list(row->sources);
		printf("%s,%s,", row->container ?: "", row->dialect ?: "");
		put_csv_text(volume_id_of(row), ",");
		put_csv_list(&row->volume_ids);
		printf("%s,%s,%u,%llu,", row->earliest, row->latest, row->nr_files, row->nr_bytes);
		put_csv_list(&row->contents);
		printf("%s,%s,", row->cause ? "false" : "true", reelfs_cause_name(row->cause));
		put_csv_text(row->message ?: "", ",");
		put_csv_list(&row->missing);
		printf("%s,", row->digest);
		put_csv_text(row->duplicate_of ?: "", "\r\n");
	}
}

/* Returns whether every tape is whole. */
static bool survey_shelf(const struct shelf *shelf, const struct reelfs *model, int form)
{
	struct survey survey = { .count = shelf->count, .nr_others = shelf->nr_others };
	bool is_whole;

	survey.rows = must_have(calloc(survey.count + 1, sizeof(*survey.rows)));
	for (u32 i = 0; i < survey.count; i++) {
		survey.rows[i].sources = &shelf->tapes[i].volumes;
		survey.rows[i].is_for_report = form == OPT_HTML;
	}
	survey_read_all(&survey, model);
	progress_stop();
	find_duplicates(&survey);
	for (const struct survey_row *row = survey.rows; row < survey.rows + survey.count; row++)
		for (u32 i = 0; i < row->unsurveyed.count; i++)
			report("note: %s, which has no row", row->unsurveyed.names[i]);
	if (form == 'J')
		print_json(&survey);
	else if (form == OPT_CSV)
		print_csv(&survey);
	else if (form == OPT_HTML)
		report_write(stdout, &survey);
	else
		print_table(&survey);

	is_whole = survey_add_up(&survey).whole == survey.count;
	for (u32 i = 0; i < survey.count; i++)
		survey_row_free(&survey.rows[i]);
	free(survey.rows);
	return is_whole;
}

int command_survey(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct shelf shelf = { .recurses = true, .counts_others = true };
	struct reading reading;
	int option, form = 0;
	bool forms_clash = false;

	reading_init(&reading, TO_CHECK);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		forms_clash |= form && form != option;
		form = option;
	}
	if (forms_clash || (form && reading_json(&reading)))
		die_of_usage("choose one of --json, --csv and --html");
	if (optind == argc)
		die_of_usage("give a folder or an image");
	refuse_unless_stored(argv + optind, argc - optind);
	/* So a tape needs no labels */
	reelfs_set_option(reading.tape, "unpack", "all");

	progress_start();
	progress_subject("looking for tapes");
	tape_fill_shelf(reading.tape, &shelf, (const char *const *)argv + optind, argc - optind);
	opener_release(&reading.tape->opener);
	reading.failed = !survey_shelf(&shelf, reading.tape, reading_json(&reading) ? 'J' : form) ||
			 shelf.failed;
	shelf_free(&shelf);
	return reading_finish(&reading);
}

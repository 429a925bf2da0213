// SPDX-License-Identifier: GPL-2.0
/* reelfs ls: the files of a volume set, or the members of the archives among them. */
#include <time.h>
#include <unistd.h>

#include "core/tree/attr.h"

#include "common/table.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs ls [OPTION...] SOURCE...\n"
	"\n"
	"List the files in tape order.  A size that is not exact is shown as ~SIZE.\n"
	"A SOURCE may be a catalogue.\n"
	"\n"
	" -J, --json             as JSON, with every field of the files' labels\n"
	TABLE_HELP
	UNPACK_HELP
	EACH_HELP;

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "unpack", optional_argument, NULL, OPT_UNPACK },
	{ "fields", required_argument, NULL, OPT_TABLE },
	{ "when", required_argument, NULL, OPT_TABLE },
	{ "each", no_argument, NULL, OPT_EACH },
	{ "recursive", no_argument, NULL, OPT_RECURSIVE },
	{ }
};

/* But for name and size, these are attributes.  JSON also gets any others that a file has. */
static const struct column columns[] = {
	{ "position", "POS", COLUMN_NUMBER },
	{ "volume_id", "VOLUME", COLUMN_TEXT },
	{ "record_format", "FORMAT", COLUMN_TEXT },
	{ "record_length", "RECLEN", COLUMN_NUMBER },
	{ "block_length", "BLOCKLEN", COLUMN_NUMBER },
	{ "block_count", "BLOCKS", COLUMN_NUMBER },
	{ "size", "SIZE", COLUMN_NUMBER },
	{ "created", "CREATED", COLUMN_TEXT },
	{ "status", "STATUS", COLUMN_TEXT },
	{ "name", "NAME", COLUMN_TEXT },
	{ CONTENT_ATTR, NULL, COLUMN_TEXT },
	{ "size_exact", NULL, COLUMN_BOOLEAN },
	{ "record_count", NULL, COLUMN_NUMBER },
	{ "offset_length", NULL, COLUMN_NUMBER },
	{ "file_id", NULL, COLUMN_TEXT },
	{ "set_id", NULL, COLUMN_TEXT },
	{ "section", NULL, COLUMN_NUMBER },
	{ "sequence", NULL, COLUMN_NUMBER },
	{ "generation", NULL, COLUMN_NUMBER },
	{ "generation_version", NULL, COLUMN_NUMBER },
	{ "expires", NULL, COLUMN_TEXT },
	{ "accessibility", NULL, COLUMN_TEXT },
	{ "implementation", NULL, COLUMN_TEXT },
	{ }
};

/* Before the name, with --unpack or the readable view */
static const struct column unpack_columns[] = {
	{ "view", "VIEW", COLUMN_TEXT },
	{ BRACKETS_ATTR, NULL, COLUMN_TEXT },
	{ "archive", NULL, COLUMN_TEXT },
	{ "modified", NULL, COLUMN_TEXT },
	{ "alias_of", NULL, COLUMN_TEXT },
	{ "version", NULL, COLUMN_NUMBER },
	{ "ispf_version", NULL, COLUMN_TEXT },
	{ "ispf_user", NULL, COLUMN_TEXT },
	{ "ispf_lines", NULL, COLUMN_NUMBER },
};

/* After those, with --unpack=all */
static const struct column content_column = { CONTENT_ATTR, "CONTENT", COLUMN_TEXT };

/* Last, if the source is a catalogue */
static const struct column digest_column = { "sha256", NULL, COLUMN_TEXT };

static void begin_table(struct table *table, struct reading *reading)
{
	struct column chosen[ARRAY_SIZE(columns) + ARRAY_SIZE(unpack_columns) + 1] = {};
	const struct reelfs *tape = reading->tape;
	struct column *out = chosen;

	for (const struct column *column = columns; column->name; column++) {
		if (!strcmp(column->name, "name") &&
		    (tape->unpacks || tape->readable || tables_view(tape)))
			out = mempcpy(out, unpack_columns, sizeof(unpack_columns));
		if (!strcmp(column->name, "name") && tape->unpacks_all)
			*out++ = content_column;
		if (strcmp(column->name, CONTENT_ATTR) || !tape->unpacks_all)
			*out++ = *column;
	}
	if (is_catalog_listing(&tape->sources.set))
		*out = digest_column;
	table_init(table, "files", chosen, reading_json(reading));
	table_print_early(table);
}

static void put_attribute(void *table, const char *name, const char *value, size_t len,
			  int is_number)
{
	/* Whole labels and lists of gaps are long, and are left to reelfs labels. */
	if (!strstarts(name, REELFS_LABEL_PREFIX) && !strstarts(name, "missing"))
		table_set_any(table, name, value, len, is_number);
}

static void add_member_row(struct table *table, struct reelfs_entry *entry)
{
	const time_t mtime = reelfs_entry_mtime(entry);
	char text[sizeof("YYYY-MM-DDThh:mm:ss")] = "";
	struct tm fields;

	table_add_row(table);
	/* The table has one column for a date.  A day of creation, if there is one, replaces it. */
	if (mtime && !table->json && strftime(text, sizeof(text), "%F", gmtime_r(&mtime, &fields)))
		table_set(table, "created", text);
	reelfs_entry_attributes(entry, put_attribute, table);
	table_set_number(table, "position", reelfs_entry_position(entry));
	table_set(table, "volume_id", entry->file->first->volume->id);
	table_set(table, "archive", reelfs_entry_archive(entry));
	table_set(table, "status", reelfs_entry_status(entry));
	if (mtime && strftime(text, sizeof(text), "%FT%T", gmtime_r(&mtime, &fields)))
		table_set(table, "modified", text);
}

static void list_file(struct table *table, struct reelfs_entry *entry)
{
	u32 record_length, block_length;
	const char letter = reelfs_entry_format(entry, &record_length, &block_length);
	char text[24];
	const char *view;
	uint64_t size;
	int is_exact;

	if (!entry->tape->omits_content)
		entry_identify(entry);
	reelfs_entry_size(entry, &size, &is_exact);
	if (reelfs_entry_archive(entry)) {
		add_member_row(table, entry);
		table_set(table, "record_format", (char []){ letter, '\0' });
		if (record_length)
			table_set_number(table, "record_length", record_length);
		if (block_length)
			table_set_number(table, "block_length", block_length);
		table_set_number(table, "size_exact", is_exact);
	} else {
		table_add_row(table);
		reelfs_entry_attributes(entry, put_attribute, table);
	}
	snprintf(text, sizeof(text), "%s%llu", is_exact || table->json ? "" : "~", (u64)size);
	table_set(table, "size", text);
	reelfs_entry_view(entry, &view);
	table_set(table, "view", view);
	table_set(table, "name", reelfs_entry_name(entry));
}

static void list_entries(struct table *table, struct reading *reading)
{
	const struct reelfs *tape = reading->tape;
	/* A hint takes a look at each file, which is what a catalogue is there to spare */
	const bool gives_hint = tape->unpacks ? !tape->unpacks_all :
				!table->json && !tape->sources.set.saved && isatty(STDOUT_FILENO);
	u64 rows_before_archive = 0;
	struct reelfs_entry *entry;

	while ((entry = reading_next_entry(reading))) {
		const enum reelfs_kind kind = reelfs_entry_kind(entry);

		if (gives_hint)
			entry_raise_hint(entry, &reading->hint);
		if (kind == REELFS_KIND_FILE)
			list_file(table, entry);
		if (kind == REELFS_KIND_ARCHIVE)
			rows_before_archive = table->nr_rows;
		/* Directories show in their members' names; only an empty archive needs a row */
		if (kind == REELFS_KIND_ARCHIVE_END && table->nr_rows == rows_before_archive &&
		    strcmp(reelfs_entry_name(entry), FLAT_TOP)) {
			char *name = format_string("%s/", reelfs_entry_name(entry));

			add_member_row(table, entry);
			table_set(table, "name", name);
			free(name);
		}
	}
}

static void list_tape(struct reading *reading)
{
	struct reelfs *tape = reading->tape;
	struct table table;

	if (!reading_open(reading))
		return;
	tape->omits_content = !reading_json(reading) && !tape->unpacks_all;
	begin_table(&table, reading);
	list_entries(&table, reading);
	table_print(&table, stdout);
	if (reading_json(reading))
		verdict_put_json(&reading->json, tape);
	reading_close(reading);
}

int command_ls(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct reading reading;

	reading_init(&reading, TO_LIST);
	reading_option(&reading, argc, argv, &syntax);
	while (reading_next_tape(&reading, argc, argv))
		list_tape(&reading);
	return reading_finish(&reading);
}

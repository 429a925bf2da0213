// SPDX-License-Identifier: GPL-2.0
/* reelfs fields: a layout, alone or against one record. */
#include "common/table.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs fields [OPTION...] FILE [SOURCE...]\n"
	"\n"
	"Print the offset and length of each field of a COBOL copybook or a list of fields.\n"
	"With a SOURCE, show one record against it, with each field's bytes and value.\n"
	"\n"
	" -J, --json             as JSON\n"
	" -f, --file NAME        the file on the tape, if there are several\n"
	" -p, --position N       or its position, from 1\n"
	" -r, --record N         the record, from 1 (default: 1)\n"
	WHEN_HELP
	UNPACK_HELP;

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "file", required_argument, NULL, 'f' },
	{ "position", required_argument, NULL, 'p' },
	{ "record", required_argument, NULL, 'r' },
	{ "when", required_argument, NULL, OPT_TABLE },
	{ "unpack", optional_argument, NULL, OPT_UNPACK },
	{ }
};

static const struct column layout_columns[] = {
	{ "offset", "OFFSET", COLUMN_NUMBER },
	{ "length", "LENGTH", COLUMN_NUMBER },
	{ "type", "TYPE", COLUMN_TEXT },
	{ "scale", "SCALE", COLUMN_NUMBER },
	{ "occurs", "OCCURS", COLUMN_TEXT },
	{ "picture", "PICTURE", COLUMN_TEXT },
	{ "alternative", "ALTERNATIVE", COLUMN_TEXT },
	{ "name", "NAME", COLUMN_TEXT },
	{ "column", NULL, COLUMN_TEXT },
	{ "line", NULL, COLUMN_NUMBER },
	{ }
};

static const struct column record_columns[] = {
	{ "offset", "OFFSET", COLUMN_NUMBER },
	{ "length", "LENGTH", COLUMN_NUMBER },
	{ "type", "TYPE", COLUMN_TEXT },
	{ "name", "NAME", COLUMN_TEXT },
	{ "bytes", "BYTES", COLUMN_TEXT },
	{ "status", "STATUS", COLUMN_TEXT },
	{ "value", "VALUE", COLUMN_TEXT },
	{ }
};

struct choice {
	const char *name;
	u32 position;
	u64 record;
};

static void add_row(struct table *table, const struct item *item, const char *name, u32 offset)
{
	table_add_row(table);
	table_set(table, "name", name);
	table_set_number(table, "offset", offset);
	table_set_number(table, "length", item->length);
	table_set(table, "type", field_type_names[item->type]);
}

/* Such as 12,0-5: the counts of the tables that it is in, the outermost first */
static char *put_dimensions(char *out, const struct item *item)
{
	char *end = item->parent ? put_dimensions(out, item->parent) : out;

	*end = '\0';
	if (!item->occurs)
		return end;
	if (end > out)
		*end++ = ',';
	if (item->counter)
		end += sprintf(end, "%u-", item->least);
	return end + sprintf(end, "%u", item->occurs);
}

static void print_layout(const struct layout *layout, struct json *json)
{
	char text[LAYOUT_MAX_DIMENSIONS * sizeof("16777216-16777216,")];
	struct table table;

	layout_report_notes(layout);
	if (json) {
		json_open(json, NULL, '{');
		json_number(json, "record_length", layout->length);
	}
	table_init(&table, "fields", layout_columns, json);
	for (u32 i = 0; i < layout->nr_items; i++) {
		const struct item *item = layout->items[i], *alternative = item;

		if (item->members)
			continue;
		add_row(&table, item, item_name(item), item->offset);
		table_set(&table, "column", item->column ?: "");
		table_set(&table, "picture", item->picture ?: "");
		table_set_number(&table, "line", item->line);
		sprintf(text, "%d", item->scale);
		table_set(&table, "scale", item->type >= TYPE_NUMBER ? text : "");
		put_dimensions(text, item);
		table_set(&table, "occurs", text);
		while (alternative && !alternative->choice)
			alternative = alternative->parent;
		table_set(&table, "alternative", alternative ? item_name(alternative) : "");
	}
	table_print(&table, stdout);
	if (!json)
		printf("A record has %s%u bytes.\n",
		       layout->is_list ? "at least " : layout->items[0]->varies ||
		       layout->items[0]->members->choice ? "up to " : "", layout->length);
}

static void add_shown_field(void *table, const struct shown_field *field)
{
	char *hex = must_have(calloc(2, field->len + 1));

	for (u32 i = 0; i < field->len; i++)
		sprintf(hex + 2 * i, "%02X", field->bytes[i]);
	add_row(table, field->item, field->name, field->offset);
	table_set(table, "bytes", hex);
	table_set(table, "status", field->len < field->item->length ? "missing" :
				   !field->value ? "invalid" : field->value_len ? "ok" : "empty");
	if (field->value)
		table_set_any(table, "value", field->value, field->value_len, false);
	free(hex);
}

static void print_record(struct reading *reading, struct reelfs_entry *entry, u64 number,
			 const void *record, size_t len)
{
	struct json *json = reading_json(reading);
	struct row_options how;
	struct buffer row = {};
	struct reelfs_error why;
	struct table table;
	struct rows *rows;

	table_describe_rows(entry, &how);
	how.view = TABLE_JSONL;
	how.salvage = true;
	how.show = add_shown_field;
	how.data = &table;
	if (json) {
		json_open(json, NULL, '{');
		json_number(json, "record", number);
		json_number(json, "bytes", len);
		json_number(json, "record_length", how.layout->length);
	} else {
		printf("Record %llu has %zu bytes, and the layout %u.\n", number, len,
		       how.layout->length);
	}
	table_init(&table, "fields", record_columns, json);
	rows = rows_new(&how, &row);
	reading->failed |= rows_add(rows, number, record, len, &why) || rows_nr_faults(rows);
	table_print(&table, stdout);
	rows_free(rows);
	free(row.bytes);
}

static void show_record(struct reading *reading, const struct choice *choice)
{
	struct reelfs_entry *entry;
	const void *record = NULL;
	u64 count = 0;
	size_t len = 0;
	int ret = true;

	if (choice->position ? reelfs_find_position(reading->tape, choice->position, &entry) :
			       reelfs_find(reading->tape, choice->name, &entry))
		return;
	while (count < choice->record && (ret = reelfs_entry_next_record(entry, &record, &len)) > 0)
		count++;
	if (ret > 0 && entry->table.source)
		print_record(reading, entry, count, record, len);
	else if (ret >= 0)
		tape_fail(reading->tape, REELFS_NO_SUCH_FILE, "%s has only %llu records",
			  entry->table.subject ?: entry->name, count);
}

int command_fields(int argc, char **argv)
{
	static const struct syntax syntax = { "Jf:p:r:", options, help };
	struct choice choice = { .record = 1 };
	struct reading reading;
	bool needs_source = false;
	char *path;
	int option;

	reading_init(&reading, TO_READ);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'f')
			choice.name = optarg;
		else if (option == 'p')
			choice.position = parse_number("--position", optarg, 1, REELFS_MAX_FILES);
		else
			choice.record = parse_number("--record", optarg, 1, U64_MAX);
		needs_source = true;
	}
	if (optind == argc)
		die_of_usage("give a copybook or a list of fields");
	if (choice.name && choice.position)
		die_of_usage("choose one file, with -f NAME or --position N");
	if (reading.tape->view_choice || reading.tape->tables.view)
		die_of_usage("a record is shown in no view");
	path = format_string("*=%s", argv[optind++]);
	if (reelfs_set_option(reading.tape, "fields", path))
		die("%s", reelfs_error_text(reading.tape));
	free(path);
	reading_check_tables(reading.tape);
	if (optind == argc && !needs_source) {
		print_layout(reading.tape->tables.sources->layout, reading_json(&reading));
	} else if (reading_next_tape(&reading, argc, argv) && reading_open(&reading)) {
		show_record(&reading, &choice);
		reading_close(&reading);
	}
	return reading_finish(&reading);
}

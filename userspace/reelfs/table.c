// SPDX-License-Identifier: GPL-2.0
/* Tables and JSON, through libsmartcols, for text that may hold any bytes. */
#include <libsmartcols.h>

#include "lib/cli.h"
#include "lib/escape.h"
#include "lib/progress.h"
#include "table.h"

static void add_column(struct table *table, const struct column *column)
{
	static const int json_types[] = {
		[COLUMN_TEXT] = SCOLS_JSON_STRING,
		[COLUMN_NUMBER] = SCOLS_JSON_NUMBER,
		[COLUMN_BOOLEAN] = SCOLS_JSON_BOOLEAN,
	};
	const char *title = table->json || !column->heading ? column->name : column->heading;
	int flags = column->kind == COLUMN_NUMBER ? SCOLS_FL_RIGHT : 0;

	if (!table->json && !column->heading)
		flags |= SCOLS_FL_HIDDEN;
	scols_column_set_json_type(must_have(scols_table_new_column(table->rows, title, 0, flags)),
				   json_types[column->kind]);
}

void table_init(struct table *table, const char *name, const struct column *columns, bool json)
{
	*table = (struct table){
		.rows = must_have(scols_new_table()),
		.columns = columns,
		.json = json,
	};
	scols_table_set_name(table->rows, name);
	scols_table_enable_json(table->rows, json);
	scols_table_enable_noencoding(table->rows, true);	/* values come escaped */
	/* Let the terminal fold a long line, rather than lose a part of it. */
	scols_table_set_termforce(table->rows, SCOLS_TERMFORCE_NEVER);
	for (; columns->name; columns++)
		add_column(table, columns);
}

void table_add_row(struct table *table)
{
	table->row = must_have(scols_table_new_line(table->rows, NULL));
}

void table_set_bytes(struct table *table, const char *name, const char *value, size_t len)
{
	for (size_t i = 0; len && table->columns[i].name; i++)
		if (!strcmp(table->columns[i].name, name))
			scols_line_refer_data(table->row, i, escape_bytes(value, len, table->json));
}

void table_set(struct table *table, const char *name, const char *value)
{
	table_set_bytes(table, name, value, strlen(value));
}

void table_set_number(struct table *table, const char *name, u64 value)
{
	char text[24];

	snprintf(text, sizeof(text), "%llu", value);
	table_set(table, name, text);
}

/* Free the table, and return its text, without a last line feed, for the caller to free. */
char *table_finish(struct table *table)
{
	char *text = NULL;
	size_t len;

	if (scols_table_is_empty(table->rows))
		text = table->json ? format_string("{\n   \"%s\": []\n}",
						   scols_table_get_name(table->rows)) : strdup("");
	else if (scols_print_table_to_string(table->rows, &text))
		die("cannot format the table");
	scols_unref_table(table->rows);

	len = strlen(must_have(text));
	while (len && text[len - 1] == '\n')
		text[--len] = '\0';
	return text;
}

void table_print(struct table *table)
{
	char *text = table_finish(table);

	progress_clear();
	if (*text)
		puts(text);
	free(text);
}

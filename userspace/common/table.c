// SPDX-License-Identifier: GPL-2.0
/* Tables and JSON, for text that may hold any bytes. */
#include <wchar.h>

#include "cli.h"
#include "escape.h"
#include "progress.h"
#include "table.h"

struct cell {
	char *name;
	const char *heading;
	enum column_kind kind;
	char *value;		/* escaped; NULL if it is empty */
	size_t width;		/* of its column on a terminal, so far */
};

/* A byte that is no character of the locale counts as one place. */
static size_t width_of(const char *text)
{
	size_t width = 0;

	for (size_t left = strlen(text); left; ) {
		wchar_t c;
		ssize_t len = (u8)*text < 0x80 ? -1 : (ssize_t)mbrtowc(&c, text, left,
								       &(mbstate_t){});

		width += len > 0 ? max_t(int, wcwidth(c), 0) : 1;
		len = max_t(ssize_t, len, 1);
		text += len;
		left -= len;
	}
	return width;
}

static struct cell *add_cell(struct table *table, const struct column *column)
{
	table->cells = must_have(reallocarray(table->cells, table->nr_cells + 1,
					      sizeof(*table->cells)));
	table->cells[table->nr_cells] = (struct cell){
		.name = must_have(strdup(column->name)),
		.heading = column->heading,
		.kind = column->kind,
		.width = width_of(column->heading ?: ""),
	};
	return &table->cells[table->nr_cells++];
}

void table_init(struct table *table, const char *name, const struct column *columns,
		struct json *json)
{
	*table = (struct table){ .name = name, .json = json };
	table->rows.out = must_have(open_memstream(&table->kept, &table->kept_len));
	table->rows.depth = json ? json->depth + 1 : 0;
	for (; columns->name; columns++)
		if (json || columns->heading)
			add_cell(table, columns);
	table->nr_columns = table->nr_cells;
}

void table_print_early(struct table *table)
{
	table->prints_early = table->json;
	if (table->json)
		json_open(table->json, table->name, '[');
}

static void write_json_row(struct table *table)
{
	struct json *json = table->prints_early ? table->json : &table->rows;

	json_open(json, NULL, '{');
	for (u32 i = 0; i < table->nr_cells; i++) {
		const struct cell *cell = &table->cells[i];

		if (cell->kind == COLUMN_BOOLEAN)
			json_boolean(json, cell->name, cell->value && *cell->value != '0');
		else if (cell->kind == COLUMN_NUMBER)
			json_literal(json, cell->name, cell->value ?: "null");
		else
			json_escaped(json, cell->name, cell->value ?: "");
	}
	json_close(json, '}');
}

static void keep_text_row(struct table *table)
{
	for (struct cell *cell = table->cells; cell < table->cells + table->nr_cells; cell++) {
		const char *value = cell->value ?: "";

		fwrite_unlocked(value, 1, strlen(value) + 1, table->rows.out);
		cell->width = max_t(size_t, cell->width, width_of(value));
	}
}

static void end_row(struct table *table)
{
	if (!table->nr_rows)
		return;
	if (table->json)
		write_json_row(table);
	else
		keep_text_row(table);
	for (u32 i = 0; i < table->nr_cells; i++) {
		free(table->cells[i].value);
		table->cells[i].value = NULL;
	}
	while (table->nr_cells > table->nr_columns)
		free(table->cells[--table->nr_cells].name);
}

void table_add_row(struct table *table)
{
	end_row(table);
	table->nr_rows++;
}

static struct cell *find_cell(const struct table *table, const char *name)
{
	for (struct cell *cell = table->cells; cell < table->cells + table->nr_cells; cell++)
		if (*cell->name == *name && !strcmp(cell->name, name))
			return cell;
	return NULL;
}

static void set_cell(const struct table *table, struct cell *cell, const char *value, size_t len)
{
	if (!cell || !len)
		return;
	free(cell->value);
	cell->value = escape_bytes(value, len, table->json);
}

void table_set_any(struct table *table, const char *name, const char *value, size_t len,
		   bool is_number)
{
	const struct column other = { name, NULL, is_number ? COLUMN_NUMBER : COLUMN_TEXT };
	struct cell *cell = find_cell(table, name);

	set_cell(table, !cell && table->json ? add_cell(table, &other) : cell, value, len);
}

void table_set(struct table *table, const char *name, const char *value)
{
	set_cell(table, find_cell(table, name), value, strlen(value));
}

void table_set_number(struct table *table, const char *name, u64 value)
{
	char text[24];

	snprintf(text, sizeof(text), "%llu", value);
	table_set(table, name, text);
}

static void write_spaces(FILE *out, size_t count)
{
	while (count--)
		putc_unlocked(' ', out);
}

/* A long line is left for the terminal to fold, rather than lose a part of it. */
static void write_text_cell(const struct table *table, u32 column, const char *text, FILE *out)
{
	const struct cell *cell = &table->cells[column];
	const size_t spare = cell->width - width_of(text);

	if (cell->kind == COLUMN_NUMBER)
		write_spaces(out, spare);
	fputs_unlocked(text, out);
	if (column + 1 == table->nr_columns)
		putc_unlocked('\n', out);
	else
		write_spaces(out, cell->kind == COLUMN_NUMBER ? 1 : spare + 1);
}

static void write_text(const struct table *table, FILE *out)
{
	const char *text = table->kept;

	for (u32 i = 0; table->nr_rows && i < table->nr_columns; i++)
		write_text_cell(table, i, table->cells[i].heading, out);
	for (u64 row = 0; row < table->nr_rows; row++)
		for (u32 i = 0; i < table->nr_columns; i++, text += strlen(text) + 1)
			write_text_cell(table, i, text, out);
}

void table_print(struct table *table, FILE *out)
{
	end_row(table);
	if (ferror(table->rows.out) || fclose(table->rows.out))
		must_have(NULL);
	progress_clear();
	if (table->json && !table->prints_early) {
		json_open(table->json, table->name, '[');
		fputs(table->kept, table->json->out);
		table->json->place = table->rows.place;
	}
	if (table->json)
		json_close(table->json, ']');
	else
		write_text(table, out);
	for (u32 i = 0; i < table->nr_cells; i++)
		free(table->cells[i].name);
	free(table->cells);
	free(table->kept);
}

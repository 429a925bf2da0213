// SPDX-License-Identifier: GPL-2.0
/* A list of fields, as a spreadsheet saves it: a heading, and a row for each field. */
#include "layout.h"

#define SEPARATORS	",;\t|"
#define MOST_CELLS	256

enum { NAME, START, LENGTH, TYPE, NR_NEEDED, SCALE = NR_NEEDED, COUNT, NR_HEADINGS };

static const char *const headings[] = { "name", "start", "length", "type", "scale", "count" };

struct sheet {
	struct parse *parse;
	const char *at;
	char separator;
	u32 line, next_line;
	struct name_list cells;		/* of that line, without the empty ones at its end */
	bool has_open_quote;
	u32 nr_columns;
	int places[NR_HEADINGS];	/* the index of each among the cells, or -1 */
};

static void add_cell(struct sheet *sheet, struct buffer *cell)
{
	while (cell->len && isspace(cell->bytes[cell->len - 1]))
		cell->len--;
	buffer_add(cell, "", 1);
	if (sheet->cells.count < MOST_CELLS)
		name_list_add(&sheet->cells, (char *)cell->bytes);
	cell->len = 0;
}

/* Above the heading, a stray quote must not hide the lines that follow. */
static void read_row(struct sheet *sheet, bool may_span_lines)
{
	struct buffer cell = {};
	bool is_quoted = false;

	name_list_free(&sheet->cells);
	sheet->cells = (struct name_list){};
	sheet->line = sheet->next_line;
	while (*sheet->at) {
		const char c = *sheet->at++;

		sheet->next_line += c == '\n';
		if (c == '\n' && !(is_quoted && may_span_lines))
			break;
		if (c == '"' && is_quoted && *sheet->at == '"')
			buffer_add(&cell, sheet->at++, 1);
		else if (c == '"' && (is_quoted || !cell.len))
			is_quoted = !is_quoted;
		else if (c == sheet->separator && !is_quoted)
			add_cell(sheet, &cell);
		else if (cell.len || !isspace((u8)c))
			buffer_add(&cell, &c, 1);
	}
	add_cell(sheet, &cell);
	free(cell.bytes);
	sheet->has_open_quote = is_quoted;
	while (sheet->cells.count && !*sheet->cells.names[sheet->cells.count - 1])
		free(sheet->cells.names[--sheet->cells.count]);
}

static int heading_of(const char *cell)
{
	for (int i = 0; i < NR_HEADINGS; i++)
		if (!strcasecmp(cell, headings[i]))
			return i;
	return -1;
}

static bool is_heading(struct sheet *sheet)
{
	int nr_missing = 0, missing = 0;

	memset(sheet->places, -1, sizeof(sheet->places));
	for (u32 i = sheet->cells.count; i--; )
		if (heading_of(sheet->cells.names[i]) >= 0)
			sheet->places[heading_of(sheet->cells.names[i])] = i;
	for (int i = NR_NEEDED; i--; ) {
		if (sheet->places[i] < 0) {
			nr_missing++;
			missing = i;
		}
	}
	if (nr_missing && nr_missing <= NR_NEEDED / 2)
		refuse_line(sheet->parse, sheet->line, "no column is called %s; %s",
			    headings[missing], "a list needs name, start, length and type");
	sheet->nr_columns = sheet->cells.count;
	return !nr_missing;
}

static bool find_heading(struct sheet *sheet)
{
	for (const char *separator = SEPARATORS; *separator; separator++) {
		sheet->separator = *separator;
		sheet->next_line = 1;
		for (sheet->at = sheet->parse->text; *sheet->at; ) {
			read_row(sheet, false);
			if (is_heading(sheet))
				return true;
		}
	}
	return false;
}

static int check_heading(struct sheet *sheet)
{
	for (u32 i = 0; i < sheet->cells.count; i++) {
		const char *cell = sheet->cells.names[i];
		const int heading = heading_of(cell);

		if (heading >= 0 && sheet->places[heading] != (int)i)
			return refuse_line(sheet->parse, sheet->line, "two columns are called %s",
					   cell);
		if (heading < 0 && *cell)
			name_list_add(&sheet->parse->layout->unused_columns, cell);
	}
	return 0;
}

static const char *cell_of(const struct sheet *sheet, int heading)
{
	const int place = sheet->places[heading];

	return place >= 0 && place < (int)sheet->cells.count ? sheet->cells.names[place] : "";
}

/* Spreadsheets write 12 as 12.0 or 12,00 too.  But 12.000 may be twelve thousand. */
static int read_number(struct sheet *sheet, const struct item *item, int heading, long least,
		       long most, long *value)
{
	const char *cell = cell_of(sheet, heading);
	char *end;

	*value = strtol(cell, &end, 10);
	if (!*cell && heading >= NR_NEEDED)
		return 0;
	if (end != cell && *end && strchr(".,", *end) && strspn(end + 1, "0") < 3)
		end += 1 + strspn(end + 1, "0");
	if (end == cell || *end || *value < least || *value > most)
		return refuse_item(sheet->parse, item,
				   "the %s must be a whole number from %ld to %ld, not '%.64s'",
				   headings[heading], least, most, cell);
	return 0;
}

static int read_type(struct sheet *sheet, struct item *item)
{
	const char *cell = cell_of(sheet, TYPE);
	char name[16], known[160] = "";

	scnprintf(name, sizeof(name), "%s", cell);
	for (char *c = name; (c = strpbrk(c, "_ ")); )
		*c = '-';
	for (item->type = TYPE_TEXT; item->type < TYPE_EDITED; item->type++) {
		if (!strcasecmp(name, field_type_names[item->type]))
			return 0;
		scnprintf(known + strlen(known), sizeof(known) - strlen(known), " %s",
			  field_type_names[item->type]);
	}
	return refuse_item(sheet->parse, item, "the type '%.32s' is none of%s", cell, known);
}

/* NULL if the type can have @length; else what it can have */
static const char *lengths_of(enum field_type type, u32 length)
{
	switch (type) {
	case TYPE_NUMBER:
		return length <= NUMBER_MAX_LENGTH ? NULL : "up to 80";
	case TYPE_ZONED:
		return length <= LAYOUT_MAX_DIGITS ? NULL : "up to 38";
	case TYPE_PACKED:
		return length <= LAYOUT_MAX_DIGITS / 2 + 1 ? NULL : "up to 20";
	case TYPE_INT_BE ... TYPE_UINT_LE:
		return length <= 8 ? NULL : "up to 8";
	case TYPE_VAX_F:
		return length == 4 ? NULL : "4";
	case TYPE_VAX_D:
	case TYPE_VAX_G:
		return length == 8 ? NULL : "8";
	case TYPE_IBM_FLOAT:
	case TYPE_IEEE_BE:
	case TYPE_IEEE_LE:
		return length == 4 || length == 8 ? NULL : "4 or 8";
	default:
		return NULL;
	}
}

static int read_field(struct sheet *sheet, struct item *record)
{
	struct parse *parse = sheet->parse;
	struct item *item = layout_add(parse, record, cell_of(sheet, NAME), sheet->line);
	long start, length, scale, count;
	int err;

	if (!item)
		return -EINVAL;
	if (sheet->has_open_quote)
		return refuse_item(parse, item, "a quote is not closed");
	if (sheet->cells.count > sheet->nr_columns)
		return refuse_item(parse, item, "the row has more cells than the heading");
	if (!*cell_of(sheet, NAME))
		return refuse_line(parse, sheet->line,
				   "the name is missing; FILLER leaves a field out");
	err = read_number(sheet, item, START, 1, LAYOUT_MAX_LENGTH, &start) ?:
	      read_number(sheet, item, LENGTH, 1, LAYOUT_MAX_LENGTH, &length) ?:
	      read_number(sheet, item, SCALE, -LAYOUT_MAX_DIGITS, LAYOUT_MAX_DIGITS, &scale) ?:
	      read_number(sheet, item, COUNT, 1, LAYOUT_MAX_LENGTH, &count) ?:
	      read_type(sheet, item);
	if (err)
		return err;
	if (lengths_of(item->type, length))
		return refuse_item(parse, item, "the type %s takes %s bytes, not %ld",
				   field_type_names[item->type], lengths_of(item->type, length),
				   length);
	if (scale && !item_is_numeric(item))
		return refuse_item(parse, item, "only a number has a scale");
	item->level = 2;
	item->offset = start - 1;
	item->length = length;
	item->scale = scale;
	item->occurs = count > 1 ? count : 0;
	item->is_signed = true;
	return 0;
}

/* An empty row, a comment, or the heading again at the top of a page */
static bool holds_no_field(const struct sheet *sheet)
{
	return !sheet->cells.count ||
	       (*sheet->cells.names[0] == '#' && !isdigit((u8)*cell_of(sheet, START)) &&
		!sheet->has_open_quote) ||
	       (heading_of(cell_of(sheet, START)) == START &&
		heading_of(cell_of(sheet, TYPE)) == TYPE);
}

int parse_field_list(struct parse *parse)
{
	struct sheet sheet = { .parse = parse };
	int err = find_heading(&sheet) ? check_heading(&sheet) : -ENOENT;
	struct item *record = layout_add(parse, parse->layout->items[0], NULL, sheet.line);

	parse->layout->is_list = true;
	record->level = 1;
	while (!err && *sheet.at) {
		read_row(&sheet, true);
		if (!holds_no_field(&sheet))
			err = read_field(&sheet, record);
	}
	name_list_free(&sheet.cells);
	return err ?: layout_finish(parse);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * reelfs labels: the attributes of every volume and file section, whole labels among
 * them.  A set can have thirty million, so they are printed as they are made, and not
 * kept in a table.  A first pass only measures the columns.
 */
#include "core/tree/attr.h"

#include "common/escape.h"
#include "common/progress.h"
#include "common/table.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs labels [OPTION...] SOURCE...\n"
	"\n"
	"Show the labels of each volume and file section, whole and field by field, by the\n"
	"names that they have as user.tape.* attributes.  A SOURCE may be a catalogue.\n"
	"\n"
	" -J, --json             as JSON\n"
	" -r, --raw              only the whole labels\n"
	EACH_HELP;

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "raw", no_argument, NULL, 'r' },
	{ "each", no_argument, NULL, OPT_EACH },
	{ "recursive", no_argument, NULL, OPT_RECURSIVE },
	{ }
};

enum { VOLUME, POSITION, FILE_NAME, ATTRIBUTE_NAME, VALUE, NR_COLUMNS };

static const struct column columns[NR_COLUMNS] = {
	{ "volume", "VOL", COLUMN_NUMBER },
	{ "position", "POS", COLUMN_NUMBER },
	{ "name", NULL, COLUMN_TEXT },
	{ "attribute", "ATTRIBUTE", COLUMN_TEXT },
	{ "value", "VALUE", COLUMN_TEXT },
};

struct listing {
	struct reelfs_attr_sink sink;
	struct reading *reading;
	const struct reelfs_volume *volume;
	const struct reelfs_file *file;		/* NULL for the volume's own labels */
	bool raw;
	enum { MEASURING, AS_TEXT, AS_JSON } form;
	int widths[NR_COLUMNS];
	u64 rows;
};

/* Each cell has been escaped, and is empty for a value that is blank. */
static void print_json_row(struct json *json, const char *const *cells)
{
	json_open(json, NULL, '{');
	for (int i = 0; i < NR_COLUMNS; i++) {
		if (*cells[i] && columns[i].kind == COLUMN_NUMBER)
			json_literal(json, columns[i].name, cells[i]);
		else
			json_escaped(json, columns[i].name, cells[i]);
	}
	json_close(json, '}');
}

static void put_row(struct listing *listing, const char *const *cells)
{
	if (listing->form == AS_JSON)
		print_json_row(&listing->reading->json, cells);
	else if (listing->form == AS_TEXT)
		fprintf(listing->reading->out, "%*s %*s %-*s %s\n", listing->widths[VOLUME],
			cells[VOLUME], listing->widths[POSITION], cells[POSITION],
			listing->widths[ATTRIBUTE_NAME], cells[ATTRIBUTE_NAME], cells[VALUE]);
	for (int i = 0; listing->form == MEASURING && i < NR_COLUMNS; i++)
		listing->widths[i] = max_t(int, listing->widths[i], strlen(cells[i]));
	listing->rows++;
}

static void put_headings(struct listing *listing)
{
	const char *cells[NR_COLUMNS];

	for (int i = 0; i < NR_COLUMNS; i++)
		cells[i] = columns[i].heading ?: "";
	put_row(listing, cells);
}

static void list_label_field(struct reelfs_attr_sink *sink, const char *name, const char *value,
			     size_t len, bool is_number)
{
	struct listing *listing = container_of(sink, struct listing, sink);
	const char *file_name = listing->file ? listing->file->name : "";
	char volume[REELFS_NUMBER_SIZE], position[REELFS_NUMBER_SIZE] = "";
	char *safe_file_name, *safe_name, *safe_value;
	bool json = listing->form == AS_JSON;

	if (listing->raw && !strstarts(name, REELFS_LABEL_PREFIX))
		return;
	if (!listing->rows && !json)
		put_headings(listing);
	snprintf(volume, sizeof(volume), "%u", listing->volume->number);
	if (listing->file)
		snprintf(position, sizeof(position), "%u", listing->file->position);
	safe_file_name = escape_bytes(file_name, strlen(file_name), json);
	safe_name = escape_bytes(name, strlen(name), json);
	safe_value = escape_bytes(value, len, json);
	put_row(listing,
		(const char *[]){ volume, position, safe_file_name, safe_name, safe_value });
	free(safe_value);
	free(safe_name);
	free(safe_file_name);
}

static void list_volume(struct listing *listing)
{
	const struct reelfs_volume *volume = listing->volume;

	listing->file = NULL;
	if (reelfs_volume_attrs(volume, &listing->sink))
		die("out of memory");
	if (!volume->first)
		return;
	for (u32 at = volume->first->file->position; at <= volume->last->file->position; at++) {
		struct reelfs_span span;

		listing->file = volume->set->files[at - 1];
		reelfs_span_of_section(&span, reelfs_file_section(listing->file, volume),
				       volume->set->config.view);
		if (reelfs_span_attrs(&span, &listing->sink))
			die("out of memory");
	}
}

static void list_set(struct listing *listing)
{
	const struct reelfs_set *set = &listing->reading->tape->sources.set;

	listing->rows = 0;
	for (u32 i = 0; i < set->nr_volumes; i++) {
		listing->volume = set->volumes[i];
		list_volume(listing);
	}
}

void show_labels(struct reading *reading, bool raw)
{
	struct listing listing = { .sink.put = list_label_field, .reading = reading, .raw = raw };
	struct reelfs *tape = reading->tape;
	const struct reelfs_file *file;
	struct reelfs_span span;

	tape->request.use = TO_LIST;
	if (!reading_open(reading))
		return;
	while ((file = walk_next_file(tape))) {
		progress_subject(file->name);
		reelfs_span_of_file(&span, file, tape->config.view);
		tape_settle(tape, &span);
	}
	progress_clear();
	if (reading_json(reading)) {
		listing.form = AS_JSON;
		json_open(&reading->json, "labels", '[');
		list_set(&listing);
		json_close(&reading->json, ']');
	} else {
		listing.form = MEASURING;
		list_set(&listing);
		listing.form = AS_TEXT;
		list_set(&listing);
	}
	reading_close(reading);
}

int command_labels(int argc, char **argv)
{
	static const struct syntax syntax = { "Jr", options, help };
	struct reading reading;
	bool raw = false;

	reading_init(&reading, TO_LIST);
	while (reading_option(&reading, argc, argv, &syntax) != -1)
		raw = true;
	while (reading_next_tape(&reading, argc, argv))
		show_labels(&reading, raw);
	return reading_finish(&reading);
}

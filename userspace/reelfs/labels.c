// SPDX-License-Identifier: GPL-2.0
/* reelfs labels: the attributes of every volume and file section, whole labels among them. */
#include "core/tree/attr.h"

#include "commands.h"
#include "reading.h"
#include "table.h"

static const char help[] =
	"Usage: reelfs labels [OPTION...] SOURCE...\n"
	"\n"
	"Show the labels of each volume and file section, whole and field by field, by the\n"
	"names that they have as user.tape.* attributes.\n"
	"\n"
	" -J, --json             as JSON\n"
	" -r, --raw              only the whole labels\n";

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "raw", no_argument, NULL, 'r' },
	{ }
};

static const struct column columns[] = {
	{ "volume", "VOL", COLUMN_NUMBER },
	{ "position", "POS", COLUMN_NUMBER },
	{ "name", NULL, COLUMN_TEXT },
	{ "attribute", "ATTRIBUTE", COLUMN_TEXT },
	{ "value", "VALUE", COLUMN_TEXT },
	{ }
};

struct listing {
	struct reelfs_attr_sink sink;
	struct table table;
	const struct reelfs_volume *volume;
	const struct reelfs_file *file;		/* NULL for the volume's own labels */
	bool raw;
};

static void put_attribute(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	struct listing *listing = container_of(sink, struct listing, sink);
	struct table *table = &listing->table;

	if (listing->raw && !strstarts(name, REELFS_LABEL_PREFIX))
		return;
	table_add_row(table);
	table_set_number(table, "volume", listing->volume->number);
	if (listing->file) {
		table_set_number(table, "position", listing->file->position);
		table_set(table, "name", listing->file->name);
	}
	table_set(table, "attribute", name);
	table_set_bytes(table, "value", value, len);
}

static void list_volume(const struct reading *reading, struct listing *listing)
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
				       reading->config.view);
		if (reelfs_span_attrs(&span, &listing->sink))
			die("out of memory");
	}
}

int command_labels(int argc, char **argv)
{
	static const struct syntax syntax = { "Jr", options, help };
	struct listing listing = { .sink.put = put_attribute };
	struct reading reading;
	const struct reelfs_set *set = &reading.sources.set;
	struct reelfs_span span;
	bool json = false;
	int option;

	reading_init(&reading);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		json |= option == 'J';
		listing.raw |= option == 'r';
	}
	reading_open(&reading, argc, argv);
	while (reading_next_file(&reading)) {
		reelfs_span_of_file(&span, reading.file, reading.config.view);
		reading_settle(&reading, &span);
	}

	table_init(&listing.table, "labels", columns, json);
	for (u32 i = 0; i < set->nr_volumes; i++) {
		listing.volume = set->volumes[i];
		list_volume(&reading, &listing);
	}
	table_print(&listing.table);
	reading_check_volumes(&reading);
	return reading_close(&reading);
}

// SPDX-License-Identifier: GPL-2.0
/* reelfs ls: the files of a volume set. */
#include "core/tree/attr.h"

#include "commands.h"
#include "reading.h"
#include "remains.h"
#include "table.h"

static const char help[] =
	"Usage: reelfs ls [OPTION...] SOURCE...\n"
	"\n"
	"List the files in tape order.  A size that is not exact is shown as ~SIZE.\n"
	"\n"
	" -J, --json             as JSON, with every field of the labels\n";

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ }
};

/* But for name and size, these are attributes. */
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

struct listing {
	struct reelfs_attr_sink sink;
	struct table table;
};

static void put_attribute(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	table_set_bytes(&container_of(sink, struct listing, sink)->table, name, value, len);
}

static void list_file(struct reading *reading, struct listing *listing,
		      const struct reelfs_file *file)
{
	struct table *table = &listing->table;
	struct reelfs_extent extent;
	struct reelfs_span span;
	char size[24];

	reelfs_span_of_file(&span, file, reading->config.view);
	reading_settle(reading, &span);
	reelfs_span_extent(&span, &extent);
	if (extent.status > REELFS_CONTINUED)
		reading->failed = true;

	table_add_row(table);
	if (reelfs_span_attrs(&span, &listing->sink))
		die("out of memory");
	snprintf(size, sizeof(size), "%s%llu", extent.exact || table->json ? "" : "~",
		 extent.failed || extent.status == REELFS_CONTINUED ? extent.known : extent.size);
	table_set(table, "size", size);
	table_set(table, "name", file->name);
}

int command_ls(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct listing listing = { .sink.put = put_attribute };
	const struct reelfs_file *file;
	struct reading reading;
	bool json = false;

	reading_init(&reading);
	while (reading_option(&reading, argc, argv, &syntax) != -1)
		json = true;
	reading_open(&reading, argc, argv);

	table_init(&listing.table, "files", columns, json);
	while ((file = reading_next_file(&reading)))
		list_file(&reading, &listing, file);
	table_print(&listing.table);
	note_remains(&reading.sources);
	reading_check_volumes(&reading);
	return reading_close(&reading);
}

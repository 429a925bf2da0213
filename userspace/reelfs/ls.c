// SPDX-License-Identifier: GPL-2.0
/* reelfs ls: the files of a volume set, or the members of the archives among them. */
#include <time.h>
#include <unistd.h>

#include "lib/archive/bare.h"
#include "core/reading/verify.h"
#include "core/tree/attr.h"

#include "lib/set/catalog_listing.h"
#include "commands.h"
#include "common/table.h"
#include "verdict.h"
#include "lib/entry/walk.h"

static const char help[] =
	"Usage: reelfs ls [OPTION...] SOURCE...\n"
	"\n"
	"List the files in tape order.  A size that is not exact is shown as ~SIZE.\n"
	"A SOURCE may be a catalogue.\n"
	"\n"
	" -J, --json             as JSON, with every field of the files' labels\n"
	UNPACK_HELP;

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "unpack", no_argument, NULL, OPT_UNPACK },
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

/* Last, if the source is a catalogue */
static const struct column digest_column = { "sha256", NULL, COLUMN_TEXT };

struct listing {
	struct reelfs_attr_sink sink;
	struct walk walk;
	struct column columns[ARRAY_SIZE(columns) + ARRAY_SIZE(unpack_columns) + 1];
	struct table table;
	bool archive_has_rows;		/* the one that was entered last */
	bool gives_hint;
	enum hint hint;
};

static void choose_columns(struct listing *listing, const struct reading *reading)
{
	struct column *out = listing->columns;

	for (const struct column *column = columns; column->name; column++) {
		if (!strcmp(column->name, "name") && (reading->unpack || reading->readable))
			out = mempcpy(out, unpack_columns, sizeof(unpack_columns));
		*out++ = *column;
	}
	if (is_catalog_listing(&reading->sources.set))
		*out = digest_column;
}

static void put_attribute(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	struct table *table = &container_of(sink, struct listing, sink)->table;

	/* Whole labels and lists of gaps are long, and are left to reelfs labels. */
	if (!strstarts(name, REELFS_LABEL_PREFIX) && !strstarts(name, "missing"))
		table_set_any(table, name, value, len, is_number);
}

static void put_digest(struct table *table, const struct reelfs_span *span)
{
	const struct reelfs_saved_section *saved = span->first->saved;
	const struct reelfs_set *set = span->first->volume->set;
	char text[2 * REELFS_SHA256_LEN + 1];

	if (!saved || !saved->has_sha256 || saved->view != span->view ||
	    !reelfs_saved_sizes_hold(set->saved, &set->config, span->view))
		return;
	for (int i = 0; i < REELFS_SHA256_LEN; i++)
		sprintf(text + 2 * i, "%02x", saved->sha256[i]);
	table_set(table, digest_column.name, text);
}

/* Of a file that goes on past the last volume.  A size that is promised need not have been read. */
static u64 size_at_hand(const struct reelfs_span *span, const struct reelfs_extent *extent)
{
	u64 total = 0;

	for (const struct reelfs_section *section = span->first; section; section = section->next) {
		u64 size = reelfs_trailer_size(section, span->view);

		if (size == REELFS_UNKNOWN_SIZE)
			return extent->known;
		total += size;
	}
	return total;
}

static u64 size_to_show(const struct reelfs_span *span, const struct reelfs_extent *extent)
{
	if (extent->failed)
		return extent->known;
	return extent->status == REELFS_CONTINUED ? size_at_hand(span, extent) : extent->size;
}

/* The core has measured the file with other characters in place of the brackets. */
static void put_size_with_brackets(struct listing *listing, const struct entry *entry,
				   const struct verdict *verdict)
{
	struct table *table = &listing->table;
	struct reelfs_error fault;

	table_set_number(table, "size", content_size(&verdict->content, verdict->view, &fault));
	table_set_number(table, "size_exact", !*fault.text);
	table_set(table, BRACKETS_ATTR, BRACKETS_VALUE);
	if (*fault.text) {
		complain("%s: %s", entry->name, fault.text);
		listing->walk.reading->failed = true;
	}
}

static void list_file(struct listing *listing, const struct entry *entry)
{
	struct reading *reading = listing->walk.reading;
	struct table *table = &listing->table;
	struct reelfs_extent extent;
	struct reelfs_span span;
	struct verdict verdict;
	char size[24];
	bool judged;

	entry_report(&listing->walk, entry, NULL);
	judged = entry_judge(&listing->walk, entry, NULL, &verdict);
	reelfs_span_of_file(&span, entry->file, verdict.view);
	if (listing->gives_hint)
		hint_look_at(&listing->hint, &span, reading->readable);
	reading_settle(reading, &span);
	reelfs_span_extent(&span, &extent);
	if (extent.status > REELFS_CONTINUED)
		reading->failed = true;
	if (span.first->headless)
		complain("%s begins on an earlier volume: name that one too", entry->name);

	table_add_row(table);
	if (reelfs_span_attrs(&span, &listing->sink))
		die("out of memory");
	snprintf(size, sizeof(size), "%s%llu",
		 extent.exact || extent.labelled || table->json ? "" : "~",
		 size_to_show(&span, &extent));
	table_set(table, "size", size);
	if (judged)
		table_set(table, "view", reelfs_view_names[span.view]);
	if (verdict.content.text_brackets)
		put_size_with_brackets(listing, entry, &verdict);
	else
		put_digest(table, &span);
	table_set(table, "name", entry->name);
}

static void add_member_row(struct listing *listing, const struct entry *entry)
{
	const struct member *member = entry->member;
	const time_t mtime = member->mtime;
	struct table *table = &listing->table;
	char text[sizeof("YYYY-MM-DDThh:mm:ss")] = "";
	struct tm fields;

	table_add_row(table);
	/* The table has one column for a date.  A day of creation, if there is one, replaces it. */
	if (mtime && !table->json && strftime(text, sizeof(text), "%F", gmtime_r(&mtime, &fields)))
		table_set(table, "created", text);
	member_put_attrs(&member->attrs, &listing->sink);
	table_set_number(table, "position", entry->file->position);
	table_set(table, "volume_id", entry->file->first->volume->id);
	table_set(table, "archive", member->archive);
	table_set(table, "status", member_status_names[member->status]);
	if (mtime && strftime(text, sizeof(text), "%FT%T", gmtime_r(&mtime, &fields)))
		table_set(table, "modified", text);
	listing->archive_has_rows = true;
}

static void list_member(struct listing *listing, const struct entry *entry)
{
	const struct member *member = entry->member;
	const struct reelfs_format *format = &member->content.format;
	struct table *table = &listing->table;
	struct reelfs_error fault;
	u64 size = content_size(&member->content, member->view, &fault);
	bool whole = entry_report(&listing->walk, entry, &fault);
	char text[24];

	add_member_row(listing, entry);
	if (!whole && member->status == MEMBER_OK)
		table_set(table, "status", member_status_names[MEMBER_DAMAGED]);
	table_set(table, "record_format", (char []){ format->letter, '\0' });
	if (format->record_length)
		table_set_number(table, "record_length", format->record_length);
	if (format->block_length)
		table_set_number(table, "block_length", format->block_length);
	snprintf(text, sizeof(text), "%s%llu", whole || table->json ? "" : "~", size);
	table_set(table, "size", text);
	table_set_number(table, "size_exact", whole);
	table_set(table, "view", reelfs_view_names[member->view]);
	table_set(table, "name", entry->name);
}

/* Directories show in the names of their members; only an archive without any needs a row. */
static void list_entry(struct listing *listing, const struct entry *entry)
{
	const struct member *member = entry->member;

	if (!member) {
		list_file(listing, entry);
	} else if (member->kind == MEMBER_FILE) {
		list_member(listing, entry);
	} else if (member->kind == MEMBER_ARCHIVE_BEGINS) {
		entry_report(&listing->walk, entry, NULL);
		listing->archive_has_rows = false;
	} else if (member->kind == MEMBER_ARCHIVE_ENDS) {
		if (!listing->archive_has_rows && *entry->name) {
			char *name = format_string("%s/", entry->name);

			add_member_row(listing, entry);
			table_set(&listing->table, "name", name);
			free(name);
		}
		listing->archive_has_rows = *member->path;
	}
}

int command_ls(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct listing listing = { .sink.put = put_attribute };
	const struct entry *entry;
	struct reading reading;
	enum reelfs_cause found = REELFS_SOUND;
	bool json = false;

	reading_init(&reading);
	reading.may_unpack = true;
	while (reading_option(&reading, argc, argv, &syntax) != -1)
		json = true;
	source_only_list();
	reading_open(&reading, argc, argv);
	if (is_catalog_listing(&reading.sources.set) && (reading.unpack || reading.readable))
		die("%s is a catalogue, which holds no data to unpack or to judge; name the tape",
		    reading.sources.paths[0]);
	/* A hint takes a look at each file, which is what a catalogue is there to spare */
	listing.gives_hint = !json && !reading.unpack && !reading.sources.set.saved &&
			     isatty(STDOUT_FILENO);

	choose_columns(&listing, &reading);
	table_init(&listing.table, "files", listing.columns, json);
	table_print_early(&listing.table);
	walk_start(&listing.walk, &reading);
	while ((entry = walk_next(&listing.walk)))
		list_entry(&listing, entry);
	table_print(&listing.table);
	if (reading.failed)
		found = reading.unpack ? REELFS_ARCHIVE_DAMAGED : REELFS_NOT_READ_TO_END;
	if (json)
		verdict_end_json(&reading.sources.set, false, found);
	walk_finish(&listing.walk);
	if (listing.hint)
		puts(hint_text(listing.hint));
	return reading_close(&reading);
}

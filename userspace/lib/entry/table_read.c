// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes of a table.  They are made as they are read, a chunk at a time.  But a file that is
 * split by kind would cost a pass over the tape for each, so one pass puts all in temporary files.
 */
#include <unistd.h>

#include "entry.h"

#define MOST_REPORTS_OF_MOUNT	100	/* it keeps them in memory until the file is stored */

void table_describe_rows(const struct reelfs_entry *entry, struct row_options *options)
{
	const struct entry_table *table = &entry->table;
	const struct reelfs_section *first = entry->file->first;
	const struct content *content = entry->member ? &entry->member->content : NULL;
	const u64 most_reports = entry->tape->sources.use == TO_MOUNT ? MOST_REPORTS_OF_MOUNT :
									U64_MAX;

	*options = (struct row_options){
		.view = table->view,
		.layout = table->source ? table->source->layout : NULL,
		.rules = table->source ? &table->source->rules : NULL,
		.charset = content ? content->charset : reelfs_section_charset(first),
		.subject = table->subject,
		.is_fixed = (content ? content->format.letter : first->format.letter) == 'F',
		.by_kind = table->by_kind,
		.salvage = entry->tape->sources.set.config.salvage,
		.most_reports = table->is_repeated ? 0 : most_reports,
		.omits_notes = table->is_repeated,
	};
}

static void begin_pass(struct reelfs_entry *entry)
{
	struct entry_table *table = &entry->table;
	struct row_options options;

	table->is_repeated = table->rows;
	table_end_pass(table);
	entry_close_view(table->records);
	table->rows = NULL;
	table->records = NULL;
	table->window = (struct record_window){};
	table->nr_records = 0;
	table->offset = 0;
	table->end = PASS_GOES_ON;
	table->stores = must_have(calloc(table->parts.count, sizeof(*table->stores)));
	table->outputs = must_have(calloc(table->parts.count, sizeof(*table->outputs)));
	for (u32 i = 0; i < table->parts.count; i++)
		table->stores[i].fd = -1;
	table_describe_rows(entry, &options);
	table->rows = rows_new(&options, table->outputs);
}

static void swap_streams(struct reelfs_entry *entry)
{
	struct entry_table *table = &entry->table;
	struct view_reader *records = entry->records;
	struct record_window window = entry->window;

	entry->records = table->records;
	entry->window = table->window;
	table->records = records;
	table->window = window;
}

/* Add rows for about a chunk of records, or end the pass.  Its failure is told when it is read. */
static void add_rows(struct reelfs_entry *entry)
{
	struct entry_table *table = &entry->table;
	int ret = true, err = 0;
	struct reelfs_error why;
	const void *record;
	size_t len, held = 0;

	swap_streams(entry);
	while (held < CHUNK_SIZE && !err && (ret = entry_next_record(entry, &record, &len)) > 0) {
		err = rows_add(table->rows, ++table->nr_records, record, len, &why);
		held = 0;
		for (u32 i = 0; i < table->parts.count; i++)
			held += table->outputs[i].len;
	}
	swap_streams(entry);
	if (err)
		tape_fail(entry->tape, REELFS_NOT_AS_LAID_OUT, "%s: %s", table->subject, why.text);
	else if (!ret && rows_nr_faults(table->rows))
		tape_fail(entry->tape, REELFS_NOT_AS_LAID_OUT, "%s: %llu %s not fit the layout",
			  table->subject, rows_nr_faults(table->rows),
			  rows_nr_faults(table->rows) == 1 ? "value or record does" :
							     "values or records do");
	if (err || ret < 0)
		table->end = PASS_FAILED;
	else if (!ret)
		table->end = rows_nr_faults(table->rows) ? PASS_SALVAGED : PASS_WHOLE;
	table->fault = entry->tape->error;
}

static void store_kinds(struct reelfs_entry *entry)
{
	struct entry_table *table = &entry->table;
	struct reelfs_error why;
	int err = 0;

	for (u32 i = 0; !err && i < table->parts.count; i++)
		err = table->matches[i] ? scratch_create(&table->stores[i], &why) : 0;
	while (!err && !table->end) {
		add_rows(entry);
		for (u32 i = 0; !err && i < table->parts.count; i++) {
			if (table->matches[i])
				err = scratch_append(&table->stores[i], table->outputs[i].bytes,
						     table->outputs[i].len, &why);
			table->outputs[i].len = 0;
		}
	}
	if (err) {
		tape_fail(entry->tape, REELFS_NOT_READ_TO_END, "%s: %s", table->subject, why.text);
		table->end = PASS_FAILED;
		table->fault = entry->tape->error;
	}
}

/* What a read at the end returns */
static int conclude(struct reelfs_entry *entry)
{
	entry->outcome = entry->table.end == PASS_WHOLE ? READ_WHOLE : READ_IN_PART;
	if (entry->outcome == READ_WHOLE)
		return 0;
	entry->tape->error = entry->table.fault;
	return REELFS_FAILED;
}

/* Have the byte at @offset in the output, unless the table ends before it. */
static void go_to(struct reelfs_entry *entry, u64 offset)
{
	struct entry_table *table = &entry->table;

	if (!table->rows || offset < table->offset)
		begin_pass(entry);
	if (table->by_kind && !table->end)
		store_kinds(entry);
	while (!table->end && offset >= table->offset + table->outputs->len) {
		table->offset += table->outputs->len;
		table->outputs->len = 0;
		add_rows(entry);
	}
}

static u64 size_so_far(const struct entry_table *table)
{
	if (table->by_kind)
		return table->stores[table->part].size;
	return table->offset + table->outputs->len;
}

s64 table_read(struct reelfs_entry *entry, u64 offset, void *buffer, size_t len)
{
	struct entry_table *table = &entry->table;
	ssize_t got;

	/* That refuses the call */
	if (!buffer || !len || offset > S64_MAX)
		return entry_read(entry, offset, buffer, len);
	go_to(entry, offset);
	if (offset >= size_so_far(table))
		return conclude(entry);
	len = min_t(u64, len, size_so_far(table) - offset);
	if (!table->by_kind) {
		memcpy(buffer, table->outputs->bytes + (offset - table->offset), len);
		return len;
	}
	got = pread(table->stores[table->part].fd, buffer, len, offset);
	return got > 0 ? got : tape_fail(entry->tape, REELFS_NOT_READ_TO_END,
					 "%s: cannot read a temporary file", entry->name);
}

int table_measure(struct reelfs_entry *entry, uint64_t *size, int *is_exact)
{
	go_to(entry, U64_MAX);
	*size = size_so_far(&entry->table);
	*is_exact = entry->table.end != PASS_FAILED;
	return conclude(entry);
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An entry in one of the views of lib/table.  tables.c has the options, and says which entries are
 * tables and what they are called; table_read.c makes their bytes from their records.
 *
 * part		one of the entries that a file becomes: there is one for each kind of record
 */
#ifndef _REELFS_TABLES_H
#define _REELFS_TABLES_H

#include "lib/table/table.h"
#include "patterns.h"

struct reelfs;
struct reelfs_entry;

/* One option `fields` */
struct table_source {
	char *pattern;			/* NULL for all files that no pattern matches */
	struct layout *layout;
	struct rules rules;
	bool is_used;
};

struct table_options {
	enum table_view view;		/* if the option `view` has named one */
	struct table_source *sources;
	u32 nr_sources;
	struct name_list rules;		/* as given */
};

struct record_window {
	struct buffer bytes;	/* of the view records, up to offset */
	u64 offset;
	size_t at;		/* the next piece in them */
	struct buffer joined;	/* the last record, if it had several */
	bool in_record;		/* so a failure has left that unfinished */
};

struct entry_table {
	enum table_view view;		/* NO_TABLE if the entry is none */
	struct table_source *source;	/* NULL in the view fortran */
	char *subject;			/* the entry's name without this view */
	struct name_list parts;
	enum match *matches;		/* for each */
	u32 part;
	bool by_kind;

	/* One pass over the records, which is apart from that of reelfs_entry_next_record() */
	struct rows *rows;
	struct view_reader *records;
	struct record_window window;
	u64 nr_records;
	struct buffer *outputs;		/* for each part */
	u64 offset;			/* of the only output's first byte */
	struct scratch *stores;		/* by kind: each part's bytes, all from one pass */
	enum { PASS_GOES_ON, PASS_WHOLE, PASS_SALVAGED, PASS_FAILED } end;
	struct reelfs_error fault;	/* of the last two */
	bool is_repeated;
};

/* tables.c.  This one returns true if it has taken the option, false if not, or an errno. */
int tables_set_option(struct reelfs *tape, const char *name, const char *value,
		      struct reelfs_error *why);
int tables_prepare(struct reelfs *tape, struct reelfs_config *config, struct reelfs_error *why);
void tables_report_unused(const struct reelfs *tape);
void tables_free(struct table_options *tables);
enum table_view tables_view(const struct reelfs *tape);
u32 tables_most_parts(const struct reelfs *tape);
/* The names that the file @name gets, if it is a table; else none */
void tables_name_parts(const struct reelfs *tape, const char *name, struct name_list *parts);
void table_offer(struct reelfs_entry *entry);
bool table_next_part(struct reelfs_entry *entry);
void table_end_pass(struct entry_table *table);
void table_release(struct entry_table *table);

/* table_read.c */
void table_describe_rows(const struct reelfs_entry *entry, struct row_options *options);
s64 table_read(struct reelfs_entry *entry, u64 offset, void *buffer, size_t len);
int table_measure(struct reelfs_entry *entry, uint64_t *size, int *is_exact);

#endif

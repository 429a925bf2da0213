/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tables and JSON, for text that may hold any bytes.  A listing can have a million rows, so a
 * row is kept only as its text.
 */
#ifndef _REELFS_TABLE_H
#define _REELFS_TABLE_H

#include <stdio.h>

#include "json.h"

struct column {
	const char *name;	/* its key in JSON */
	const char *heading;	/* NULL if it is in JSON alone */
	enum column_kind { COLUMN_TEXT, COLUMN_NUMBER, COLUMN_BOOLEAN } kind;
};

/* It must not be moved after table_init(). */
struct table {
	const char *name;
	struct json *json;		/* whose open object gets it as an array; NULL for text */
	struct cell *cells;		/* of the last row: one for each column, then any others */
	u32 nr_cells, nr_columns;
	u64 nr_rows;
	struct json rows;		/* the others: as JSON, or as cells that end in NULs */
	char *kept;			/* what has been written there, unless it went out early */
	size_t kept_len;
	bool prints_early;
};

/* @columns ends with a NULL name. */
void table_init(struct table *table, const char *name, const struct column *columns,
		struct json *json);
/* Before the first row.  JSON is then printed row by row; end with table_print(). */
void table_print_early(struct table *table);
void table_add_row(struct table *table);
/* These fill the last row.  An empty value, or a name that no column has, is passed over. */
void table_set(struct table *table, const char *name, const char *value);
void table_set_number(struct table *table, const char *name, u64 value);
/* As table_set(), but in JSON a name that no column has becomes a key of this row. */
void table_set_any(struct table *table, const char *name, const char *value, size_t len,
		   bool is_number);

/* This frees the table.  Text goes to @out, and is nothing if there is no row. */
void table_print(struct table *table, FILE *out);

#endif

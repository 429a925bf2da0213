/* SPDX-License-Identifier: GPL-2.0 */
/* Tables and JSON, through libsmartcols, for text that may hold any bytes. */
#ifndef _REELFS_TABLE_H
#define _REELFS_TABLE_H

#include "core/base/port.h"

struct column {
	const char *name;	/* its key in JSON */
	const char *heading;	/* NULL if it is in JSON alone */
	enum { COLUMN_TEXT, COLUMN_NUMBER, COLUMN_BOOLEAN } kind;
};

struct table {
	struct libscols_table *rows;
	struct libscols_line *row;
	const struct column *columns;	/* ends with a NULL name */
	bool json;
};

void table_init(struct table *table, const char *name, const struct column *columns, bool json);
void table_add_row(struct table *table);
/* These fill the last row.  An empty value, or a name that no column has, is passed over. */
void table_set_bytes(struct table *table, const char *name, const char *value, size_t len);
void table_set(struct table *table, const char *name, const char *value);
void table_set_number(struct table *table, const char *name, u64 value);

char *table_finish(struct table *table);
void table_print(struct table *table);

#endif

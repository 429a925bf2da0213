/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Most records are not text, but fields of packed, binary and floating numbers, which a COBOL
 * copybook or a printed table describes.  This folder reads such a description, and turns records
 * into rows.  It knows nothing of tapes.
 *
 * layout	the description of a record: a tree of items, from a copybook or a list of fields
 * field	an item that has no members
 * table	COBOL's word for an array.  One that varies has its count in an earlier field
 * choice	items that share their bytes: one with its REDEFINES, or several records (01s)
 * alternative	one of those
 * rule		what --when says: the value of a field for which an alternative holds
 * kind		an alternative of the first choice that has rules.  It can get a file of its own
 * plan		a layout with its tables unrolled, as a flat array of steps for one view
 */
#ifndef _REELFS_LIB_TABLE_H
#define _REELFS_LIB_TABLE_H

#include "core/base/charset.h"
#include "lib/os/os.h"

#define LAYOUT_MAX_FILE		(4u << 20)
#define LAYOUT_MAX_ITEMS	20000
#define LAYOUT_MAX_NAME		255
#define LAYOUT_MAX_DIMENSIONS	7
#define LAYOUT_MAX_DIGITS	38
#define LAYOUT_MAX_COLUMNS	100000
#define LAYOUT_MAX_UNROLLED	500000		/* items, with each element of a table counted */
#define LAYOUT_MAX_LENGTH	(16u << 20)	/* of a record, and of all its columns together */

enum field_type {
	TYPE_GROUP,
	TYPE_TEXT,
	TYPE_HEX,
	TYPE_NUMBER,
	TYPE_ZONED,
	TYPE_PACKED,
	TYPE_INT_BE,
	TYPE_INT_LE,
	TYPE_UINT_BE,
	TYPE_UINT_LE,
	TYPE_IBM_FLOAT,
	TYPE_VAX_F,
	TYPE_VAX_D,
	TYPE_VAX_G,
	TYPE_IEEE_BE,
	TYPE_IEEE_LE,
	/* Only copybooks have the rest */
	TYPE_EDITED,
	TYPE_SIGNLESS_PACKED,
	NR_TYPES
};

extern const char *const field_type_names[NR_TYPES];

struct item {
	enum field_type type;
	u32 offset;		/* of its first element, with every table full */
	u32 length;		/* of one element */
	int scale;		/* the stored number is divided by 10 to this power */
	bool is_signed, sign_leads, sign_is_separate;
	bool is_national;	/* its characters are UTF-16 */
	bool is_native;		/* other compilers than IBM's store it otherwise */
	bool has_decimal_comma;
	char *symbols;		/* of an edited picture, written out */

	char *name;		/* NULL for a filler */
	char *picture;		/* as written, or NULL */
	char *key;		/* the name, made unique in its JSON object */
	char *column;		/* that, qualified until it is unique in the layout */
	u32 number;		/* its index in the layout */
	u32 line, level;
	struct item *parent, *members, *last_member, *next;
	struct item *choice;	/* the first alternative, if this is one */

	u32 occurs, least;	/* 0 if it is no table */
	char *counter_name;
	const struct item *counter;
	u32 alignment;		/* for SYNC, or 0 */
	bool moves;		/* a table that varies comes before it */
	bool varies;		/* it is or holds such a table */
	u32 nr_columns;		/* in all its elements */
};

struct layout {
	struct item **items;	/* in the order of the text.  The first holds the records */
	u32 nr_items;
	u32 length;		/* of the longest record */
	bool is_list;		/* it need not describe the whole record */
	struct name_list unused_columns;	/* of that list */
};

/* @path may end in #NAME, for one FD or record.  These return 0, or an errno and no layout. */
int layout_load(const char *path, struct layout **layout, struct reelfs_error *why);
int layout_parse(const u8 *bytes, size_t len, const char *part, struct layout **layout,
		 struct reelfs_error *why);
void layout_report_notes(const struct layout *layout);
void layout_free(struct layout *layout);

static inline const char *item_name(const struct item *item)
{
	return item->name ?: "FILLER";
}

/* All zeros is none. */
struct rules {
	struct rule *all;
	u32 count;
	const struct item **kinds;
	u32 nr_kinds;
};

/* @text is FIELD=VALUE:GROUP.  -ENOENT if the layout has no such group. */
int rules_add(struct rules *rules, const struct layout *layout, const char *text,
	      struct reelfs_error *why);
const char *rules_kind_name(const struct rules *rules, u32 kind);
void rules_free(struct rules *rules);

enum table_view { NO_TABLE, TABLE_CSV, TABLE_SHEET, TABLE_JSONL, TABLE_FORTRAN, NR_TABLE_VIEWS };

extern const char *const table_view_names[NR_TABLE_VIEWS];

/* One field of one record, for whoever is looking for the layout */
struct shown_field {
	const struct item *item;
	const char *name;	/* with its subscripts */
	u32 offset;
	const u8 *bytes;
	u32 len;		/* less than the item's, where the record ends */
	const char *value;	/* without quotes; NULL if it is invalid */
	size_t value_len;
};

struct row_options {
	enum table_view view;
	const struct layout *layout;	/* the view fortran needs none */
	const struct rules *rules;
	const struct reelfs_charset *charset;
	const char *subject;		/* opens each report */
	bool is_fixed;			/* the records have one length, so some may be padded */
	bool by_kind;			/* an output for each kind, and not one for all */
	bool salvage;			/* leave what is invalid empty, and report it */
	u64 most_reports;		/* of that */
	bool omits_notes;		/* they were given in an earlier pass */
	void (*show)(void *data, const struct shown_field *field);	/* or NULL */
	void *data;
};

/*
 * Make the text from @start to @end a cell of CSV, in place, and return its new end.  With
 * @for_sheet it cannot be taken for a formula.
 */
#define CSV_MOST_QUOTED(len)	(2 * (len) + 3)
char *quote_for_csv(char *start, char *end, bool for_sheet);

struct rows;

/* @outputs has a buffer for each kind, or else one.  They get the headings, and later the rows. */
struct rows *rows_new(const struct row_options *options, struct buffer *outputs);
/* @number counts from 1.  After a failure, which salvage never has, no row has been added. */
int rows_add(struct rows *rows, u64 number, const u8 *record, size_t len, struct reelfs_error *why);
/* How many faults salvage has passed */
u64 rows_nr_faults(const struct rows *rows);
void rows_free(struct rows *rows);

#endif

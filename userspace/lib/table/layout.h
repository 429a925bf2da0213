/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading a layout.  source.c decodes the file and tries each parser; field_list.c is one, and
 * words.c, copybook.c and picture.c are the other.  layout.c places and names what they find.
 */
#ifndef _REELFS_TABLE_LAYOUT_H
#define _REELFS_TABLE_LAYOUT_H

#include "table.h"

#define NUMBER_MAX_LENGTH	80	/* characters of a number that is text */

/* A parser at work.  Its text is UTF-8 without NULs, and each line ends in a line feed. */
struct parse {
	const char *text;
	struct layout *layout;
	struct reelfs_error why;
	u32 failed_line;
	bool lacks_last_period;
};

/* layout.c */
void parse_begin(struct parse *parse, const char *text);
__printf(3, 4) int refuse_line(struct parse *parse, u32 line, const char *format, ...);
__printf(3, 4) int refuse_item(struct parse *parse, const struct item *item,
			       const char *format, ...);
struct item *layout_add(struct parse *parse, struct item *parent, const char *name, u32 line);
int layout_finish(struct parse *parse);
bool item_is_named(const struct item *item, const char *name, size_t len);
bool item_holds(const struct item *group, const struct item *item);
const struct item *item_record(const struct item *item);
bool item_has_one_value_for(const struct item *field, const struct item *user);

static inline bool item_is_numeric(const struct item *item)
{
	return item->type >= TYPE_NUMBER;
}

/* field_list.c.  -ENOENT if no line is a heading, but with a refusal of any that nearly is. */
int parse_field_list(struct parse *parse);

/* words.c */
struct margins {
	bool has_sequence;	/* columns 1 to 6 are no code, and 7 is the indicator */
	bool has_tag;		/* nor is anything past column 72 */
	bool star_is_comment;	/* even in columns 1 to 6 */
};

struct word {
	enum { WORD_PLAIN, WORD_LITERAL, WORD_PERIOD, WORD_BAD_CARD, WORD_END } kind;
	u32 line;
	const char *text;
};

/* The last is WORD_END or WORD_BAD_CARD.  The caller frees both buffers. */
struct words {
	struct buffer list, texts;
};

const struct word *split_words(struct words *words, const char *text,
			       const struct margins *margins);

/* picture.c */
enum usage {
	USAGE_NONE,
	USAGE_DISPLAY,
	USAGE_NATIONAL,
	USAGE_DBCS,
	USAGE_PACKED,
	USAGE_SIGNLESS_PACKED,
	USAGE_BINARY,
	USAGE_NATIVE_BINARY,
	USAGE_LEAST_BINARY,
	USAGE_SHORT_FLOAT,
	USAGE_LONG_FLOAT,
	USAGE_ADDRESS,
	USAGE_LONG_ADDRESS,
};

/* What a group passes down to its members */
struct clauses {
	enum usage usage;
	bool sign_leads, sign_is_separate;
	bool is_synchronized;
	bool owns_usage, owns_sign;	/* they stand in the item's own entry */
};

int describe_field(struct parse *parse, struct item *item, const struct clauses *clauses);

/* copybook.c */
int parse_copybook(struct parse *parse, const struct margins *margins, const char *part);

#endif

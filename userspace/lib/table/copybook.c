// SPDX-License-Identifier: GPL-2.0
/*
 * The entries of a copybook, or of one FD in a program.  Every word of an entry is understood or
 * refused, even in clauses that change no offset: to skip to the next period would swallow a
 * whole entry wherever one is missing.
 */
#include "layout.h"

#define LAST_NESTED	49
#define RENAMES_LEVEL	66
#define LONE_LEVEL	77

struct reader {
	struct parse *parse;
	const struct word *at;
	bool has_decimal_comma;
	struct item *last;		/* of the entries that are part of a record */
	struct clauses *clauses;	/* for each item */
};

static const struct {
	const char *words;
	enum usage usage;
} usages[] = {
	{ "DISPLAY", USAGE_DISPLAY },
	{ "NATIONAL", USAGE_NATIONAL },
	{ "DISPLAY-1", USAGE_DBCS },
	{ "COMP-3 COMPUTATIONAL-3 PACKED-DECIMAL", USAGE_PACKED },
	{ "COMP-6 COMPUTATIONAL-6", USAGE_SIGNLESS_PACKED },
	{ "COMP COMPUTATIONAL COMP-4 COMPUTATIONAL-4 BINARY", USAGE_BINARY },
	{ "COMP-5 COMPUTATIONAL-5", USAGE_NATIVE_BINARY },
	{ "COMP-X COMPUTATIONAL-X", USAGE_LEAST_BINARY },
	{ "COMP-1 COMPUTATIONAL-1", USAGE_SHORT_FLOAT },
	{ "COMP-2 COMPUTATIONAL-2", USAGE_LONG_FLOAT },
	{ "INDEX POINTER POINTER-32 FUNCTION-POINTER", USAGE_ADDRESS },
	{ "PROCEDURE-POINTER", USAGE_LONG_ADDRESS },
};

/* @list has words with a blank between them. */
static bool is_one_of(const struct word *word, const char *list)
{
	for (size_t len; word->kind == WORD_PLAIN && *list; list += len + !!list[len]) {
		len = strcspn(list, " ");
		if (!strncasecmp(word->text, list, len) && !word->text[len])
			return true;
	}
	return false;
}

static bool take(struct reader *reader, const char *list)
{
	const bool is_there = is_one_of(reader->at, list);

	reader->at += is_there;
	return is_there;
}

static bool is_integer(const struct word *word)
{
	return word->kind == WORD_PLAIN && !word->text[strspn(word->text, "0123456789")];
}

static bool take_integer(struct reader *reader, u32 *value)
{
	if (!is_integer(reader->at))
		return false;
	*value = min_t(unsigned long, strtoul(reader->at++->text, NULL, 10), U32_MAX);
	return true;
}

static enum usage usage_of(const struct word *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(usages); i++)
		if (is_one_of(word, usages[i].words))
			return usages[i].usage;
	return USAGE_NONE;
}

static bool opens_clause(const struct word *word)
{
	return usage_of(word) ||
	       is_one_of(word, "PIC PICTURE USAGE GROUP-USAGE SIGN LEADING TRAILING REDEFINES") ||
	       is_one_of(word, "OCCURS DEPENDING INDEXED ASCENDING DESCENDING SYNC SYNCHRONIZED") ||
	       is_one_of(word, "VALUE VALUES JUST JUSTIFIED BLANK IS EXTERNAL GLOBAL VOLATILE") ||
	       is_one_of(word, "RENAMES COPY");
}

static bool is_name(const struct word *word)
{
	if (word->kind != WORD_PLAIN || is_integer(word) || opens_clause(word))
		return false;
	for (const char *c = word->text; *c; c++)
		if (!isalnum((u8)*c) && !(*c & 0x80) && !strchr("-_:#@$()<>&%!", *c))
			return false;
	return true;
}

/* NAME OF GROUP, as GROUP.NAME; or NULL */
static char *take_reference(struct reader *reader)
{
	char *name = is_name(reader->at) ? must_have(strdup(reader->at++->text)) : NULL;

	for (int i = 0; name && i < LAST_NESTED && is_one_of(reader->at, "OF IN") &&
	     is_name(reader->at + 1); i++) {
		char *inner = name;

		name = format_string("%s.%s", reader->at[1].text, inner);
		free(inner);
		reader->at += 2;
	}
	return name;
}

static bool skip_reference(struct reader *reader)
{
	char *name = take_reference(reader);
	const bool was_there = name;

	free(name);
	return was_there;
}

static bool skip_literal(struct reader *reader)
{
	const struct word *word;

	take(reader, "ALL");
	word = reader->at;
	if (word->kind != WORD_LITERAL &&
	    !(word->kind == WORD_PLAIN && strpbrk(word->text, "0123456789,") &&
	      !word->text[strspn(word->text, "0123456789+-.,Ee")]))
		return take(reader,
			    "ZERO ZEROS ZEROES SPACE SPACES LOW-VALUE LOW-VALUES NULL NULLS") ||
		       take(reader, "HIGH-VALUE HIGH-VALUES QUOTE QUOTES");
	/* A doubled quote has split the literal */
	do
		reader->at++;
	while (word->kind == WORD_LITERAL &&
	       (reader->at->kind == WORD_LITERAL || take(reader, "&")) &&
	       reader->at->kind == WORD_LITERAL);
	return true;
}

static int refuse_word(struct reader *reader, const char *name)
{
	const struct word *word = reader->at;

	if (word->kind == WORD_BAD_CARD)
		return refuse_line(reader->parse, word->line, "column 7 holds no indicator, %s",
				   "and this is neither free format nor a list of fields");
	if (word->kind == WORD_PERIOD || word->kind == WORD_END)
		return refuse_line(reader->parse, word->line, "%.64s: the entry ends too early",
				   name);
	return refuse_line(reader->parse, word->line, "%.64s: %.64s %s", name, word->text,
			   is_integer(word) ? "is out of place; a period may be missing before it" :
					      "is not supported here");
}

static bool read_occurs(struct reader *reader, struct item *item)
{
	bool is_range;

	if (item->occurs || !take_integer(reader, &item->occurs))
		return false;
	is_range = take(reader, "TO");
	if (is_range) {
		item->least = item->occurs;
		if (!take_integer(reader, &item->occurs))
			return false;
	}
	if (!item->occurs || item->least > item->occurs) {
		reader->at--;
		return false;
	}
	take(reader, "TIMES");
	return !is_range || item->least ||
	       is_one_of(reader->at, "DEPENDING ASCENDING DESCENDING INDEXED");
}

static bool read_picture_clause(struct reader *reader, struct item *item)
{
	take(reader, "IS");
	if (item->picture || reader->at->kind != WORD_PLAIN)
		return false;
	item->picture = must_have(strdup(reader->at++->text));
	/* X (10) */
	if (reader->at->kind == WORD_PLAIN && *reader->at->text == '(') {
		char *first = item->picture;

		item->picture = format_string("%s%s", first, reader->at++->text);
		free(first);
	}
	return true;
}

static bool read_sign(struct reader *reader, struct clauses *clauses)
{
	take(reader, "IS");
	clauses->sign_leads = take(reader, "LEADING");
	if (!clauses->sign_leads && !take(reader, "TRAILING"))
		return false;
	clauses->sign_is_separate = take(reader, "SEPARATE");
	take(reader, "CHARACTER");
	clauses->owns_sign = true;
	return true;
}

static bool read_usage(struct reader *reader, struct clauses *clauses)
{
	take(reader, "IS");
	if (clauses->owns_usage || !usage_of(reader->at))
		return false;
	clauses->usage = usage_of(reader->at++);
	clauses->owns_usage = true;
	return true;
}

/* The clauses that change nothing in a record */
static bool skip_clause(struct reader *reader)
{
	if (take(reader, "VALUE VALUES")) {
		take(reader, "IS ARE");
		return skip_literal(reader);
	}
	if (take(reader, "JUST JUSTIFIED")) {
		take(reader, "RIGHT");
		return true;
	}
	if (take(reader, "BLANK")) {
		take(reader, "WHEN");
		return take(reader, "ZERO ZEROS ZEROES");
	}
	if (take(reader, "DATE")) {
		if (!take(reader, "FORMAT"))
			return false;
		take(reader, "IS");
		return skip_reference(reader);
	}
	if (take(reader, "INDEXED ASCENDING DESCENDING")) {
		take(reader, "BY KEY");
		take(reader, "IS");
		if (!skip_reference(reader))
			return false;
		while (skip_reference(reader))
			;
		return true;
	}
	take(reader, "IS");
	return take(reader, "EXTERNAL GLOBAL VOLATILE");
}

/* If this fails, the reader is at the word that is to blame. */
static bool read_clause(struct reader *reader, struct item *item, struct clauses *clauses,
			const char **redefined)
{
	if (take(reader, "PIC PICTURE"))
		return read_picture_clause(reader, item);
	if (take(reader, "USAGE GROUP-USAGE") || usage_of(reader->at))
		return read_usage(reader, clauses);
	if (take(reader, "SIGN") || is_one_of(reader->at, "LEADING TRAILING"))
		return read_sign(reader, clauses);
	if (take(reader, "OCCURS"))
		return read_occurs(reader, item);
	if (item->occurs && !item->counter_name && take(reader, "DEPENDING")) {
		take(reader, "ON");
		item->counter_name = take_reference(reader);
		return item->counter_name;
	}
	if (!*redefined && take(reader, "REDEFINES")) {
		*redefined = is_name(reader->at) ? reader->at++->text : NULL;
		return *redefined;
	}
	if (take(reader, "SYNC SYNCHRONIZED")) {
		take(reader, "LEFT RIGHT");
		clauses->is_synchronized = true;
		return true;
	}
	return skip_clause(reader);
}

static bool is_at_entry_end(const struct reader *reader)
{
	return reader->at->kind == WORD_PERIOD || reader->at->kind == WORD_END;
}

static int read_clauses(struct reader *reader, struct item *item, struct clauses *clauses,
			const char **redefined)
{
	while (!is_at_entry_end(reader))
		if (!read_clause(reader, item, clauses, redefined))
			return refuse_word(reader, item_name(item));
	if (item->least && !item->counter_name)
		return refuse_item(reader->parse, item, "OCCURS with TO needs DEPENDING ON");
	return 0;
}

/* The entries that take no space in a record */
static int skip_entry(struct reader *reader, u32 level, const char *name, u32 line)
{
	struct item lone = { .name = (char *)name, .line = line };
	const char *redefined = NULL;
	bool is_sound;

	if (level == LONE_LEVEL) {
		int err = read_clauses(reader, &lone, &(struct clauses){}, &redefined);

		free(lone.picture);
		free(lone.counter_name);
		return err;
	}
	if (level == RENAMES_LEVEL) {
		is_sound = take(reader, "RENAMES") && skip_reference(reader) &&
			   (!take(reader, "THRU THROUGH") || skip_reference(reader));
	} else {
		is_sound = take(reader, "VALUE VALUES");
		while (is_sound && (skip_literal(reader) ||
				    take(reader, "IS ARE THRU THROUGH WHEN SET TO FALSE")))
			;
	}
	return is_sound && is_at_entry_end(reader) ? 0 : refuse_word(reader, item_name(&lone));
}

static int join_choice(struct reader *reader, struct item *item, struct item *before,
		       const char *redefined)
{
	struct item *first = before ? before->choice ?: before : NULL;
	bool is_found = item->level == 1;

	/* The first entry of a copybook may redefine an item of the program that copies it */
	if (!before && item->number <= 2)
		return 0;
	for (const struct item *other = first; other && other != item && !is_found;
	     other = other->next)
		is_found = !strcasecmp(item_name(other), redefined);
	if (!is_found)
		return refuse_item(reader->parse, item, "REDEFINES %s: %s", redefined,
				   "that is not the item before it, at its level");
	first->choice = first;
	item->choice = first;
	return 0;
}

static int read_item(struct reader *reader, u32 level, const char *name, u32 line)
{
	struct parse *parse = reader->parse;
	struct item *parent = reader->last, *before, *item;
	const char *redefined = NULL;
	struct clauses *clauses;
	int err;

	/* Entries without an 01 make a record that has no name */
	if (!parent->parent && level > 1) {
		parent = layout_add(parse, parent, NULL, line);
		parent->level = 1;
	}
	while (parent->level >= level)
		parent = parent->parent;
	if (parent->picture)
		return refuse_line(parse, line,
				   "%.64s: it would be a member of %s, which has a picture",
				   name ?: "FILLER", item_name(parent));
	before = parent->last_member;
	item = layout_add(parse, parent, name, line);
	if (!item)
		return -EINVAL;
	item->level = level;
	item->has_decimal_comma = reader->has_decimal_comma;
	reader->last = item;
	clauses = &reader->clauses[item->number];
	*clauses = reader->clauses[parent->number];
	clauses->owns_usage = false;
	clauses->owns_sign = false;
	err = read_clauses(reader, item, clauses, &redefined);
	if (!err && (redefined || (level == 1 && before)))
		err = join_choice(reader, item, before, redefined);
	return err;
}

static bool is_section(const struct word *word)
{
	return word->kind == WORD_PLAIN && is_one_of(word + 1, "SECTION DIVISION");
}

static bool is_file_description(const struct word *word)
{
	return is_one_of(word, "FD SD") && is_name(word + 1);
}

/* What stands between entries and describes no data: DB2's copybooks open by declaring a table. */
static bool skip_statement(struct reader *reader)
{
	const struct word *word = reader->at;

	if (is_one_of(word, "EXEC") && is_one_of(word + 1, "SQL") &&
	    is_one_of(word + 2, "DECLARE")) {
		while (word->kind < WORD_BAD_CARD && !is_one_of(word, "END-EXEC"))
			word++;
		if (word->kind != WORD_PLAIN)
			return false;
	} else if (is_one_of(word, "TITLE") && word[1].kind == WORD_LITERAL) {
		word++;
	} else if (word->kind != WORD_PERIOD && !is_one_of(word, "EJECT SKIP1 SKIP2 SKIP3")) {
		return false;
	}
	reader->at = word + 1;
	return true;
}

/* Up to the next section or FD; with @one_record, up to the next 01. */
static int read_entries(struct reader *reader, bool one_record)
{
	int err = 0;

	while (!err && reader->at->kind != WORD_END && !is_section(reader->at) &&
	       !is_file_description(reader->at)) {
		const struct word *first = reader->at;
		const char *name = NULL;
		u32 level = 0;

		if (skip_statement(reader))
			continue;
		if (first->kind == WORD_BAD_CARD)
			return refuse_word(reader, "");
		if (is_one_of(first, "COPY"))
			return refuse_line(reader->parse, first->line,
					   "COPY %.64s is not supported: put that text in its place",
					   first[1].text);
		if (strlen(first->text) > 2 || !take_integer(reader, &level) || !level ||
		    (level > LAST_NESTED && !is_one_of(first, "66 77 78 88")))
			return refuse_line(reader->parse, first->line, "%.64s is no level number%s",
					   first->text, reader->last->parent ? "" :
					   ", and no line is the heading name,start,length,type");
		if (one_record && level == 1 && reader->last->parent)
			break;
		if (is_name(reader->at))
			name = reader->at++->text;
		err = level > LAST_NESTED ? skip_entry(reader, level, name, first->line) :
					    read_item(reader, level, name, first->line);
		reader->parse->lacks_last_period = reader->at->kind == WORD_END;
	}
	return err;
}

static const struct word *after_period(const struct word *word)
{
	while (word->kind < WORD_PERIOD)
		word++;
	return word + (word->kind == WORD_PERIOD);
}

/*
 * Go to the entries that are meant: those of the FD or 01 called @part, else those of the only FD,
 * else those of the first section of data, else all.  Returns whether they are one 01, or an errno.
 */
static int find_entries(struct reader *reader, const char *part)
{
	const struct word *word, *file = NULL, *other = NULL, *section = NULL;

	for (word = reader->at; word->kind < WORD_BAD_CARD; word++) {
		const bool is_file = is_file_description(word) &&
				     (word == reader->at || !is_integer(word - 1) ||
				      strlen(word[-1].text) > 2);

		if (is_one_of(word, "PROCEDURE") && is_section(word))
			break;
		if (is_one_of(word, "REPLACE") && !strncmp(word[1].text, "==", 2))
			return refuse_line(reader->parse, word->line,
					   "REPLACE is not supported: make its changes in the text");
		if (is_one_of(word, "DECIMAL-POINT"))
			reader->has_decimal_comma |= is_one_of(word + 1, "IS COMMA");
		if (part && (is_file || is_one_of(word, "01 1")) &&
		    !strcasecmp(word[1].text, part)) {
			reader->at = is_file ? after_period(word) : word;
			return !is_file;
		}
		if (is_file && !other)
			*(file ? &other : &file) = word;
		if (!section && is_one_of(word, "WORKING-STORAGE LOCAL-STORAGE LINKAGE") &&
		    is_section(word))
			section = word;
	}
	if (word->kind == WORD_BAD_CARD && (part || file || section)) {
		reader->at = word;
		return refuse_word(reader, "");
	}
	if (part)
		return refuse_line(reader->parse, word->line, "no FD or 01 is called %s", part);
	if (other)
		return refuse_line(reader->parse, other->line,
				   "FD %.64s follows FD %.64s: choose one, as in FILE#%.64s",
				   other[1].text, file[1].text, file[1].text);
	if (file || section)
		reader->at = after_period(file ?: section);
	return false;
}

int parse_copybook(struct parse *parse, const struct margins *margins, const char *part)
{
	struct layout *layout = parse->layout;
	struct words words;
	struct reader reader = {
		.parse = parse, .at = split_words(&words, parse->text, margins),
		.last = layout->items[0],
		.clauses = must_have(calloc(LAYOUT_MAX_ITEMS + 1, sizeof(*reader.clauses))),
	};
	int ret = find_entries(&reader, part);

	if (ret >= 0)
		ret = read_entries(&reader, ret);
	if (!ret && layout->nr_items == 1)
		ret = refuse_line(parse, reader.at->line, "no record is described up to here");
	if (!ret) {
		for (u32 i = 1; !ret && i < layout->nr_items; i++)
			if (!layout->items[i]->members)
				ret = describe_field(parse, layout->items[i], &reader.clauses[i]);
		ret = ret ?: layout_finish(parse);
		/* All the words made sense, so these are the right margins */
		parse->failed_line = layout->items[layout->nr_items - 1]->line + 1;
	}
	free(reader.clauses);
	free(words.list.bytes);
	free(words.texts.bytes);
	return ret;
}

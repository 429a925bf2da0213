// SPDX-License-Identifier: GPL-2.0
/*
 * TOPS-10 BACKUP, and the interchange tapes that DUMPER writes in its format.  Each block is a
 * numbered record with a checksum.  A file's first record has its path and attributes, and each
 * says where in the file its data belongs.
 */
#include "pdp10.h"

#define HEADER_WORDS	32

/* Words of a record's header */
enum {
	HEADER_TYPE,
	HEADER_NUMBER,
	HEADER_REEL,
	HEADER_FLAGS,
	HEADER_CHECKSUM,
	HEADER_NR_DATA,
	HEADER_NR_BEFORE_DATA,
	SET_DATE		= 12,
	SET_FORMAT		= 13,
	FILE_NAME_CHECKSUM	= 12,
	FILE_OFFSET		= 13,
	FILE_SHORT_PATH		= 14,
};

enum tops10_type {
	TYPE_LABEL = 1,
	TYPE_SET_START,
	TYPE_SET_END,
	TYPE_FILE,
	TYPE_DIRECTORY,
	TYPE_REEL_END,
	TYPE_COMMENT,
	TYPE_REEL_START,
};

#define FLAG_LAST		PDP10_BIT(0)
#define FLAG_REPEAT		PDP10_BIT(1)
#define FLAG_NO_CHECKSUM	PDP10_BIT(2)
#define FLAG_FIRST		PDP10_BIT(3)
#define FLAGS_DISK_ERROR	(PDP10_BIT(4) | PDP10_BIT(5) | PDP10_BIT(6) | PDP10_BIT(7))

/* Kinds of the items that come before a record's data */
enum {
	ITEM_PATH		= 1,
	ITEM_ATTRIBUTES		= 2,
	ITEM_SYSTEM		= 4,
	ITEM_SAVE_SET		= 5,
};

/* Kinds of the items within a path */
enum {
	PATH_DEVICE		= 1,
	PATH_NAME		= 2,
	PATH_EXTENSION		= 3,
	PATH_GENERATION		= 5,
	PATH_DIRECTORY		= 32,	/* and its subdirectories from 33 on */
	NR_PATH_KINDS		= 48,
};

enum {
	ATTRIBUTE_WRITTEN	= 2,
	ATTRIBUTE_LENGTH	= 5,
	ATTRIBUTE_BYTE_SIZE	= 6,
};

#define MAX_RECORD_NUMBER	1000000000
#define MAX_REEL_NUMBER		1000

enum tops10_stage {
	BEFORE_SET,
	WITHIN_SET,
	BETWEEN_REELS,
	AFTER_SET,
};

struct item {
	const u64 *words;
	u32 len;
};

struct tops10 {
	struct records records;
	enum tops10_stage stage;
	u64 number, reel;
	bool record_waits;		/* its place has been checked, but it is not yet used */
	struct member_attrs set_attrs;

	/* The file in hand */
	u64 name_checksum;
	u64 length, reached;		/* in words */
};

static enum record_worth tops10_judge(const u64 *record)
{
	u64 type = record[HEADER_TYPE], sum = 0;

	if (type < TYPE_LABEL || type > TYPE_REEL_START ||
	    record[HEADER_NUMBER] > MAX_RECORD_NUMBER || record[HEADER_REEL] > MAX_REEL_NUMBER ||
	    (type == TYPE_FILE &&
	     record[HEADER_NR_DATA] + record[HEADER_NR_BEFORE_DATA] > PAGE_WORDS))
		return RECORD_RUBBISH;
	if (record[HEADER_FLAGS] & FLAG_NO_CHECKSUM)
		return RECORD_UNCHECKED;
	for (u32 i = 0; i < HEADER_WORDS + PAGE_WORDS; i++) {
		sum = (sum + (i == HEADER_CHECKSUM ? 0 : record[i])) & WORD_ONES;
		sum = (sum << 1 | sum >> 35) & WORD_ONES;
	}
	if (sum == record[HEADER_CHECKSUM])
		return RECORD_VERIFIED;
	return type == TYPE_SET_START && record[SET_FORMAT] == 1 ? RECORD_SPOILT : RECORD_RUBBISH;
}

static bool tops10_repeats(const u64 *earlier, const u64 *later)
{
	if (later[HEADER_FLAGS] & FLAG_REPEAT)
		return later[HEADER_NUMBER] == earlier[HEADER_NUMBER];
	return !memcmp(earlier, later, (HEADER_WORDS + PAGE_WORDS) * sizeof(*later));
}

static const struct record_rules tops10_rules = {
	.nr_words	= HEADER_WORDS + PAGE_WORDS,
	.number_word	= HEADER_NUMBER,
	.judge		= tops10_judge,
	.repeats	= tops10_repeats,
};

static enum bid tops10_bid(struct head *head)
{
	return records_bid(head, &tops10_rules);
}

/* Each item opens with a word of its kind and length.  One that is absent has no words. */
static struct item find_item(struct item within, u32 kind)
{
	for (u32 at = 0; at < within.len; ) {
		u32 len = min_t(u32, right_half(within.words[at]), within.len - at);

		if (!len)
			break;
		if (left_half(within.words[at]) == kind)
			return (struct item){ within.words + at + 1, len - 1 };
		at += len;
	}
	return (struct item){};
}

/* DUMPER leaves rubbish in the count of these words, in all but the records of files. */
static struct item item_of_record(const u64 *record, u32 kind)
{
	u32 len = min_t(u64, record[HEADER_NR_BEFORE_DATA], PAGE_WORDS);

	return find_item((struct item){ record + HEADER_WORDS, len }, kind);
}

static void read_set_start(struct parser *parser, struct tops10 *tops10, const u64 *record)
{
	struct item name = item_of_record(record, ITEM_SAVE_SET);
	struct item system = item_of_record(record, ITEM_SYSTEM);

	word_to_time(record[SET_DATE], false, &parser->mtime);
	tops10->set_attrs.len = 0;
	words_add_attr(&tops10->set_attrs, "save_set", name.words, name.len);
	if (!member_has_attr(&parser->attrs, "system"))
		words_add_attr(&parser->attrs, "system", system.words, system.len);
}

/* Numbers may begin anew with a save set or a reel.  Elsewhere they rise by one. */
static enum fed tops10_check_place(struct tops10 *tops10, const u64 *record)
{
	struct records *records = &tops10->records;
	bool follows = record[HEADER_NUMBER] == tops10->number + 1;

	if (record[HEADER_TYPE] == TYPE_SET_START) {
		if (tops10->stage == WITHIN_SET || tops10->stage == BETWEEN_REELS)
			return records_lost(records, "a save set lacks its end");
		follows = records->passed.count <= 1 || record[HEADER_FLAGS] & FLAG_REPEAT;
	} else if (record[HEADER_TYPE] == TYPE_REEL_START) {
		if (tops10->stage == BEFORE_SET || tops10->stage == AFTER_SET)
			return records_lost(records, "the save set begins on an earlier reel");
		if (record[HEADER_REEL] != tops10->reel + 1)
			return records_lost(records, "reel %llu follows reel %llu",
					    record[HEADER_REEL], tops10->reel);
		follows |= tops10->stage == BETWEEN_REELS;
	} else if (tops10->stage != WITHIN_SET) {
		return records_out_of_sequence(records, tops10->stage == BETWEEN_REELS ?
							tops10->number : 0);
	}
	return follows ? FED_DATA : records_out_of_sequence(records, tops10->number);
}

/* Follow the save sets, up to the next record of a file. */
static enum fed tops10_next_record(struct parser *parser, struct tops10 *tops10)
{
	struct records *records = &tops10->records;
	enum fed fed = FED_DATA;

	while (fed == FED_DATA && !tops10->record_waits) {
		const u64 *record;
		u64 type;

		fed = records_next(records, tops10->stage != AFTER_SET);
		if (fed != FED_DATA)
			return fed;
		record = records->record;
		type = record[HEADER_TYPE];
		if (type == TYPE_LABEL || type == TYPE_COMMENT) {
			tops10->number += record[HEADER_NUMBER] == tops10->number + 1;
			continue;
		}
		fed = tops10_check_place(tops10, record);
		tops10->number = record[HEADER_NUMBER];
		tops10->stage = type == TYPE_SET_END ? AFTER_SET :
				type == TYPE_REEL_END ? BETWEEN_REELS : WITHIN_SET;
		if (type != TYPE_REEL_END)
			tops10->reel = record[HEADER_REEL];
		if (type == TYPE_SET_START || type == TYPE_REEL_START)
			read_set_start(parser, tops10, record);
		tops10->record_waits = type == TYPE_FILE;
	}
	return fed;
}

static enum unpack_opening tops10_open(struct parser *parser)
{
	struct tops10 *tops10 = must_have(calloc(1, sizeof(*tops10)));

	parser->state = tops10;
	records_init(&tops10->records, parser, &tops10_rules);
	while (tops10_next_record(parser, tops10) == FED_GAP)
		;
	if (tops10->records.frames_per_word)
		return UNPACK_OPENED;
	return parser_broken(parser, "none of its records is sound");
}

/* The parts of a path, by their kind */
struct tops10_path {
	char parts[NR_PATH_KINDS][40];
};

/*
 * Every record of a file has its path in the header too, unless DUMPER wrote it.  There each part
 * opens with two characters: its kind, and its length in words.
 */
static void read_short_path(const u64 *record, struct tops10_path *path)
{
	for (u32 at = FILE_SHORT_PATH; at < HEADER_WORDS; ) {
		char text[2 + sizeof(*path->parts)];

		if (words_to_string(text, sizeof(text), record + at, 1) < 2 ||
		    text[0] >= NR_PATH_KINDS || at + text[1] > HEADER_WORDS)
			break;
		words_to_string(text, sizeof(text), record + at, text[1]);
		memcpy(path->parts[(u8)text[0]], text + 2, strlen(text + 2) + 1);
		at += text[1];
	}
}

static void tops10_name(const u64 *record, struct member_name *name)
{
	struct item items = item_of_record(record, ITEM_PATH);
	struct tops10_path path = {};
	char *out = name->path;

	for (u32 kind = 0; kind < NR_PATH_KINDS; kind++) {
		struct item part = find_item(items, kind);

		words_to_string(path.parts[kind], sizeof(*path.parts), part.words, part.len);
	}
	if (!items.len)
		read_short_path(record, &path);
	/* DUMPER puts a directory and its subdirectories in one part, with dots between them */
	for (u32 kind = 0; kind < NR_PATH_KINDS; kind++)
		for (char *c = path.parts[kind]; *c; c++)
			*c = *c == '/' ? '_' : *c == '.' && kind == PATH_DIRECTORY ? '/' : *c;

	for (u32 kind = 0; kind < NR_PATH_KINDS; kind++)
		if (*path.parts[kind] && (kind == PATH_DEVICE || kind >= PATH_DIRECTORY))
			out = stpcpy(stpcpy(out, path.parts[kind]), "/");
	out = stpcpy(out, path.parts[PATH_NAME]);
	if (*path.parts[PATH_EXTENSION])
		stpcpy(stpcpy(out, "."), path.parts[PATH_EXTENSION]);
	if (!*name->path)
		snprintf(name->path, sizeof(name->path), "RECORD%llu", record[HEADER_NUMBER]);
	name->version = strtoul(path.parts[PATH_GENERATION], NULL, 10);
}

static void tops10_begin_file(struct parser *parser, struct tops10 *tops10, const u64 *record)
{
	struct item attributes = item_of_record(record, ITEM_ATTRIBUTES);
	struct member *member = &parser->member;

	words_begin_member(parser);
	tops10_name(record, &parser->name);
	if (parser->name.version)
		member_add_number(&member->attrs, "version", parser->name.version);
	member_add_attrs(&member->attrs, &tops10->set_attrs);
	tops10->name_checksum = record[FILE_NAME_CHECKSUM];
	tops10->length = UNKNOWN_COUNT;
	tops10->reached = 0;
	if (!(record[HEADER_FLAGS] & FLAG_FIRST)) {
		parser_add_gap(parser, MEMBER_DAMAGED, "its beginning is lost");
	} else if (attributes.len > ATTRIBUTE_BYTE_SIZE) {
		u64 count = attributes.words[ATTRIBUTE_LENGTH];
		u64 size = attributes.words[ATTRIBUTE_BYTE_SIZE];

		word_to_time(attributes.words[ATTRIBUTE_WRITTEN], false, &member->mtime);
		member_add_number(&member->attrs, "byte_count", count);
		words_describe_bytes(member, size, count);
		tops10->length = words_for_bytes(count, size);
	}
}

static void tops10_add_data(struct parser *parser, struct tops10 *tops10, const u64 *record)
{
	u32 count = record[HEADER_NR_DATA];

	tops10->record_waits = false;
	if (record[HEADER_FLAGS] & FLAGS_DISK_ERROR)
		parser_add_gap(parser, MEMBER_DAMAGED, "BACKUP could not read all of it");
	if (!count)
		return;
	if (record[FILE_OFFSET] != tops10->reached)
		parser_add_gap(parser, MEMBER_DAMAGED, "some of its records are missing");
	words_add(parser, record + HEADER_WORDS + record[HEADER_NR_BEFORE_DATA], count);
	tops10->reached = record[FILE_OFFSET] + count;
}

static bool goes_on_with_file(const struct tops10 *tops10, const u64 *record)
{
	return !(record[HEADER_FLAGS] & FLAG_FIRST) &&
	       record[FILE_NAME_CHECKSUM] == tops10->name_checksum &&
	       (record[FILE_OFFSET] >= tops10->reached || !record[HEADER_NR_DATA]);
}

/* DUMPER marks no record of an empty file as its last, so the length decides what is whole. */
static void tops10_gather_file(struct parser *parser, struct tops10 *tops10)
{
	const struct records *records = &tops10->records;
	enum fed fed = FED_DATA;
	bool has_last;

	do {
		has_last = records->record[HEADER_FLAGS] & FLAG_LAST;
		tops10_add_data(parser, tops10, records->record);
		while (!has_last && (fed = tops10_next_record(parser, tops10)) == FED_GAP &&
		       tops10->reached < tops10->length)
			parser_add_gap(parser, MEMBER_DAMAGED, records->loss.text);
	} while (!has_last && fed == FED_DATA && goes_on_with_file(tops10, records->record));

	/* A file that grew while it was saved has more words than its length, and keeps them. */
	if (tops10->reached > tops10->length)
		parser->member.content.text_parameter = UNKNOWN_COUNT;
	if (tops10->length == UNKNOWN_COUNT ? has_last : tops10->reached >= tops10->length)
		return;
	if (fed == FED_END && tops10->stage != AFTER_SET)
		parser_add_gap(parser, MEMBER_TRUNCATED, tops10->stage == BETWEEN_REELS ?
			       "it continues on the next reel" : "the save set ends inside it");
	else
		parser_add_gap(parser, MEMBER_DAMAGED, "the save set holds less than its length");
}

static bool tops10_find_file(struct parser *parser, struct tops10 *tops10)
{
	enum fed fed;

	while ((fed = tops10_next_record(parser, tops10)) == FED_GAP)
		;
	return fed == FED_DATA;
}

static bool tops10_next(struct parser *parser)
{
	struct tops10 *tops10 = parser->state;
	struct member_name next;

	if (!tops10_find_file(parser, tops10)) {
		records_finish(&tops10->records);
		if (tops10->stage == BETWEEN_REELS)
			parser_fault(parser, "the save set continues on reel %llu: name that too",
				     tops10->reel + 1);
		else if (tops10->stage != AFTER_SET)
			parser_fault(parser, "the save set is cut short; files may be missing");
		return false;
	}
	tops10_begin_file(parser, tops10, tops10->records.record);
	tops10_gather_file(parser, tops10);
	if (parser->name.version && tops10_find_file(parser, tops10)) {
		tops10_name(tops10->records.record, &next);
		yield_name_to_higher(&parser->name, &next);
	}
	return true;
}

static void tops10_close(struct parser *parser)
{
	free(parser->state);
}

const struct archive_format tops10_backup_format = {
	.name		= "TOPS10-BACKUP",
	.needs_all	= true,
	.crosses_marks	= true,
	.numbers_blocks	= true,
	.starts_anywhere = true,
	.bid		= tops10_bid,
	.open		= tops10_open,
	.next		= tops10_next,
	.close		= tops10_close,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * DUMPER, of TOPS-20 and of TENEX.  A record is a header and a page, with a number and a checksum.
 * A file is a header record, the pages that exist of it, and a trailer.  So a page that does not
 * come is a hole, and only the records' numbers and the count of pages can show a loss.
 */
#include "pdp10.h"

#define HEADER_WORDS	6

/* Words of a record's header */
enum {
	HEADER_CHECKSUM,
	HEADER_FLAGS,
	HEADER_REEL,
	HEADER_PAGE,
	HEADER_TYPE,
	HEADER_NUMBER,
};

#define FLAG_NO_CHECKSUM	PDP10_BIT(0)
#define PAGE_CONTINUED		PDP10_BIT(0)
#define FILE_NUMBER_MASK	0177777

enum dumper_type {
	TYPE_PAGE,
	TYPE_SET_START,
	TYPE_FILE_HEADER,
	TYPE_FILE_TRAILER,
	TYPE_TAPE_END,
	TYPE_DIRECTORY,
	TYPE_REEL_START,
	TYPE_FILLER,
	TYPE_REEL_END,
};

/* Words of the page that starts a save set or a reel.  TENEX has only text there. */
enum {
	SET_FORMAT,
	SET_NAME_OFFSET,
	SET_DATE,
	SET_FIRST_NAME_WORD,
};

/* Words of a file's descriptor, the FDB */
enum {
	FDB_FLAGS		= 1,
	FDB_PROTECTION		= 4,
	FDB_SIZES		= 9,	/* of a byte in bits, and of the file in pages */
	FDB_LENGTH		= 10,
	FDB_WRITTEN		= 12,
	FDB_WORDS,
};

#define FDB_IN_HEADER		128
#define FDB_OFFLINE		PDP10_BIT(13)

#define MAX_FORMAT		0777777
#define MAX_RECORD_NUMBER	1000000000
#define MAX_REEL_NUMBER		1000
#define MAX_RESTARTED_NUMBER	3
#define CONTROL_V		026
#define PAGE_FRAMES		(PAGE_WORDS * CORE_DUMP_FRAMES)
#define MAX_FILE_WORDS		(01000000ull * PAGE_WORDS)

enum dumper_stage {
	BEFORE_SET,
	WITHIN_SET,
	BETWEEN_REELS,
	AFTER_TAPE_END,
};

struct dumper {
	struct records records;
	enum dumper_stage stage;
	u64 number;
	u32 reel;
	u32 unseen_numbers;		/* so many may have gone to a tape mark, or to fillers */
	bool may_restart;		/* the numbers, since a reel has begun */
	bool is_tenex;
	bool record_waits;		/* its place has been checked, but it is not yet used */
	struct member_attrs set_attrs;

	/* The file in hand */
	u32 file_number;
	u64 fdb[FDB_WORDS];
	bool has_fdb;
	bool after_gap;			/* no page has come since one */
	u32 nr_pages;
	u32 next_page;
	/* Whether the last page is cut at the file's length is known only at the trailer */
	bool holds_page;
	u64 page[PAGE_WORDS];
};

static u64 type_of_record(const u64 *record)
{
	return -record[HEADER_TYPE] & WORD_ONES;
}

static u32 file_of_record(const u64 *record)
{
	return left_half(record[HEADER_PAGE]) & FILE_NUMBER_MASK;
}

/* With its carries put back, a sum is 0 only if every word is.  That is a wiped record. */
static enum record_worth dumper_judge(const u64 *record)
{
	u64 type = type_of_record(record), sum = 0;

	if (type > TYPE_REEL_END)
		return RECORD_RUBBISH;
	for (u32 i = 0; i < HEADER_WORDS + PAGE_WORDS; i++)
		sum += record[i];
	while (sum > WORD_ONES)
		sum = (sum & WORD_ONES) + (sum >> 36);
	if (sum == WORD_ONES)
		return RECORD_VERIFIED;
	if (record[HEADER_NUMBER] > MAX_RECORD_NUMBER ||
	    right_half(record[HEADER_REEL]) > MAX_REEL_NUMBER)
		return RECORD_RUBBISH;
	if (record[HEADER_FLAGS] & FLAG_NO_CHECKSUM && (type || record[HEADER_NUMBER]))
		return RECORD_UNCHECKED;
	return type == TYPE_SET_START ? RECORD_SPOILT : RECORD_RUBBISH;
}

/* Copies differ only if one is spoilt, and without checksums the later is the better guess. */
static bool dumper_repeats(const u64 *earlier, const u64 *later)
{
	u32 nr_words = HEADER_WORDS + (later[HEADER_FLAGS] & FLAG_NO_CHECKSUM &&
				       type_of_record(later) == TYPE_PAGE ? 0 : PAGE_WORDS);

	return !memcmp(earlier, later, nr_words * sizeof(*later));
}

static const struct record_rules dumper_rules = {
	.nr_words	= HEADER_WORDS + PAGE_WORDS,
	.number_word	= HEADER_NUMBER,
	.judge		= dumper_judge,
	.repeats	= dumper_repeats,
};

static enum bid dumper_bid(struct head *head)
{
	return records_bid(head, &dumper_rules);
}

static void read_set_page(struct parser *parser, struct dumper *dumper, const u64 *page)
{
	u64 at = 0;

	dumper->is_tenex = !page[SET_FORMAT] || page[SET_FORMAT] > MAX_FORMAT;
	if (!dumper->is_tenex) {
		word_to_time(page[SET_DATE], false, &parser->mtime);
		at = min_t(u64, page[SET_NAME_OFFSET] ?: SET_FIRST_NAME_WORD, PAGE_WORDS);
	}
	if (!member_has_attr(&parser->attrs, "dumper_format"))
		member_add_number(&parser->attrs, "dumper_format",
				  dumper->is_tenex ? 0 : page[SET_FORMAT]);
	dumper->set_attrs.len = 0;
	words_add_attr(&dumper->set_attrs, "save_set", page + at, PAGE_WORDS - at);
}

static enum fed dumper_check_place(struct dumper *dumper, const u64 *record)
{
	struct records *records = &dumper->records;
	u64 type = type_of_record(record), number = record[HEADER_NUMBER];
	u64 next = dumper->number + 1;
	u32 reel = right_half(record[HEADER_REEL]);
	bool follows = !number || (number >= next && number <= next + dumper->unseen_numbers) ||
		       (dumper->may_restart && number <= MAX_RESTARTED_NUMBER);

	if (dumper->stage == BETWEEN_REELS && type != TYPE_TAPE_END && type != TYPE_REEL_END) {
		if (reel != dumper->reel + 1)
			return records_lost(records, "reel %u follows reel %u", reel, dumper->reel);
		if (type != TYPE_REEL_START)
			return records_lost(records, "the start of reel %u is lost", reel);
		follows |= number <= MAX_RESTARTED_NUMBER;
	} else if (type == TYPE_SET_START) {
		/* An added save set overwrites the tape's end, and may begin the numbers anew. */
		if (dumper->stage != WITHIN_SET || number <= MAX_RESTARTED_NUMBER)
			follows |= records->passed.count <= 1;
		follows |= number == next + 1;
	} else if (dumper->stage == BEFORE_SET) {
		if (type == TYPE_REEL_START)
			return records_lost(records, "the save set begins on an earlier reel");
		follows = false;
	}
	return follows ? FED_DATA : records_out_of_sequence(records, dumper->number);
}

static void dumper_take_place(struct parser *parser, struct dumper *dumper, const u64 *record)
{
	u64 type = type_of_record(record);
	bool closes = type == TYPE_FILE_TRAILER || type == TYPE_TAPE_END;

	if (type == TYPE_SET_START || type == TYPE_REEL_START)
		read_set_page(parser, dumper, record + HEADER_WORDS);
	if (record[HEADER_NUMBER]) {
		dumper->number = record[HEADER_NUMBER];
		dumper->may_restart = false;
		dumper->unseen_numbers = dumper->is_tenex &&
					 (type == TYPE_SET_START || type == TYPE_FILE_TRAILER);
	} else if (type == TYPE_REEL_START) {
		dumper->may_restart = true;
	}

	if (type == TYPE_REEL_END || (closes && record[HEADER_PAGE] & PAGE_CONTINUED))
		dumper->stage = BETWEEN_REELS;
	else if (type != TYPE_TAPE_END)
		dumper->stage = WITHIN_SET;
	else if (dumper->stage != BETWEEN_REELS)
		dumper->stage = AFTER_TAPE_END;
	if (dumper->stage != BETWEEN_REELS)
		dumper->reel = right_half(record[HEADER_REEL]);
}

/*
 * After a filler or a tape's end, the rest of the block means nothing, unless another save set
 * starts there.  It may have used up a number for each record.
 */
static void skip_rest_of_block(struct dumper *dumper)
{
	struct records *records = &dumper->records;
	const struct record_block *block = records->block;

	for (; records->taken < block->count; records->taken++, dumper->unseen_numbers++)
		if (block->is_good[records->taken] &&
		    type_of_record(block->words[records->taken]) == TYPE_SET_START)
			break;
}

/* Follow the save sets, up to the next record of a file. */
static enum fed dumper_next_record(struct parser *parser, struct dumper *dumper)
{
	struct records *records = &dumper->records;
	enum fed fed = FED_DATA;

	while (fed == FED_DATA && !dumper->record_waits) {
		u64 type;

		fed = records_next(records, dumper->stage != AFTER_TAPE_END);
		if (fed != FED_DATA)
			return fed;
		type = type_of_record(records->record);
		if (type == TYPE_FILLER) {
			dumper->unseen_numbers++;
		} else {
			fed = dumper_check_place(dumper, records->record);
			dumper_take_place(parser, dumper, records->record);
		}
		dumper->record_waits = type == TYPE_PAGE || type == TYPE_FILE_HEADER ||
				       type == TYPE_FILE_TRAILER;
		if (type == TYPE_FILLER || type == TYPE_TAPE_END || type == TYPE_REEL_END)
			skip_rest_of_block(dumper);
	}
	return fed;
}

static bool dumper_find_file(struct parser *parser, struct dumper *dumper)
{
	enum fed fed;

	while ((fed = dumper_next_record(parser, dumper)) == FED_GAP)
		;
	return fed == FED_DATA;
}

static enum unpack_opening dumper_open(struct parser *parser)
{
	struct dumper *dumper = must_have(calloc(1, sizeof(*dumper)));

	parser->state = dumper;
	records_init(&dumper->records, parser, &dumper_rules);
	if (dumper_find_file(parser, dumper) || dumper->records.frames_per_word)
		return UNPACK_OPENED;
	return parser_broken(parser, "none of its records is sound");
}

/*
 * PS:<DIR.SUB>NAME.EXT.3;P777700 is version 3 of DIR/SUB/NAME.EXT, and TENEX writes NAME.EXT;3.
 * Returns whether the name is in the form of TENEX.
 */
static bool dumper_name(const u64 *header, struct member_name *name)
{
	char spec[5 * FDB_IN_HEADER + 1], *out = name->path, *dot = NULL;
	const char *at = spec;
	bool in_directory = false;

	words_to_string(spec, sizeof(spec), header + HEADER_WORDS, FDB_IN_HEADER);
	while (*at && *at != ';' && !(*at == '.' && dot)) {
		char c = *at++;

		if (c == CONTROL_V && *at) {
			c = *at++;
		} else if (c == ':' || c == '<') {
			in_directory = c == '<';
			out = name->path;
			dot = NULL;
			continue;
		} else if (in_directory && (c == '.' || c == '>')) {
			in_directory = c == '.';
			*out++ = '/';
			continue;
		} else if (c == '.') {
			dot = out;
		}
		*out++ = c == '/' ? '_' : c;
	}
	*(dot && dot + 1 == out ? dot : out) = '\0';
	name->version = *at ? strtoul(at + 1, NULL, 10) : 0;
	return *at == ';' && name->version;
}

static void dumper_begin_file(struct parser *parser, struct dumper *dumper, const u64 *record)
{
	bool is_header = type_of_record(record) == TYPE_FILE_HEADER;

	words_begin_member(parser);
	dumper->file_number = file_of_record(record);
	dumper->nr_pages = 0;
	dumper->next_page = 0;
	dumper->holds_page = false;
	dumper->has_fdb = false;
	if (is_header) {
		dumper->record_waits = false;
		dumper->is_tenex |= dumper_name(record, &parser->name);
		memcpy(dumper->fdb, record + HEADER_WORDS + FDB_IN_HEADER, sizeof(dumper->fdb));
		dumper->has_fdb = !dumper->is_tenex;
	} else {
		snprintf(parser->name.path, sizeof(parser->name.path), "RECORD%llu",
			 record[HEADER_NUMBER]);
	}
	dumper->after_gap = !is_header || record[HEADER_PAGE] & PAGE_CONTINUED;
	if (dumper->after_gap)
		parser_add_gap(parser, MEMBER_DAMAGED, "its beginning is lost");
}

static void release_page(struct parser *parser, struct dumper *dumper, u32 nr_words)
{
	if (dumper->holds_page)
		words_add(parser, dumper->page, nr_words);
	dumper->holds_page = false;
}

static void dumper_add_gap(struct parser *parser, struct dumper *dumper, enum member_status status,
			   const char *cause)
{
	release_page(parser, dumper, PAGE_WORDS);
	parser_add_gap(parser, status, cause);
	dumper->after_gap = true;
}

static void add_page(struct parser *parser, struct dumper *dumper, const u64 *record)
{
	u32 page = right_half(record[HEADER_PAGE]);

	if (page < dumper->next_page)
		dumper_add_gap(parser, dumper, MEMBER_DAMAGED, "its pages are out of order");
	release_page(parser, dumper, PAGE_WORDS);
	if (!dumper->after_gap)
		parser_add_hole(parser, (page - dumper->next_page) * PAGE_FRAMES);
	memcpy(dumper->page, record + HEADER_WORDS, sizeof(dumper->page));
	dumper->holds_page = true;
	dumper->after_gap = false;
	dumper->next_page = page + 1;
	dumper->nr_pages++;
}

/* On a new reel, the header of the file in hand comes again. */
static bool is_of_file_in_hand(const struct parser *parser, const struct dumper *dumper,
			       const u64 *record)
{
	struct member_name name;

	if (type_of_record(record) == TYPE_FILE_HEADER) {
		dumper_name(record, &name);
		return record[HEADER_PAGE] & PAGE_CONTINUED &&
		       name.version == parser->name.version &&
		       !strcmp(name.path, parser->name.path);
	}
	return !dumper->after_gap ||
	       (file_of_record(record) == dumper->file_number &&
		(type_of_record(record) == TYPE_FILE_TRAILER ||
		 right_half(record[HEADER_PAGE]) >= dumper->next_page));
}

/* Returns whether its trailer has come. */
static bool dumper_gather_file(struct parser *parser, struct dumper *dumper)
{
	enum fed fed;

	while (fed_goes_on(fed = dumper_next_record(parser, dumper))) {
		const u64 *record = dumper->records.record;

		if (fed == FED_GAP) {
			dumper_add_gap(parser, dumper, MEMBER_DAMAGED, dumper->records.loss.text);
			continue;
		}
		if (!is_of_file_in_hand(parser, dumper, record))
			break;
		dumper->record_waits = false;
		if (type_of_record(record) == TYPE_PAGE) {
			add_page(parser, dumper, record);
		} else if (!(record[HEADER_PAGE] & PAGE_CONTINUED)) {
			if (!dumper->has_fdb)
				memcpy(dumper->fdb, record + HEADER_WORDS, sizeof(dumper->fdb));
			dumper->has_fdb = true;
			return true;
		}
	}
	if (fed == FED_END && dumper->stage != AFTER_TAPE_END)
		dumper_add_gap(parser, dumper, MEMBER_TRUNCATED, dumper->stage == BETWEEN_REELS ?
			       "it continues on the next reel" : "the save set ends inside it");
	else
		dumper_add_gap(parser, dumper, MEMBER_DAMAGED, "its end is lost");
	return false;
}

static u64 byte_size_of_file(const struct dumper *dumper)
{
	return (dumper->fdb[FDB_SIZES] >> 24 & 077) ?: 36;
}

/*
 * A program that maps a file's pages need not set its length, or may set it as high as it goes.
 * Then the file ends with its last page.
 */
static void end_at_length(struct parser *parser, struct dumper *dumper)
{
	u64 length = words_for_bytes(dumper->fdb[FDB_LENGTH], byte_size_of_file(dumper));
	u64 end = (u64)dumper->next_page * PAGE_WORDS;

	if (!dumper->is_tenex && dumper->fdb[FDB_FLAGS] & FDB_OFFLINE && !dumper->nr_pages &&
	    parser->member.status == MEMBER_OK) {
		parser_add_gap(parser, MEMBER_UNSAVED, "it was off line, and has no data here");
		return;
	}
	if (length + PAGE_WORDS <= end || length > MAX_FILE_WORDS)
		length = end;
	release_page(parser, dumper, PAGE_WORDS - (length < end ? end - length : 0));
	if (dumper->nr_pages < right_half(dumper->fdb[FDB_SIZES]))
		parser_add_gap(parser, MEMBER_DAMAGED, "the save set holds too few of its pages");
	if (parser->member.status == MEMBER_OK && length > end)
		parser_add_hole(parser, (length - end) * CORE_DUMP_FRAMES);
}

static void dumper_describe_file(struct parser *parser, const struct dumper *dumper)
{
	struct member *member = &parser->member;
	const u64 *fdb = dumper->fdb;

	if (parser->name.version)
		member_add_number(&member->attrs, "version", parser->name.version);
	member_add_attrs(&member->attrs, &dumper->set_attrs);
	if (!dumper->has_fdb)
		return;
	word_to_time(fdb[FDB_WRITTEN], dumper->is_tenex, &member->mtime);
	member_add_text(&member->attrs, "protection", "%06o", right_half(fdb[FDB_PROTECTION]));
	member_add_number(&member->attrs, "byte_count", fdb[FDB_LENGTH]);
	words_describe_bytes(member, byte_size_of_file(dumper), fdb[FDB_LENGTH]);
}

static bool dumper_next(struct parser *parser)
{
	struct dumper *dumper = parser->state;
	struct member_name next;

	if (!dumper_find_file(parser, dumper)) {
		records_finish(&dumper->records);
		if (dumper->stage == BETWEEN_REELS)
			parser_fault(parser, "the save set continues on reel %u: name that too",
				     dumper->reel + 1);
		else if (dumper->stage != AFTER_TAPE_END)
			parser_fault(parser, "the save set is cut short; files may be missing");
		return false;
	}
	dumper_begin_file(parser, dumper, dumper->records.record);
	if (dumper_gather_file(parser, dumper))
		end_at_length(parser, dumper);
	dumper_describe_file(parser, dumper);
	if (dumper_find_file(parser, dumper) &&
	    type_of_record(dumper->records.record) == TYPE_FILE_HEADER) {
		dumper_name(dumper->records.record, &next);
		yield_name_to_higher(&parser->name, &next);
	}
	return true;
}

static void dumper_close(struct parser *parser)
{
	free(parser->state);
}

const struct archive_format dumper_format = {
	.name		= "DUMPER",
	.needs_all	= true,
	.crosses_marks	= true,
	.numbers_blocks	= true,
	.starts_anywhere = true,
	.bid		= dumper_bid,
	.open		= dumper_open,
	.next		= dumper_next,
	.close		= dumper_close,
};

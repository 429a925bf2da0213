// SPDX-License-Identifier: GPL-2.0
/*
 * A labelled tape of Xerox CP-V, where * is a tape mark:
 *
 *	:LBL :ACN * :BOF [user label] * data * :EOF * :BOF ... :EOR * *
 *
 * item		a field of a label: a code, 1 if it is the last, words used, words, and those words
 * segment	a record or a part of one, in a data block: a key, flags, a length and the data
 * unblocked	said of a segment whose data is the whole of the next block
 * FSAVE	the backup program, whose user labels have a file's account and dates
 */
#include "core/base/date.h"

#include "cpv_text.h"
#include "pds.h"

#define TAG_LEN			4
#define LBL_TAG			"\x7a\xd3\xc2\xd3"
#define LBL_LEN			12
#define ACN_TAG			"\x7a\xc1\xc3\xd5"
#define ACN_LEN			28
#define ACCOUNT_LEN		8
#define ITEM_HEAD_LEN		4
#define BLOCK_HEAD_LEN		4
#define SEGMENT_HEAD_LEN	4
#define MAX_KEY			255
#define MAX_NAME		63
#define FSAVE_ACCOUNT_AT	3
#define FSAVE_ITEMS_AT		27
#define AFTER_UNBLOCKED		0xffff

enum {
	ITEM_NAME = 0x01,
	ITEM_FILE = 0x09,
	ITEM_CHANGED = 0x0a,
	ITEM_SYNONYM = 0x0b,
	ITEM_CREATED = 0x0e,
};

enum { CONSECUTIVE = 1, KEYED = 2 };
enum { SEGMENT_FIRST = 1, SEGMENT_GOES_ON = 2, SEGMENT_UNBLOCKED = 4 };

/* What a tape file is, by its first block */
enum part { PART_BOF, PART_EOF, PART_EOV, PART_EOR, PART_DATA, PART_EMPTY, PART_NONE };

struct cpv {
	struct reelfs_charset charset;
	u16 unicode[256];
	bool is_first_file;

	/* The tape file in hand */
	enum part part;
	enum fed fed;			/* what came last in it */
	struct chunk block;

	/* The member */
	u8 organisation;
	u32 key_field_len;
	u32 label_len;
	u32 nr_blocks;
	u32 last_len;			/* as the next block should give it */
	bool awaits_unblocked;
	bool in_record;
	bool has_lost_place;		/* so the next record may have any key */
	u32 nr_records;
	u8 key[1 + MAX_KEY];		/* its length, and its bytes */
	struct buffer record;
	bool is_compressed;
};

static bool has_tag(struct chunk block, const char *ebcdic)
{
	return block.len >= TAG_LEN && !memcmp(block.data, ebcdic, TAG_LEN);
}

static enum bid cpv_bid(struct head *head)
{
	const struct chunk bytes = head->bytes;

	/* Either of the two labels will do where the other is lost */
	if (head->first_record == ACN_LEN && has_tag(bytes, ACN_TAG))
		return BID_BY_SIGNATURE;
	if (head->after_gap || head->first_record != LBL_LEN || !has_tag(bytes, LBL_TAG))
		return NO_BID;
	return bytes.len == LBL_LEN ||
	       has_tag((struct chunk){ bytes.data + LBL_LEN, bytes.len - LBL_LEN }, ACN_TAG) ?
	       BID_BY_SIGNATURE : NO_BID;
}

static bool next_block(struct parser *parser, struct cpv *cpv)
{
	cpv->fed = input_record(parser->input, &cpv->block);
	return fed_goes_on(cpv->fed);
}

/* Data may begin with a colon too, but never the first block: that begins with a short length. */
static void enter_next_part(struct parser *parser, struct cpv *cpv)
{
	static const char tags[][TAG_LEN + 1] = {
		[PART_BOF] = "\x7a\xc2\xd6\xc6", [PART_EOF] = "\x7a\xc5\xd6\xc6",
		[PART_EOV] = "\x7a\xc5\xd6\xe5", [PART_EOR] = "\x7a\xc5\xd6\xd9",
	};
	enum crossing crossing;

	while (fed_goes_on(cpv->fed) && next_block(parser, cpv))
		parser_fault(parser, "%s", cpv->fed == FED_GAP ? parser->input->gap.cause.text :
						"there are blocks that belong to no file");
	crossing = parser_cross_mark(parser);
	if (crossing == TO_NEXT_REEL)
		parser_cross_back(parser);
	if (crossing != TO_NEXT_FILE) {
		cpv->part = PART_NONE;
		return;
	}
	cpv->part = next_block(parser, cpv) ? PART_DATA : PART_EMPTY;
	for (size_t i = 0; i < ARRAY_SIZE(tags) && cpv->fed == FED_DATA; i++)
		if (has_tag(cpv->block, tags[i]))
			cpv->part = i;
}

/* The words of the item with @code, as far as they are there; empty if there is none */
static struct chunk find_item(struct chunk label, u32 at, u8 code)
{
	while (at + ITEM_HEAD_LEN <= label.len) {
		const u8 *item = label.data + at;
		const u32 len = min_t(u32, 4 * item[3], label.len - at - ITEM_HEAD_LEN);

		if (item[0] == code)
			return (struct chunk){ item + ITEM_HEAD_LEN, len };
		if (item[1])
			break;
		at += ITEM_HEAD_LEN + len;
	}
	return (struct chunk){};
}

/* @item has a length byte, and then the characters. */
static void decode_name(const struct parser *parser, struct chunk item,
			char name[MAX_NAME * REELFS_UTF8_MAX + 1])
{
	*name = '\0';
	if (item.len)
		pds_name(parser, item.data + 1,
			 min_t(u32, item.data[0], min_t(u32, item.len - 1, MAX_NAME)), name);
}

/* Two EBCDIC digits, or -1 */
static int two_digits(struct chunk item, u32 at)
{
	const u8 high = at + 1 < item.len ? item.data[at] - 0xf0 : 10;
	const u8 low = at + 1 < item.len ? item.data[at + 1] - 0xf0 : 10;

	return high <= 9 && low <= 9 ? 10 * high + low : -1;
}

/* MMDDhhYY */
static bool decode_date(struct chunk item, int *date)
{
	const int year = two_digits(item, 6);

	return year >= 0 && reelfs_date_make(year + (year < 60 ? 2000 : 1900), two_digits(item, 0),
					     two_digits(item, 2), date);
}

static void add_account(struct parser *parser, struct member_attrs *attrs, const u8 *account)
{
	char text[ACCOUNT_LEN * REELFS_UTF8_MAX + 1];

	pds_name(parser, account, ACCOUNT_LEN, text);
	member_add_text(attrs, "account", "%s", text);
}

static void add_synonym(struct parser *parser, struct chunk item)
{
	char name[MAX_NAME * REELFS_UTF8_MAX + 1];

	decode_name(parser, item, name);
	if (!member_has_attr(&parser->member.attrs, "synonym_of"))
		member_add_text(&parser->member.attrs, "synonym_of", "%s", name);
}

static void read_fsave_label(struct parser *parser, struct chunk label)
{
	const struct chunk changed = find_item(label, FSAVE_ITEMS_AT, ITEM_CHANGED);
	const int hour = two_digits(changed, 8), minute = two_digits(changed, 10);
	struct member *member = &parser->member;
	int date;

	if (label.len < FSAVE_ITEMS_AT || !label.data[FSAVE_ACCOUNT_AT])
		return;
	add_account(parser, &member->attrs, label.data + FSAVE_ACCOUNT_AT);
	if (!memcmp(label.data, "\xe2\xe8\xd5", 3))
		add_synonym(parser, find_item(label, FSAVE_ITEMS_AT, ITEM_SYNONYM));
	if (decode_date(find_item(label, FSAVE_ITEMS_AT, ITEM_CREATED), &date))
		member_add_date(&member->attrs, "created", date);
	if (!decode_date(changed, &date))
		return;
	member->mtime = (s64)date * REELFS_SECONDS_A_DAY;
	if (hour >= 0 && hour < 24 && minute >= 0 && minute < 60)
		member->mtime += 60 * (60 * hour + minute);
}

/* Whether the segments fill the block exactly */
static bool is_data_block(const struct cpv *cpv, struct chunk block)
{
	u32 at = BLOCK_HEAD_LEN, count = block.len < at ? 0 : get_unaligned_be16(block.data + 2);

	for (u32 i = 0; i < count; i++) {
		const u8 *head;

		if (at + cpv->key_field_len + SEGMENT_HEAD_LEN > block.len ||
		    block.data[at] >= cpv->key_field_len)
			return false;
		head = block.data + at + cpv->key_field_len;
		at += cpv->key_field_len + SEGMENT_HEAD_LEN;
		if (!(*head & SEGMENT_UNBLOCKED))
			at += (get_unaligned_be16(head + 2) + 3) & ~3;
		else if (i + 1 < count)
			return false;
	}
	return at == block.len;
}

static void lose_place(struct parser *parser, struct cpv *cpv, const char *cause)
{
	parser_add_gap(parser, MEMBER_DAMAGED, cause);
	cpv->has_lost_place = true;
	cpv->in_record = false;
	cpv->awaits_unblocked = false;
}

static void read_header(struct parser *parser, struct cpv *cpv)
{
	const struct chunk file = find_item(cpv->block, TAG_LEN, ITEM_FILE);
	struct member *member = &parser->member;

	decode_name(parser, find_item(cpv->block, TAG_LEN, ITEM_NAME), parser->name.path);
	add_synonym(parser, find_item(cpv->block, TAG_LEN, ITEM_SYNONYM));
	cpv->organisation = file.len >= 2 ? file.data[0] : 0;
	cpv->key_field_len = ((file.len >= 2 ? file.data[1] : 3) + 4) & ~3;
	if (cpv->organisation == CONSECUTIVE || cpv->organisation == KEYED)
		member_add_text(&member->attrs, "organisation", "%s",
				cpv->organisation == KEYED ? "keyed" : "consecutive");
	if (cpv->is_first_file && file.len >= 3 && file.data[2] > 1)
		lose_place(parser, cpv, "it may begin on an earlier reel");
	cpv->is_first_file = false;

	while (next_block(parser, cpv)) {
		if (cpv->fed == FED_GAP) {
			lose_place(parser, cpv, parser->input->gap.cause.text);
		} else if (cpv->label_len || is_data_block(cpv, cpv->block)) {
			lose_place(parser, cpv, "no tape mark follows its labels");
		} else {
			cpv->label_len = cpv->block.len;
			read_fsave_label(parser, cpv->block);
		}
	}
}

static bool key_follows(const struct cpv *cpv, const u8 *key)
{
	int order = memcmp(key + 1, cpv->key + 1, min_t(u8, key[0], cpv->key[0]));

	if (cpv->organisation == CONSECUTIVE && key[0] == 3)
		return get_unaligned_be24(key + 1) == (cpv->nr_records & 0xffffff);
	return cpv->organisation != KEYED || !cpv->nr_records || order > 0 ||
	       (!order && key[0] != cpv->key[0]);
}

static void begin_segment(struct parser *parser, struct cpv *cpv, const u8 *key, u8 flags)
{
	const bool is_first = flags & SEGMENT_FIRST;

	if (!cpv->has_lost_place &&
	    (is_first == cpv->in_record || (!is_first && memcmp(key, cpv->key, 1 + key[0]))))
		lose_place(parser, cpv, "a part of a record is missing");
	if (!is_first)
		return;
	if (!cpv->has_lost_place && !key_follows(cpv, key))
		lose_place(parser, cpv, "the keys show that records are missing or repeated");
	if (cpv->has_lost_place && key[0] == 3)
		cpv->nr_records = get_unaligned_be24(key + 1);
	memcpy(cpv->key, key, 1 + key[0]);
	cpv->has_lost_place = false;
	cpv->record.len = 0;
	cpv->nr_records++;
}

static void add_to_record(struct parser *parser, struct cpv *cpv, const u8 *data, u32 len)
{
	struct buffer *record = &cpv->record;

	if (record->len + len > REELFS_MAX_BLOCK)
		lose_place(parser, cpv, "a record is over the limit of 16 MiB");
	if (cpv->has_lost_place)
		return;
	buffer_add(record, data, len);
	if (cpv->in_record)
		return;
	cpv->is_compressed &= cpv_is_compressed((struct chunk){ record->bytes, record->len });
	parser_add_block(parser, record->bytes, record->len);
}

/* @len is what a block or :EOF gives as the length of the data block before it. */
static bool follows_last_block(const struct cpv *cpv, u16 len)
{
	return cpv->nr_blocks ? len == cpv->last_len : !len || len == cpv->label_len;
}

static void read_segments(struct parser *parser, struct cpv *cpv, struct chunk block)
{
	if (!is_data_block(cpv, block)) {
		lose_place(parser, cpv, "a data block is malformed");
		return;
	}
	if (!cpv->has_lost_place && !follows_last_block(cpv, get_unaligned_be16(block.data)))
		lose_place(parser, cpv, "a data block is missing or repeated");
	for (u32 at = BLOCK_HEAD_LEN; at < block.len; ) {
		const u8 *key = block.data + at, *head = key + cpv->key_field_len;
		const u32 len = get_unaligned_be16(head + 2);

		begin_segment(parser, cpv, key, *head);
		cpv->in_record = *head & SEGMENT_GOES_ON;
		cpv->awaits_unblocked = *head & SEGMENT_UNBLOCKED;
		if (cpv->awaits_unblocked)
			break;
		add_to_record(parser, cpv, head + SEGMENT_HEAD_LEN, len);
		at += cpv->key_field_len + SEGMENT_HEAD_LEN + ((len + 3) & ~3);
	}
}

static void read_data(struct parser *parser, struct cpv *cpv)
{
	for (; fed_goes_on(cpv->fed); next_block(parser, cpv)) {
		const struct chunk block = cpv->block;
		const bool is_unblocked = cpv->awaits_unblocked;

		cpv->awaits_unblocked = false;
		if (cpv->fed == FED_GAP) {
			lose_place(parser, cpv, parser->input->gap.cause.text);
			continue;
		}
		if (is_unblocked)
			add_to_record(parser, cpv, block.data, block.len);
		else
			read_segments(parser, cpv, block);
		cpv->last_len = is_unblocked ? AFTER_UNBLOCKED : block.len;
		cpv->nr_blocks++;
	}
}

/* One version of the system writes no :EOF, so the next :BOF or :EOR will do. */
static void read_trailer(struct parser *parser, struct cpv *cpv)
{
	if (cpv->part == PART_NONE || cpv->part == PART_EOV)
		parser_add_gap(parser, MEMBER_TRUNCATED, cpv->part == PART_EOV ?
			       "it continues on the next reel" : "the tape ends inside it");
	else if (cpv->part == PART_DATA || cpv->part == PART_EMPTY)
		lose_place(parser, cpv, "no label follows its data");
	else if (cpv->in_record || cpv->awaits_unblocked)
		lose_place(parser, cpv, "its last record is unfinished");
	else if (cpv->part == PART_EOF && cpv->block.len >= 8 &&
		 !follows_last_block(cpv, get_unaligned_be16(cpv->block.data + 6)))
		lose_place(parser, cpv, "its last data block is missing");
	if (cpv->part == PART_EOF)
		enter_next_part(parser, cpv);
}

static void read_file(struct parser *parser, struct cpv *cpv)
{
	struct content *content = &parser->member.content;

	spool_empty(&parser->spool);
	parser_begin(parser);
	cpv->label_len = 0;
	cpv->nr_blocks = 0;
	cpv->nr_records = 0;
	cpv->awaits_unblocked = false;
	cpv->in_record = false;
	cpv->has_lost_place = false;
	cpv->is_compressed = true;

	read_header(parser, cpv);
	enter_next_part(parser, cpv);
	if (cpv->part == PART_DATA || cpv->part == PART_EMPTY) {
		read_data(parser, cpv);
		enter_next_part(parser, cpv);
	}
	read_trailer(parser, cpv);
	content->charset = &cpv->charset;
	content->decode_text = cpv->is_compressed ? cpv_expand_text : cpv_decode_line;
}

static bool cpv_next(struct parser *parser)
{
	struct cpv *cpv = parser->state;

	for (; cpv->part != PART_BOF; enter_next_part(parser, cpv)) {
		if (cpv->part == PART_NONE)
			parser_fault(parser, "the tape ends without :EOR, so files may be missing");
		if (cpv->part == PART_NONE || cpv->part == PART_EOR)
			return false;
		if (cpv->part != PART_EMPTY)
			parser_fault(parser, "%s",
				     cpv->fed == FED_GAP ? parser->input->gap.cause.text :
				     cpv->part == PART_EOV ? "it continues on another reel" :
				     "a file has lost its :BOF label");
	}
	read_file(parser, cpv);
	return true;
}

/* Of its two dates, the first is mostly not set. */
static void read_account_label(struct parser *parser, const u8 *account)
{
	int date;

	add_account(parser, &parser->attrs, account);
	if (decode_date((struct chunk){ account + 8, 8 }, &date) ||
	    decode_date((struct chunk){ account + 16, 8 }, &date))
		parser->mtime = (s64)date * REELFS_SECONDS_A_DAY;
}

static enum unpack_opening cpv_open(struct parser *parser)
{
	struct cpv *cpv = must_have(calloc(1, sizeof(*cpv)));
	u32 nr_before = 0;

	parser->state = cpv;
	cpv->is_first_file = true;
	cpv_make_charset(&cpv->charset, cpv->unicode);
	for (; next_block(parser, cpv); nr_before++) {
		if (cpv->fed == FED_GAP)
			parser_fault(parser, "%s", parser->input->gap.cause.text);
		else if (cpv->block.len >= ACN_LEN && has_tag(cpv->block, ACN_TAG))
			break;
	}
	if (cpv->fed == FED_DATA)
		read_account_label(parser, cpv->block.data + TAG_LEN);
	if (cpv->fed != FED_DATA || nr_before != 1)
		parser_fault(parser, "it does not begin with :LBL and :ACN");
	enter_next_part(parser, cpv);
	return UNPACK_OPENED;
}

static void cpv_close(struct parser *parser)
{
	struct cpv *cpv = parser->state;

	free(cpv->record.bytes);
	free(cpv);
}

const struct archive_format cpv_format = {
	.name		= "CP-V",
	.needs_all	= true,
	.crosses_marks	= true,
	.bid		= cpv_bid,
	.open		= cpv_open,
	.next		= cpv_next,
	.close		= cpv_close,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * CMS's TAPE DUMP and VMFPLC2.  Each block is a tag and a body.  The bodies of a file's data blocks
 * are one row of records, which cannot be parted without its descriptor.  TAPE DUMP writes that
 * after the data, so the bodies wait in a spool of their own.  No block has a number, and a loss
 * shows only where they do not fit the descriptor's counts.
 */
#include "core/base/date.h"

#include "pds.h"

#define TAG_LEN		5
#define CMS_NAME_LEN	8
#define MODE_LEN	2
#define LENGTH_LEN	2	/* before each record of format V */
#define EBCDIC_SPACE	0x40
#define EBCDIC_F	0xc6
#define EBCDIC_V	0xe5
#define FLAG_20YY	0x08
#define OLDEST_YEAR	60
#define CARD_LEN	80
#define SMALL_BODY	800
#define LARGE_BODY	4096
#define PLC_BODY	4000
#define PLC_REST	45	/* the size, in small bodies */
#define PLC_BODIES	49	/* and whole ones */
#define DUMP_BLOCKS	21
#define LONGEST_LINE	255
#define LINES_TO_AGREE	4

enum tag { NO_TAG, TAG_DATA, TAG_HOLE, TAG_DESCRIPTOR };

/* Where a descriptor has its fields.  The flags follow the format, and the type the name. */
struct form {
	u8 len, name, mode, format, record_length, records, year, date, long_records, long_date;
	char letters[3];
	const char *data_letters;
	char descriptor_letter;
};

static const struct form tape_dump = {
	.len = 87, .name = 69, .mode = 85, .format = 15, .record_length = 17, .records = 11,
	.year = 23, .date = 25, .long_records = 37, .long_date = 43,
	.letters = { 'C', 'M', 'S' }, .data_letters = " FV", .descriptor_letter = 'N',
};

static const struct form vmfplc2 = {
	.len = 77, .name = 5, .mode = 29, .format = 35, .record_length = 37, .records = 31,
	.year = 43, .date = 21, .long_records = 61, .long_date = 67,
	.letters = { 'P', 'L', 'C' }, .data_letters = "D", .descriptor_letter = 'H',
};

/* Data blocks in a row, with no gap among them */
struct run {
	struct spool_range range;
	u64 blocks_before;	/* in its file, the bad ones included; if dump->counts_gaps */
	u64 blocks, bytes;
	u32 last_len;
	u64 first_repeat;	/* the bytes before a body that is like the one before; or 0 */
	bool goes_past_short;	/* a body follows one that was not full */
	bool has_hole;
};

struct dump {
	const struct form *form;
	struct spool bodies;
	struct buffer last_body;
	u32 full_len;			/* of a body that is not its file's last */
	struct run first, last;		/* before the first gap, and after the last */
	struct buffer later;		/* every run after the first */
	bool has_gap;
	bool counts_gaps;		/* each stands for one block */
	struct reelfs_error gap;	/* the cause of the first */
	u8 descriptor[87];		/* at which the last gathering stopped */
	bool has_descriptor;
	bool ended;
};

static bool is_descriptor(const struct form *form, const u8 *block, u32 len)
{
	return len >= form->len &&
	       (block[form->format] == EBCDIC_F || block[form->format] == EBCDIC_V);
}

static enum tag tag_of(const struct form *form, const u8 *block, u32 len)
{
	const u16 *unicode = reelfs_ibm037.unicode;
	u16 letter;

	if (len < TAG_LEN || block[0] != 2)
		return NO_TAG;
	for (size_t i = 0; i < sizeof(form->letters); i++)
		if (unicode[block[1 + i]] != form->letters[i])
			return NO_TAG;
	letter = unicode[block[TAG_LEN - 1]];
	if (letter == form->descriptor_letter)
		return is_descriptor(form, block, len) ? TAG_DESCRIPTOR : NO_TAG;
	if (letter == '0')
		return TAG_HOLE;
	return letter && strchr(form->data_letters, letter) ? TAG_DATA : NO_TAG;
}

/* DISK DUMP punches the same tags on cards, so a block of whole cards needs its descriptor. */
static enum bid tape_dump_bid(struct head *head)
{
	const u32 len = head->first_record;

	if (!tag_of(&tape_dump, head->bytes.data, len))
		return NO_BID;
	if (len % CARD_LEN)
		return BID_BY_SIGNATURE;
	head_extend(head, len + tape_dump.len);
	return tag_of(&tape_dump, head->bytes.data + len, head->bytes.len - len) == TAG_DESCRIPTOR ?
	       BID_BY_SIGNATURE : NO_BID;
}

static enum bid vmfplc2_bid(struct head *head)
{
	return tag_of(&vmfplc2, head->bytes.data, head->first_record) ? BID_BY_SIGNATURE : NO_BID;
}

static void add_body(struct dump *dump, struct chunk block)
{
	const u8 *body = block.data + TAG_LEN;
	const u32 len = block.len - TAG_LEN;
	struct run *run = &dump->last;
	struct buffer *last = &dump->last_body;

	if (!run->first_repeat && run->blocks && len && len == last->len &&
	    !memcmp(last->bytes, body, len))
		run->first_repeat = run->bytes;
	run->goes_past_short |= run->blocks && run->last_len < PLC_BODY;
	last->len = 0;
	buffer_add(last, body, len);
	spool_add(&dump->bodies, body, len);
	run->range.end = spool_size(&dump->bodies);
	run->blocks++;
	run->bytes += len;
	run->last_len = len;
	dump->full_len = dump->form == &vmfplc2 ? PLC_BODY :
			 block.data[TAG_LEN - 1] == EBCDIC_SPACE ? SMALL_BODY : LARGE_BODY;
}

static void begin_run(struct dump *dump, u64 blocks_before)
{
	const u64 start = spool_size(&dump->bodies);

	dump->last = (struct run){
		.range = { &dump->bodies, start, start }, .blocks_before = blocks_before,
	};
}

static void end_run(struct dump *dump)
{
	if (!dump->has_gap)
		dump->first = dump->last;
	else if (dump->last.blocks)
		buffer_add(&dump->later, &dump->last, sizeof(dump->last));
}

static void note_gap(struct parser *parser, struct dump *dump, const char *cause, bool one_block)
{
	end_run(dump);
	if (!dump->has_gap)
		reelfs_fail(&dump->gap, 0, "%s", cause);
	dump->has_gap = true;
	dump->counts_gaps &= one_block && !dump->last.has_hole;
	parser_fault(parser, "%s; members may be missing", cause);
	begin_run(dump, dump->last.blocks_before + dump->last.blocks + 1);
}

/* Read up to the next descriptor, or the end. */
static void gather_bodies(struct parser *parser, struct dump *dump)
{
	spool_empty(&dump->bodies);
	begin_run(dump, 0);
	dump->later.len = 0;
	dump->has_gap = false;
	dump->counts_gaps = true;
	dump->has_descriptor = false;
	while (!dump->has_descriptor && !dump->ended) {
		struct chunk block;
		enum fed fed = input_record(parser->input, &block);
		enum tag tag = fed == FED_DATA ? tag_of(dump->form, block.data, block.len) : NO_TAG;

		dump->ended = !fed_goes_on(fed);
		dump->has_descriptor = tag == TAG_DESCRIPTOR;
		if (tag == TAG_DESCRIPTOR)
			memcpy(dump->descriptor, block.data, dump->form->len);
		else if (tag == TAG_HOLE)
			dump->last.has_hole = true;
		else if (tag == TAG_DATA && !dump->last.has_hole)
			add_body(dump, block);
		else if (fed == FED_GAP)
			note_gap(parser, dump, parser->input->gap.cause.text,
				 parser->input->gap.one_block);
		else if (fed == FED_DATA && !tag)
			note_gap(parser, dump, "a block has no tag that is known", true);
	}
	end_run(dump);
	if (dump->ended && parser_lacks_last_mark(parser))
		parser_fault(parser, "the image ends without a tape mark; members may be missing");
}

/* A short descriptor has stale bytes in the place of the extension, which repeats its date. */
static bool has_extension(const struct form *form, const u8 *descriptor)
{
	return get_unaligned_be32(descriptor + form->date) &&
	       !memcmp(descriptor + form->date, descriptor + form->long_date + 1, 4);
}

static u32 record_count(const struct form *form, const u8 *descriptor)
{
	u32 extended = get_unaligned_be32(descriptor + form->long_records);

	if (has_extension(form, descriptor) && extended > 0xffff)
		return extended;
	return get_unaligned_be16(descriptor + form->records);
}

static void describe_time(struct member *member, const struct form *form, const u8 *descriptor)
{
	const u8 *digits = descriptor + form->year, *date = descriptor + form->date;
	int year = from_bcd(digits[0] << 4 | (digits[1] & 0xf));
	int hour = from_bcd(date[2]), minute = from_bcd(date[3]), second = 0, day;

	if (year < 0 || hour < 0 || hour > 23 || minute < 0 || minute > 59)
		return;
	year += year < OLDEST_YEAR || descriptor[form->format + 1] & FLAG_20YY ? 2000 : 1900;
	if (has_extension(form, descriptor))
		second = from_bcd(descriptor[form->long_date + 5]);
	if (reelfs_date_make(year, from_bcd(date[0]), from_bcd(date[1]), &day))
		member->mtime = (s64)day * REELFS_SECONDS_A_DAY + (hour * 60 + minute) * 60 +
				(second >= 0 && second <= 59 ? second : 0);
}

static void describe_file(struct parser *parser, const struct form *form, const u8 *descriptor)
{
	char name[PDS_NAME_SIZE], type[PDS_NAME_SIZE], mode[PDS_NAME_SIZE];
	bool fixed = descriptor[form->format] == EBCDIC_F;
	struct member *member = &parser->member;

	pds_name(parser, descriptor + form->name, CMS_NAME_LEN, name);
	pds_name(parser, descriptor + form->name + CMS_NAME_LEN, CMS_NAME_LEN, type);
	pds_name(parser, descriptor + form->mode, MODE_LEN, mode);
	snprintf(parser->name.path, sizeof(parser->name.path), "%s.%s", name, type);
	pds_describe_blocks(parser, &(struct dcb){
		.recfm = fixed ? RECFM_F : RECFM_V,
		.record_length = get_unaligned_be32(descriptor + form->record_length),
	});
	if (!fixed)
		member->content.format.coding = REELFS_UNDEFINED;	/* a block is a record */
	member_add_text(&member->attrs, "cms_mode", "%s", mode);
	describe_time(member, form, descriptor);
}

/*
 * Make the member's blocks of the records in @run.  Returns what is wrong, or NULL; and in *@used
 * the bytes that they take.
 */
static const char *part_records(struct parser *parser, struct dump *dump, const u8 *descriptor,
				const struct run *run, u64 *used)
{
	const struct reelfs_format *format = &parser->member.content.format;
	const u32 longest = format->record_length;
	const u32 word_len = reelfs_format_is_fixed(format) ? 0 : LENGTH_LEN;
	u32 left = record_count(dump->form, descriptor);
	const char *wrong = NULL;
	struct spool_feed bodies;
	struct input input;

	*used = 0;
	if (left && !word_len && (!longest || longest > REELFS_MAX_BLOCK))
		return "its record length is 0, or over the limit of 16 MiB";
	spool_feed_init(&bodies, &run->range);
	input_init(&input, &bodies.feed, &plain_blocks);
	while (left && !wrong) {
		struct chunk bytes = input_peek(&input, word_len ?: longest);
		u32 records = 1, len = longest;

		if (word_len && bytes.len >= word_len) {
			len = get_unaligned_be16(bytes.data);
			bytes = input_peek(&input, word_len + len);
		} else if (!word_len && bytes.len >= longest) {
			records = min_t(u32, left, bytes.len / longest);
			len = records * longest;
		}
		if (word_len && len > longest) {
			wrong = "a record is longer than its descriptor allows";
		} else if (bytes.len < (u64)word_len + len) {
			wrong = "it has fewer records than its descriptor counts";
		} else {
			parser_add_block(parser, bytes.data + word_len, len);
			input_skip(&input, word_len + len);
			*used += word_len + len;
			left -= records;
		}
	}
	if (bodies.feed.failure.err) {
		dump->bodies.failed = true;
		dump->bodies.why = bodies.feed.failure.why;
	}
	input_release(&input);
	spool_feed_release(&bodies);
	return wrong;
}

/* @wrong may be NULL, or else may be only the result of something that is known better. */
static void judge_member(struct parser *parser, const struct dump *dump, const struct run *run,
			 const char *wrong)
{
	bool is_cut = dump->ended && !dump->has_gap && wrong;

	if (dump->bodies.failed)
		wrong = dump->bodies.why.text;
	else if (run->has_hole)
		wrong = "it is a sparse file, which cannot be restored";
	else if (wrong && dump->has_gap)
		wrong = dump->gap.text;
	if (wrong)
		parser_add_gap(parser, is_cut ? MEMBER_TRUNCATED : MEMBER_DAMAGED, wrong);
}

/* @at is the place of @input in its file, which has @size bytes. */
static void salvage_fixed_records(struct parser *parser, struct input *input, u64 at, u64 size)
{
	const u32 len = parser->member.content.format.record_length;

	for (u32 step = len - at % len; at < size; at += step, step = len) {
		const struct chunk bytes = input_peek(input, step);

		if (bytes.len < step)
			break;
		if (step == len)
			parser_add_block(parser, bytes.data, len);
		input_skip(input, step);
	}
}

/* Text has no NULs, so there only a true length leads to several more. */
static bool begins_with_lines(struct chunk bytes, u32 longest)
{
	u32 at = 0;

	for (int i = 0; i < LINES_TO_AGREE && at + LENGTH_LEN <= bytes.len; i++) {
		const u32 len = get_unaligned_be16(bytes.data + at);

		if (len > longest || (!len && !i))
			return false;
		at += LENGTH_LEN + len;
	}
	return true;
}

/* Their count is unknown now, so empty lines at the end are taken for the block's fill. */
static void salvage_lines(struct parser *parser, struct input *input)
{
	const u32 longest = parser->member.content.format.record_length;
	const u32 wanted = LINES_TO_AGREE * (LENGTH_LEN + longest);
	u64 nr_empty = 0;
	struct chunk bytes;

	while (!begins_with_lines(input_peek(input, wanted), longest))
		input_skip(input, 1);
	while ((bytes = input_peek(input, wanted)).len >= LENGTH_LEN) {
		const u32 len = get_unaligned_be16(bytes.data);

		if (len > longest || LENGTH_LEN + len > bytes.len)
			break;
		for (; len && nr_empty; nr_empty--)
			parser_add_block(parser, bytes.data, 0);
		if (len)
			parser_add_block(parser, bytes.data + LENGTH_LEN, len);
		nr_empty += !len;
		input_skip(input, LENGTH_LEN + len);
	}
}

/* Add the whole records that follow the member's first gap, where their bounds can be found. */
static void salvage_records(struct parser *parser, const struct dump *dump, const u8 *descriptor)
{
	const struct reelfs_format *format = &parser->member.content.format;
	const struct run *runs = (const struct run *)dump->later.bytes;
	const bool is_fixed = reelfs_format_is_fixed(format);
	const u32 longest = format->record_length;

	if (parser->member.status == MEMBER_OK || !dump->counts_gaps || !longest ||
	    longest > (is_fixed ? REELFS_MAX_BLOCK : LONGEST_LINE))
		return;
	for (size_t i = 0; i < dump->later.len / sizeof(*runs); i++) {
		struct spool_feed bodies;
		struct input input;

		if (i)
			parser_add_gap(parser, MEMBER_DAMAGED, dump->gap.text);
		spool_feed_init(&bodies, &runs[i].range);
		input_init(&input, &bodies.feed, &plain_blocks);
		if (is_fixed)
			salvage_fixed_records(parser, &input,
					      runs[i].blocks_before * dump->full_len,
					      (u64)record_count(dump->form, descriptor) * longest);
		else
			salvage_lines(parser, &input);
		input_release(&input);
		spool_feed_release(&bodies);
	}
}

/* The descriptor counts the blocks that the file had on its disk, which need not be the tape's. */
static bool counts_disk_blocks(u16 counted, const struct run *run, u64 used)
{
	static const u32 sizes[] = { 512, SMALL_BODY, 1024, 2048, 4096 };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if ((u16)((used + sizes[i] - 1) / sizes[i]) == counted)
			return used > run->bytes - run->last_len;
	return false;
}

/* The descriptor is lost, so the records cannot be parted. */
static void keep_unnamed_data(struct parser *parser, const struct dump *dump)
{
	struct spool_feed bodies;
	struct chunk body;

	snprintf(parser->name.path, sizeof(parser->name.path), "UNNAMED");
	parser->member.content.never_text = true;
	spool_feed_init(&bodies, &dump->first.range);
	while (bodies.feed.next(&bodies.feed, &body) == FED_DATA)
		parser_add_block(parser, body.data, body.len);
	spool_feed_release(&bodies);
	judge_member(parser, dump, &dump->first, "no descriptor follows the data");
}

static bool tape_dump_next(struct parser *parser)
{
	struct dump *dump = parser->state;
	const struct run *run = &dump->first;
	const char *wrong;
	u16 counted;
	u64 used;

	if (dump->ended)
		return false;
	spool_empty(&parser->spool);
	parser_begin(parser);
	gather_bodies(parser, dump);
	if (!dump->has_descriptor) {
		if (run->blocks)
			keep_unnamed_data(parser, dump);
		return run->blocks;
	}

	describe_file(parser, dump->form, dump->descriptor);
	counted = get_unaligned_be16(dump->descriptor + DUMP_BLOCKS);
	/* If all its blocks come after the gap, that has taken the descriptor of another file */
	if (counted && dump->last.blocks == counted)
		run = &dump->last;
	wrong = part_records(parser, dump, dump->descriptor, run, &used);
	if (dump->has_gap && run == &dump->first)
		wrong = dump->gap.text;
	if (!wrong && (u16)run->blocks != counted && !counts_disk_blocks(counted, run, used))
		wrong = "it has more or fewer blocks than its descriptor counts";
	if (wrong && run->blocks > counted)
		parser_fault(parser, "a descriptor may be lost, and with it a member");
	judge_member(parser, dump, run, wrong);
	if (run == &dump->first)
		salvage_records(parser, dump, dump->descriptor);
	return true;
}

static bool vmfplc2_next(struct parser *parser)
{
	struct dump *dump = parser->state;
	const struct run *run = &dump->first;
	u8 descriptor[sizeof(dump->descriptor)];
	u64 rest, size, used;
	const char *wrong;

	if (!dump->has_descriptor)
		return false;
	memcpy(descriptor, dump->descriptor, sizeof(descriptor));
	spool_empty(&parser->spool);
	parser_begin(parser);
	describe_file(parser, dump->form, descriptor);
	gather_bodies(parser, dump);

	rest = (u64)get_unaligned_be32(descriptor + PLC_REST) * SMALL_BODY;
	size = (u64)get_unaligned_be32(descriptor + PLC_BODIES) * PLC_BODY + rest;
	wrong = part_records(parser, dump, descriptor, run, &used);
	if (!wrong && run->bytes < size)
		wrong = "it is shorter than its descriptor says";
	if (!wrong && run->bytes > size && run->first_repeat && run->first_repeat < used)
		wrong = "a block is repeated";
	/* Where the last block is full, some writers add one of rubbish */
	if (run->bytes > size + (rest == PLC_BODY ? PLC_BODY : 0) ||
	    (run->bytes > size && run->goes_past_short))
		parser_fault(parser, "it has data without a descriptor; members may be missing");
	judge_member(parser, dump, run, wrong);
	salvage_records(parser, dump, descriptor);
	return true;
}

static struct dump *open_dump(struct parser *parser, const struct form *form)
{
	struct dump *dump = must_have(calloc(1, sizeof(*dump)));

	dump->form = form;
	spool_init(&dump->bodies);
	parser->state = dump;
	return dump;
}

static enum unpack_opening tape_dump_open(struct parser *parser)
{
	open_dump(parser, &tape_dump);
	return UNPACK_OPENED;
}

static enum unpack_opening vmfplc2_open(struct parser *parser)
{
	struct dump *dump = open_dump(parser, &vmfplc2);

	gather_bodies(parser, dump);
	if (dump->first.blocks)
		parser_fault(parser, "it begins with data, so a member is missing");
	return dump->has_descriptor ? UNPACK_OPENED : parser_broken(parser, "it has no descriptor");
}

static void close_dump(struct parser *parser)
{
	struct dump *dump = parser->state;

	spool_release(&dump->bodies);
	free(dump->last_body.bytes);
	free(dump->later.bytes);
	free(dump);
}

const struct archive_format cms_format = {
	.name		= "CMS",
	.needs_all	= true,
	.bid		= tape_dump_bid,
	.open		= tape_dump_open,
	.next		= tape_dump_next,
	.close		= close_dump,
};

const struct archive_format vmfplc2_format = {
	.name		= "VMFPLC2",
	.needs_all	= true,
	.bid		= vmfplc2_bid,
	.open		= vmfplc2_open,
	.next		= vmfplc2_next,
	.close		= close_dump,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * TSO TRANSMIT files, also called XMIT or NETDATA.  A stream of short segments joins into records.
 * Control records first describe each file, and then open each in turn.  A file is a message,
 * sequential data, or a library, whose records are those of an IEBCOPY unload.
 */
#include "core/base/date.h"

#include "pds.h"

#define SEGMENT_HEADER_LEN	2
#define SEGMENT_FIRST		0x80
#define SEGMENT_LAST		0x40
#define SEGMENT_CONTROL		0x20
#define SEGMENT_NUMBER		0x10	/* of the next record; no data */
#define SEGMENT_RESERVED	0x0f
/*
 * After a gap, so many bytes of sound segments show where a record begins.  It is far more than
 * one segment holds, so that those of a nested XMIT file cannot pass for ours.
 */
#define TRUSTED_CHAIN		1024

#define CONTROL_NAME_LEN	6
#define FILE_NUMBER_LEN		4
#define RECFM_WITHOUT_WORDS	0x02	/* in the second byte of INMRECFM */
#define MAX_FILES		1000
#define MAX_MESSAGE		1500

/* The digit of INMR0n */
enum control {
	NO_CONTROL,
	CONTROL_HEADER,
	CONTROL_DESCRIPTION,
	CONTROL_DATA,
	CONTROL_END = 6,
};

enum text_unit_key {
	KEY_DSNAME		= 0x0002,
	KEY_MESSAGE		= 0x0028,
	KEY_BLOCK_LENGTH	= 0x0030,
	KEY_RECORD_LENGTH	= 0x0042,
	KEY_RECFM		= 0x0049,
	KEY_TIME		= 0x1024,
	KEY_UTILITY		= 0x1028,
};

struct file {
	char dsname[DSNAME_SIZE];
	struct dcb dcb;
	bool is_library;
	bool is_message;
	bool said_to_lack_words;
};

struct transmission {
	struct input *input;
	struct buffer record;
	u8 flags;			/* of its first segment */
	bool astray;			/* where the next segment begins is not known */
	bool ended;

	struct file *files;
	u32 nr_files;
	u32 nr_opened;
	const char *refusal;

	struct feed data;		/* of the file that is open */
	enum control closed_by;		/* which ends that feed */
	bool in_library;
	struct input unload;
	void *library;			/* IEBCOPY's state */
};

static enum control control_of(const u8 *bytes, size_t len)
{
	if (len < CONTROL_NAME_LEN || memcmp(bytes, "\xc9\xd5\xd4\xd9\xf0", 5) || bytes[5] < 0xf1)
		return NO_CONTROL;
	return bytes[5] & 0xf;
}

static bool is_control_segment(const u8 *bytes, u32 len, enum control control)
{
	return len > SEGMENT_HEADER_LEN && bytes[0] >= SEGMENT_HEADER_LEN + CONTROL_NAME_LEN &&
	       (bytes[1] & ~SEGMENT_LAST) == (SEGMENT_FIRST | SEGMENT_CONTROL) &&
	       control_of(bytes + SEGMENT_HEADER_LEN, len - SEGMENT_HEADER_LEN) == control;
}

static enum bid xmit_bid(struct head *head)
{
	if (head->after_gap ||
	    !is_control_segment(head->bytes.data, head->bytes.len, CONTROL_HEADER))
		return NO_BID;
	return BID_BY_SIGNATURE;
}

static bool is_segment(const u8 *header, bool in_record)
{
	return header[0] >= SEGMENT_HEADER_LEN && !(header[1] & SEGMENT_RESERVED) &&
	       in_record == !(header[1] & SEGMENT_FIRST);
}

static bool begins_sound_chain(struct chunk bytes)
{
	bool in_record = false;

	for (u32 at = 0; at < TRUSTED_CHAIN; at += bytes.data[at]) {
		if (at + SEGMENT_HEADER_LEN > bytes.len || !is_segment(bytes.data + at, in_record))
			return false;
		if (is_control_segment(bytes.data + at, bytes.len - at, CONTROL_END))
			return bytes.len < TRUSTED_CHAIN;
		in_record = !(bytes.data[at + 1] & SEGMENT_LAST);
	}
	return true;
}

static enum fed join_segments(struct transmission *xmit)
{
	struct input *input = xmit->input;
	bool in_record = false;

	xmit->record.len = 0;
	do {
		struct chunk bytes = input_peek(input, SEGMENT_HEADER_LEN);
		u32 len = bytes.len < SEGMENT_HEADER_LEN ? SEGMENT_HEADER_LEN : bytes.data[0];

		if (bytes.len >= SEGMENT_HEADER_LEN &&
		    (!is_segment(bytes.data, in_record) || xmit->record.len > REELFS_MAX_BLOCK))
			return gap_found(&input->gap, "its segments are malformed");
		bytes = input_peek(input, len);
		if (bytes.len < len)
			return input_cut_short(input);
		if (!in_record)
			xmit->flags = bytes.data[1];
		buffer_add(&xmit->record, bytes.data + SEGMENT_HEADER_LEN,
			   len - SEGMENT_HEADER_LEN);
		input_skip(input, len);
		in_record = !(bytes.data[1] & SEGMENT_LAST);
	} while (in_record);
	return FED_DATA;
}

static enum fed xmit_next_record(struct transmission *xmit, enum control *control)
{
	enum fed fed = xmit->ended ? FED_END : FED_DATA;

	*control = NO_CONTROL;
	if (fed == FED_DATA && xmit->astray)
		fed = input_search(xmit->input, TRUSTED_CHAIN + 2 * CONTROL_NAME_LEN,
				   begins_sound_chain);
	if (fed != FED_DATA)
		return fed;
	fed = join_segments(xmit);
	if (fed == FED_DATA && xmit->flags & SEGMENT_CONTROL) {
		*control = control_of(xmit->record.bytes, xmit->record.len);
		if (!*control)
			fed = gap_found(&xmit->input->gap, "a control record is malformed");
	}
	xmit->astray = fed == FED_GAP;
	xmit->ended = *control == CONTROL_END;
	return fed;
}

static enum fed next_data_record(struct feed *feed, struct chunk *record)
{
	struct transmission *xmit = container_of(feed, struct transmission, data);

	while (!xmit->closed_by) {
		enum control control;
		enum fed fed = xmit_next_record(xmit, &control);

		if (fed == FED_GAP || fed == FED_FAILED)
			return input_hand_on(xmit->input, fed, feed);
		if (fed == FED_END || control == CONTROL_END) {
			xmit->closed_by = CONTROL_END;
		} else if (control == CONTROL_DATA) {
			xmit->closed_by = CONTROL_DATA;
		} else if (!control && !(xmit->flags & SEGMENT_NUMBER)) {
			*record = (struct chunk){ xmit->record.bytes, xmit->record.len };
			return FED_DATA;
		}
	}
	return FED_END;
}

static u32 unit_number(struct chunk value)
{
	u32 number = 0;

	for (u32 i = 0; i < value.len; i++)
		number = number << 8 | value.data[i];
	return number;
}

/* yyyymmddhhmmss, of which the end may be left out */
static void take_sending_time(struct parser *parser, struct chunk value)
{
	int pairs[7] = {}, date;

	for (u32 i = 0; i < value.len && i < 2 * ARRAY_SIZE(pairs); i++) {
		if (value.data[i] < 0xf0 || value.data[i] > 0xf9)
			return;
		pairs[i / 2] += (value.data[i] & 0xf) * (i % 2 ? 1 : 10);
	}
	if (reelfs_date_make(pairs[0] * 100 + pairs[1], pairs[2], pairs[3], &date))
		parser->mtime = (s64)date * REELFS_SECONDS_A_DAY + (pairs[4] * 60 + pairs[5]) * 60 +
				pairs[6];
}

static void take_utility(struct parser *parser, struct file *file, struct chunk value)
{
	struct transmission *xmit = parser->state;
	char name[PDS_NAME_SIZE];

	pds_name(parser, value.data, min_t(u32, value.len, PDS_NAME_LEN), name);
	if (!strcmp(name, "IEBCOPY"))
		file->is_library = true;
	else if (!strcmp(name, "AMSCIPHR"))
		xmit->refusal = "it is encrypted";
	else if (strcmp(name, "INMCOPY"))
		xmit->refusal = "its data was prepared by an unknown utility";
}

static void take_dsname_qualifier(struct parser *parser, struct file *file, u32 index,
				  struct chunk value)
{
	size_t len = index ? strlen(file->dsname) : 0;

	if (len + 1 + value.len * REELFS_UTF8_MAX >= sizeof(file->dsname))
		return;
	if (len)
		file->dsname[len++] = '.';
	pds_name(parser, value.data, value.len, file->dsname + len);
}

/* @file is NULL in the header. */
static void take_text_unit_value(struct parser *parser, struct file *file, u16 key, u32 index,
				 struct chunk value)
{
	if (!file) {
		if (key == KEY_TIME)
			take_sending_time(parser, value);
	} else if (key == KEY_DSNAME) {
		take_dsname_qualifier(parser, file, index, value);
	} else if (key == KEY_UTILITY) {
		take_utility(parser, file, value);
	} else if (key == KEY_BLOCK_LENGTH) {
		file->dcb.block_length = unit_number(value);
	} else if (key == KEY_RECORD_LENGTH) {
		file->dcb.record_length = unit_number(value);
	} else if (key == KEY_RECFM && value.len) {
		file->dcb.recfm = value.data[0];
		file->said_to_lack_words = value.len > 1 && value.data[1] & RECFM_WITHOUT_WORDS;
	}
}

/* A key, a count, and that many values with their lengths.  False if they overrun the record. */
static bool read_text_units(struct parser *parser, struct file *file, size_t at)
{
	const struct buffer *record = &((struct transmission *)parser->state)->record;

	while (at + 4 <= record->len) {
		u16 key = get_unaligned_be16(record->bytes + at);
		u16 count = get_unaligned_be16(record->bytes + at + 2);

		at += 4;
		if (file && key == KEY_MESSAGE)
			file->is_message = true;
		for (u32 i = 0; i < count; i++) {
			struct chunk value;

			if (at + 2 > record->len)
				return false;
			value.len = get_unaligned_be16(record->bytes + at);
			value.data = record->bytes + at + 2;
			at += 2 + value.len;
			if (at > record->len)
				return false;
			take_text_unit_value(parser, file, key, i, value);
		}
	}
	return true;
}

static bool xmit_describe_file(struct parser *parser, struct transmission *xmit)
{
	u32 number;

	if (xmit->record.len < CONTROL_NAME_LEN + FILE_NUMBER_LEN)
		return false;
	number = get_unaligned_be32(xmit->record.bytes + CONTROL_NAME_LEN);
	if (!number || number > xmit->nr_files + 1 || number > MAX_FILES)
		return false;
	if (number > xmit->nr_files) {
		xmit->files = must_have(reelfs_grow(xmit->files, xmit->nr_files,
						    sizeof(*xmit->files)));
		xmit->files[xmit->nr_files++] = (struct file){};
	}
	return read_text_units(parser, &xmit->files[number - 1],
			       CONTROL_NAME_LEN + FILE_NUMBER_LEN);
}

static enum unpack_opening read_descriptions(struct parser *parser, struct transmission *xmit)
{
	enum control control;
	bool sound;

	do {
		if (xmit_next_record(xmit, &control) != FED_DATA)
			return parser_broken(parser, xmit->input->gap.cause.text);
		if (control == CONTROL_HEADER)
			sound = read_text_units(parser, NULL, CONTROL_NAME_LEN);
		else if (control == CONTROL_DESCRIPTION)
			sound = xmit_describe_file(parser, xmit);
		else
			sound = control != NO_CONTROL;
		if (!sound)
			return parser_broken(parser, "a control record is malformed");
	} while (control != CONTROL_DATA && control != CONTROL_END);

	xmit->closed_by = control;
	if (xmit->refusal)
		return parser_refuse(parser, xmit->refusal);
	if (!xmit->nr_files)
		return parser_refuse(parser, "it holds no file");
	return UNPACK_OPENED;
}

/* NULL if there is no more */
static const struct file *open_next_file(struct parser *parser, struct transmission *xmit)
{
	if (xmit->closed_by == CONTROL_END || xmit->nr_opened == xmit->nr_files) {
		if (xmit->closed_by != CONTROL_END || xmit->nr_opened != xmit->nr_files)
			parser_fault(parser, "it does not hold the files that it describes");
		return NULL;
	}
	xmit->closed_by = NO_CONTROL;
	return &xmit->files[xmit->nr_opened++];
}

/* A message that comes with a data set is no member, but its start is kept as an attribute. */
static bool keep_cover_message(struct parser *parser, struct transmission *xmit,
			       const struct file *file)
{
	u32 width = (file->dcb.recfm & RECFM_KIND) == RECFM_F ? file->dcb.record_length : 0;
	char text[MAX_MESSAGE] = "";
	struct chunk record;
	size_t len = 0;
	enum fed fed;

	while ((fed = next_data_record(&xmit->data, &record)) == FED_DATA) {
		for (u32 at = 0; at < record.len; at += width ?: record.len) {
			u32 line = min_t(u32, record.len - at, width ?: record.len);

			while (line && record.data[at + line - 1] == 0x40)
				line--;
			if (len + line * REELFS_UTF8_MAX + 2 > sizeof(text))
				continue;
			reelfs_to_utf8(parser->ebcdic, record.data + at, line, text + len);
			len = stpcpy(text + strlen(text), "\n") - text;
		}
	}
	member_add_text(&parser->attrs, "message", "%s", text);
	return fed == FED_END;
}

/*
 * A library is sent as an unload.  IEBCOPY's parser reads it through our struct parser, so the
 * state and the input there are swapped before and after each call.
 */
static void swap_with_library(struct parser *parser, struct transmission *xmit)
{
	bool entering = parser->state == xmit;

	if (!entering)
		xmit->library = parser->state;
	parser->state = entering ? xmit->library : xmit;
	parser->input = entering ? &xmit->unload : xmit->input;
}

static enum unpack_opening open_library(struct parser *parser, struct transmission *xmit)
{
	enum unpack_opening opening;

	input_init(&xmit->unload, &xmit->data, &plain_blocks);
	xmit->in_library = true;
	swap_with_library(parser, xmit);
	opening = iebcopy_format.open(parser);
	swap_with_library(parser, xmit);
	return opening;
}

static bool next_of_library(struct parser *parser, struct transmission *xmit)
{
	bool found;

	swap_with_library(parser, xmit);
	found = iebcopy_format.next(parser);
	swap_with_library(parser, xmit);
	return found;
}

static void close_library(struct parser *parser, struct transmission *xmit)
{
	if (!xmit->in_library)
		return;
	swap_with_library(parser, xmit);
	iebcopy_format.close(parser);
	swap_with_library(parser, xmit);
	input_release(&xmit->unload);
	xmit->in_library = false;
}

static enum unpack_opening xmit_open(struct parser *parser)
{
	struct transmission *xmit = must_have(calloc(1, sizeof(*xmit)));
	enum unpack_opening opening;
	const struct file *first;

	parser->state = xmit;
	xmit->input = parser->input;
	xmit->data.next = next_data_record;
	opening = read_descriptions(parser, xmit);
	if (opening != UNPACK_OPENED)
		return opening;

	first = xmit->files;
	if (first->is_message && xmit->nr_files > 1) {
		if (!open_next_file(parser, xmit) || !keep_cover_message(parser, xmit, first))
			return parser_broken(parser, xmit->data.gap.cause.text);
		first++;
	}
	member_add_text(&parser->attrs, "data_set", "%s", first->dsname);
	if (!first->is_library)
		return UNPACK_OPENED;
	return open_next_file(parser, xmit) ? open_library(parser, xmit) : UNPACK_BROKEN;
}

/* How many variable records, each behind its RDW, fill @record exactly; 0 if they do not */
static u32 count_record_words(struct chunk record)
{
	u32 at = 0, count = 0;

	for (; at + REELFS_IBM_WORD_LEN <= record.len; count++) {
		u32 len = get_unaligned_be16(record.data + at);

		if (len < REELFS_IBM_WORD_LEN || get_unaligned_be16(record.data + at + 2))
			return 0;
		at += len;
	}
	return at == record.len ? count : 0;
}

/*
 * TRANSMIT sends variable records without their RDWs, and says so.  Other writers leave them in,
 * whatever they say, so the data decides: all of it has to be rows of RDWs.  To overrule the
 * description takes a row of two, since a true record may well begin with its own length.
 */
static void read_sequential(struct parser *parser, struct transmission *xmit,
			    const struct file *file)
{
	struct reelfs_format *format = &parser->member.content.format;
	u32 fewest_words = U32_MAX, most_words = 0;
	struct chunk record;
	enum fed fed;

	spool_empty(&parser->spool);
	parser_begin(parser);
	snprintf(parser->name.path, sizeof(parser->name.path), "%s",
		 *file->dsname ? file->dsname : file->is_message ? "MESSAGE" : "DATA");
	pds_describe_blocks(parser, &file->dcb);

	while (fed_goes_on(fed = next_data_record(&xmit->data, &record))) {
		if (fed == FED_DATA) {
			u32 words = count_record_words(record);

			fewest_words = min_t(u32, fewest_words, words);
			most_words = max_t(u32, most_words, words);
			parser_add_block(parser, record.data, record.len);
			continue;
		}
		parser_fault(parser, "%s", xmit->data.gap.cause.text);
		parser_add_gap(parser, MEMBER_DAMAGED, xmit->data.gap.cause.text);
	}
	if (format->coding != REELFS_IBM_VARIABLE)
		return;
	if (fewest_words && most_words >= (file->said_to_lack_words ? 2 : 1))
		format->coding = REELFS_BINARY;
	else
		format->coding = REELFS_UNDEFINED;
}

static bool xmit_next(struct parser *parser)
{
	struct transmission *xmit = parser->state;

	while (!xmit->in_library || !next_of_library(parser, xmit)) {
		const struct file *file;

		close_library(parser, xmit);
		if (xmit->data.failure.err)
			return false;
		file = open_next_file(parser, xmit);
		if (!file)
			return false;
		if (!file->is_library) {
			read_sequential(parser, xmit, file);
			return true;
		}
		if (open_library(parser, xmit) != UNPACK_OPENED)
			return false;
	}
	return true;
}

static void xmit_close(struct parser *parser)
{
	struct transmission *xmit = parser->state;

	close_library(parser, xmit);
	free(xmit->record.bytes);
	free(xmit->files);
	free(xmit);
}

const struct archive_format xmit_format = {
	.name		= "XMIT",
	.bid		= xmit_bid,
	.open		= xmit_open,
	.next		= xmit_next,
	.close		= xmit_close,
};

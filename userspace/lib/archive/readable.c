// SPDX-License-Identifier: GPL-2.0
/*
 * Converting a packed or binary field as if it were text destroys it, while text left alone is
 * only inconvenient.  So every byte is looked at, and any doubt makes a file data.
 */
#include "archive.h"
#include "feed.h"

/* So much a drive's cache is sure to keep.  To read more a second time would move the tape. */
#ifndef KEPT_BLOCKS
#define KEPT_BLOCKS		64
#endif
#define KEPT_BYTES		(1024 * 1024)

#define FIRST_OTHER_SCRIPT	0x370	/* Greek, and then Cyrillic */
#define PACKED_REACH		3	/* bytes from an unusual one to a sign */
#define RECORDS_PER_STRAY	50	/* after the first; a binary field would be in each */
#define PAIRS_PER_LONE_BRACKET	4	/* as in a comment, or between quotes */

enum byte_class {
	BYTE_PLAIN,
	BYTE_UNUSUAL,		/* an accented letter or a symbol */
	BYTE_BRACKET,		/* plain too, and a bracket if it pairs up */
	BYTE_CONTROL,		/* one that text may have */
	BYTE_NUL,		/* which fills the last block of a stream */
	BYTE_UTF8,
	BYTE_BINARY,
};

/* Looks at a file's bytes in turn, to tell whether it is text */
struct judge {
	const struct reelfs_format *format;
	const struct reelfs_charset *charset;
	u8 classes[256];
	u8 space;
	bool allows_strays;
	bool is_binary;
	u64 nr_records, nr_visible, nr_unusual, nr_strays;
	u64 nr_brackets, nr_open, nr_pairs;

	u32 control_left;	/* bytes that open the record and are no text */
	u8 previous;
	u8 sign_due;		/* a sign within so many bytes would close a packed field */
	u8 utf8_due;
};

/*
 * Whether text may hold the control character @c.  EBCDIC records have no need of any, so there
 * such a byte is likelier to be packed decimal: 0x0c is zero, and 0x25 is 25.
 */
static bool is_text_control(const struct judge *judge, u16 c)
{
	const struct reelfs_format *format = judge->format;

	if (judge->charset->shifted && (c == REELFS_SHIFT_IN || c == REELFS_SHIFT_OUT))
		return true;
	if (judge->charset->ebcdic)
		return format->stream && (c == REELFS_NEXT_LINE || c == '\n' || c == '\t');
	if (reelfs_format_is_fixed(format) && !format->stream)
		return c == '\t';
	return c && c < ' ' && strchr("\a\b\t\n\v\f\r\032\033", c);
}

static enum byte_class classify_byte(const struct judge *judge, u8 byte)
{
	const struct reelfs_charset *charset = judge->charset;
	u16 c = charset->unicode[byte];

	if (charset == &reelfs_utf8 && byte >= 0x80)
		return BYTE_UTF8;
	if (is_text_control(judge, c))
		return BYTE_CONTROL;
	if (!c && judge->format->stream && !charset->ebcdic)
		return BYTE_NUL;
	if (c < ' ' || (c >= 0x7f && c < 0xa0) || c == REELFS_NO_CHARACTER)
		return BYTE_BINARY;
	if (c < 0x7f || (c >= FIRST_OTHER_SCRIPT && c < 0x2000))
		return BYTE_PLAIN;
	if (charset->ebcdic && (byte == TEXT_LEFT_BRACKET || byte == TEXT_RIGHT_BRACKET))
		return BYTE_BRACKET;
	/* The cent, not and broken bar of every keypunch */
	if (charset->ebcdic && (c == 0xa2 || c == 0xac || c == 0xa6))
		return BYTE_PLAIN;
	return BYTE_UNUSUAL;
}

static void judge_init(struct judge *judge, const struct reelfs_format *format,
		       const struct reelfs_charset *charset)
{
	*judge = (struct judge){
		.format = format,
		.charset = charset,
		.space = reelfs_charset_encode(charset->unicode, ' '),
	};
	judge->previous = judge->space;
	for (int byte = 0; byte < 256; byte++)
		judge->classes[byte] = classify_byte(judge, byte);
}

/*
 * Packed decimal has two digits to a byte, and ends in a sign: C, D or F.  From 40 up, such
 * bytes are all characters in EBCDIC.  So a field shows only by an unusual character at or near
 * its sign.
 */
static bool closes_packed_field(struct judge *judge, u8 byte)
{
	bool odd = judge->classes[byte] != BYTE_PLAIN, high_is_digit = byte >> 4 <= 9;
	u8 low = byte & 0xf;

	if (high_is_digit && (low == 0xc || low == 0xd || low == 0xf) && (odd || judge->sign_due))
		return true;
	if (!high_is_digit || low > 9)
		judge->sign_due = 0;
	else if (judge->classes[byte] == BYTE_UNUSUAL)
		judge->sign_due = PACKED_REACH;
	else if (judge->sign_due)
		judge->sign_due--;
	return false;
}

static bool breaks_utf8(struct judge *judge, u8 byte)
{
	bool continues = (byte & 0xc0) == 0x80;

	if (judge->utf8_due || continues)
		return !continues || !judge->utf8_due--;
	judge->utf8_due = (byte >= 0xc0) + (byte >= 0xe0) + (byte >= 0xf0);
	return byte >= 0x80 && (byte < 0xc2 || byte > 0xf4);
}

/*
 * Text that its own system calls text may still have a stray control byte, left by an editor or a
 * noisy line.  A number seldom has just one: its neighbour is another, or the sign of a packed one.
 */
static bool passes_as_stray(struct judge *judge, u8 byte)
{
	if (!judge->allows_strays || judge->classes[judge->previous] == BYTE_BINARY ||
	    judge->sign_due || judge->utf8_due ||
	    judge->charset->unicode[byte] == REELFS_NO_CHARACTER)
		return false;
	judge->nr_strays++;
	judge->sign_due = judge->charset->ebcdic && (byte & 0xf) <= 9;
	return true;
}

static bool byte_is_binary(struct judge *judge, u8 byte)
{
	enum byte_class class = judge->classes[byte], before = judge->classes[judge->previous];

	if (class == BYTE_BINARY)
		return !passes_as_stray(judge, byte);
	if (class == BYTE_NUL)
		return before != BYTE_CONTROL && (before != BYTE_NUL || !judge->nr_visible);
	if (judge->charset == &reelfs_utf8)
		return breaks_utf8(judge, byte);
	if (judge->charset->ebcdic)
		return closes_packed_field(judge, byte);
	/* Two such bytes are likely to be UTF-8 already, which the view would garble. */
	return class == BYTE_UNUSUAL && before == BYTE_UNUSUAL && judge->previous >= 0xc2 &&
	       byte < 0xc0;
}

static void count_bracket(struct judge *judge, u8 byte)
{
	judge->nr_brackets++;
	if (byte == TEXT_LEFT_BRACKET) {
		judge->nr_open++;
	} else if (judge->nr_open) {
		judge->nr_open--;
		judge->nr_pairs++;
	}
}

/* Once a block's fill has begun, nothing else may come in it.  BASIC-PLUS's LF CR NUL is none. */
static bool follows_fill(const struct judge *judge, const u8 *bytes, u32 at)
{
	if (!at || judge->classes[bytes[at - 1]] != BYTE_NUL ||
	    judge->classes[bytes[at]] == BYTE_NUL)
		return false;
	return !judge->format->continues_lines || (at > 1 && bytes[at - 2] != '\r');
}

static void judge_bytes(struct judge *judge, const u8 *bytes, u32 len)
{
	const u64 eight_spaces = judge->space * 0x0101010101010101ull;
	u8 classes = judge->sign_due | judge->utf8_due;
	u32 end = len, spaces;

	/* Cards are mostly spaces, and most text has nothing but plain characters. */
	while (end >= 8 && !memcmp(bytes + end - 8, &eight_spaces, 8))
		end -= 8;
	spaces = len - end;
	for (u32 i = 0; i < end; i++) {
		classes |= judge->classes[bytes[i]];
		spaces += bytes[i] == judge->space;
	}
	if (!classes) {
		judge->nr_visible += len - spaces;
		judge->previous = judge->space;
		return;
	}
	for (u32 i = 0; i < len && !judge->is_binary; i++) {
		u8 byte = bytes[i];

		judge->is_binary = byte_is_binary(judge, byte) || follows_fill(judge, bytes, i);
		judge->nr_visible += byte != judge->space && judge->classes[byte] != BYTE_NUL;
		judge->nr_unusual += judge->classes[byte] == BYTE_UNUSUAL;
		if (judge->classes[byte] == BYTE_BRACKET)
			count_bracket(judge, byte);
		judge->previous = byte;
	}
}

/* The frames of 36-bit words are no characters, so the text view has to find those first. */
static void judge_words(struct judge *judge, const struct reelfs_piece *piece)
{
	struct reelfs_render render = {
		.view = REELFS_VIEW_TEXT, .format = judge->format, .charset = judge->charset,
	};
	u8 text[512];

	reelfs_render_start(&render, piece);
	while (reelfs_render_busy(&render))
		judge_bytes(judge, text, reelfs_render(&render, text, sizeof(text)));
}

static void judge_batch(struct judge *judge, const struct reelfs_batch *batch)
{
	const struct reelfs_format *format = judge->format;

	for (u32 i = 0; i < batch->count; i++) {
		const struct reelfs_piece *piece = &batch->pieces[i];
		u32 skipped;

		judge->nr_records++;
		if (format->packed_bits && format->coding == REELFS_UNDEFINED) {
			judge_words(judge, piece);
			continue;
		}
		if (piece->first)
			judge->control_left = format->control_length +
					      (format->carriage == REELFS_MACHINE ||
					       format->carriage == REELFS_FORTRAN);
		skipped = min_t(u32, judge->control_left, piece->len);
		judge->control_left -= skipped;
		judge_bytes(judge, piece->data + skipped, piece->len - skipped);
		if (piece->records && !format->stream)
			judge->sign_due = 0;
	}
}

/* No language in the Latin script has accents on a third of its letters. */
static enum reelfs_view judge_verdict(const struct judge *judge)
{
	if (judge->is_binary || !judge->nr_records || 3 * judge->nr_unusual > judge->nr_visible)
		return REELFS_VIEW_DATA;
	if (judge->nr_strays > 1 + judge->nr_records / RECORDS_PER_STRAY ||
	    2 * judge->nr_strays > judge->nr_visible)
		return REELFS_VIEW_DATA;
	return REELFS_VIEW_PRINT;
}

/*
 * Code page 37 is only our assumption, and most programs on IBM's systems have their brackets
 * elsewhere, where it has a Y acute and a diaeresis.  No language uses those two in pairs.
 */
static bool finds_text_brackets(const struct judge *judge, const struct reelfs_config *config)
{
	u64 nr_lone = judge->nr_brackets - 2 * judge->nr_pairs;

	return judge_verdict(judge) == REELFS_VIEW_PRINT && judge->charset == &reelfs_ibm037 &&
	       !config->charset && !judge->format->charset && judge->nr_pairs &&
	       judge->nr_pairs >= PAIRS_PER_LONE_BRACKET * nr_lone;
}

static bool may_be_text(const struct content *content)
{
	return !content->never_text &&
	       content_view(content, REELFS_VIEW_PRINT) == REELFS_VIEW_PRINT;
}

bool readable_content_begins_as_text(const struct content *content)
{
	struct content_reader reader;
	struct reelfs_batch batch;
	struct judge judge;

	if (!may_be_text(content))
		return false;
	content_reader_init(&reader, content, REELFS_VIEW_PRINT);
	judge_init(&judge, reader.render.format, content->charset);
	judge.allows_strays = content->said_to_be_text;
	content_pieces(&reader, &batch);
	judge_batch(&judge, &batch);
	judge.is_binary |= reader.decoding.is_binary;
	content_reader_release(&reader);
	return judge_verdict(&judge) == REELFS_VIEW_PRINT;
}

bool readable_bytes_are_text(struct chunk bytes, const struct reelfs_charset *charset)
{
	struct judge judge;

	judge_init(&judge, &byte_stream, charset);
	judge.nr_records++;
	judge_bytes(&judge, bytes.data, bytes.len);
	return judge_verdict(&judge) == REELFS_VIEW_PRINT;
}

/* Of one that is damaged, the part that will be delivered is judged. */
int readable_judge_member(struct member *member, const struct reelfs_config *config,
			  struct reelfs_error *why)
{
	struct content *content = &member->content;
	struct content_reader reader;
	struct reelfs_batch batch;
	struct judge judge;
	enum fed fed;
	int err;

	member->view = REELFS_VIEW_DATA;
	if (content->is_unix_file || !may_be_text(content))
		return 0;
	content_reader_init(&reader, content, REELFS_VIEW_PRINT);
	judge_init(&judge, reader.render.format, content->charset);
	judge.allows_strays = content->said_to_be_text;
	do {
		fed = content_pieces(&reader, &batch);
		judge_batch(&judge, &batch);
	} while (!judge.is_binary && (fed == FED_DATA || (fed == FED_GAP && content->salvage)));
	judge.is_binary |= reader.rms.malformed || reader.decoding.is_binary;
	err = failure_report(&reader.input.feed->failure, why);
	content_reader_release(&reader);
	if (err)
		return err;
	member->view = judge_verdict(&judge);
	content->text_brackets = finds_text_brackets(&judge, config);
	if (content->text_brackets)
		member_add_text(&member->attrs, BRACKETS_ATTR, BRACKETS_VALUE);
	return 0;
}

/* A tape file's blocks on their way to the judge */
struct judged_file {
	struct feed feed;
	struct tape_feed tape;
	struct spool *spool;	/* for a copy of them, or NULL */
	u64 nr_blocks, most_blocks;
	bool has_gap;
};

static enum fed next_judged_block(struct feed *feed, struct chunk *block)
{
	struct judged_file *judged = container_of(feed, struct judged_file, feed);
	struct feed *tape = &judged->tape.feed;
	enum fed fed;

	if (judged->nr_blocks++ >= judged->most_blocks)
		return FED_END;
	fed = tape->next(tape, block);
	if (fed == FED_DATA && judged->spool)
		spool_add(judged->spool, block->data, block->len);
	if (fed == FED_GAP)
		feed->gap = tape->gap;
	return fed;
}

/* Whether the file is too long for the drive's cache, so that the spool is to keep all of it */
static bool outruns_drive(const struct judged_file *judged)
{
	return judged->spool && !judged->spool->failed && !judged->has_gap &&
	       (judged->nr_blocks > KEPT_BLOCKS || spool_size(judged->spool) > KEPT_BYTES);
}

static int judge_tape_file(struct judged_file *judged, const struct reelfs_file *file,
			   struct verdict *verdict, struct reelfs_error *why)
{
	const struct reelfs_section *first = file->first;
	const struct reelfs_config *config = &first->volume->set->config;
	bool salvage = config->salvage;
	struct reelfs_batch batch;
	struct judge judge;
	struct input input;
	enum fed fed;

	*verdict = (struct verdict){ .view = REELFS_VIEW_DATA };
	if (reelfs_format_has_words(&first->format) || (first->headless && !salvage))
		return 0;
	judged->feed.next = next_judged_block;
	judged->has_gap = first->headless || first->header_damaged;
	tape_feed_init(&judged->tape, file);
	input_init(&input, &judged->feed, &first->format);
	judge_init(&judge, &first->format, reelfs_section_charset(first));
	do {
		fed = input_pieces(&input, &batch);
		judged->has_gap |= fed == FED_GAP;
		if (!judge.is_binary)
			judge_batch(&judge, &batch);
	} while ((!judge.is_binary || outruns_drive(judged)) &&
		 (fed == FED_DATA || (fed == FED_GAP && salvage)));
	input_release(&input);
	tape_feed_release(&judged->tape);
	if (fed == FED_FAILED)
		return failure_report(&judged->tape.feed.failure, why);

	verdict->view = judge_verdict(&judge);
	verdict->met_bad_block = input.met_bad_block;
	verdict->content = (struct content){
		.format = first->format,
		.charset = judge.charset,
		/* A damaged file is left to the core, which knows how to salvage it. */
		.text_brackets = !judged->has_gap && finds_text_brackets(&judge, config),
	};
	if (outruns_drive(judged))
		verdict->content.blocks = (struct spool_range){
			judged->spool, 0, spool_size(judged->spool)
		};
	else
		verdict->content.file = file;
	verdict->has_content = outruns_drive(judged) || verdict->content.text_brackets;
	return 0;
}

int readable_judge_file(const struct reelfs_file *file, struct spool *spool,
			struct verdict *verdict, struct reelfs_error *why)
{
	struct judged_file judged = { .spool = spool, .most_blocks = U64_MAX };

	return judge_tape_file(&judged, file, verdict, why);
}

bool readable_begins_as_text(const struct reelfs_file *file)
{
	struct judged_file first_block = { .most_blocks = 1 };
	struct reelfs_error ignored;
	struct verdict verdict;

	return !judge_tape_file(&first_block, file, &verdict, &ignored) &&
	       verdict.view == REELFS_VIEW_PRINT;
}

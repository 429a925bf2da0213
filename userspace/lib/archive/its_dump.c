// SPDX-License-Identifier: GPL-2.0
/*
 * DUMP, of ITS.  Each tape file is one file: a short header, then its words.  The tape's own header
 * comes before the first.  There are no checksums or numbers, and only late headers have a length,
 * so what can be checked is that headers, marks and short blocks come where they should.
 */
#include "core/base/date.h"

#include "pdp10.h"

#define FULL_BLOCK_WORDS	1024
#define LINK_WORDS		3
#define SIXBIT_SIZE		7
#define ITS_PATH_SIZE		(3 * SIXBIT_SIZE)
#define HALF_SECONDS_A_DAY	(2 * REELFS_SECONDS_A_DAY)

/* Both headers open with minus their length in the left half of a word.  Early ones are short. */
enum {
	TAPE_NUMBERS = 1,
	TAPE_DATE,
	TAPE_KIND,
	TAPE_HEADER_WORDS,
};

enum {
	FILE_DIRECTORY = 1,
	FILE_FIRST_NAME,
	FILE_SECOND_NAME,
	FILE_LINK_FLAG,
	FILE_DATE,
	FILE_REFERENCED,
	FILE_LENGTH,
	FILE_HEADER_WORDS,
};

#define MIN_TAPE_HEADER		TAPE_DATE
#define MIN_FILE_HEADER		FILE_LINK_FLAG
#define NAME_SIZE		(3 * sizeof(u64))

enum its_event {
	ITS_HEADER,		/* a block that opens with a file's header */
	ITS_WORDS,
	ITS_GAP,
	ITS_END,
};

struct word_span {
	const u64 *words;
	u32 count;
};

struct its {
	u32 frames_per_word;
	struct buffer decoded;
	u32 reel;
	int tape_date;			/* if has_tape_date */
	bool has_tape_date;

	/* What the tape has just given, and is not yet used */
	enum its_event event;
	struct word_span block;
	bool block_is_full;		/* with the tape's header, if that has been taken off */
	u32 nr_marks;			/* before it, on the same reel as the file before */
	bool opens_reel;
	struct reelfs_error cause;	/* of a gap */

	u64 header[FILE_HEADER_WORDS];	/* of the file in hand */
	u64 first_of_directory[3];	/* the names of that directory's first file */
	u64 cut_file[3];		/* which a new reel is to bring again; or zeros */
	char link[sizeof("../") + ITS_PATH_SIZE];
};

static u32 header_length(struct word_span span, u32 least, u32 most)
{
	u32 len = span.count && !right_half(*span.words) ? 01000000 - left_half(*span.words) : 0;

	return len >= least && len <= min_t(u32, most, span.count) ? len : 0;
}

static u32 file_header_length(struct word_span span)
{
	return header_length(span, MIN_FILE_HEADER, FILE_HEADER_WORDS);
}

static struct word_span words_after(struct word_span span, u32 count)
{
	return (struct word_span){ span.words + count, span.count - count };
}

/* The earliest file headers are as long as a tape's, so it takes one of those to follow. */
static u32 tape_header_length(struct word_span span, bool may_be_alone)
{
	u32 len = header_length(span, MIN_TAPE_HEADER, TAPE_HEADER_WORDS);

	return (may_be_alone && len == span.count) || file_header_length(words_after(span, len)) ?
	       len : 0;
}

static bool its_date(u64 word, int year, int *date)
{
	return right_half(word) < HALF_SECONDS_A_DAY &&
	       reelfs_date_make(1900 + year, word >> 23 & 017, word >> 18 & 037, date);
}

static int year_of_date(u64 word)
{
	return word >> 27 & 0177;
}

/* Where no mark announces a header, it has to show more than its first word. */
static bool is_sure_file_header(struct word_span span)
{
	u32 len = file_header_length(span);
	u64 word = len > FILE_DATE ? span.words[FILE_DATE] : 0;
	int date;

	return len && span.words[FILE_DIRECTORY] >> 30 && span.words[FILE_FIRST_NAME] >> 30 &&
	       span.words[FILE_SECOND_NAME] >> 30 &&
	       (!word || word == WORD_ONES || word == PDP10_BIT(0) ||
		its_date(word, year_of_date(word), &date));
}

/* A header opens with a negative count, so with a frame of eight ones, or on 7 tracks of six. */
static u32 frames_of_header(struct chunk frames)
{
	return frames.len && *frames.data == 0xff ? CORE_DUMP_FRAMES : SEVEN_TRACK_FRAMES;
}

/* Without its first block, a tape is known by the header of any later file. */
static enum bid its_bid(struct head *head)
{
	u64 words[TAPE_HEADER_WORDS + FILE_HEADER_WORDS];
	u32 frames_per_word = frames_of_header(head->bytes);
	u32 count = min_t(u32, head->bytes.len / frames_per_word, ARRAY_SIZE(words));
	struct word_span span = { words, count };

	words_from_frames(words, head->bytes.data, count, frames_per_word);
	if (tape_header_length(span, false))
		return BID_BY_SIGNATURE;
	if (file_header_length(span) > FILE_DATE && is_sure_file_header(span) &&
	    !(head->first_record % frames_per_word))
		return BID_BY_FIELDS;
	return NO_BID;
}

/* Without the blanks at its end, and fit for one component of a path */
static const char *sixbit(char *out, u64 word)
{
	char *at = out;

	for (; word; word = word << 6 & WORD_ONES, at++) {
		*at = ' ' + (word >> 30);
		if (*at == '/')
			*at = '_';
	}
	*at = '\0';
	return out;
}

static void print_its_path(char *out, size_t size, u64 directory, u64 first, u64 second)
{
	char parts[3][SIXBIT_SIZE];

	/* The system's own directory is called ".", and links to it must not lose their way. */
	if (!strcmp(sixbit(parts[0], directory), "."))
		*parts[0] = '_';
	snprintf(out, size, "%s/%s.%s", parts[0], sixbit(parts[1], first),
		 sixbit(parts[2], second));
}

/* The date is six digits, or from later versions in the same form as a file's. */
static bool date_of_tape(u64 word, int *date)
{
	char digits[SIXBIT_SIZE];
	int number;

	if (strspn(sixbit(digits, word), "0123456789") < 6)
		return its_date(word, year_of_date(word), date);
	number = atoi(digits);
	return reelfs_date_make(number / 10000 + (number < 600000 ? 2000 : 1900),
				number / 100 % 100, number % 100, date);
}

static void read_tape_header(struct parser *parser, struct its *its, u32 len)
{
	const u64 *words = its->block.words;

	its->reel = right_half(words[TAPE_NUMBERS]);
	its->has_tape_date = len > TAPE_DATE && date_of_tape(words[TAPE_DATE], &its->tape_date);
	if (its->has_tape_date)
		parser->mtime = (s64)its->tape_date * REELFS_SECONDS_A_DAY;
	its->block = words_after(its->block, len);
	if (member_has_attr(&parser->attrs, "tape_number"))
		return;
	member_add_number(&parser->attrs, "tape_number", left_half(words[TAPE_NUMBERS]));
	member_add_number(&parser->attrs, "reel_number", its->reel);
	if (len > TAPE_KIND)
		member_add_text(&parser->attrs, "dump_kind", "%s", !words[TAPE_KIND] ? "chosen" :
				words[TAPE_KIND] & PDP10_BIT(0) ? "incremental" : "full");
}

/* The next block or gap, with the marks before it counted */
static enum its_event read_its_block(struct parser *parser, struct its *its)
{
	struct chunk frames;
	enum fed fed;
	u32 count;
	u64 *words;

	while ((fed = input_record(parser->input, &frames)) == FED_END) {
		enum crossing crossing = parser_cross_mark(parser);

		if (!its->opens_reel)
			its->nr_marks += parser_marks_crossed(parser);
		its->opens_reel |= crossing == TO_NEXT_REEL;
		if (crossing == NO_MORE_FILES)
			return ITS_END;
	}
	if (fed == FED_FAILED)
		return ITS_END;
	if (fed == FED_GAP) {
		its->cause = parser->input->gap.cause;
		return ITS_GAP;
	}
	its->frames_per_word = its->frames_per_word ?: frames_of_header(frames);
	count = frames.len / its->frames_per_word;
	if (frames.len % its->frames_per_word) {
		reelfs_fail(&its->cause, 0, "a block ends inside a word");
		return ITS_GAP;
	}
	its->decoded.len = 0;
	words = (u64 *)buffer_extend(&its->decoded, count * sizeof(*words));
	words_from_frames(words, frames.data, count, its->frames_per_word);
	its->block = (struct word_span){ words, count };
	its->block_is_full = count == FULL_BLOCK_WORDS;
	return ITS_WORDS;
}

/* Two marks end a reel.  What follows them is older data, unless it is a file or the next reel. */
static bool goes_on_with_dump(struct parser *parser, const struct its *its, u32 tape_header)
{
	u32 reel = tape_header ? right_half(its->block.words[TAPE_NUMBERS]) : 0;

	if (its->opens_reel) {
		if (reel > its->reel + 1)
			parser_fault(parser, "reel %u follows reel %u; files may be missing", reel,
				     its->reel);
		return reel > its->reel;
	}
	if (its->nr_marks < 2)
		return true;
	if (its->event != ITS_WORDS || tape_header || !is_sure_file_header(its->block))
		return false;
	parser_fault(parser, "two tape marks have no file between them; one may be missing");
	return true;
}

static void its_advance(struct parser *parser, struct its *its, bool is_first)
{
	u32 tape_header = 0;
	bool opens_file;

	its->nr_marks = 0;
	its->opens_reel = false;
	its->event = read_its_block(parser, its);
	if (its->event == ITS_END)
		return;
	opens_file = is_first || its->nr_marks || its->opens_reel;
	if (its->event == ITS_WORDS)
		tape_header = tape_header_length(its->block,
						 is_first || its->opens_reel || its->nr_marks > 1);
	if (tape_header && !opens_file &&
	    !is_sure_file_header(words_after(its->block, tape_header)))
		tape_header = 0;
	if (!goes_on_with_dump(parser, its, tape_header)) {
		parser_cross_back(parser);
		its->event = ITS_END;
		return;
	}
	if (tape_header)
		read_tape_header(parser, its, tape_header);
	else if (is_first)
		parser_fault(parser, "the start of the dump is lost; files may be missing");
	if (tape_header && !its->block.count)
		its->event = read_its_block(parser, its);

	if (its->event == ITS_GAP)
		parser_fault(parser, "%s; files may be missing", its->cause.text);
	else if (its->event == ITS_WORDS && (opens_file ? file_header_length(its->block) :
							  is_sure_file_header(its->block)))
		its->event = ITS_HEADER;
}

static enum unpack_opening its_open(struct parser *parser)
{
	struct its *its = must_have(calloc(1, sizeof(*its)));

	parser->state = its;
	its_advance(parser, its, true);
	return UNPACK_OPENED;
}

/* The oldest tapes keep only the year's lowest bit: take the last such day before the dump. */
static void set_its_time(const struct its *its, u64 word, s64 *time)
{
	int year = year_of_date(word), date, dump_year, day;

	if (year < 2) {
		if (!its->has_tape_date)
			return;
		reelfs_date_to_ordinal(its->tape_date, &dump_year, &day);
		year += (dump_year - 1900) & ~1;
		if (!its_date(word, year, &date) || date > its->tape_date)
			year -= 2;
	}
	if (its_date(word, year, &date))
		*time = (s64)date * REELFS_SECONDS_A_DAY + right_half(word) / 2;
}

static void its_begin_file(struct parser *parser, struct its *its)
{
	struct member_name *name = &parser->name;
	u64 *header = its->header;
	u32 len = its->event == ITS_HEADER ? file_header_length(its->block) : 0;

	words_begin_member(parser);
	words_end_in_control_c(&parser->member);
	memset(its->header, 0, sizeof(its->header));
	header[FILE_LENGTH] = WORD_ONES;
	its->nr_marks = 0;
	its->opens_reel = false;
	if (!len) {
		snprintf(name->path, sizeof(name->path), "%s", parser->tape->file->name);
		parser_add_gap(parser, MEMBER_DAMAGED, "its beginning is lost");
		return;
	}
	memcpy(header, its->block.words, len * sizeof(*header));
	print_its_path(name->path, sizeof(name->path), header[FILE_DIRECTORY],
		       header[FILE_FIRST_NAME], header[FILE_SECOND_NAME]);
	set_its_time(its, header[FILE_DATE], &parser->member.mtime);
	if (!memcmp(its->cut_file, header + FILE_DIRECTORY, NAME_SIZE))
		memset(its->cut_file, 0, NAME_SIZE);
}

static bool is_link(const u64 *header)
{
	return left_half(header[FILE_LINK_FLAG]);
}

/* A link's words are the first name, the second name and the directory of its target. */
static void read_its_link(struct parser *parser, struct its *its, const u64 *words)
{
	print_its_path(stpcpy(its->link, "../"), ITS_PATH_SIZE, words[2], words[0], words[1]);
	member_add_text(&parser->member.attrs, "link", "%s", its->link);
	parser->member.link_kind = SYMBOLIC_LINK;
	parser->member.link = its->link;
}

/* With no length to go by, the end of a file is believed only if what follows it is in order. */
static void judge_end_of_file(struct parser *parser, const struct its *its, bool last_is_full)
{
	if (!its->nr_marks && its->event == ITS_HEADER && !its->opens_reel)
		parser_add_gap(parser, MEMBER_DAMAGED, "its tape mark is lost, and perhaps more");
	else if (!its->nr_marks)
		parser_add_gap(parser, MEMBER_TRUNCATED, "the tape ends inside it");
	else if (last_is_full && (its->event == ITS_WORDS || its->event == ITS_GAP))
		parser_add_gap(parser, MEMBER_DAMAGED, "a false tape mark may have cut it short");
}

static void its_gather_file(struct parser *parser, struct its *its)
{
	u64 length = is_link(its->header) ? LINK_WORDS : its->header[FILE_LENGTH], count = 0;
	bool has_length = length != WORD_ONES, had_full = false, last_is_full = false;

	do {
		struct word_span words = its->block;

		if (its->event == ITS_GAP) {
			if (count != length)
				parser_add_gap(parser, MEMBER_DAMAGED, its->cause.text);
			its_advance(parser, its, false);
			continue;
		}
		if (had_full && !last_is_full && !has_length)
			parser_add_gap(parser, MEMBER_DAMAGED, "more follows its last block");
		last_is_full = its->block_is_full;
		had_full |= last_is_full;
		if (its->event == ITS_HEADER)
			words = words_after(words, file_header_length(words));
		if (is_link(its->header) && !count && words.count == LINK_WORDS)
			read_its_link(parser, its, words.words);
		else
			words_add(parser, words.words, words.count);
		count += words.count;
		its_advance(parser, its, false);
	} while (!its->nr_marks && !its->opens_reel &&
		 (its->event == ITS_WORDS || its->event == ITS_GAP));

	if (!its->nr_marks && its->event == ITS_HEADER && !its->opens_reel)
		parser_fault(parser, "a tape mark is lost; files may be missing");
	if (!has_length)
		judge_end_of_file(parser, its, last_is_full);
	else if (count < length && (its->event == ITS_END || its->opens_reel))
		parser_add_gap(parser, MEMBER_TRUNCATED, "the tape ends inside it");
	else if (count != length)
		parser_add_gap(parser, MEMBER_DAMAGED, "it differs in length from its header");
}

static bool has_names(const u64 *header, const char *first, const char *second)
{
	char name[SIXBIT_SIZE];

	return !strcmp(sixbit(name, header[FILE_FIRST_NAME]), first) &&
	       !strcmp(sixbit(name, header[FILE_SECOND_NAME]), second);
}

static bool is_master_directory(const u64 *header)
{
	return has_names(header, "M.F.D.", "(FILE)");
}

static bool is_user_directory(const u64 *header)
{
	return has_names(header, ".FILE.", "(DIR)");
}

/*
 * When a reel is full, DUMP closes it wherever it is.  On the next it begins that file again, or
 * its whole directory.  The cut copy then looks whole unless it has a length, so it is left out.
 */
static bool comes_again_on_next_reel(const struct parser *parser, const struct its *its)
{
	const u64 *next = its->block.words, *header = its->header;

	if (!its->opens_reel || its->event != ITS_HEADER ||
	    next[FILE_DIRECTORY] != header[FILE_DIRECTORY] ||
	    (header[FILE_LENGTH] != WORD_ONES && parser->member.status == MEMBER_OK))
		return false;
	return is_master_directory(next) || is_user_directory(next) ||
	       !memcmp(next + FILE_DIRECTORY, header + FILE_DIRECTORY, NAME_SIZE) ||
	       !memcmp(next + FILE_DIRECTORY, its->first_of_directory, NAME_SIZE);
}

static void report_cut_file(struct parser *parser, const struct its *its)
{
	char path[ITS_PATH_SIZE];

	print_its_path(path, sizeof(path), its->cut_file[0], its->cut_file[1], its->cut_file[2]);
	if (its->cut_file[0])
		parser_fault(parser, "%s was cut at a reel's end, and does not come again", path);
}

static bool its_next(struct parser *parser)
{
	struct its *its = parser->state;
	struct member *member = &parser->member;
	const u64 *header = its->header;

	while (its->event != ITS_END) {
		its_begin_file(parser, its);
		if (*its->first_of_directory != header[FILE_DIRECTORY])
			memcpy(its->first_of_directory, header + FILE_DIRECTORY, NAME_SIZE);
		its_gather_file(parser, its);
		if (is_master_directory(header))
			continue;
		if (is_user_directory(header)) {
			parser_begin(parser);
			member->kind = REELFS_KIND_DIRECTORY;
			sixbit(parser->name.path, header[FILE_DIRECTORY]);
			set_its_time(its, header[FILE_DATE], &member->mtime);
		} else if (comes_again_on_next_reel(parser, its)) {
			report_cut_file(parser, its);
			memcpy(its->cut_file, header + FILE_DIRECTORY, NAME_SIZE);
			continue;
		}
		return true;
	}
	report_cut_file(parser, its);
	if (its->nr_marks < 2)
		parser_fault(parser, "the dump lacks its closing marks; files may be missing");
	return false;
}

static void its_close(struct parser *parser)
{
	struct its *its = parser->state;

	free(its->decoded.bytes);
	free(its);
}

const struct archive_format its_dump_format = {
	.name		= "ITS-DUMP",
	.needs_all	= true,
	.crosses_marks	= true,
	.bid		= its_bid,
	.open		= its_open,
	.next		= its_next,
	.close		= its_close,
};

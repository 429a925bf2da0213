// SPDX-License-Identifier: GPL-2.0
/*
 * 36-bit words: out of a tape's frames, into a member's data, and from there into text.  The data
 * is always in core-dump mode, whatever tape it came from, as the simulators' tools expect.
 */
#include "core/base/date.h"

#include "pdp10.h"

#define DAYS_TO_1970		40587	/* from 17 November 1858 */
#define CONTROL_C		3
#define MAX_CLOSING_CONTROL_CS	5120	/* a disk block of ITS */
#define WORDS_PER_STRAY_BIT	8

/* What a decoder of text keeps in text_decoding.own[] */
enum {
	NR_CHARACTERS,
	NR_FILLED_WORDS,
	NR_STRAY_WORDS,		/* with a bit set that belongs to no character */
	NR_HELD_CONTROL_CS,
};

/* A frame of a 7-track tape may have its parity bit above the six. */
void words_from_frames(u64 *words, const u8 *frames, u32 nr_words, u32 frames_per_word)
{
	for (u32 i = 0; i < nr_words; i++, frames += frames_per_word) {
		u64 word = 0;

		if (frames_per_word == CORE_DUMP_FRAMES)
			word = (u64)get_unaligned_be32(frames) << 4 | (frames[4] & 0xf);
		else
			for (int frame = 0; frame < SEVEN_TRACK_FRAMES; frame++)
				word = word << 6 | (frames[frame] & 077);
		words[i] = word;
	}
}

u64 words_for_bytes(u64 count, u64 size)
{
	u64 per_word = size && size <= 36 ? 36 / size : 1;

	return (count + per_word - 1) / per_word;
}

static u8 byte_of_word(u64 word, u32 size, u32 index)
{
	return word >> (36 - size * (index + 1)) & ((1 << size) - 1);
}

size_t words_to_string(char *out, size_t size, const u64 *words, u32 nr_words)
{
	size_t len;

	for (len = 0; len < min_t(size_t, size - 1, 5 * nr_words); len++) {
		out[len] = byte_of_word(words[len / 5], 7, len % 5);
		if (!out[len])
			break;
	}
	out[len] = '\0';
	return len;
}

/* Writers round the fraction down, so rounding it up gives the second that they had. */
void word_to_time(u64 word, bool is_tenex, s64 *time)
{
	u64 seconds = right_half(word);

	if (!word || word == WORD_ONES)
		return;
	if (!is_tenex)
		seconds = (seconds * REELFS_SECONDS_A_DAY + 0777777) >> 18;
	*time = ((s64)left_half(word) - DAYS_TO_1970) * REELFS_SECONDS_A_DAY +
		min_t(u64, seconds, REELFS_SECONDS_A_DAY - 1);
}

void words_add_attr(struct member_attrs *attrs, const char *name, const u64 *words, u32 nr_words)
{
	char text[200];
	size_t len = words_to_string(text, sizeof(text), words, nr_words);

	while (len && text[len - 1] <= ' ')
		text[--len] = '\0';
	reelfs_make_printable(text, ' ');
	member_add_text(attrs, name, "%s", text + strspn(text, " "));
}

/* The editors set bit 35 in a line's number, and in the five blanks that mark a page. */
static bool is_line_number(u64 word)
{
	for (u32 i = 0; i < 5; i++) {
		u8 c = byte_of_word(word, 7, i);

		if (c != ' ' && (c < '0' || c > '9'))
			return false;
	}
	return true;
}

/*
 * The text has no place for the bits that are left over in a word.  An editor may leave a few set,
 * but in a short binary file they may be the only sign that it is no text.
 */
static void decode_bytes(struct text_decoding *decoding, const struct chunk *record, u32 size)
{
	u64 *own = decoding->own;
	u8 *out;

	if (!record) {
		decoding->is_binary = own[NR_STRAY_WORDS] * WORDS_PER_STRAY_BIT >
				      own[NR_FILLED_WORDS];
		return;
	}
	out = buffer_extend(&decoding->text, record->len);
	for (u32 at = 0; at + CORE_DUMP_FRAMES <= record->len; at += CORE_DUMP_FRAMES) {
		u32 count = min_t(u64, 36 / size, decoding->given - own[NR_CHARACTERS]);
		u64 word;

		words_from_frames(&word, record->data + at, 1, CORE_DUMP_FRAMES);
		for (u32 i = 0; i < count; i++) {
			*out = byte_of_word(word, size, i);
			out += !!*out;
		}
		own[NR_CHARACTERS] += count;
		own[NR_FILLED_WORDS] += count && word;
		own[NR_STRAY_WORDS] += count == 36 / size && word & ((1 << 36 % size) - 1) &&
				       !is_line_number(word);
	}
	decoding->text.len = out - decoding->text.bytes;
}

static void decode_7_bits(struct text_decoding *decoding, const struct chunk *record)
{
	decode_bytes(decoding, record, 7);
}

static void decode_8_bits(struct text_decoding *decoding, const struct chunk *record)
{
	decode_bytes(decoding, record, 8);
}

/* Control-Cs at a record's end are held back, until more text shows that they are no padding. */
static void decode_padded_7_bits(struct text_decoding *decoding, const struct chunk *record)
{
	struct buffer *text = &decoding->text;
	u64 *held = &decoding->own[NR_HELD_CONTROL_CS];

	if (record)
		memset(buffer_extend(text, *held), CONTROL_C, *held);
	decode_7_bits(decoding, record);
	for (*held = 0; text->len && *held < MAX_CLOSING_CONTROL_CS; ++*held, text->len--)
		if (text->bytes[text->len - 1] != CONTROL_C)
			break;
}

void words_begin_member(struct parser *parser)
{
	spool_empty(&parser->spool);
	parser_begin(parser);
	parser->member.content.decode_text = decode_7_bits;
	parser->member.content.text_parameter = UNKNOWN_COUNT;
}

void words_add(struct parser *parser, const u64 *words, u32 nr_words)
{
	u8 frames[PAGE_WORDS * CORE_DUMP_FRAMES];

	while (nr_words) {
		u32 count = min_t(u32, nr_words, PAGE_WORDS);

		for (u8 *at = frames; at < frames + count * CORE_DUMP_FRAMES; words++) {
			put_unaligned_be32(*words >> 4, at);
			at[4] = *words & 0xf;
			at += CORE_DUMP_FRAMES;
		}
		parser_add_block(parser, frames, count * CORE_DUMP_FRAMES);
		nr_words -= count;
	}
}

/* Much text is marked as 36-bit bytes, so any size but 8 may hold 7-bit characters. */
void words_describe_bytes(struct member *member, u64 size, u64 count)
{
	struct content *content = &member->content;

	member_add_number(&member->attrs, "byte_size", size);
	if (size == 8)
		content->decode_text = decode_8_bits;
	if (size == 7 || size == 8)
		content->text_parameter = count;
	content->said_to_be_text = size == 7;
}

void words_end_in_control_c(struct member *member)
{
	member->content.decode_text = decode_padded_7_bits;
}

void yield_name_to_higher(struct member_name *name, const struct member_name *next)
{
	size_t len = strlen(name->path);

	if (name->version && next->version > name->version && !strcmp(name->path, next->path))
		snprintf(name->path + len, sizeof(name->path) - len, ";%u", name->version);
}

// SPDX-License-Identifier: GPL-2.0
/* The decoder for each record format.  They trust nothing in a block. */

#include "core/base/elliott.h"
#include "record.h"

#define EBCDIC_ZERO		0xf0
#define IBM_NULL_SEGMENT	0x80
#define STRIDE			32
#define PREFETCH_DISTANCE	2048

/* Where a segment stands in its record */
#define NOT_LAST	BIT(0)
#define NOT_FIRST	BIT(1)

/* A record or segment as found in the block, before its order is checked */
struct unit {
	u32 word_len;
	u32 len;	/* with the word */
	u32 records;
	u32 order;
};

void reelfs_format_set_letter(struct reelfs_format *format, char letter, bool ebcdic)
{
	format->letter = letter;
	format->zero = ebcdic ? EBCDIC_ZERO : '0';
	format->stream = false;
	format->blocks_are_lines = letter == 'U' && ebcdic;
	switch (letter) {
	case 'F':
		format->coding = REELFS_FIXED;
		break;
	case 'D':
		format->coding = REELFS_DECIMAL;
		break;
	case 'S':
		format->coding = REELFS_SEGMENTED;
		break;
	case 'V':
		format->coding = ebcdic ? REELFS_IBM_VARIABLE : REELFS_BINARY;
		break;
	case 'U':
	case '\0':
		format->coding = REELFS_UNDEFINED;
		format->stream = true;
		break;
	default:
		format->coding = REELFS_UNDECODABLE;
	}
}

void reelfs_decoder_start(struct reelfs_decoder *decoder, const u8 *block, u32 len, u32 number)
{
	decoder->block = block;
	decoder->len = len;
	decoder->number = number;
	decoder->at = 0;
	decoder->started = false;
}

static enum reelfs_decoding decoder_fail(struct reelfs_decoder *decoder, enum reelfs_cause cause)
{
	decoder->cause = cause;
	return REELFS_MALFORMED;
}

static u32 bytes_left(const struct reelfs_decoder *decoder)
{
	return decoder->len - decoder->at;
}

/* Zeros, maybe after a null segment's flag, make up short blocks on IBM machines. */
static bool is_ibm_fill(const u8 *bytes, u32 len)
{
	return !(bytes[0] & ~IBM_NULL_SEGMENT) && !memchr_inv(bytes + 1, 0, len - 1);
}

static u32 ibm_block_length(const u8 *word)
{
	u32 value = get_unaligned_be32(word);

	if (value & REELFS_IBM_EXTENDED)
		return value & ~REELFS_IBM_EXTENDED;
	return value & 0xffff ? 0 : value >> 16;
}

static u32 ibm_record_length(const u8 *word)
{
	return word[2] & ~(NOT_LAST | NOT_FIRST) || word[3] ? 0 : get_unaligned_be16(word);
}

/* The length that the block word gives, if it is one and only fill comes after; else 0 */
static u32 described_length(const struct reelfs_decoder *decoder)
{
	const u8 *word = decoder->block + decoder->at;
	u32 len = bytes_left(decoder) < REELFS_IBM_WORD_LEN ? 0 : ibm_block_length(word);

	if (len < REELFS_IBM_WORD_LEN || len > bytes_left(decoder))
		return 0;
	if (decoder->at + len >= decoder->padding || is_ibm_fill(word + len,
								 bytes_left(decoder) - len))
		return len;
	return 0;
}

/* Whether record words lead from the end of the block word exactly to @len */
static bool records_fill(const u8 *block, u32 len)
{
	u32 at = REELFS_IBM_WORD_LEN;

	while (at + REELFS_IBM_WORD_LEN <= len &&
	       ibm_record_length(block + at) >= REELFS_IBM_WORD_LEN)
		at += ibm_record_length(block + at);
	return at == len && len > REELFS_IBM_WORD_LEN;
}

static enum reelfs_decoding enter_variable_block(struct reelfs_decoder *decoder)
{
	u32 len = described_length(decoder);

	if (decoder->format->coding == REELFS_BINARY &&
	    !(len && records_fill(decoder->block + decoder->at, len)))
		return REELFS_DECODED;
	if (!len)
		return decoder_fail(decoder, REELFS_BAD_BLOCK_WORD);
	decoder->len = decoder->at + len;
	decoder->padding = decoder->len;
	decoder->at += REELFS_IBM_WORD_LEN;
	return REELFS_DECODED;
}

static enum reelfs_decoding enter_elliott_block(struct reelfs_decoder *decoder,
						struct reelfs_record_state *state)
{
	enum reelfs_cause fault = elliott_block_fault(decoder->block, decoder->len);
	u32 skew;

	if (fault)
		return decoder_fail(decoder, fault);
	skew = (elliott_word(decoder->block, 0) - decoder->number) & ELLIOTT_WORD_MASK;
	if (skew != state->skew) {
		state->skew = skew;
		decoder->cause = REELFS_BLOCK_NUMBER;
		return REELFS_OUT_OF_ORDER;
	}
	decoder->len = ELLIOTT_LENGTH(elliott_word(decoder->block, 1)) * ELLIOTT_FRAMES;
	decoder->padding = decoder->len;
	decoder->at = ELLIOTT_HEAD_WORDS * ELLIOTT_FRAMES;
	return REELFS_DECODED;
}

/* Find the part of the block that holds records. */
static enum reelfs_decoding decoder_enter_block(struct reelfs_decoder *decoder,
						struct reelfs_record_state *state)
{
	const struct reelfs_format *format = decoder->format;

	if (format->coding == REELFS_UNDECODABLE)
		return decoder_fail(decoder, REELFS_NO_FORMAT);
	if (reelfs_format_has_words(format))
		return enter_elliott_block(decoder, state);
	if ((u32)format->offset_length + format->checksum_length > decoder->len)
		return decoder_fail(decoder, REELFS_SHORTER_THAN_OFFSET);
	decoder->len -= format->checksum_length;
	decoder->at = format->offset_length;
	decoder->padding = decoder->len;
	/* What follows the labelled size is dropped, so it must be fill: one byte, repeated */
	if (state->payload == format->size && bytes_left(decoder) &&
	    memchr_inv(decoder->block + decoder->at, decoder->block[decoder->at],
		       bytes_left(decoder)))
		return decoder_fail(decoder, REELFS_LONGER_THAN_SIZE);

	if (format->padded && format->coding != REELFS_UNDEFINED) {
		/* A fixed block's first record is a record, whatever it holds */
		u32 least = decoder->at + (format->coding == REELFS_FIXED);

		while (decoder->padding > least &&
		       decoder->block[decoder->padding - 1] == REELFS_PAD)
			decoder->padding--;
	}
	if (format->coding == REELFS_IBM_VARIABLE || format->coding == REELFS_BINARY)
		return enter_variable_block(decoder);
	return REELFS_DECODED;
}

static __always_inline enum reelfs_decoding find_fixed(const struct reelfs_decoder *decoder,
						       struct unit *unit)
{
	u32 len = decoder->format->record_length ?: bytes_left(decoder);

	if (decoder->runs)
		unit->records = (decoder->padding - decoder->at - 1) / len + 1;
	unit->len = min_t(u64, (u64)unit->records * len, bytes_left(decoder));
	return REELFS_DECODED;
}

static __always_inline bool are_digits(u32 bytes)
{
	return !((bytes | (bytes + 0x06060606)) & 0xf0f0f0f0);
}

/*
 * The value of four digits, of which leading zeros may be spaces; else 0.  This runs for
 * every record, so the digits are checked and added up together, in one 32-bit number.
 */
static __always_inline u32 four_digits(const u8 *text, u8 zero)
{
	u32 bytes = get_unaligned_le32(text), digits = bytes ^ zero * 0x01010101u, pairs;
	int i;

	/* Finding the next record waits on this length, and most records are under 100 bytes */
	if (likely(!(digits & 0xffff) && are_digits(digits)))
		return (bytes >> 16 & 0xf) * 10 + (bytes >> 24 & 0xf);
	for (i = 0; unlikely(!are_digits(digits)); i++) {
		if (i == 3 || text[i] != ' ')
			return 0;
		digits &= ~0xffu << 8 * i;
	}
	pairs = (digits * 10 + (digits >> 8)) & 0x00ff00ff;
	return pairs * (100 << 16 | 1) >> 16;
}

static __always_inline enum reelfs_decoding find_decimal(struct reelfs_decoder *decoder,
							 struct unit *unit)
{
	unit->word_len = REELFS_RCW_LEN;
	if (bytes_left(decoder) >= REELFS_RCW_LEN)
		unit->len = four_digits(decoder->block + decoder->at, decoder->format->zero);
	if (unit->len < REELFS_RCW_LEN)
		return decoder_fail(decoder, REELFS_BAD_RECORD_LENGTH);
	return REELFS_DECODED;
}

static __always_inline enum reelfs_decoding find_segment(struct reelfs_decoder *decoder,
							 struct unit *unit)
{
	static const u8 order[] = { 0, NOT_LAST, NOT_FIRST | NOT_LAST, NOT_FIRST };
	const u8 *word = decoder->block + decoder->at;
	u32 code = word[0] - decoder->format->zero;

	unit->word_len = REELFS_SCW_LEN;
	if (bytes_left(decoder) >= REELFS_SCW_LEN && code < ARRAY_SIZE(order))
		unit->len = four_digits(word + 1, decoder->format->zero);
	if (unit->len < REELFS_SCW_LEN)
		return decoder_fail(decoder, REELFS_BAD_SEGMENT_WORD);
	unit->order = order[code];
	return REELFS_DECODED;
}

static enum reelfs_decoding find_variable(struct reelfs_decoder *decoder, struct unit *unit)
{
	const u8 *word = decoder->block + decoder->at;

	if (word[0] == IBM_NULL_SEGMENT && is_ibm_fill(word, bytes_left(decoder)) &&
	    bytes_left(decoder) < IBM_NULL_SEGMENT << 8)
		return REELFS_BLOCK_ENDS;
	unit->word_len = REELFS_IBM_WORD_LEN;
	if (bytes_left(decoder) >= REELFS_IBM_WORD_LEN)
		unit->len = ibm_record_length(word);
	if (unit->len < REELFS_IBM_WORD_LEN)
		return decoder_fail(decoder, REELFS_BAD_RECORD_WORD);
	unit->order = word[2];
	return REELFS_DECODED;
}

/* Elliott's routines leave a block at a zero word, or a record that would overrun it. */
static enum reelfs_decoding find_elliott(struct reelfs_decoder *decoder, struct unit *unit)
{
	u32 first = elliott_word(decoder->block + decoder->at, 0);

	if (decoder->format->coding == REELFS_ELLIOTT_FIXED) {
		unit->len = decoder->format->record_length;
	} else {
		unit->word_len = ELLIOTT_FRAMES;
		unit->len = first * ELLIOTT_FRAMES;
	}
	return first && unit->len <= bytes_left(decoder) ? REELFS_DECODED : REELFS_BLOCK_ENDS;
}

static __always_inline enum reelfs_decoding find_unit(struct reelfs_decoder *decoder,
						      struct unit *unit)
{
	switch (decoder->format->coding) {
	case REELFS_FIXED:
		return find_fixed(decoder, unit);
	case REELFS_DECIMAL:
		return find_decimal(decoder, unit);
	case REELFS_SEGMENTED:
		return find_segment(decoder, unit);
	case REELFS_IBM_VARIABLE:
	case REELFS_BINARY:
		return find_variable(decoder, unit);
	case REELFS_ELLIOTT_FIXED:
	case REELFS_ELLIOTT_VARIABLE:
		return find_elliott(decoder, unit);
	default:
		unit->len = bytes_left(decoder);
		return REELFS_DECODED;
	}
}

static __always_inline enum reelfs_decoding decode_piece(struct reelfs_decoder *decoder,
							 struct reelfs_record_state *state,
						   struct reelfs_piece *piece)
{
	u64 allowed = decoder->format->size - state->payload;
	struct unit unit = { .records = 1 };
	enum reelfs_decoding ret;

	if (!decoder->started) {
		ret = decoder_enter_block(decoder, state);
		if (ret)
			return ret;
		decoder->started = true;
	}
	if (decoder->at >= decoder->padding || !allowed)
		return REELFS_BLOCK_ENDS;
	ret = find_unit(decoder, &unit);
	if (ret)
		return ret;
	if (unit.len > bytes_left(decoder))
		return decoder_fail(decoder, REELFS_RECORD_OVERRUNS);
	if (!state->lost && state->in_record != !!(unit.order & NOT_FIRST)) {
		decoder->cause = REELFS_SEGMENT_ORDER;
		return REELFS_OUT_OF_ORDER;
	}

	piece->data = decoder->block + decoder->at + unit.word_len;
	piece->len = min_t(u64, unit.len - unit.word_len, allowed);
	piece->first = !state->in_record;
	if (piece->first)
		state->is_fragment = unit.order & NOT_FIRST;
	if (unlikely(decoder->longest)) {
		u32 len = (piece->first ? 0 : state->record_len) + piece->len;

		if (len > decoder->longest)
			return decoder_fail(decoder, REELFS_TOO_LONG_FOR_RDW);
		state->record_len = len;
	}
	piece->records = unit.order & NOT_LAST ? 0 : unit.records;
	if (unit.records > 1)
		piece->records = (piece->len - 1) / decoder->format->record_length + 1;
	decoder->at += unit.len;
	state->payload += piece->len;
	state->in_record = unit.order & NOT_LAST;
	state->lost = false;
	return REELFS_DECODED;
}

/* Take the next @piece from the block.  @state is as the previous piece of the file left it. */
enum reelfs_decoding reelfs_decode(struct reelfs_decoder *decoder,
				   struct reelfs_record_state *state, struct reelfs_piece *piece)
{
	return decode_piece(decoder, state, piece);
}

/* As reelfs_decode(), for as many pieces as come before the next error or fit @batch */
enum reelfs_decoding reelfs_decode_batch(struct reelfs_decoder *decoder,
					 struct reelfs_record_state *state,
					 struct reelfs_batch *batch)
{
	enum reelfs_decoding ret;
	u32 count = 0;

	do {
		ret = decode_piece(decoder, state, &batch->pieces[count]);
	} while (ret == REELFS_DECODED && ++count < ARRAY_SIZE(batch->pieces));
	batch->next = 0;
	batch->count = count;
	return count ? REELFS_DECODED : ret;
}

/* The length that @word gives, if it is that of a record in one piece; else 0 */
static __always_inline u32 whole_record_length(u8 coding, const u8 *word, u8 zero)
{
	switch (coding) {
	case REELFS_DECIMAL:
		return four_digits(word, zero);
	case REELFS_SEGMENTED:
		return likely(word[0] == zero) ? four_digits(word + 1, zero) : 0;
	default:
		return word[2] ? 0 : ibm_record_length(word);
	}
}

/* For a line, a call to memcpy() costs more than to copy up to a stride too much. */
static __always_inline void copy_in_strides(u8 *to, const u8 *from, const u8 *end)
{
	do {
		memcpy(to, from, STRIDE);
		to += STRIDE;
		from += STRIDE;
	} while (from < end);
}

/* The records that lie wholly in the next @limit bytes, up to the first that is not plain */
static __always_inline void deblock_records(u8 coding, u32 word_len,
					    struct reelfs_decoder *decoder, u32 limit,
					    struct reelfs_deblocking *job)
{
	const u8 *first = decoder->block + decoder->at, *word = first, *end = first + limit;
	const u8 zero = decoder->format->zero;
	const size_t gap = job->newlines;
	u8 *out = job->out;
	u32 records;

	for (records = 0;; records++) {
		size_t len = whole_record_length(coding, word, zero);

		if (unlikely(len < word_len || len > (size_t)(end - word)))
			break;
		/* Each record is found from the last, so a cache miss would hold up all */
		prefetch(word + PREFETCH_DISTANCE);
		if (likely(out)) {
			prefetchw(out + PREFETCH_DISTANCE);
			copy_in_strides(out, word + word_len, word + len);
			out += len - word_len;
			*out = '\n';
			out += gap;
		}
		word += len;
	}
	decoder->at += word - first;
	job->records = records;
	job->len = word - first - records * (word_len - gap);
}

/*
 * The short way through variable records, straight to the output.  Whatever it
 * stops at, even at once, is for reelfs_decode().
 */
void reelfs_deblock(struct reelfs_decoder *decoder, struct reelfs_record_state *state,
		    struct reelfs_deblocking *job)
{
	const u8 coding = decoder->format->coding;
	u64 limit = min_t(u64, job->room, decoder->format->size - state->payload);

	if (!decoder->started || state->in_record || state->lost || decoder->at >= decoder->padding)
		return;
	/* No record is longer in the output than in the block, so one limit serves for both */
	limit = min_t(u64, limit, decoder->padding - decoder->at);
	if (limit <= STRIDE)
		return;
	limit -= STRIDE;

	if (coding == REELFS_DECIMAL)
		deblock_records(REELFS_DECIMAL, REELFS_RCW_LEN, decoder, limit, job);
	else if (coding == REELFS_SEGMENTED)
		deblock_records(REELFS_SEGMENTED, REELFS_SCW_LEN, decoder, limit, job);
	else if (coding == REELFS_IBM_VARIABLE || coding == REELFS_BINARY)
		deblock_records(REELFS_IBM_VARIABLE, REELFS_IBM_WORD_LEN, decoder, limit, job);
	state->payload += job->len - job->records * job->newlines;
}

// SPDX-License-Identifier: GPL-2.0
/* A feed through the core's decoder. */
#include "input.h"

const struct reelfs_format plain_blocks = {
	.size = REELFS_UNKNOWN_SIZE,
	.coding = REELFS_UNDEFINED,
};

/* From the start of @feed.  @input must stay where it is. */
void input_init(struct input *input, struct feed *feed, const struct reelfs_format *format)
{
	*input = (struct input){ .feed = feed, .format = *format, .stop = FED_DATA };
	input->decoder.format = &input->format;
	if (feed->rewind)
		feed->rewind(feed);
}

void input_release(struct input *input)
{
	free(input->held.bytes);
	input->held = (struct buffer){};
}

static enum fed lose_record(struct input *input)
{
	input->state.in_record = false;
	input->state.lost = true;
	return FED_GAP;
}

static enum fed end_input(struct input *input)
{
	const struct reelfs_record_state *state = &input->state;

	input->ended = true;
	if (state->in_record)
		return gap_found(&input->gap, "the data ends inside a record");
	if (input->format.size != REELFS_UNKNOWN_SIZE && state->payload < input->format.size &&
	    !state->lost)
		return gap_found(&input->gap, "the file is shorter than its labels say");
	return FED_END;
}

static enum reelfs_decoding decode_unless_tail(struct input *input, struct reelfs_batch *batch)
{
	enum reelfs_decoding decoding;

	do {
		decoding = reelfs_decode(&input->decoder, &input->state, batch->pieces);
	} while (decoding == REELFS_DECODED && input->state.is_fragment);
	batch->count = decoding == REELFS_DECODED;
	return decoding;
}

/* One or more pieces, which last until the next call */
enum fed input_pieces(struct input *input, struct reelfs_batch *batch)
{
	batch->next = 0;
	batch->count = 0;
	while (!input->ended) {
		enum reelfs_decoding decoding;
		struct chunk block;

		if (!input->in_block) {
			enum fed fed = input->feed->next(input->feed, &block);

			if (fed == FED_FAILED)
				return fed;
			if (fed == FED_END)
				return end_input(input);
			if (fed == FED_GAP) {
				input->gap = input->feed->gap;
				input->met_bad_block |= input->gap.one_block;
				return lose_record(input);
			}
			/* No tape has empty blocks, but an XMIT file has empty records. */
			if (!block.len) {
				batch->pieces[batch->count++] = (struct reelfs_piece){
					.data = block.data, .records = 1, .first = true,
				};
				return FED_DATA;
			}
			reelfs_decoder_start(&input->decoder, block.data, block.len, 0);
		}

		decoding = input->omits_tails ? decode_unless_tail(input, batch) :
			   reelfs_decode_batch(&input->decoder, &input->state, batch);
		input->in_block = decoding == REELFS_DECODED || decoding == REELFS_OUT_OF_ORDER;
		if (decoding == REELFS_DECODED)
			return FED_DATA;
		if (decoding != REELFS_BLOCK_ENDS) {
			gap_found(&input->gap, "%s", reelfs_cause_text(input->decoder.cause));
			return lose_record(input);
		}
	}
	return FED_END;
}

static enum fed next_piece(struct input *input, const struct reelfs_piece **piece)
{
	struct reelfs_batch *batch = &input->batch;
	enum fed fed = batch->next < batch->count ? FED_DATA : input_pieces(input, batch);

	if (fed == FED_DATA)
		*piece = &batch->pieces[batch->next++];
	return fed;
}

/* With its segments joined.  After a gap, the first may be only the tail of one. */
enum fed input_record(struct input *input, struct chunk *record)
{
	const struct reelfs_piece *piece;

	input->held.len = 0;
	do {
		enum fed fed = next_piece(input, &piece);

		if (fed != FED_DATA)
			return fed;
		if (piece->records && !input->held.len) {
			*record = (struct chunk){ piece->data, piece->len };
			return FED_DATA;
		}
		if (input->held.len + piece->len > REELFS_MAX_BLOCK)
			return gap_found(&input->gap, "a record is over the limit of 16 MiB");
		buffer_add(&input->held, piece->data, piece->len);
	} while (!piece->records);
	*record = (struct chunk){ input->held.bytes, input->held.len };
	return FED_DATA;
}

struct chunk input_peek(struct input *input, u32 want)
{
	struct buffer *held = &input->held;

	input->decoder.runs = true;
	while (held->len - input->at < want && input->stop == FED_DATA) {
		const struct reelfs_piece *piece;

		/* Moving the rest down each time would make a search byte by byte quadratic. */
		if (input->at > held->len / 2) {
			held->len -= input->at;
			memmove(held->bytes, held->bytes + input->at, held->len);
			input->at = 0;
		}
		input->stop = next_piece(input, &piece);
		if (input->stop == FED_DATA)
			buffer_add(held, piece->data, piece->len);
	}
	return (struct chunk){ buffer_extend(held, 0) - (held->len - input->at),
			       held->len - input->at };
}

void input_unread(struct input *input, struct chunk bytes)
{
	struct buffer *held = &input->held;
	const size_t left = held->len - input->at;

	if (input->at < bytes.len) {
		buffer_extend(held, bytes.len - input->at);
		memmove(held->bytes + bytes.len, held->bytes + input->at, left);
		input->at = bytes.len;
	}
	input->at -= bytes.len;
	memcpy(held->bytes + input->at, bytes.data, bytes.len);
}

enum fed input_pass_stop(struct input *input)
{
	enum fed stop = input->stop;

	WARN_ON_ONCE(stop == FED_DATA);
	input->held.len = 0;
	input->at = 0;
	input->stop = FED_DATA;
	return stop;
}

enum fed input_cut_short(struct input *input)
{
	enum fed stop = input_pass_stop(input);

	return stop == FED_END ? gap_found(&input->gap, "it is cut short") : stop;
}

/* Without @is_found, nothing is. */
enum fed input_search(struct input *input, u32 want, bool (*is_found)(struct chunk bytes))
{
	enum fed fed = FED_DATA;

	while (fed_goes_on(fed)) {
		struct chunk bytes = input_peek(input, want);

		if (is_found && is_found(bytes))
			return FED_DATA;
		if (bytes.len)
			input_skip(input, 1);
		else
			fed = input_pass_stop(input);
	}
	return fed;
}

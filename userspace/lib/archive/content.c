// SPDX-License-Identifier: GPL-2.0
/* A member's bytes: its records through the same views as those of a tape file. */
#include "content.h"

#define COUNTING_STEP	INT_MAX

const struct reelfs_format byte_stream = {
	.size = REELFS_UNKNOWN_SIZE,
	.coding = REELFS_UNDEFINED,
	.stream = true,
	.own_newlines = true,
};

/* A VMS file without records that can be found has only its bytes to show. */
enum reelfs_view content_view(const struct content *content, enum reelfs_view wanted)
{
	if (content->from_vms &&
	    (content->rms.framing == RMS_UNFRAMED || wanted == REELFS_VIEW_BLOCKS))
		return REELFS_VIEW_DATA;
	return reelfs_view_resolve(wanted, &content->format);
}

/* The format in which the blocks decode to the data view */
const struct reelfs_format *content_byte_format(const struct content *content)
{
	return content->from_vms ? &plain_blocks : &content->format;
}

static void use_text_brackets(struct content_reader *reader)
{
	reader->charset = *reader->content->charset;
	memcpy(reader->unicode, reader->charset.unicode, sizeof(reader->unicode));
	reader->unicode[TEXT_LEFT_BRACKET] = '[';
	reader->unicode[TEXT_RIGHT_BRACKET] = ']';
	reader->charset.unicode = reader->unicode;
	reader->render.charset = &reader->charset;
}

void content_reader_init(struct content_reader *reader, const struct content *content,
			 enum reelfs_view view)
{
	*reader = (struct content_reader){
		.content = content,
		.rms.layout = content->rms,
		.rms.close_last = view == REELFS_VIEW_RECORDS || view == REELFS_VIEW_RDW,
		.by_rms = content->from_vms && view != REELFS_VIEW_DATA,
		.render = { .view = view, .format = &content->format, .charset = content->charset },
		.decodes_text = content->decode_text && reelfs_view_is_text(view),
		.decoding.given = content->text_parameter,
	};
	if (reader->decodes_text)
		reader->render.format = &byte_stream;
	if (content->text_brackets)
		use_text_brackets(reader);
	if (content->file)
		tape_feed_init(&reader->tape, content->file);
	else
		spool_feed_init(&reader->blocks, &content->blocks);
	input_init(&reader->input, content->file ? &reader->tape.feed : &reader->blocks.feed,
		   view == REELFS_VIEW_BLOCKS ? &plain_blocks : content_byte_format(content));
	reader->input.decoder.runs = view == REELFS_VIEW_DATA;
	/* In a view that shows the ends of records, a fragment must not pass for a record */
	reader->input.omits_tails = content->salvage && content->has_gap &&
				    (view == REELFS_VIEW_RECORDS || view == REELFS_VIEW_RDW);
	reader->joins = view == REELFS_VIEW_RDW || reader->input.omits_tails;
}

void content_reader_release(struct content_reader *reader)
{
	free(reader->joined.bytes);
	free(reader->decoding.text.bytes);
	input_release(&reader->input);
	if (reader->content->file)
		tape_feed_release(&reader->tape);
	else
		spool_feed_release(&reader->blocks);
}

static enum fed next_decoded_text(struct content_reader *reader, struct reelfs_batch *batch)
{
	struct buffer *text = &reader->decoding.text;
	enum fed stop;

	batch->next = 0;
	batch->count = 0;
	for (text->len = 0; !text->len && reader->after_text == FED_DATA; ) {
		struct chunk record;

		reader->after_text = input_record(&reader->input, &record);
		reader->content->decode_text(&reader->decoding,
					     reader->after_text == FED_DATA ? &record : NULL);
	}
	if (text->len) {
		batch->pieces[batch->count++] = (struct reelfs_piece){
			.data = text->bytes, .len = text->len, .records = 1, .first = true,
		};
		return FED_DATA;
	}
	stop = reader->after_text;
	if (stop == FED_GAP)
		reader->after_text = FED_DATA;
	return stop;
}

enum fed content_pieces(struct content_reader *reader, struct reelfs_batch *batch)
{
	enum fed fed;

	if (reader->decodes_text)
		return next_decoded_text(reader, batch);
	if (!reader->by_rms)
		return input_pieces(&reader->input, batch);
	fed = rms_next_piece(&reader->rms, &reader->input, batch->pieces);
	batch->next = 0;
	batch->count = fed == FED_DATA;
	return fed;
}

/* An RDW has the length of a whole record, so the segments are joined first. */
static enum fed join_record(struct content_reader *reader, struct reelfs_batch *batch)
{
	const u32 longest = reelfs_view_longest_record(reader->render.view);
	struct reelfs_batch *unjoined = &reader->unjoined;
	const struct reelfs_piece *piece;

	batch->next = 0;
	batch->count = 0;
	reader->joined.len = 0;
	do {
		enum fed fed = unjoined->next < unjoined->count ? FED_DATA :
								  content_pieces(reader, unjoined);

		if (fed != FED_DATA)
			return fed;
		piece = &unjoined->pieces[unjoined->next++];
		if (reader->joined.len + piece->len > (longest ?: REELFS_MAX_BLOCK))
			return gap_found(&reader->input.gap, "%s", longest ?
					 reelfs_cause_text(REELFS_TOO_LONG_FOR_RDW) :
					 "a record is over the limit of 16 MiB");
		buffer_add(&reader->joined, piece->data, piece->len);
	} while (!piece->records);
	batch->pieces[batch->count++] = (struct reelfs_piece){
		.data = reader->joined.bytes, .len = reader->joined.len,
		.records = 1, .first = true,
	};
	return FED_DATA;
}

static void refill_render(struct content_reader *reader)
{
	struct reelfs_batch *batch = &reader->render.batch;
	bool in_record = batch->count && !batch->pieces[batch->count - 1].records;
	enum fed fed = reader->joins ? join_record(reader, batch) : content_pieces(reader, batch);

	if (fed == FED_DATA)
		return;
	if (fed == FED_FAILED) {
		reader->failure = failure_report(&reader->input.feed->failure, &reader->why);
		reader->ended = true;
		return;
	}
	if (fed == FED_GAP && !*reader->why.text)
		reader->why = reader->input.gap.cause;
	if (fed == FED_END || !reader->content->salvage) {
		reader->ended = true;
		reelfs_render_finish(&reader->render);
	} else if (in_record) {
		reelfs_render_start(&reader->render, &(struct reelfs_piece){ .records = 1 });
	}
}

ssize_t content_read(struct content_reader *reader, void *buf, size_t len)
{
	size_t done = 0;

	while (done < len) {
		if (reelfs_render_busy(&reader->render))
			done += reelfs_render(&reader->render, buf ? (u8 *)buf + done : NULL,
					      len - done);
		else if (!reader->ended)
			refill_render(reader);
		else
			break;
	}
	if (done || !*reader->why.text)
		return done;
	return reader->failure ?: -EIO;
}

u64 content_size(const struct content *content, enum reelfs_view view, struct reelfs_error *why)
{
	struct content_reader reader;
	u64 size = 0;
	ssize_t len;

	content_reader_init(&reader, content, view);
	while ((len = content_read(&reader, NULL, COUNTING_STEP)) > 0)
		size += len;
	*why = reader.why;
	content_reader_release(&reader);
	return size;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes of a span at any offset: blocks through a decoder, pieces through a
 * view.  A failure leaves the reader where it was, so the call can be repeated.
 */

#include "core/dialects/dialect.h"
#include "fragments.h"
#include "reader.h"
#include "section.h"
#include "stand_in.h"
#include "verify.h"

/* Another reader may add a checkpoint nearer to a seek's goal, so it looks again this often */
#define SKIP_STEP	(256u << 10)

void reelfs_reader_init(struct reelfs_reader *reader, const struct reelfs_span *span)
{
	*reader = (struct reelfs_reader){ .span = *span, .byte_limit = U64_MAX };
}

static void reader_forget_position(struct reelfs_reader *reader)
{
	reelfs_walk_release(&reader->walk);
	reader->section = NULL;
}

void reelfs_reader_release(struct reelfs_reader *reader)
{
	reader_forget_position(reader);
	kvfree(reader->joined.bytes);
	reader->joined = (struct reelfs_joined){};
}

static int reader_fail_at(struct reelfs_reader *reader, u32 block, enum reelfs_cause cause)
{
	return reelfs_fail_for(&reader->why, -EIO, cause, "%s: block %u: %s",
			       reader->section->file->name, block, reelfs_cause_text(cause));
}

static int reader_fail(struct reelfs_reader *reader, enum reelfs_cause cause)
{
	return reader_fail_at(reader, reader->at.place.blocks + 1, cause);
}

/* A walk has failed with @err. */
static int reader_explain_failure(struct reelfs_reader *reader, int err)
{
	if (err == -ENOMEDIUM)
		reader->want.number = reader->section->volume->number;
	return err == -ESTALE ? reader_fail(reader, REELFS_MEDIUM_CHANGED) : err;
}

static bool is_measured(const struct reelfs_section *section, enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);

	return index && index->complete;
}

/* Whether decoding @section depends on how the one before it ended */
static bool needs_history(const struct reelfs_section *section, enum reelfs_view view)
{
	const struct reelfs_format *format = &section->format;

	if (!section->prev || view == REELFS_VIEW_BLOCKS)
		return false;
	return reelfs_format_spans(format) || format->size != REELFS_UNKNOWN_SIZE ||
	       reelfs_view_has_memory(view, format, reelfs_section_charset(section));
}

static int measure_earlier_sections(struct reelfs_reader *reader, struct reelfs_section *section)
{
	struct reelfs_section *earlier;

	for (earlier = section->file->first; earlier != section; earlier = earlier->next) {
		u64 limit = reader->byte_limit == U64_MAX ? U64_MAX :
			    reelfs_section_allowance(earlier);
		int err = reelfs_measure(earlier, reader->span.view, limit, &reader->want);

		if (err)
			return err;
		if (!is_measured(earlier, reader->span.view))
			return REELFS_AT_LIMIT;
	}
	return REELFS_GOES_ON;
}

static void cursor_at_section_start(const struct reelfs_section *section,
				    const struct reelfs_index *index,
				    struct reelfs_cursor *cursor)
{
	const struct reelfs_index *before = NULL;

	*cursor = (struct reelfs_cursor){
		.place.pos = section->start,
		.record.lost = section->prev || section->headless,
		.fingerprint = index->first_fingerprint,
	};
	if (needs_history(section, index->view))
		before = reelfs_index_find(section->prev, index->view);
	if (before && !before->failed) {
		cursor->record = before->furthest.record;
		cursor->view = before->furthest.view;
	}
}

static void reader_note_labelled_size(struct reelfs_reader *reader)
{
	reader->labelled_size = reelfs_labelled_size(reader->section, reader->span.view);
	reader->knows_trailer = reader->section->closed;
}

/* Go to @cursor in @section, or to its start. */
static int reader_enter_section(struct reelfs_reader *reader, struct reelfs_section *section,
				u64 base,
				const struct reelfs_cursor *cursor)
{
	enum reelfs_view view = reader->span.view;
	struct reelfs_index *index = reelfs_index_get(section, view);

	if (!index)
		return -ENOMEM;
	if (!cursor && needs_history(section, view) && !is_measured(section->prev, view)) {
		int ret = measure_earlier_sections(reader, section);

		if (ret != REELFS_GOES_ON)
			return ret;
	}
	if (cursor)
		reader->at = *cursor;
	else
		cursor_at_section_start(section, index, &reader->at);

	reelfs_walk_release(&reader->walk);
	reader->section = section;
	reader->index = index;
	reader->base = base;
	reader_note_labelled_size(reader);
	reader->in_block = false;
	reader->data_ended = false;
	reader->decoder = (struct reelfs_decoder){
		.format = &section->format,
		.longest = reelfs_view_longest_record(view),
		.runs = view == REELFS_VIEW_DATA,
	};
	reader->render = (struct reelfs_render){
		.view = view,
		.format = &section->format,
		.charset = reelfs_section_charset(section),
		.state = reader->at.view,
	};
	return 0;
}

static void start_piece(struct reelfs_reader *reader, const struct reelfs_piece *piece)
{
	reader->at.records += piece->records;
	reelfs_render_start(&reader->render, piece);
}

static void complete_index(struct reelfs_reader *reader, bool failed)
{
	WARN_ON_ONCE(failed && !reader->index->nr_gaps);
	reader->at.view = reader->render.state;
	reader->index->furthest = reader->at;
	reader->index->complete = true;
	reader->index->failed = failed;
}

static bool has_too_many_gaps(const struct reelfs_reader *reader)
{
	return reader->index->nr_gaps > REELFS_MAX_GAPS ||
	       reader->section->volume->set->nr_gaps > REELFS_MAX_SET_GAPS;
}

/* Bytes are missing here.  That ends the section; with salvage, only the record that is open. */
static int reader_meet_damage(struct reelfs_reader *reader, enum reelfs_cause cause,
			      bool unreadable)
{
	struct reelfs_set *set = reader->section->volume->set;
	const struct reelfs_gap gap = {
		.offset = reader->at.offset,
		.block = reader->at.place.blocks + 1,
		.byte = reader->in_block ? reader->decoder.at : 0,
		.cause = cause,
		.unreadable = unreadable,
	};
	bool omits_fragments = reelfs_omits_fragments(reader->section, reader->span.view);
	const struct reelfs_record_state *record = &reader->at.record;
	int ret = reelfs_index_add_gap(reader->index, &gap);

	if (ret < 0)
		return ret;
	if (ret == REELFS_GAP_TOO_LATE)
		return reader_fail(reader, cause);
	if (ret == REELFS_GAP_NEW) {
		reelfs_report(set, "%s: block %u: %s", reader->section->file->name, gap.block,
			      reelfs_cause_text(cause));
		set->nr_gaps += set->config.salvage;
		/* A record that began on an earlier volume can no longer be left out */
		if (!set->config.salvage || has_too_many_gaps(reader) ||
		    (omits_fragments && record->in_record && !record->is_fragment)) {
			complete_index(reader, true);
			return 0;
		}
	}

	if (record->in_record && !omits_fragments)
		start_piece(reader, &(struct reelfs_piece){ .records = 1 });
	reader->at.record.in_record = false;
	reader->at.record.lost = true;
	return 0;
}

static void reader_leave_block(struct reelfs_reader *reader)
{
	reelfs_walk_leave_block(&reader->walk);
	reader->at.place = reader->walk.place;
	reader->at.fingerprint = 0;
	reader->in_block = false;
}

static int reader_next_pieces(struct reelfs_reader *reader)
{
	struct reelfs_batch *batch = &reader->render.batch;
	int ret = REELFS_BLOCK_ENDS, err;
	u32 i;

	if (reelfs_omits_fragments(reader->section, reader->span.view))
		ret = reelfs_decode_unless_fragment(&reader->walk, &reader->decoder,
						    &reader->at.record, batch);
	else if (reader->span.view != REELFS_VIEW_BLOCKS)
		ret = reelfs_decode_batch(&reader->decoder, &reader->at.record, batch);
	if (ret == REELFS_DECODED) {
		for (i = 0; i < batch->count; i++)
			reader->at.records += batch->pieces[i].records;
		return 0;
	}
	if (ret < 0)
		err = reader_explain_failure(reader, ret);
	else
		err = ret == REELFS_BLOCK_ENDS ? 0 :
		      reader_meet_damage(reader, reader->decoder.cause, false);
	/* The decoder may have changed its state, so a retry must start afresh */
	if (err)
		reader_forget_position(reader);
	else if (ret != REELFS_OUT_OF_ORDER)
		reader_leave_block(reader);
	return err;
}

static enum reelfs_cause fault_at_section_end(const struct reelfs_reader *reader)
{
	const struct reelfs_section *section = reader->section;
	enum reelfs_cause fault = reader->walk.cause;

	if (!fault && !reader->index->nr_gaps)
		fault = reelfs_verify_size(section, reader->span.view, reader->at.offset);
	if (fault || section->continues || reader->span.view == REELFS_VIEW_BLOCKS)
		return fault;
	if (reader->at.record.in_record)
		return REELFS_ENDS_IN_RECORD;
	if (section->format.size != REELFS_UNKNOWN_SIZE &&
	    reader->at.record.payload < section->format.size && !section->file->first->headless)
		return REELFS_SHORTER_THAN_SIZE;
	return REELFS_SOUND;
}

static int reader_end_data(struct reelfs_reader *reader)
{
	enum reelfs_cause fault = fault_at_section_end(reader);
	int err = fault ? reader_meet_damage(reader, fault, false) : 0;

	if (err)
		return err;
	if (!reader->section->continues)
		reelfs_render_finish(&reader->render);
	reader->data_ended = true;
	return 0;
}

/* As a rule the drive or the imaging program has added bytes, such as a checksum, to each block. */
static void warn_if_overlong(struct reelfs_section *section, const struct reelfs_block *block)
{
	const struct reelfs_format *format = &section->format;
	u32 len = block->len - format->checksum_length;

	if (format->coding != REELFS_FIXED || !format->block_length || !format->record_length ||
	    block->len <= format->block_length + format->checksum_length || section->overlong ||
	    !((len - format->offset_length) % format->record_length) ||
	    (format->padded && block->data[len - 1] == REELFS_PAD))
		return;
	section->overlong = true;
	reelfs_report(section->volume->set,
		      "%s: warning: blocks are longer than HDR2 allows (%u bytes, not %u), and end in a part of a record",
		      section->file->name, len, format->block_length);
}

/*
 * A second reading stops at the known size and never comes to the trailer's checksum.
 * So the checksums of the two readings are compared, before the last block is given out.
 */
static bool differs_from_first_reading(const struct reelfs_reader *reader)
{
	const struct reelfs_index *index = reader->index;

	return index->complete && !index->nr_gaps &&
	       reader->at.place.blocks + 1 == index->furthest.place.blocks &&
	       reader->walk.checksum_after != index->furthest.place.checksum;
}

static void reader_start_decoding(struct reelfs_reader *reader, u32 len)
{
	const u8 *data = reader->walk.block.data;

	reader->in_block = true;
	reelfs_decoder_start(&reader->decoder, data, len,
			     reader->section->first_number + reader->at.place.blocks);
	if (reader->span.view == REELFS_VIEW_BLOCKS)
		start_piece(reader, &(struct reelfs_piece){
			.data = data, .len = len, .records = 1, .first = true,
		});
}

static int reader_enter_block(struct reelfs_reader *reader)
{
	const struct reelfs_block *block = &reader->walk.block;
	u32 fingerprint = reelfs_fingerprint(block);

	if ((reader->at.fingerprint && reader->at.fingerprint != fingerprint) ||
	    differs_from_first_reading(reader))
		return reader_fail(reader, REELFS_MEDIUM_CHANGED);
	/* A scan may have read the trailer meanwhile, and stat reported the trailer's size */
	if (reader->section->closed && !reader->knows_trailer)
		reader_note_labelled_size(reader);
	reader->at.fingerprint = fingerprint;
	reader->at.view = reader->render.state;
	reelfs_index_advance(reader->index, &reader->at);

	warn_if_overlong(reader->section, block);
	reader_start_decoding(reader, block->len);
	return 0;
}

static int reader_skip_block(struct reelfs_reader *reader, enum reelfs_cause cause, bool unreadable)
{
	int len = unreadable ? reelfs_stand_in(&reader->walk, cause) : 0;
	int err = len < 0 ? reader_explain_failure(reader, len) :
			    reader_meet_damage(reader, cause, unreadable);

	if (err)
		return err;
	if (len)
		reader_start_decoding(reader, len);
	else
		reader_leave_block(reader);
	return 0;
}

static int reader_next_block(struct reelfs_reader *reader)
{
	struct reelfs_walk *walk = &reader->walk;
	const struct reelfs_gap *known;
	int ret;

	if (reader->at.place.bytes > reader->byte_limit)
		return REELFS_AT_LIMIT;
	reelfs_walk_start(walk, reader->section, &reader->at.place, false);
	walk->lacks_block = reader->index->nr_gaps;
	ret = reelfs_walk_next(walk);
	if (ret < 0)
		return reader_explain_failure(reader, ret);

	if (walk->block.kind == REELFS_END)
		return reader_end_data(reader);
	/* A block once left out stays out, or all later offsets would move */
	known = reelfs_index_unreadable(reader->index, reader->at.place.blocks + 1);
	if (known && walk->block.kind == REELFS_DATA)
		return reader_skip_block(reader, known->cause, true);
	if (ret == REELFS_WALKED_GAP)
		return reader_skip_block(reader, walk->cause, walk->block.kind != REELFS_MARK);
	return reader_enter_block(reader);
}

static int reader_next_section(struct reelfs_reader *reader)
{
	const struct reelfs_index *index = reader->index;
	struct reelfs_section *section = reader->section;
	struct reelfs_walk walk = { .section = section, .whole_file = reader->span.whole_file };
	int ret;

	if (index->failed)
		return reader_fail_at(reader, index->gaps[index->nr_gaps - 1].block,
				      has_too_many_gaps(reader) ? REELFS_TOO_MUCH_DAMAGE :
				      index->gaps[index->nr_gaps - 1].cause);
	ret = reelfs_walk_leave_section(&walk);
	if (ret == REELFS_WALKED_DATA)
		return reader_enter_section(reader, walk.section,
					    reader->base + index->furthest.offset, NULL);
	if (ret != REELFS_WALKED_GAP)
		return ret < 0 ? ret : REELFS_ENDS;
	if (walk.cause != REELFS_GOES_ON_LATER)
		return reader_fail(reader, walk.cause);
	reader->want.number = section->volume->number + 1;
	return reelfs_fail_for(&reader->why, -ENOMEDIUM, walk.cause, "%s continues after volume %s",
			       section->file->name, reelfs_volume_name(section->volume));
}

/* Where reading stops, in a section that has been measured */
static u64 readable_end(const struct reelfs_reader *reader)
{
	const struct reelfs_index *index = reader->index;

	if (index->failed)
		return min_t(u64, index->furthest.offset,
			     reelfs_before_last_byte(reader->labelled_size));
	return index->furthest.offset;
}

/* Returns an enum reelfs_progress or an errno, as do its callers and the steps that it calls. */
static int reader_step(struct reelfs_reader *reader)
{
	const struct reelfs_index *index = reader->index;

	if (index->complete && reader->at.offset >= readable_end(reader))
		return reader_next_section(reader);
	if (!reader->data_ended)
		return reader->in_block ? reader_next_pieces(reader) : reader_next_block(reader);
	if (index->complete)
		return reader_fail(reader, REELFS_MEDIUM_CHANGED);
	complete_index(reader, false);
	return REELFS_GOES_ON;
}

/* How much of @len is not past the end, for bytes that are @given_out or else passed over */
static size_t clip_to_end(const struct reelfs_reader *reader, size_t len, bool given_out)
{
	u64 end = U64_MAX;

	if (reader->index->complete)
		end = readable_end(reader);
	else if (given_out)
		end = reelfs_before_last_byte(reader->labelled_size);
	return min_t(u64, len, end - min_t(u64, reader->at.offset, end));
}

/*
 * No bytes could be made, so take a step.  But if that is because the last byte of a
 * labelled size is being held back, have another reader verify the rest of the section.
 */
static int reader_advance(struct reelfs_reader *reader, bool given_out)
{
	if (given_out && !reader->index->complete &&
	    reader->at.offset >= reelfs_before_last_byte(reader->labelled_size))
		return reelfs_measure(reader->section, reader->span.view, U64_MAX, &reader->want);
	return reader_step(reader);
}

/* Up to @room bytes from what has been decoded; 0 only if it is time for reader_step() */
static size_t render_block(struct reelfs_reader *reader, u8 *out, size_t room)
{
	struct reelfs_deblocking job = {
		.out = out, .room = room, .newlines = reader->span.view == REELFS_VIEW_LINES,
	};

	if (out && reader->span.view == REELFS_VIEW_RDW)
		return reelfs_render_to_rdw(&reader->render, out, room, reader->joined.open);
	if (reelfs_render_busy(&reader->render))
		return reelfs_render(&reader->render, out, room);
	if (!reader->in_block || !reelfs_render_only_copies(&reader->render))
		return 0;
	reelfs_deblock(&reader->decoder, &reader->at.record, &job);
	reader->at.records += job.records;
	return job.len;
}

/* Make @len bytes, unless something stops the reader.  Without @out, they are passed over. */
static int reader_produce(struct reelfs_reader *reader, u8 *out, size_t len, size_t *produced)
{
	int ret = REELFS_GOES_ON;
	size_t done = 0;

	while (done < len && ret == REELFS_GOES_ON) {
		size_t room = clip_to_end(reader, len - done, out);
		size_t made = room ? render_block(reader, out ? out + done : NULL, room) : 0;

		reader->at.offset += made;
		done += made;
		if (!made && room && reelfs_render_at_rdw(&reader->render))
			ret = REELFS_AT_RDW;
		else if (!made)
			ret = reader_advance(reader, out);
	}
	*produced = done;
	return ret;
}

/* Go to the last checkpoint that is not past @offset, unless the reader is nearer already. */
static int reader_approach(struct reelfs_reader *reader, u64 offset)
{
	struct reelfs_section *section = reader->span.first;
	const struct reelfs_cursor *cursor = NULL;
	const struct reelfs_index *index;
	u64 base = 0;

	while ((index = reelfs_index_find(section, reader->span.view))) {
		cursor = reelfs_index_before(index, offset - base);
		if (cursor != &index->furthest || !index->complete || index->failed ||
		    !reelfs_span_next(&reader->span, section))
			break;
		base += cursor->offset;
		section = section->next;
		cursor = NULL;
	}
	if (reader->section == section && base + reader->at.offset <= offset &&
	    (!cursor || cursor->offset <= reader->at.offset))
		return 0;
	return reader_enter_section(reader, section, base, cursor);
}

/* REELFS_GOES_ON once the reader is at @offset */
static int reader_seek(struct reelfs_reader *reader, u64 offset)
{
	while (!reader->section || reader->base + reader->at.offset != offset) {
		int ret = reader_approach(reader, offset);
		u64 distance = offset - reader->base - reader->at.offset;
		size_t passed;

		if (ret != REELFS_GOES_ON || !distance)
			return ret;
		ret = reader_produce(reader, NULL, min_t(u64, distance, SKIP_STEP), &passed);
		if (ret != REELFS_GOES_ON)
			return ret;
		cond_resched();
	}
	return REELFS_GOES_ON;
}

/* The reader is within the RDW of a record that has more segments. */
static int begin_joining_segments(struct reelfs_reader *reader)
{
	struct reelfs_joined *joined = &reader->joined;

	if (!joined->bytes)
		joined->bytes = kvmalloc(REELFS_MAX_RDW + 1, GFP_KERNEL);
	if (!joined->bytes)
		return -ENOMEM;
	joined->start = reader->base + reader->at.offset - reader->render.spill_at;
	joined->len = REELFS_IBM_WORD_LEN;
	joined->open = true;
	return REELFS_GOES_ON;
}

/*
 * Read on to the next RDW, also where that is past the section that a span is
 * limited to.  A record that damage has cut keeps the word of a first segment.
 */
static int join_segments(struct reelfs_reader *reader)
{
	struct reelfs_joined *joined = &reader->joined;
	const bool whole_file = reader->span.whole_file;
	bool cut = false;
	size_t made = 0;
	int ret;

	reader->span.whole_file = true;
	ret = reader_seek(reader, joined->start + joined->len);
	if (ret == REELFS_GOES_ON)
		ret = reader_produce(reader, joined->bytes + joined->len,
				     REELFS_MAX_RDW + 1 - joined->len,
				     &made);
	reader->span.whole_file = whole_file;
	joined->len += made;
	if (joined->len > REELFS_MAX_RDW) {
		reader_fail(reader, REELFS_MEDIUM_CHANGED);
		reelfs_reader_release(reader);
		return -EIO;
	}
	if (ret != REELFS_AT_RDW) {
		if (!reader->section || !reader->index->complete ||
		    reader->base + reader->index->furthest.offset != joined->start + joined->len)
			return ret;
		cut = reader->index->furthest.record.in_record;
		if (cut && !reader->index->failed && ret != REELFS_ENDS)
			return ret;
	}

	put_unaligned_be32(joined->len << 16 | (cut ? REELFS_RDW_SEGMENT : 0), joined->bytes);
	joined->open = false;
	if (!whole_file && reader->section != reader->span.first) {
		const struct reelfs_index *own = reelfs_index_find(reader->span.first,
								   REELFS_VIEW_RDW);

		joined->len = own->furthest.offset - joined->start;
		reader_forget_position(reader);
	}
	return REELFS_GOES_ON;
}

/*
 * An RDW gives the length of segments that have not been read yet.  So whoever
 * wants that word gets the record from a copy; all else is read as in any view.
 */
static int produce_with_rdws(struct reelfs_reader *reader, u64 offset, u8 *out, size_t len,
			     size_t *produced)
{
	struct reelfs_joined *joined = &reader->joined;
	int ret = REELFS_GOES_ON;

	while (*produced < len && ret == REELFS_GOES_ON) {
		u64 at = offset + *produced;
		size_t made = 0;

		if (at - joined->start >= joined->len) {
			joined->len = 0;
			joined->open = false;
			ret = reader_seek(reader, at);
			if (ret == REELFS_GOES_ON)
				ret = reader_produce(reader, out + *produced, len - *produced,
						     &made);
			if (ret == REELFS_AT_RDW)
				ret = begin_joining_segments(reader);
		} else if (joined->open) {
			ret = join_segments(reader);
		} else {
			made = min_t(u64, len - *produced, joined->start + joined->len - at);
			memcpy(out + *produced, joined->bytes + (at - joined->start), made);
		}
		*produced += made;
	}
	return ret;
}

static int reader_begin_read(struct reelfs_reader *reader)
{
	const struct reelfs_section *first = reader->span.first;

	lockdep_assert_held(&first->volume->set->lock);
	reader->want = (struct reelfs_want){};
	reader->why.text[0] = '\0';
	if (first->file->last->recording)
		return reelfs_fail(&reader->why, -EBUSY, "%s is being recorded", first->file->name);
	if (first->headless && reader->span.whole_file && !first->volume->set->config.salvage)
		return reelfs_fail(&reader->why, -ENOMEDIUM,
				   "%s begins on an earlier volume: start from that one, or read only this part with "
				   OPTION_WITH("errors", "salvage"),
				   first->file->name);
	return 0;
}

/* What a read returns if it has got no bytes, since @progress stopped it */
static int result_without_bytes(int progress)
{
	return progress == REELFS_AT_LIMIT ? -EFBIG : min_t(int, progress, 0);
}

/**
 * reelfs_read() - read from a span
 * @reader: which is quickest when each call goes on from the last
 * @offset: in the span
 * @buf: the bytes, and after them maybe rubbish; NULL only counts them
 * @len: how many are wanted, at least 1
 *
 * Return: how many were read, 0 at the true end, or a negative errno.  A short
 * count is not the end: only the next call can tell.
 */
ssize_t reelfs_read(struct reelfs_reader *reader, u64 offset, void *buf, size_t len)
{
	int ret = reader_begin_read(reader);
	size_t done = 0;

	if (ret)
		return ret;
	if (buf && reader->span.view == REELFS_VIEW_RDW) {
		ret = produce_with_rdws(reader, offset, buf, len, &done);
	} else {
		ret = reader_seek(reader, offset);
		if (ret == REELFS_GOES_ON)
			ret = reader_produce(reader, buf, len, &done);
	}
	return done ? (ssize_t)done : result_without_bytes(ret);
}

/**
 * reelfs_borrow() - read from a span without copying
 * @reader: as for reelfs_read(), in a view for which reelfs_view_is_verbatim() holds
 * @offset: in the span
 * @loan: the bytes from there on that lie together in a block, for reelfs_block_put()
 *
 * Return: as reelfs_read().
 */
ssize_t reelfs_borrow(struct reelfs_reader *reader, u64 offset, struct reelfs_block *loan)
{
	int ret = reader_begin_read(reader);

	*loan = (struct reelfs_block){};
	if (!ret)
		ret = reader_seek(reader, offset);
	while (ret == REELFS_GOES_ON) {
		if (WARN_ON_ONCE(!reelfs_view_is_verbatim(reader->span.view,
							  &reader->section->format)))
			return -EIO;
		loan->len = reelfs_render_lend(&reader->render, clip_to_end(reader, U32_MAX, true),
					       &loan->data);
		if (loan->len)
			break;
		ret = reader_advance(reader, true);
	}
	if (ret != REELFS_GOES_ON)
		return result_without_bytes(ret);
	reader->at.offset += loan->len;
	loan->buffer = reelfs_buffer_get(reader->walk.block.buffer);
	return loan->len;
}

/*
 * Read @section, damaged or not, to complete its index.  To stop short after
 * @byte_limit bytes of it is no failure.  -ENOMEDIUM fills in @want.
 */
int reelfs_measure(struct reelfs_section *section, enum reelfs_view view, u64 byte_limit,
		   struct reelfs_want *want)
{
	struct reelfs_reader *reader;
	struct reelfs_span span;
	int ret;

	if (is_measured(section, view) || !byte_limit)
		return 0;
	reader = kmalloc(sizeof(*reader), GFP_KERNEL);
	if (!reader)
		return -ENOMEM;
	reelfs_span_of_section(&span, section, view);
	reelfs_reader_init(reader, &span);
	reader->byte_limit = byte_limit;
	ret = reader_seek(reader, U64_MAX);
	*want = reader->want;
	reelfs_reader_release(reader);
	kfree(reader);
	return is_measured(section, view) ? 0 : min_t(int, ret, 0);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Going to an offset by the grid, and what is checked before that is trusted.
 *
 * No block holds more than a full one.  So if the tape has just as many blocks as the grid, and
 * the last holds just what is left of the size, then all the others were recorded full.  A block
 * that a copy has dropped or repeated changes the count.  One that has since become short or
 * unreadable moves no other block, and is noticed by whoever wants its bytes.
 *
 * In a doubted section, reading through would be no safer than leaping: it gives shifted bytes,
 * and fails only at the trailer.  So no offset in it is served until all of it has proved sound.
 */

#include "core/dialects/dialect.h"
#include "core/layouts/compare.h"
#include "leap.h"
#include "section.h"
#include "verify.h"

/* Over fewer unread bytes than this, a drive reads sooner than it stops and seeks */
#ifndef REELFS_SHORTEST_LEAP
#define REELFS_SHORTEST_LEAP	(64u << 20)
#endif

/* Only Enstore gives a size in the header of a file with a grid, and it fills up to this unit */
#define FILL_UNIT	512

/* How to serve an offset.  Each step below returns one of these, or an errno. */
enum way {
	READ_THROUGH,
	READ_AND_CHECK,		/* through, and then see whether the blocks were full */
	LEAP,
};

struct target {
	struct reelfs_section *section;
	struct reelfs_index *index;
	u64 offset;		/* in the section; it may lie past the end */
	u64 unread_before;	/* bytes of earlier sections that nobody has read */

	/* The grid */
	u64 size;
	u32 per_block;
	u32 blocks;
};

/* What a caller wants of a block */
struct share {
	u32 from;		/* among the bytes of its records */
	u8 *buf;		/* to copy @room bytes to; or NULL, to point @data at them */
	size_t room;

	const u8 *data;
	u32 len;
};

/* The most bytes of records that a block can hold; 0 unless its writer means to fill each one */
static u32 full_block(const struct reelfs_format *format)
{
	u32 room = format->block_length - format->offset_length, record = format->record_length;

	if (format->block_length <= format->offset_length || format->checksum_length ||
	    format->block_length > REELFS_MAX_BLOCK)
		return 0;
	if (format->coding == REELFS_UNDEFINED)
		return room;
	if (format->coding == REELFS_FIXED && record)
		return room - room % record;
	if (format->coding != REELFS_DECIMAL || !format->stream || record <= REELFS_RCW_LEN)
		return 0;
	return room / record * (record - REELFS_RCW_LEN) +
	       max_t(u32, room % record, REELFS_RCW_LEN) - REELFS_RCW_LEN;
}

/* An open reel spaces no faster than it reads, and an image has no address for a block. */
static bool may_have_grid(const struct reelfs_section *section)
{
	const struct reelfs_medium *medium = section->volume->medium;
	const struct reelfs_format *format = &section->format;

	if (!medium->moves || medium->open_reel || section->volume->set->config.salvage ||
	    section->headless || section->header_damaged || section->file->last->recording ||
	    !full_block(format))
		return false;
	if (format->size == REELFS_UNKNOWN_SIZE)
		return reelfs_trailer_will_give_size(section, REELFS_VIEW_DATA);
	return format->coding == REELFS_UNDEFINED && !section->prev && !section->continues;
}

/* Whether the trailer, if it has been read, gives the grid's count of blocks */
static bool trailer_agrees(const struct target *target)
{
	const struct reelfs_section *section = target->section;
	const struct reelfs_dialect *dialect = section->dialect;
	u64 count;

	if (!section->closed)
		return true;
	return reelfs_section_number(section, REELFS_BLOCK_COUNT, &count) &&
	       (count == target->blocks || count == target->blocks % REELFS_COUNT_MODULUS ||
		(dialect->excuses_count && dialect->excuses_count(section, count)));
}

/* False if the labels show that not all blocks are full, as after an fsync() while recording */
static bool lay_grid(struct target *target)
{
	u64 blocks;
	u32 rest;

	target->per_block = full_block(&target->section->format);
	blocks = div_u64_rem(target->size, target->per_block, &rest);
	blocks += !!rest;
	target->blocks = blocks;
	return blocks && blocks < REELFS_UNKNOWN_BLOCK - 1 && trailer_agrees(target);
}

/* How many bytes nobody has read, of those before the target */
static u64 distance_to(const struct target *target)
{
	u64 end = min_t(u64, target->offset, target->size);

	return target->unread_before + end - min_t(u64, end, target->index->furthest.offset);
}

/* Whether reading will fail in the section, or something other than blocks may lie in it */
static bool is_flawed(const struct target *target)
{
	const struct reelfs_section *section = target->section;

	return target->index->nr_gaps || section->volume->medium->may_hide_marks ||
	       (section->closed &&
		(reelfs_section_fault(section) || section->end_file != section->start.file));
}

/* True if the size is known.  For a far target, the tape is spaced on to the trailer. */
static int learn_section(struct reelfs_reader *reader, struct target *target)
{
	struct reelfs_section *section = target->section;
	int err;

	if (!may_have_grid(section))
		return false;
	target->index = reelfs_index_get(section, REELFS_VIEW_DATA);
	if (!target->index)
		return -ENOMEM;
	reader->want.number = section->volume->number;
	target->size = reelfs_labelled_size(section, REELFS_VIEW_DATA);
	if (!section->closed && distance_to(target) >= REELFS_SHORTEST_LEAP) {
		err = reelfs_section_pass(section, 0);
		if (err)
			return err;
		target->size = reelfs_labelled_size(section, REELFS_VIEW_DATA);
	}
	return may_have_grid(section) && target->size != REELFS_UNKNOWN_SIZE;
}

/* True if the section that holds @offset has a grid.  Those before it are not visited. */
static int find_target(struct reelfs_reader *reader, u64 offset, struct target *target)
{
	*target = (struct target){ .section = reader->span.first, .offset = offset };
	for (;;) {
		struct reelfs_walk walk = { .section = target->section, .whole_file = true };
		int ret = learn_section(reader, target);

		if (ret <= 0)
			return ret;
		if (target->offset < target->size || !reader->span.whole_file ||
		    !target->section->continues)
			return lay_grid(target);
		/* A volume ends after a full block, which vouches for the size in its trailer */
		if (is_flawed(target) || !lay_grid(target) ||
		    target->size != (u64)target->blocks * target->per_block)
			return false;

		ret = reelfs_walk_leave_section(&walk);
		if (ret == REELFS_WALKED_GAP && walk.cause == REELFS_GOES_ON_LATER &&
		    distance_to(target) >= REELFS_SHORTEST_LEAP) {
			reader->want.number++;
			return -ENOMEDIUM;
		}
		if (ret != REELFS_WALKED_DATA)
			return min_t(int, ret, 0);
		target->unread_before = distance_to(target);
		target->offset -= target->size;
		target->section = walk.section;
	}
}

/* The blocks that reading or spacing has counted on the tape; 0 if neither has */
static u32 blocks_found(const struct reelfs_section *section)
{
	if (!section->closed || (section->saved && section->end_block == REELFS_UNKNOWN_BLOCK))
		return 0;
	return section->blocks;
}

/* Whether what has been read or counted so far speaks against the grid */
static bool is_doubted(const struct target *target)
{
	const struct reelfs_cursor *furthest = &target->index->furthest;
	u32 found = blocks_found(target->section);

	if (target->index->grid == REELFS_GRID_DOUBTED || (found && found != target->blocks))
		return true;
	if (target->index->failed && furthest->place.blocks >= target->blocks)
		return true;
	return furthest->offset !=
	       min_t(u64, (u64)furthest->place.blocks * target->per_block, target->size);
}

/* Whether bytes that have been read through may lie at wrong offsets.  This moves no tape. */
bool reelfs_span_is_doubted(const struct reelfs_span *span)
{
	struct target target = { .section = span->first };

	lockdep_assert_held(&span->first->volume->set->lock);
	if (span->view != REELFS_VIEW_DATA)
		return false;
	for (; target.section; target.section = reelfs_span_next(span, target.section)) {
		target.index = reelfs_index_find(target.section, span->view);
		if (!target.index || !may_have_grid(target.section))
			continue;
		target.size = reelfs_labelled_size(target.section, span->view);
		if (target.size != REELFS_UNKNOWN_SIZE && lay_grid(&target) && is_doubted(&target))
			return true;
	}
	return false;
}

static int read_all_first(struct reelfs_reader *reader, const struct target *target)
{
	struct reelfs_index *index = target->index;
	enum reelfs_cause cause;
	int err;

	index->grid = REELFS_GRID_DOUBTED;
	err = reelfs_measure(target->section, REELFS_VIEW_DATA, U64_MAX, &reader->want);
	if (err || !index->failed)
		return err ?: READ_THROUGH;
	cause = index->gaps[index->nr_gaps - 1].cause;
	return reelfs_fail_for(&reader->why, -EIO, cause,
			       "%s: no offset in it can be trusted: %s",
			       target->section->file->name, reelfs_cause_text(cause));
}

static void take_share(struct share *share, const struct reelfs_piece *piece, u32 before)
{
	u32 skip = share->from - min_t(u32, share->from, before), len;

	if (skip >= piece->len || (!share->buf && share->len))
		return;
	len = min_t(size_t, piece->len - skip, share->room - share->len);
	if (share->buf)
		memcpy(share->buf + share->len, piece->data + skip, len);
	share->data = piece->data + skip;
	share->len += len;
}

/* Whether @block holds just the bytes that the grid gives block @number.  Takes @share of them. */
static bool block_fits(const struct target *target, u32 number, const struct reelfs_block *block,
		       struct share *share)
{
	const u64 start = (u64)number * target->per_block;
	struct reelfs_decoder decoder = { .format = &target->section->format, .runs = true };
	struct reelfs_record_state state = { .payload = start };
	struct reelfs_piece piece;
	enum reelfs_decoding ret;
	u32 len = 0;

	if (block->kind != REELFS_DATA)
		return false;
	reelfs_decoder_start(&decoder, block->data, block->len, number);
	while ((ret = reelfs_decode(&decoder, &state, &piece)) == REELFS_DECODED) {
		take_share(share, &piece, len);
		len += piece.len;
	}
	if (ret != REELFS_BLOCK_ENDS || len != min_t(u64, target->per_block, target->size - start))
		return false;
	/* The decoder drops what follows a size from the header.  Zeros there may be data, too. */
	if (state.payload != decoder.format->size)
		return true;
	len += decoder.format->offset_length;
	return block->len - len == -target->size % FILL_UNIT &&
	       !memchr_inv(block->data + len, 0, block->len - len);
}

/*
 * LOCATE passes tape marks unseen, so it is only given addresses that are known to lie before the
 * section's mark.  Without one the drive spaces over blocks, which a mark stops.
 */
static struct reelfs_pos position_of(const struct target *target, u32 number, bool has_address)
{
	struct reelfs_pos pos = target->section->start;

	pos.block += number;
	pos.address = has_address && pos.address != REELFS_NO_ADDRESS ? pos.address + number :
									REELFS_NO_ADDRESS;
	return pos;
}

/* A section that was listed from a catalogue has yet to be held against the tape. */
static int count_catalogued(struct reelfs_section *section, u32 *found)
{
	struct reelfs_set *set = section->volume->set;
	struct reelfs_pos after;
	int ret = reelfs_compare_header(section);

	if (ret || section->fault)
		return ret;
	after = section->start;
	ret = reelfs_volume_space(section->volume, &after);
	if (ret != REELFS_PAST_MARK)
		return ret == -EIO ? 0 : min_t(int, ret, 0);
	if (after.address != REELFS_NO_ADDRESS && after.address > section->start.address)
		*found = min_t(u64, after.address - section->start.address - 1, U32_MAX);
	ret = reelfs_scan_lock(set);
	if (ret)
		return ret;
	ret = reelfs_compare_trailer(section, &after);
	reelfs_scan_unlock(set);
	return ret;
}

/* Returns an enum reelfs_grid, or an errno. */
static int try_grid(const struct target *target)
{
	struct reelfs_section *section = target->section;
	u32 found = blocks_found(section), last = target->blocks - 1;
	int err = section->saved && !found ? count_catalogued(section, &found) : 0;
	struct reelfs_block block;
	struct reelfs_pos pos;
	bool fits;

	if (err)
		return err;
	if (section->fault || (section->saved && !section->trailer_compared) ||
	    (found && found != target->blocks))
		return REELFS_GRID_DOUBTED;
	pos = position_of(target, last, found);
	err = reelfs_volume_read(section->volume, &pos, &block, false);
	if (err)
		return err;
	fits = block_fits(target, last, &block, &(struct share){});
	reelfs_block_put(&block);
	if (!fits)
		return REELFS_GRID_DOUBTED;
	pos = block.next;
	err = reelfs_volume_peek(section->volume, &pos, &block);
	if (err || block.kind != REELFS_MARK || is_flawed(target))
		return err ?: REELFS_GRID_DOUBTED;
	return found ? REELFS_GRID_BY_ADDRESS : REELFS_GRID_BY_SPACING;
}

static int choose_way(struct reelfs_reader *reader, u64 offset, struct target *target)
{
	int ret;

	if (!offset)
		reader->has_jumped = false;
	else if (!reader->section || offset != reader->base + reader->at.offset)
		reader->has_jumped = true;
	/* Whoever reads on from the start gets all that there is, and then any error */
	if (reader->span.view != REELFS_VIEW_DATA || !reader->has_jumped)
		return READ_THROUGH;
	ret = find_target(reader, offset, target);
	if (ret <= 0)
		return ret ?: READ_THROUGH;
	if (is_doubted(target))
		return read_all_first(reader, target);

	if (distance_to(target) < REELFS_SHORTEST_LEAP || is_flawed(target))
		return READ_AND_CHECK;
	if (target->index->grid == REELFS_GRID_UNTRIED) {
		ret = try_grid(target);
		if (ret < 0)
			return ret;
		/* Another reader may have come to doubt it, while set->lock was dropped */
		if (target->index->grid == REELFS_GRID_UNTRIED)
			target->index->grid = ret;
	}
	return is_doubted(target) ? read_all_first(reader, target) : LEAP;
}

/* After LEAP, @block holds any bytes of @share, and is the caller's to put. */
static int take_block(struct reelfs_reader *reader, const struct target *target,
		      struct reelfs_block *block, struct share *share)
{
	struct reelfs_pos pos;
	u32 number;
	int err;

	if (target->offset >= target->size)
		return LEAP;
	number = div_u64_rem(target->offset, target->per_block, &share->from);
	pos = position_of(target, number, target->index->grid == REELFS_GRID_BY_ADDRESS);
	err = reelfs_volume_read(target->section->volume, &pos, block, true);
	if (err)
		return err;
	if (block_fits(target, number, block, share))
		return LEAP;
	reelfs_block_put(block);
	if (block->kind != REELFS_BAD)
		return read_all_first(reader, target);
	return reelfs_fail_for(&reader->why, -EIO, block->cause, "%s: block %u: %s",
			       target->section->file->name, number + 1,
			       reelfs_cause_text(block->cause));
}

static int leap(struct reelfs_reader *reader, u64 offset, struct target *target,
		struct reelfs_block *block, struct share *share)
{
	int ret;

	lockdep_assert_held(&reader->span.first->volume->set->lock);
	*block = (struct reelfs_block){};
	reader->why = (struct reelfs_error){};
	ret = choose_way(reader, offset, target);
	if (ret == LEAP) {
		reader->want.number = target->section->volume->number;
		ret = take_block(reader, target, block, share);
	}
	if (ret != -ENOMEDIUM)
		reader->want = (struct reelfs_want){};
	reader->has_leapt = ret == LEAP;
	return ret;
}

/* Reading through has returned @len.  Returns that, or else why those bytes cannot be trusted. */
static ssize_t check_way(struct reelfs_reader *reader, enum way way, const struct target *target,
			 ssize_t len)
{
	int ret;

	if (way != READ_AND_CHECK || len <= 0 || !is_doubted(target))
		return len;
	ret = read_all_first(reader, target);
	return ret < 0 ? ret : len;
}

ssize_t reelfs_read_anywhere(struct reelfs_reader *reader, u64 offset, void *buf, size_t len)
{
	struct share share = { .buf = buf, .room = len };
	struct reelfs_block block;
	struct target target;
	int ret = leap(reader, offset, &target, &block, &share);

	if (ret < 0)
		return ret;
	if (ret != LEAP)
		return check_way(reader, ret, &target, reelfs_read(reader, offset, buf, len));
	reelfs_block_put(&block);
	return share.len;
}

ssize_t reelfs_borrow_anywhere(struct reelfs_reader *reader, u64 offset, struct reelfs_block *loan)
{
	struct share share = { .room = U32_MAX };
	struct target target;
	ssize_t ret = leap(reader, offset, &target, loan, &share);

	if (ret == LEAP) {
		loan->data = share.data;
		loan->len = share.len;
		return share.len;
	}
	if (ret >= 0)
		ret = check_way(reader, ret, &target, reelfs_borrow(reader, offset, loan));
	if (ret < 0) {
		reelfs_block_put(loan);
		loan->len = 0;
	}
	return ret;
}

// SPDX-License-Identifier: GPL-2.0
/* The size and state of a span, from what has been read so far. */

#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "span.h"
#include "verify.h"

#define GUESSED_BLOCK	32768
#define MAX_ESTIMATE	(S64_MAX / 4 / REELFS_MAX_VOLUMES)

const char *const reelfs_status_names[] = {
	[REELFS_OK]		= "ok",
	[REELFS_CONTINUED]	= "continued",
	[REELFS_TRUNCATED]	= "truncated",
	[REELFS_DAMAGED]	= "damaged",
};

void reelfs_span_of_section(struct reelfs_span *span, struct reelfs_section *section,
			    enum reelfs_view view)
{
	span->first = section;
	span->view = reelfs_view_resolve(view, &section->format);
	span->whole_file = false;
}

void reelfs_span_of_file(struct reelfs_span *span, const struct reelfs_file *file,
			 enum reelfs_view view)
{
	reelfs_span_of_section(span, file->first, view);
	span->whole_file = true;
}

/* The first volume's restriction is on the root directory; a later one's has to be here. */
bool reelfs_span_restricted(const struct reelfs_span *span)
{
	const struct reelfs_section *section;

	for (section = span->first->file->first; section; section = section->next)
		if (reelfs_section_restricted(section) ||
		    (section->volume->number > 1 && reelfs_volume_restricted(section->volume)))
			return true;
	return false;
}

/* How many blocks a closed section has; 0 if nothing tells */
static u64 count_blocks(const struct reelfs_section *section)
{
	u64 labelled = 0;

	/* The trailer has only six digits, so the drive's count may be the higher */
	if (section->end_block == REELFS_UNKNOWN_BLOCK)
		reelfs_section_number(section, REELFS_BLOCK_COUNT, &labelled);
	return max_t(u64, min_t(u64, labelled, U32_MAX), section->blocks);
}

static u64 blocks_in_view(const struct reelfs_section *section, enum reelfs_view view, u32 len)
{
	u64 each = reelfs_view_bound(view, &section->format, reelfs_section_charset(section),
				     min_t(u32, len, REELFS_MAX_BLOCK));

	return min_t(u64, count_blocks(section) * each, MAX_ESTIMATE);
}

/* The most that @section can come to in @view, by its count and length of blocks */
u64 reelfs_section_bound(const struct reelfs_section *section, enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);
	u32 len = max_t(u32, section->format.block_length, section->longest);
	u64 bound;

	if (index && index->complete)
		return index->furthest.offset;
	if (!section->closed)
		return REELFS_NO_BOUND;
	bound = reelfs_trailer_size(section, view);
	if (bound != REELFS_UNKNOWN_SIZE)
		return bound;
	if (section->end_block == REELFS_UNKNOWN_BLOCK) {
		if (!count_blocks(section))
			return REELFS_NO_BOUND;
		/* Where no label gives a length, the limit is what the medium can deliver */
		if (!section->format.block_length)
			len = section->volume->medium->max_block ?: REELFS_MAX_BLOCK;
	}
	bound = blocks_in_view(section, view, len);
	/* Reading may have shown the count to be wrong */
	return index && index->furthest.offset > bound ? REELFS_NO_BOUND : bound;
}

/* For a section without a bound.  A program may stop at the size, so too much is safer. */
static u64 guess_size(const struct reelfs_section *section, enum reelfs_view view, u64 known)
{
	u64 size = section->closed ? blocks_in_view(section, view, GUESSED_BLOCK) : 0;

	return max_t(u64, size, 2 * known);
}

static void settle_inexact_size(const struct reelfs_span *span, struct reelfs_extent *extent)
{
	u64 labelled = span->first->format.size, units;

	if (span->view == REELFS_VIEW_DATA && (span->whole_file || !span->first->prev) &&
	    (labelled > extent->known || !labelled) && labelled <= MAX_ESTIMATE) {
		extent->size = labelled;
		extent->labelled = true;
		extent->bounded = true;
	}
	/*
	 * wc takes a size on trust unless it is a whole number of pages.  And a file may be just
	 * as long as its bound, so an estimate lies above that, where no reader gets to.
	 */
	if (extent->labelled)
		return;
	units = extent->size / REELFS_ESTIMATE_UNIT + 1;
	/* A reader may get to a guess.  Of an odd number from 3 on, no larger buffer ends there. */
	if (!extent->bounded)
		units |= 3;
	extent->size = units * REELFS_ESTIMATE_UNIT;
}

static enum reelfs_status section_status(const struct reelfs_section *section,
					 const struct reelfs_index *index)
{
	enum reelfs_cause fault = section->closed ? reelfs_section_fault(section) : REELFS_SOUND;

	if (section->header_damaged && !section->truncated)
		return REELFS_DAMAGED;
	if (index && index->nr_gaps && index->gaps[0].cause != fault)
		return REELFS_DAMAGED;
	if (section->closed && section->end_file != section->start.file)
		return REELFS_DAMAGED;
	if (fault)
		return section->truncated ? REELFS_TRUNCATED : REELFS_DAMAGED;
	return REELFS_OK;
}

static void raise_status(struct reelfs_extent *extent, enum reelfs_status status)
{
	if (status > extent->status)
		extent->status = status;
}

static void extent_add_section(struct reelfs_extent *extent, const struct reelfs_section *section,
			       enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);
	u64 known = index ? index->furthest.offset : 0, bound;
	u64 labelled = reelfs_labelled_size(section, view);

	raise_status(extent, section_status(section, index));
	if (extent->failed)
		return;
	if (extent->exact)
		extent->known += index && index->complete && !index->failed ? known :
				 min_t(u64, known, reelfs_before_last_byte(labelled));
	if (index && index->complete) {
		extent->size += known;
		extent->records += index->furthest.records;
		extent->failed = index->failed;
	} else {
		bound = reelfs_section_bound(section, view);
		extent->size += bound == REELFS_NO_BOUND ? guess_size(section, view, known) : bound;
		extent->bounded &= bound != REELFS_NO_BOUND;
		extent->labelled &= reelfs_trailer_size(section, view) != REELFS_UNKNOWN_SIZE;
		extent->exact = false;
	}
}

void reelfs_span_extent(const struct reelfs_span *span, struct reelfs_extent *extent)
{
	const struct reelfs_section *section, *last = span->first;

	lockdep_assert_held(&last->volume->set->lock);
	*extent = (struct reelfs_extent){ .exact = true, .bounded = true, .labelled = true };
	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		extent_add_section(extent, section, span->view);
		last = section;
	}
	if (last->continues)
		raise_status(extent, REELFS_CONTINUED);

	if (span->whole_file && span->first->headless) {
		raise_status(extent, REELFS_TRUNCATED);
		if (!last->volume->set->config.salvage) {
			extent->known = 0;
			extent->failed = true;
			extent->bounded = true;
		}
	}
	if (span->whole_file && last->continues && !extent->failed) {
		extent->size *= 2;
		extent->bounded = false;
		extent->labelled = false;
		extent->exact = false;
	}
	extent->labelled &= !extent->exact && !extent->failed;
	if (extent->failed) {
		/* The size reaches past the damage, so that whoever trusts it meets the error */
		extent->size++;
		extent->exact = false;
	} else if (!extent->exact) {
		settle_inexact_size(span, extent);
	}
	/* tar does not open a file of size 0, so no reading would find a stale catalogue out */
	if (extent->labelled && !extent->size && span->first->restored) {
		extent->said_to_be_empty = true;
		extent->labelled = false;
		extent->bounded = false;
		extent->size = REELFS_ESTIMATE_UNIT;
	}
}

// SPDX-License-Identifier: GPL-2.0
/* The size and state of a span, from what has been read so far. */

#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "span.h"

#define GUESSED_BLOCK	32768
#define ESTIMATE_UNIT	4096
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

/* What a full block of @format comes to in @view, if text takes a byte a character */
static u64 block_in_view(const struct reelfs_format *format, enum reelfs_view view)
{
	u32 len = format->block_length ?: GUESSED_BLOCK, records = 1;

	if (format->coding == REELFS_FIXED && format->record_length)
		records = len / format->record_length;
	else if (format->coding != REELFS_UNDEFINED)
		records = 0;	/* the control words that go make up for what is added */

	if (view == REELFS_VIEW_RECORDS)
		return len + (u64)records * REELFS_PIECE_WORD_LEN;
	if (view == REELFS_VIEW_LINES || (view == REELFS_VIEW_TEXT && !format->stream))
		return (u64)len + records;
	return len;
}

/* Too much is safer than too little. */
static u64 estimate(const struct reelfs_section *section, enum reelfs_view view, u64 known)
{
	u64 blocks = 0, size;

	if (section->closed && section->end_block != REELFS_UNKNOWN_BLOCK)
		blocks = section->blocks;
	else if (section->closed)
		reelfs_section_number(section, REELFS_BLOCK_COUNT, &blocks);
	size = min_t(u64, blocks, U32_MAX) *
	       min_t(u64, block_in_view(&section->format, view), 2 * REELFS_MAX_BLOCK);
	return size > known ? min_t(u64, size, MAX_ESTIMATE) : 2 * known;
}

/*
 * An estimate is an odd number of units.  Then wc and tail read on rather than
 * trust it, and a read with a larger buffer ends on it only by intent.
 */
static u64 round_estimate(const struct reelfs_span *span, const struct reelfs_extent *extent)
{
	u64 labelled = span->first->format.size;

	if (span->view == REELFS_VIEW_DATA && (span->whole_file || !span->first->prev) &&
	    labelled > extent->known && labelled <= MAX_ESTIMATE)
		return labelled;
	return ((extent->size / ESTIMATE_UNIT + 1) | 1) * ESTIMATE_UNIT;
}

static enum reelfs_status section_status(const struct reelfs_section *section,
					 const struct reelfs_index *index)
{
	const char *fault = section->closed ? reelfs_section_fault(section) : NULL;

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

static void add_section(struct reelfs_extent *extent, const struct reelfs_section *section,
			enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);
	u64 known = index ? index->furthest.offset : 0;

	raise_status(extent, section_status(section, index));
	if (extent->failed)
		return;
	if (extent->exact)
		extent->known += known;
	if (index && index->complete) {
		extent->size += known;
		extent->records += index->furthest.records;
		extent->failed = index->failed;
	} else {
		extent->size += estimate(section, view, known);
		extent->exact = false;
	}
}

void reelfs_span_extent(const struct reelfs_span *span, struct reelfs_extent *extent)
{
	const struct reelfs_section *section, *last = span->first;

	lockdep_assert_held(&last->volume->set->lock);
	*extent = (struct reelfs_extent){ .exact = true };
	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		add_section(extent, section, span->view);
		last = section;
	}
	if (last->continues)
		raise_status(extent, REELFS_CONTINUED);

	if (span->whole_file && span->first->headless) {
		raise_status(extent, REELFS_TRUNCATED);
		if (!last->volume->set->config.salvage) {
			extent->known = 0;
			extent->failed = true;
		}
	}
	if (span->whole_file && last->continues && !extent->failed) {
		extent->size *= 2;
		extent->exact = false;
	}
	if (extent->failed) {
		/* The size reaches past the damage, so that whoever trusts it meets the error */
		extent->size++;
		extent->exact = false;
	} else if (!extent->exact) {
		extent->size = round_estimate(span, extent);
	}
}

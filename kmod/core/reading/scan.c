// SPDX-License-Identifier: GPL-2.0
/* Filling the catalogue, no further than somebody needs.  Nothing here asks for a volume. */

#include "core/layouts/layout.h"
#include "scan.h"
#include "section.h"
#include "verify.h"

static int read_header(struct reelfs_volume *volume)
{
	struct reelfs_section *section = NULL;
	int err = reelfs_scan_lock(volume->set);

	if (err)
		return err;
	if (!volume->open && !volume->done) {
		err = volume->layout->read_header(volume, &section);
		if (section)
			err = reelfs_section_open(section);
		if (err)
			reelfs_section_free(section);
		if (volume->done)
			reelfs_volume_conclude(volume);
	}
	reelfs_scan_unlock(volume->set);
	return err;
}

/* How many bytes of @section are to be read for its size: none, if spacing leads to it */
static u64 allowance_in(const struct reelfs_section *section, enum reelfs_view view)
{
	bool labelled = reelfs_labelled_size(section, view) != REELFS_UNKNOWN_SIZE ||
			(!section->closed && reelfs_trailer_will_give_size(section, view));

	if (labelled && section->volume->medium->moves)
		return 0;
	return reelfs_section_allowance(section);
}

/* A size that cannot be had within the allowance, or without a volume, stays an estimate. */
static int measure_if_cheap(struct reelfs_section *section, enum reelfs_view view,
			    struct reelfs_want *want)
{
	return reelfs_measure(section, view, allowance_in(section, view), want);
}

static int pass_to_trailer(struct reelfs_section *section, enum reelfs_view view,
			   struct reelfs_want *want)
{
	want->number = section->volume->number;
	return reelfs_section_pass(section, allowance_in(section, view));
}

static int pass_section(struct reelfs_section *section, enum reelfs_view view)
{
	struct reelfs_want want;
	int err = 0;

	view = reelfs_view_resolve(view, &section->format);
	if (section->file)
		err = measure_if_cheap(section, view, &want);
	return err && err != -ENOMEDIUM ? err : pass_to_trailer(section, view, &want);
}

/* Read one header, or pass one section.  Returns an enum reelfs_progress, or an errno. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);

	lockdep_assert_held(&set->lock);
	if (volume->open)
		return pass_section(volume->open, view);
	if (!volume->done)
		return read_header(volume);
	return reelfs_volume_try_spare(set, false);
}

int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view)
{
	int ret;

	do {
		ret = reelfs_scan_step(set, view);
	} while (ret == REELFS_GOES_ON);
	return min_t(int, ret, 0);
}

/* These two stop after the header of the file.  *@file is NULL if there is none such. */
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file)
{
	int ret = REELFS_GOES_ON;

	while (position > set->nr_files && ret == REELFS_GOES_ON)
		ret = reelfs_scan_step(set, view);
	*file = position && position <= set->nr_files ? set->files[position - 1] : NULL;
	return *file ? 0 : min_t(int, ret, 0);
}

int reelfs_scan_to_name(struct reelfs_set *set, enum reelfs_view view, const char *name,
			size_t len, struct reelfs_file **file)
{
	int ret = REELFS_GOES_ON;

	while (!(*file = reelfs_file_find(set, name, len)) && ret == REELFS_GOES_ON)
		ret = reelfs_scan_step(set, view);
	return *file ? 0 : min_t(int, ret, 0);
}

/* How much of @section the drive's cache has room for, beside the sections before it */
static u64 room_in_cache(const struct reelfs_section *section)
{
	u64 room = section->volume->set->cache_bytes;

	for (section = section->prev; section; section = section->prev)
		room -= min_t(u64, room, reelfs_section_bound(section, REELFS_VIEW_BLOCKS));
	return room;
}

/*
 * The volumes of a file are loaded for its size, and then needed for its bytes.
 * So that once will do, a section that fits in the cache is read, not spaced over.
 */
static int keep_for_reader(struct reelfs_section *section, struct reelfs_want *want)
{
	u64 room = room_in_cache(section);

	if (!section->volume->medium->moves || section->next ||
	    !(section->closed ? section->continues : !!section->prev) ||
	    (section->closed && reelfs_section_bound(section, REELFS_VIEW_BLOCKS) > room))
		return 0;
	return reelfs_measure(section, REELFS_VIEW_BLOCKS, room, want);
}

static int bound_section(struct reelfs_section *section, enum reelfs_view view,
			 struct reelfs_want *want)
{
	int err = pass_to_trailer(section, view, want);

	if (!err && reelfs_section_bound(section, view) == REELFS_NO_BOUND)
		err = reelfs_measure(section, view, U64_MAX, want);
	if (!err)
		err = keep_for_reader(section, want);
	return err;
}

static int reach_next_section(struct reelfs_section *section, struct reelfs_want *want)
{
	struct reelfs_set *set = section->volume->set;
	int ret = section->continues && !section->next ? reelfs_volume_try_spare(set, false) : 0;

	want->number = section->volume->number + 1;
	if (ret < 0)
		return ret;
	return section->continues && want->number > set->nr_volumes ? -ENOMEDIUM : 0;
}

/*
 * Whoever is promised a labelled size must not get its last byte unchecked: see
 * reelfs_before_last_byte().  A reader in the last block may have had it already.
 */
static int check_if_nearly_read(struct reelfs_section *section, enum reelfs_view view,
				struct reelfs_want *want)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);
	u64 last_block = reelfs_view_bound(view, &section->format, reelfs_section_charset(section),
					   section->longest);

	if (!index || index->furthest.offset + last_block < reelfs_labelled_size(section, view))
		return 0;
	return reelfs_measure(section, view, U64_MAX, want);
}

static int settle_section(const struct reelfs_span *span, struct reelfs_section *section,
			  enum reelfs_effort effort, struct reelfs_want *want)
{
	enum reelfs_sizes sizes = section->volume->set->config.sizes;
	bool exact = sizes == REELFS_SIZES_EXACT;
	enum reelfs_view view = span->view;
	int err = 0;

	if (effort >= REELFS_TO_BOUND && !section->closed)
		err = keep_for_reader(section, want);
	if (!err && section->volume->medium->moves &&
	    reelfs_trailer_will_give_size(section, view) &&
	    (effort > REELFS_IF_CHEAP || sizes != REELFS_SIZES_LAZY))
		err = pass_to_trailer(section, view, want);
	if (!err)
		err = measure_if_cheap(section, view, want);
	/* A bound needs no volume that has been taken out */
	if (err == -ENOMEDIUM && effort == REELFS_TO_BOUND && !exact)
		err = 0;

	if (!err && effort == REELFS_TO_TRAILER)
		err = pass_to_trailer(section, view, want);
	else if (!err && effort == REELFS_TO_BOUND)
		err = bound_section(section, view, want);
	else if (!err && effort == REELFS_TO_END &&
		 reelfs_trailer_size(section, view) == REELFS_UNKNOWN_SIZE)
		err = reelfs_measure(section, view, U64_MAX, want);
	if (!err)
		err = check_if_nearly_read(section, view, want);
	if (!err && span->whole_file)
		err = reach_next_section(section, want);
	return err == -ENOMEDIUM && !exact && effort < REELFS_TO_BOUND ? 0 : err;
}

/**
 * reelfs_scan_span() - learn the size of a span
 * @span: the file or section
 * @effort: how far to go for that
 * @want: after -ENOMEDIUM, which comes only from REELFS_TO_BOUND on, or with sizes=exact
 */
int reelfs_scan_span(const struct reelfs_span *span, enum reelfs_effort effort,
		     struct reelfs_want *want)
{
	struct reelfs_section *section;
	struct reelfs_extent extent;
	int err = 0;

	*want = (struct reelfs_want){};
	if (span->first->file->last->recording)
		return 0;
	reelfs_span_extent(span, &extent);
	if ((extent.bounded && effort == REELFS_TO_BOUND) ||
	    (extent.labelled && effort == REELFS_TO_END))
		effort = REELFS_IF_CHEAP;
	for (section = span->first; section && !err; section = reelfs_span_next(span, section))
		err = settle_section(span, section, effort, want);

	/* No volume can add to a file that fails before it gets there */
	reelfs_span_extent(span, &extent);
	return err == -ENOMEDIUM && extent.failed ? 0 : err;
}

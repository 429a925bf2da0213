// SPDX-License-Identifier: GPL-2.0
/*
 * Two jobs that share one trip along the tape.  The first half of this file finds files, no
 * further than somebody needs, and enters them in the catalogue in memory: from the tape, or
 * from a saved catalogue.  The second half settles their sizes, which few labels give, with as
 * much reading as the caller's effort allows.  Nothing here asks for a volume.
 */

#include "core/layouts/compare.h"
#include "core/layouts/layout.h"
#include "restore.h"
#include "scan.h"
#include "section.h"
#include "verify.h"

static int scan_header(struct reelfs_volume *volume)
{
	struct reelfs_section *section = NULL;
	int err = reelfs_return_to_tape(volume);

	if (!err && !volume->done)
		err = volume->layout->read_header(volume, &section);
	if (section)
		err = reelfs_section_open(section);
	if (err)
		reelfs_section_free(section);
	return err;
}

static int find_next_section(struct reelfs_volume *volume)
{
	int err = reelfs_scan_lock(volume->set);

	if (err)
		return err;
	if (reelfs_can_restore(volume)) {
		err = reelfs_restore_section(volume);
		cond_resched();
	} else if (!volume->open && !volume->done) {
		err = scan_header(volume);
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

	if ((labelled && section->volume->medium->moves) ||
	    reelfs_saved_size(section, view) != REELFS_UNKNOWN_SIZE)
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
	if (volume->open && !volume->open->saved)
		return pass_section(volume->open, view);
	if (volume->open || !volume->done)
		return find_next_section(volume);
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

/* As far as the saved catalogue leads without a break.  True if the tape agrees there. */
static int restore_and_compare(struct reelfs_volume *volume)
{
	int err = reelfs_scan_lock(volume->set);

	if (err)
		return err;
	while (!err && reelfs_can_restore(volume)) {
		err = fatal_signal_pending(current) ? -EINTR : reelfs_restore_section(volume);
		cond_resched();
	}
	if (!err)
		err = reelfs_return_to_tape(volume);
	reelfs_scan_unlock(volume->set);
	if (err)
		return err;
	return !volume->last || !volume->last->saved || reelfs_trailer_agreed(volume->last);
}

/*
 * Admitting the first volume has compared its beginning with the saved catalogue.  Whoever
 * will show a listing calls this next, to compare the end too: -ESTALE if that differs.
 * From then on, the end of a later volume is compared when it is admitted.
 */
int reelfs_scan_saved(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);
	int ret;

	lockdep_assert_held(&set->lock);
	if (!set->saved)
		return 0;
	set->saved->is_for_listing = true;
	ret = restore_and_compare(volume);
	if (!ret)
		return reelfs_fail(why, -ESTALE, "%s: %s", volume->last->file->name,
				   volume->account.loss_text);
	/* While the tape is there, see whether files have been added */
	if (ret > 0)
		ret = find_next_section(volume);
	if (ret)
		return reelfs_fail(why, ret, "the catalogue cannot be checked (error %d)", -ret);
	return 0;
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
 * To bound the size of a file on several volumes, each is loaded; to read it, each would be
 * loaded again.  So a section that fits in the cache is read now, rather than spaced over.
 */
static int keep_for_reader(struct reelfs_section *section, struct reelfs_want *want)
{
	bool is_one_of_several = section->closed ? section->continues : !!section->prev;
	u64 room;

	if (!section->volume->medium->moves || section->next || !is_one_of_several)
		return 0;
	room = room_in_cache(section);
	if (section->closed && reelfs_section_bound(section, REELFS_VIEW_BLOCKS) > room)
		return 0;
	return reelfs_measure(section, REELFS_VIEW_BLOCKS, room, want);
}

/* On a tape, spacing to a trailer that gives the size is cheaper than reading for it. */
static int learn_size_if_cheap(struct reelfs_section *section, enum reelfs_view view,
			       struct reelfs_want *want)
{
	int err = 0;

	if (section->volume->medium->moves && reelfs_trailer_will_give_size(section, view))
		err = pass_to_trailer(section, view, want);
	return err ?: measure_if_cheap(section, view, want);
}

static int settle_to_trailer(struct reelfs_section *section, enum reelfs_view view,
			     struct reelfs_want *want)
{
	return learn_size_if_cheap(section, view, want) ?: pass_to_trailer(section, view, want);
}

/*
 * The first steps towards a bound or the end, which may change volumes.  The caller is likely to
 * read the file next, so take what it needs while this volume is loaded, and do not ask again.
 */
static int keep_and_measure(struct reelfs_section *section, enum reelfs_view view,
			    struct reelfs_want *want)
{
	int err = section->closed ? 0 : keep_for_reader(section, want);

	return err ?: learn_size_if_cheap(section, view, want);
}

static int settle_to_bound(struct reelfs_section *section, enum reelfs_view view,
			   struct reelfs_want *want)
{
	int err = keep_and_measure(section, view, want);

	/* A bound needs no volume that has been taken out */
	if (err == -ENOMEDIUM)
		err = 0;
	if (!err)
		err = pass_to_trailer(section, view, want);
	if (!err && reelfs_section_bound(section, view) == REELFS_NO_BOUND)
		err = reelfs_measure(section, view, U64_MAX, want);
	if (!err)
		err = keep_for_reader(section, want);
	return err;
}

static int settle_to_end(struct reelfs_section *section, enum reelfs_view view,
			 struct reelfs_want *want)
{
	int err = keep_and_measure(section, view, want);

	if (err || reelfs_trailer_size(section, view) != REELFS_UNKNOWN_SIZE)
		return err;
	return reelfs_measure(section, view, U64_MAX, want);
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
	u64 last_block;

	if (!index || index->complete)
		return 0;
	last_block = reelfs_view_bound(view, &section->format, reelfs_section_charset(section),
				       section->longest);
	if (index->furthest.offset + last_block < reelfs_labelled_size(section, view))
		return 0;
	return reelfs_measure(section, view, U64_MAX, want);
}

static int check_if_said_to_be_empty(const struct reelfs_span *span, struct reelfs_section *section,
				     struct reelfs_want *want)
{
	struct reelfs_extent extent;
	int err = 0;

	if (!span->first->restored || reelfs_span_next(span, section))
		return 0;
	reelfs_span_extent(span, &extent);
	if (!extent.said_to_be_empty)
		return 0;
	for (section = span->first; section && !err; section = reelfs_span_next(span, section))
		err = reelfs_measure(section, span->view, U64_MAX, want);
	return err;
}

/* Each step may fail with -ENOMEDIUM, and name the volume in @want. */
static int settle_section(const struct reelfs_span *span, struct reelfs_section *section,
			  enum reelfs_effort effort, struct reelfs_want *want)
{
	static int (*const steps[])(struct reelfs_section *, enum reelfs_view,
				    struct reelfs_want *) = {
		[REELFS_IF_CHEAP]	= learn_size_if_cheap,
		[REELFS_TO_TRAILER]	= settle_to_trailer,
		[REELFS_ON_ALL_VOLUMES]	= learn_size_if_cheap,
		[REELFS_TO_BOUND]	= settle_to_bound,
		[REELFS_TO_END]		= settle_to_end,
	};
	int err = steps[effort](section, span->view, want);

	if (!err)
		err = check_if_said_to_be_empty(span, section, want);
	if (!err)
		err = check_if_nearly_read(section, span->view, want);
	if (!err && span->whole_file)
		err = reach_next_section(section, want);
	return err == -ENOMEDIUM && effort < REELFS_ON_ALL_VOLUMES ? 0 : err;
}

/**
 * reelfs_scan_span() - learn the size of a span
 * @span: the file or section
 * @effort: how far to go for that
 * @want: after -ENOMEDIUM, which comes only from REELFS_ON_ALL_VOLUMES on
 */
int reelfs_scan_span(const struct reelfs_span *span, enum reelfs_effort effort,
		     struct reelfs_want *want)
{
	struct reelfs_section *section;
	struct reelfs_extent extent;
	int err = 0;

	*want = (struct reelfs_want){};
	if (effort == REELFS_NO_EFFORT || span->first->file->last->recording)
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

// SPDX-License-Identifier: GPL-2.0
/*
 * Two jobs that share one trip along the tape.  The first half of this file finds files, no
 * further than somebody needs, and enters them in the catalogue in memory: from the tape, or
 * from a saved catalogue.  The second half learns their sizes, which few labels give, with as
 * much reading as the caller's effort allows.  Nothing here asks for a volume.
 */

#include "core/layouts/compare.h"
#include "core/layouts/layout.h"
#include "restore.h"
#include "scan.h"
#include "section.h"
#include "verify.h"

static int find_next_section(struct reelfs_volume *volume)
{
	struct reelfs_section *section = NULL;
	int err = reelfs_scan_lock(volume->set);

	if (err)
		return err;
	if (reelfs_can_restore(volume)) {
		err = reelfs_restore_section(volume);
		cond_resched();
	} else if (!volume->open && !volume->done) {
		err = reelfs_return_to_tape(volume);
		if (!err && !volume->done)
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

	if ((labelled && section->volume->medium->moves) ||
	    reelfs_saved_size(section, view) != REELFS_UNKNOWN_SIZE)
		return 0;
	return reelfs_section_allowance(section);
}

static int pass_to_trailer(struct reelfs_section *section, enum reelfs_view view,
			   struct reelfs_want *want)
{
	want->number = section->volume->number;
	return reelfs_section_pass(section, allowance_in(section, view));
}

/* Read one header, or pass one section.  Returns an enum reelfs_progress, or an errno. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);
	struct reelfs_section *section = volume->open;
	struct reelfs_want want;
	int err = 0;

	lockdep_assert_held(&set->lock);
	if (!section && volume->done)
		return reelfs_volume_try_spare(set, false);
	if (!section || section->saved)
		return find_next_section(volume);

	/* A size that cannot be had within the allowance, or without a volume, stays an estimate */
	view = reelfs_view_resolve(view, &section->format);
	if (section->file)
		err = reelfs_measure(section, view, allowance_in(section, view), &want);
	return err && err != -ENOMEDIUM ? err : pass_to_trailer(section, view, &want);
}

int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view)
{
	int ret;

	do {
		ret = reelfs_scan_step(set, view);
	} while (ret == REELFS_GOES_ON);
	return min_t(int, ret, 0);
}

/*
 * Admitting the first volume has compared its beginning with the saved catalogue.  Whoever
 * will show a listing calls this next, to compare the end too: -ESTALE if that differs.
 * From then on, the end of a later volume is compared when it is admitted.
 */
int reelfs_scan_saved(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);
	int err;

	lockdep_assert_held(&set->lock);
	if (!set->saved)
		return 0;
	set->saved->is_for_listing = true;
	err = reelfs_scan_lock(set);
	if (!err) {
		while (!err && reelfs_can_restore(volume)) {
			err = fatal_signal_pending(current) ? -EINTR :
							      reelfs_restore_section(volume);
			cond_resched();
		}
		err = err ?: reelfs_return_to_tape(volume);
		reelfs_scan_unlock(set);
	}
	if (!err && volume->last && volume->last->saved && !reelfs_trailer_agreed(volume->last))
		return reelfs_fail(why, -ESTALE, "%s: %s", volume->last->file->name,
				   volume->account.loss_text);
	/* While the tape is there, see whether files have been added */
	err = err ?: find_next_section(volume);
	if (err)
		return reelfs_fail(why, err, "the catalogue cannot be checked (error %d)", -err);
	return 0;
}

/* The scan stops after the file's header.  *@file is NULL if there is no such file. */
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file)
{
	int ret = REELFS_GOES_ON;

	while (position > set->nr_files && ret == REELFS_GOES_ON)
		ret = reelfs_scan_step(set, view);
	*file = position && position <= set->nr_files ? set->files[position - 1] : NULL;
	return *file ? 0 : min_t(int, ret, 0);
}

/*
 * To bound the size of a file on several volumes, each is loaded; to read it, each would be
 * loaded again.  So a section that fits in the cache is read now, rather than spaced over.
 */
static int keep_for_reader(struct reelfs_section *section, struct reelfs_want *want)
{
	bool is_one_of_several = section->closed ? section->continues : !!section->prev;
	u64 room = section->volume->set->cache_bytes;
	const struct reelfs_section *before;

	if (!section->volume->medium->moves || section->next || !is_one_of_several)
		return 0;
	for (before = section->prev; before; before = before->prev)
		room -= min_t(u64, room, reelfs_section_bound(before, REELFS_VIEW_BLOCKS));
	if (section->closed && reelfs_section_bound(section, REELFS_VIEW_BLOCKS) > room)
		return 0;
	return reelfs_measure(section, REELFS_VIEW_BLOCKS, room, want);
}

static int learn_size(struct reelfs_section *section, enum reelfs_view view,
		      enum reelfs_effort effort, struct reelfs_want *want)
{
	int err = 0;

	/* The caller is likely to read the file next, and this volume may be unloaded by then */
	if (effort >= REELFS_TO_BOUND && !section->closed)
		err = keep_for_reader(section, want);
	/* On a tape, spacing to a trailer that gives the size is cheaper than reading for it */
	if (!err && section->volume->medium->moves && reelfs_trailer_will_give_size(section, view))
		err = pass_to_trailer(section, view, want);
	err = err ?: reelfs_measure(section, view, allowance_in(section, view), want);

	switch (effort) {
	case REELFS_TO_TRAILER:
		return err ?: pass_to_trailer(section, view, want);
	case REELFS_TO_BOUND:
		/* A bound needs no volume that has been taken out */
		if (!err || err == -ENOMEDIUM)
			err = pass_to_trailer(section, view, want);
		if (!err && reelfs_section_bound(section, view) == REELFS_NO_BOUND)
			err = reelfs_measure(section, view, U64_MAX, want);
		return err ?: keep_for_reader(section, want);
	case REELFS_TO_END:
		if (err || reelfs_trailer_size(section, view) != REELFS_UNKNOWN_SIZE)
			return err;
		return reelfs_measure(section, view, U64_MAX, want);
	default:
		return err;
	}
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

/**
 * reelfs_scan_span() - learn the size of a span
 * @span: the file or section
 * @effort: how much reading and winding the size is worth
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
	for (section = span->first; section && !err; section = reelfs_span_next(span, section)) {
		err = learn_size(section, span->view, effort, want) ?:
		      check_if_said_to_be_empty(span, section, want) ?:
		      check_if_nearly_read(section, span->view, want);
		if (!err && span->whole_file)
			err = reach_next_section(section, want);
		if (err == -ENOMEDIUM && effort < REELFS_ON_ALL_VOLUMES)
			err = 0;
	}

	/* No volume can add to a file that fails before it gets there */
	reelfs_span_extent(span, &extent);
	return err == -ENOMEDIUM && extent.failed ? 0 : err;
}

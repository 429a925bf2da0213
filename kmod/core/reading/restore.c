// SPDX-License-Identifier: GPL-2.0
/* Finding a volume in a saved catalogue, and listing its sections from there. */

#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "core/layouts/compare.h"
#include "core/layouts/group.h"
#include "core/layouts/layout.h"
#include "restore.h"
#include "section.h"

/* Damage need not read the same twice, so of a damaged section only HDR1 is compared. */
static bool may_be_same_header(const struct reelfs_labels *then, const struct reelfs_labels *now)
{
	const struct reelfs_label *a = reelfs_labels_find(then, "HDR1");
	const struct reelfs_label *b = reelfs_labels_find(now, "HDR1");

	return !a || !b || !memcmp(a, b, sizeof(*a));
}

/* True, false or an errno.  @first is the first section on the tape, or NULL. */
static int begins_alike(struct reelfs_volume *volume, const struct reelfs_section *first,
			const struct reelfs_saved_volume *candidate)
{
	const struct reelfs_saved_section *saved = candidate->first;

	if (candidate->taken || candidate->layout != volume->layout ||
	    !reelfs_labels_equal(&candidate->labels, &volume->labels))
		return false;
	/* Files may have been added to an empty volume since */
	if (!saved)
		return true;
	if (first && !saved->has_position)
		return may_be_same_header(&saved->header, &first->header);
	if (!first || !reelfs_labels_equal(&saved->header, &first->header))
		return false;
	/* Our own header has a random identity, which tells tapes apart without their data */
	if (reelfs_has_own_label(first))
		return true;
	return reelfs_first_block_agrees(volume, &first->start, saved);
}

static int refuse_other_tape(const struct reelfs_volume *volume, struct reelfs_error *why)
{
	const struct reelfs_saved_volume *saved = volume->set->saved->first;
	char id[REELFS_TEXT_SIZE] = "";

	reelfs_field_text(&saved->labels, &reelfs_standard_fields[REELFS_VOLUME_ID],
			  saved->labels.ebcdic ? &reelfs_ibm037 : &reelfs_latin1, id);
	if (id[0] && volume->id[0] && strcmp(id, volume->id))
		return reelfs_fail(why, -ESTALE,
				   "the catalogue is of another tape, %s, and this is volume %s",
				   id, volume->id);
	return reelfs_fail(why, -ESTALE,
			   "the catalogue is of another tape, or volume %s has been rewritten; leave out "
			   OPTION("catalog") ", or save it again",
			   reelfs_volume_name(volume));
}

/*
 * A run is a row of sections that can be restored without a look at the tape.  Names that have
 * been shown cannot be taken back, so before a run is listed its last trailer has to be found.
 * An image has been compared whole.  True, false or an errno.
 */
static int run_may_be_restored(struct reelfs_volume *volume,
			       const struct reelfs_saved_section *saved)
{
	int ret;

	if (!volume->medium->moves || !volume->set->saved->is_for_listing || !saved ||
	    !reelfs_is_restorable(volume, saved))
		return true;
	while (saved->next && reelfs_is_restorable(volume, saved->next) &&
	       saved->next->tape_file == saved->tape_file + 3 && !saved->next->block)
		saved = saved->next;
	ret = reelfs_saved_trailer_is_there(volume, saved);
	return ret == -EIO ? false : ret;
}

/* @volume begins as @saved does.  True if the rest agrees too, false, or an errno. */
static int goes_on_alike(struct reelfs_volume *volume, struct reelfs_saved_volume *saved,
			 struct reelfs_error *why)
{
	enum reelfs_cause difference;
	int err;

	/* Nothing will be restored */
	if (volume->set->config.salvage)
		return true;
	if (volume->medium->moves)
		return run_may_be_restored(volume, saved->first);
	err = reelfs_compare_image(volume, saved->first, &difference);
	if (err)
		return err;
	if (difference && volume->number == 1)
		return reelfs_fail(why, -ESTALE, "%s", reelfs_cause_text(difference));
	return !difference;
}

/**
 * reelfs_restore_match() - find a new volume in the set's saved catalogue
 * @volume: whose labels have been read
 * @first: its first section, as read from the tape; or NULL if it has none
 * @match: NULL for a later volume that has been added or rewritten since, and is to be scanned
 * @why: the cause of a failure
 *
 * Return: 0, -ESTALE if the catalogue is of another tape, or another errno.
 */
int reelfs_restore_match(struct reelfs_volume *volume, const struct reelfs_section *first,
			 struct reelfs_saved_volume **match, struct reelfs_error *why)
{
	struct reelfs_saved_volume *saved;
	int ret = false;

	if (volume->layout != &reelfs_labelled_layout)
		return reelfs_fail(why, -ESTALE,
				   "a catalogue can be checked only against files with standard labels; leave out "
				   OPTION("catalog"));
	for (saved = volume->set->saved->first; saved; saved = saved->next) {
		ret = begins_alike(volume, first, saved);
		if (ret)
			break;
	}
	if (ret > 0)
		ret = goes_on_alike(volume, saved, why);
	if (ret < 0)
		return ret;
	*match = ret ? saved : NULL;
	return ret || volume->number > 1 ? 0 : refuse_other_tape(volume, why);
}

/* Sizes that do not hold on this mount must not be promised. */
static void drop_doubtful_sizes(struct reelfs_section *section)
{
	const struct reelfs_set *set = section->volume->set;
	struct reelfs_saved_section *saved = section->saved;
	/* A record may have begun in the part that is missing */
	bool lacks_start = section->file->first->headless;
	u64 counted = 0;
	int view;

	/* A size of 0 for a section that has blocks is learnt again */
	reelfs_section_number(section, REELFS_BLOCK_COUNT, &counted);
	for (view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		if (lacks_start || (!saved->size[view] && (saved->blocks || counted)) ||
		    !reelfs_saved_sizes_hold(set->saved, &set->config, view))
			saved->size[view] = REELFS_UNKNOWN_SIZE;
}

/* Close the open section as spacing would have, but with @trailer, which is taken over. */
static int close_as_saved(struct reelfs_section *section, struct reelfs_labels *trailer)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_saved_section *saved = volume->saved;
	struct reelfs_group group = {
		.labels = *trailer,
		.kind = REELFS_TRAILER_GROUP,
		.ending = REELFS_AT_MARK,
		.start = reelfs_saved_trailer_pos(volume, saved),
		.next = { REELFS_NO_ADDRESS, saved->tape_file + 3, 0 },
	};
	int err;

	section->saved = saved;
	section->restored = true;
	section->end_file = section->start.file;
	section->blocks = saved->blocks == REELFS_UNKNOWN_SIZE ? 0 : saved->blocks;
	section->longest = max_t(u32, section->longest, saved->longest);
	reelfs_section_close_with(section, &group.start, &group);
	reelfs_labels_free(&group.labels);
	err = reelfs_section_closed(section, saved->size[REELFS_VIEW_BLOCKS]);
	if (err)
		return err;

	drop_doubtful_sizes(section);
	reelfs_labels_free(&saved->header);
	reelfs_labels_free(&saved->trailer);
	volume->saved = saved->next;
	return 0;
}

/* @volume has joined the set, with its first section open.  It was found to be @match. */
void reelfs_restore_begin(struct reelfs_volume *volume, struct reelfs_saved_volume *match)
{
	struct reelfs_saved_section *saved = match->first;
	struct reelfs_section *first = volume->open;
	struct reelfs_labels trailer;

	match->taken = true;
	/* Salvage is for a tape that is no longer as it was */
	if (volume->set->config.salvage || !saved)
		return;
	volume->saved = saved;
	if (!reelfs_is_restorable(volume, saved) || !first->header_intact ||
	    first->header_at.file != saved->tape_file || first->start.file != saved->tape_file + 1)
		return;
	first->header_compared = true;
	/* Without memory, the scan passes this section, or tries again */
	if (!reelfs_saved_copy_labels(&trailer, &saved->trailer))
		close_as_saved(first, &trailer);
}

/* Whether the catalogue can stand in for the next step of the scan */
bool reelfs_can_restore(struct reelfs_volume *volume)
{
	const struct reelfs_pos *next = &volume->next;

	if (volume->open || volume->done)
		return volume->open && volume->open->saved;
	while (volume->saved &&
	       (!volume->saved->has_position || volume->saved->tape_file < next->file))
		volume->saved = volume->saved->next;
	return volume->saved && volume->saved->tape_file == next->file && !next->block &&
	       !volume->saved->block && reelfs_is_restorable(volume, volume->saved);
}

static int open_as_saved(struct reelfs_volume *volume)
{
	struct reelfs_saved_section *saved = volume->saved;
	struct reelfs_group group = {
		.kind = REELFS_HEADER_GROUP,
		.ending = REELFS_AT_MARK,
		.start = reelfs_saved_header_pos(volume, saved),
		.next = { REELFS_NO_ADDRESS, saved->tape_file + 1, 0 },
	};
	struct reelfs_section *section;
	int err = reelfs_saved_copy_labels(&group.labels, &saved->header);

	if (err)
		return err;
	section = reelfs_section_from_header(volume, &group);
	reelfs_labels_free(&group.labels);
	err = section ? reelfs_section_open(section) : -ENOMEM;
	if (err)
		reelfs_section_free(section);
	return err;
}

/*
 * Only if reelfs_can_restore().  If the tape turns out to differ, the rest of it is left to the
 * scan.  set->lock is not dropped once the section is begun, so no reader meets it half done.
 */
int reelfs_restore_section(struct reelfs_volume *volume)
{
	struct reelfs_labels trailer;
	int err;

	if (!volume->open && (!volume->last || !volume->last->saved)) {
		int ret = run_may_be_restored(volume, volume->saved);

		if (!ret)
			volume->saved = NULL;
		if (ret <= 0)
			return ret;
	}
	err = reelfs_saved_copy_labels(&trailer, &volume->saved->trailer);
	if (!err && !volume->open)
		err = open_as_saved(volume);
	if (!err)
		return close_as_saved(volume->open, &trailer);
	reelfs_labels_free(&trailer);
	return err;
}

/*
 * Before the scan reads on from a section that was restored, or anything is recorded after it.
 * If its trailer is not on the tape, nothing is known of what follows, and the volume ends.
 */
int reelfs_return_to_tape(struct reelfs_volume *volume)
{
	struct reelfs_section *last = volume->last;

	if (!last || !last->saved || volume->open)
		return 0;
	if (!last->trailer_compared) {
		const struct reelfs_pos at = reelfs_saved_trailer_pos(volume, last->saved);
		int err = reelfs_compare_trailer(last, &at);

		if (err)
			return err;
	}
	if (reelfs_trailer_agreed(last)) {
		volume->next = last->saved->after_trailer;
	} else {
		reelfs_account_lose(volume, last->fault);
		reelfs_account_close(volume, REELFS_NOT_CLOSED, &volume->next);
	}
	return 0;
}

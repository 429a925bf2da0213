// SPDX-License-Identifier: GPL-2.0
/* Finding a volume in a saved catalogue, and listing its sections from there. */

#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "core/layouts/compare.h"
#include "core/layouts/group.h"
#include "core/layouts/layout.h"
#include "restore.h"
#include "section.h"

static bool are_all_of_kind(const struct reelfs_labels *labels, unsigned int kind, bool ebcdic)
{
	int i;

	for (i = 0; i < labels->count; i++)
		if (reelfs_label_kind(labels->label[i].bytes, REELFS_LABEL_LEN, ebcdic) != kind)
			return false;
	return labels->ebcdic == ebcdic && reelfs_labels_find(labels, "HDR1");
}

static bool is_restorable(const struct reelfs_volume *volume,
			  const struct reelfs_saved_section *saved)
{
	bool ebcdic = volume->charset->ebcdic;

	return saved->has_position && !saved->fault &&
	       are_all_of_kind(&saved->header, REELFS_HEADER_GROUP, ebcdic) &&
	       are_all_of_kind(&saved->trailer, REELFS_TRAILER_GROUP, ebcdic);
}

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

	if (candidate->taken || candidate->layout != REELFS_SAVED_STANDARD ||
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
			   "the catalogue is of another tape, or volume %s has been rewritten; leave out catalog=, or save it again",
			   volume->id);
}

/* Advance @at to the start of tape file @file.  True, false or an errno. */
static int space_to_file(struct reelfs_volume *volume, struct reelfs_pos *at, u32 file)
{
	while (at->file < file) {
		int ret = reelfs_volume_space(volume, at);

		if (ret != REELFS_PAST_MARK)
			return min_t(int, ret, false);
	}
	return true;
}

/* Work the addresses in an image out from its tape marks.  False if it has too few. */
static int find_image_addresses(struct reelfs_volume *volume, struct reelfs_saved_section *saved)
{
	struct reelfs_pos at = {};
	int ret = true;

	for (; saved && ret > 0; saved = saved->next) {
		if (!is_restorable(volume, saved))
			continue;
		ret = space_to_file(volume, &at, saved->tape_file);
		saved->header_at.image = at.address;
		if (ret > 0)
			ret = space_to_file(volume, &at, saved->tape_file + 2);
		saved->trailer_at.image = at.address;
	}
	return ret;
}

/*
 * The catalogue may come from a drive, or from an image in another container.  Its addresses
 * are kept if the last of them leads to the right trailer; but never for appending, since a
 * wrong one could lead to labels within the data of a file.  True, false or an errno.
 */
static int fit_to_image(struct reelfs_volume *volume, struct reelfs_saved_section *first)
{
	struct reelfs_medium *medium = volume->medium;
	const struct reelfs_saved_section *saved, *last = NULL;
	bool has_addresses = true;
	int ret = false;

	for (saved = first; saved; saved = saved->next) {
		if (!is_restorable(volume, saved))
			continue;
		last = saved;
		has_addresses &= saved->header_at.image != REELFS_NO_ADDRESS &&
				 saved->trailer_at.image != REELFS_NO_ADDRESS;
	}
	if (last && has_addresses && !medium->writable)
		ret = reelfs_saved_trailer_is_there(volume, last);
	if (ret)
		return ret;
	/* What was read at a wrong address says nothing of the image */
	medium->after_marker = 0;
	return find_image_addresses(volume, first);
}

/**
 * reelfs_restore_match() - find a new volume in the set's saved catalogue
 * @volume: whose labels have been read
 * @first: its first section, as read from the tape; or NULL if it has none
 * @match: NULL for a later volume that the catalogue lacks, which may have been added since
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
				   "a catalogue can be checked only against files with standard labels; leave out catalog=");
	for (saved = volume->set->saved->first; saved; saved = saved->next) {
		ret = begins_alike(volume, first, saved);
		if (ret)
			break;
	}
	if (ret > 0 && !volume->medium->moves)
		ret = fit_to_image(volume, saved->first);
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

	/* tar does not open a file of size 0, so no reading would find that promise out */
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
	section->end_file = section->start.file;
	section->blocks = saved->blocks == REELFS_UNKNOWN_SIZE ? 0 : saved->blocks;
	section->longest = max_t(u32, section->longest, saved->longest);
	reelfs_section_close_with(section, &group.start, &group);
	reelfs_labels_free(&group.labels);
	volume->end = (struct reelfs_pos){};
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
	if (!is_restorable(volume, saved) || !first->header_intact ||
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
	       !volume->saved->block && is_restorable(volume, volume->saved);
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

/* Only if reelfs_can_restore().  set->lock is not dropped, so no reader meets it half done. */
int reelfs_restore_section(struct reelfs_volume *volume)
{
	struct reelfs_labels trailer;
	int err = reelfs_saved_copy_labels(&trailer, &volume->saved->trailer);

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
		volume->next = last->after_trailer;
	} else {
		volume->done = true;
		volume->fault = last->fault;
	}
	return 0;
}

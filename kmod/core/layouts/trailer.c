// SPDX-License-Identifier: GPL-2.0
/* Where a file section of a labelled volume ends, and what its trailer says of it. */

#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "group.h"
#include "layout.h"

static bool looks_like_trailer(const struct reelfs_section *section,
			       const struct reelfs_block *block)
{
	struct reelfs_label label;
	const struct reelfs_labels one = {
		.label = &label, .count = 1, .ebcdic = section->volume->charset->ebcdic,
	};

	if (reelfs_label_kind(block->data, block->len, one.ebcdic) != REELFS_TRAILER_GROUP)
		return false;
	memcpy(label.bytes, block->data, sizeof(label));
	return reelfs_field_equal(&section->header, &one, &reelfs_standard_fields[REELFS_FILE_ID]);
}

static bool is_known_as_data(const struct reelfs_section *section, const struct reelfs_pos *at)
{
	const struct reelfs_pos *plain = &section->plain;

	if (!plain->file && !plain->block)
		return false;
	return at->file == plain->file && at->block >= plain->block;
}

/*
 * Data may look like any label.  It is taken for the trailer, after a lost tape
 * mark, only if it fits the header, runs to a mark, and no other trailer follows.
 */
int reelfs_labelled_ends_data(struct reelfs_section *section, const struct reelfs_pos *at,
			      const struct reelfs_block *block)
{
	struct reelfs_group group;
	bool fits;
	int ret;

	if (section->is_bare || is_known_as_data(section, at) ||
	    !looks_like_trailer(section, block))
		return false;
	ret = reelfs_group_read(section->volume, at, REELFS_TRAILER_GROUP, &group);
	fits = !ret && !group.strays && !group.holes && group.ending != REELFS_AT_LABEL;
	reelfs_labels_free(&group.labels);
	if (ret || (!fits && !group.too_long))
		return ret;
	ret = fits ? reelfs_trailer_is_at(section, &group.next) : true;
	/* Note the blocks as data, or the tape would run to the mark and back for each one */
	if (ret > 0)
		section->plain = *at;
	return ret < 0 ? ret : !ret;
}

int reelfs_labelled_counts(struct reelfs_section *section, const struct reelfs_pos *at, u32 blocks)
{
	const struct reelfs_field *field = &reelfs_standard_fields[REELFS_BLOCK_COUNT];
	struct reelfs_group group;
	u64 count;
	int ret = reelfs_group_read(section->volume, at, REELFS_TRAILER_GROUP, &group);

	if (!ret)
		ret = reelfs_group_closes(&group, section) &&
		      reelfs_field_number(&group.labels, field, &count) &&
		      count == blocks % REELFS_COUNT_MODULUS;
	reelfs_labels_free(&group.labels);
	return ret;
}

bool reelfs_ends_volume(const struct reelfs_labels *trailer)
{
	char id[REELFS_LABEL_ID_LEN + 1];

	reelfs_label_id(trailer->label->bytes, trailer->ebcdic, id);
	return strstarts(id, "EOV");
}

/* Whether header and trailer both give @id, and differently */
static bool labels_contradict(const struct reelfs_section *section, enum reelfs_field_id id)
{
	const struct reelfs_field *field = reelfs_dialect_field(section->dialect, id);

	return isalnum((u8)reelfs_field_char(&section->header, field)) &&
	       isalnum((u8)reelfs_field_char(&section->trailer, field)) &&
	       !reelfs_field_equal(&section->header, &section->trailer, field);
}

/* A trailer with an unreadable block does not show that there never was a HDR2. */
static bool format_is_lost(const struct reelfs_section *section, const struct reelfs_group *group)
{
	return group->unreadable && reelfs_misses_hdr2(section) &&
	       !reelfs_labels_find(&section->trailer, "HDR2") &&
	       !section->volume->set->config.record_format[0];
}

static void take_trailer(struct reelfs_section *section, struct reelfs_group *group)
{
	reelfs_labels_free(&section->trailer);
	section->trailer = group->labels;
	group->labels.label = NULL;
	section->continues = reelfs_ends_volume(&section->trailer);

	section->trailer_noisy = reelfs_group_is_only_noisy(group);
	/* The trailer repeats the header, so it shows whether a flagged block was a label */
	if (section->header_noisy && reelfs_labels_find(&section->trailer, "HDR1") &&
	    (!group->unreadable || section->trailer_noisy))
		section->header_damaged = reelfs_lacks_label_of_trailer(section);
	/* A label that only the trailer has was dropped; see reelfs_lost_label_matters() */
	if ((reelfs_misses_hdr2(section) && reelfs_labels_find(&section->trailer, "HDR2")) ||
	    (!section->file && reelfs_lacks_label_of_trailer(section)))
		section->header_damaged = true;
	if (!reelfs_labels_find(&section->header, "HDR1")) {
		section->dialect = reelfs_dialect_find(&section->volume->labels, &section->trailer);
		reelfs_note_headless(section);
		reelfs_check_sequence(section);
	}

	if (group->too_long)
		section->fault = REELFS_TOO_MANY_LABELS;
	else if (!reelfs_labels_find(&section->trailer, "HDR1"))
		section->fault = REELFS_TRAILER_DAMAGED;
	else if (format_is_lost(section, group))
		section->fault = REELFS_FORMAT_LOST;
	else if (section->dialect->lacks_name && section->dialect->lacks_name(section))
		section->fault = REELFS_LABEL_LOST;
	else if (reelfs_section_was_cut(section))
		reelfs_section_cut_short(section, REELFS_RECORDING_CUT);
	else if (labels_contradict(section, REELFS_RECORD_FORMAT) ||
		 labels_contradict(section, REELFS_OFFSET_LENGTH))
		section->fault = REELFS_FORMATS_DISAGREE;
	else if (!section->fault)
		section->fault = reelfs_own_fault(section);
}

/* @group is the trailer of @section, and the first that was found from @after on. */
void reelfs_section_close_with(struct reelfs_section *section, const struct reelfs_pos *after,
			       struct reelfs_group *group)
{
	struct reelfs_volume *volume = section->volume;

	/* Extra tape marks cut the data in parts */
	if (group->start.file > after->file) {
		section->end_file = group->start.file - 1;
		section->end_block = REELFS_UNKNOWN_BLOCK;
	}
	if (reelfs_group_is_intact(group))
		section->trailer_at = group->start;
	take_trailer(section, group);
	/* A length that is too high by one word takes the mark for bytes of the last block */
	if (after->block && section->blocks && volume->medium->bare_lengths && !section->fault)
		section->fault = REELFS_MARK_SWALLOWED;

	/* Flagged blocks between two trailer labels may as well lead from one file to another */
	volume->in_doubt = group->unreadable &&
			   (!section->trailer_noisy || group->holes == REELFS_BLOCK_HOLES);
	volume->next = group->next;
	if (group->ending == REELFS_AT_END)
		reelfs_account_lose(volume, group->cause);
	if (section->continues)
		reelfs_account_close(volume, REELFS_BY_END_LABEL, &group->next);
}

/* @group, the first that was found from @after on, is not the trailer of @section. */
static void close_without_trailer(struct reelfs_section *section, const struct reelfs_pos *after,
				  const struct reelfs_group *group)
{
	struct reelfs_volume *volume = section->volume;
	bool is_later = group->kind && reelfs_files_ahead(volume, &group->labels);

	/* Whatever the search has passed is left for the scan to explain */
	volume->next = *after;
	if (group->kind == REELFS_HEADER_GROUP && !group->past_two_marks) {
		section->fault = REELFS_NO_TRAILER;
	} else if (group->kind == REELFS_TRAILER_GROUP && (!group->past_two_marks || is_later)) {
		section->fault = REELFS_OTHER_TRAILER;
		/* The next header's number would show the loss too, but there may be none */
		if (is_later)
			reelfs_account_lose(volume, REELFS_ONLY_TRAILER);
		if (group->start.file == after->file) {
			reelfs_group_account(volume, group, true);
			volume->next = group->next;
		}
	} else if (group->start.file == after->file && group->ending == REELFS_AT_END) {
		reelfs_group_account(volume, group, true);
		reelfs_section_cut_short(section, group->cause ?: REELFS_NO_TRAILER);
		reelfs_volume_cut_short(section, group->cause);
	} else {
		reelfs_section_cut_short(section, REELFS_NO_TRAILER);
	}
}

int reelfs_labelled_close(struct reelfs_section *section, const struct reelfs_pos *after,
			  enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_group group;
	int err;

	if (!after) {
		reelfs_section_cut_short(section, cause ?: REELFS_NO_TRAILER);
		reelfs_volume_cut_short(section, cause);
		return 0;
	}
	if (section->is_bare) {
		section->fault = section->is_archive ? REELFS_SOUND : REELFS_NO_LABELS;
		volume->next = *after;
		return 0;
	}

	err = reelfs_group_search(volume, after, &group);
	if (!err && reelfs_group_closes(&group, section)) {
		reelfs_group_account(volume, &group, true);
		if (reelfs_ends_volume(&group.labels))
			err = reelfs_count_older_data(volume, &group.next);
		if (!err)
			reelfs_section_close_with(section, after, &group);
	} else if (!err) {
		close_without_trailer(section, after, &group);
	}
	reelfs_labels_free(&group.labels);
	return err;
}

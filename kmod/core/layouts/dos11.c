// SPDX-License-Identifier: GPL-2.0
/*
 * A DOS-11 tape: for each file a label, its data and a tape mark (*), and at the end a second mark.
 *
 *	label data * label data * *
 *
 * No trailer confirms that a file is whole, and an extra mark or a few zeros would end it early.
 * So it counts as whole only if a label or the end of the volume follows its mark.
 */

#include "core/dialects/dialect.h"
#include "core/dialects/dos11.h"
#include "group.h"
#include "layout.h"

/* Of the first file, for a label after it: a tape of another kind is not wound to its end */
#define MOST_PASSED_BLOCKS	2048

/* The tape marks at a position, if any, and the object after them */
struct outlook {
	u32 marks;
	struct reelfs_pos at;		/* of that object */
	struct reelfs_block block;	/* without its bytes; a mark if it was not reached */
	bool is_label;
	struct reelfs_label label;
};

static int look_ahead(struct reelfs_volume *volume, const struct reelfs_pos *from,
		      struct outlook *found)
{
	/* To read on behind the closing marks may run an open reel off its hub */
	u32 most = volume->medium->finds_end || volume->set->config.salvage ? REELFS_MOST_MARKS : 0;
	struct reelfs_block *block = &found->block;

	*found = (struct outlook){ .at = *from };
	do {
		int err = reelfs_volume_read(volume, &found->at, block, false);

		if (err)
			return err;
		found->is_label = dos11_is_label(block);
		if (found->is_label)
			memcpy(found->label.bytes, block->data, block->len);
		reelfs_block_put(block);
		if (block->kind == REELFS_MARK)
			found->at = block->next;
	} while (block->kind == REELFS_MARK && ++found->marks <= most);
	return 0;
}

static int dos11_identify(struct reelfs_volume *volume)
{
	volume->dialect = &reelfs_dos11;
	return 0;
}

/* Where the first label cannot be read, the second has to tell. */
static int has_second_label(struct reelfs_volume *volume, struct reelfs_pos at, bool *is_label)
{
	struct reelfs_block block;
	struct outlook next;
	int err;

	do {
		err = reelfs_volume_peek(volume, &at, &block);
		if (err)
			return err;
		at = block.next;
	} while (block.kind == REELFS_DATA && at.block < MOST_PASSED_BLOCKS);
	if (block.kind != REELFS_MARK)
		return 0;
	err = look_ahead(volume, &at, &next);
	*is_label = !err && next.is_label && !next.marks;
	return err;
}

static int dos11_open(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct reelfs_block block;
	int err = reelfs_volume_read(volume, &volume->next, &block, false);
	bool is_label = !err && dos11_is_label(&block);

	reelfs_block_put(&block);
	if (!err && block.kind == REELFS_BAD)
		err = has_second_label(volume, block.next, &is_label);
	if (!is_label)
		return err ?: REELFS_OTHER_LAYOUT;
	return dos11_identify(volume) ?: REELFS_THIS_LAYOUT;
}

/* Whether the marks may be an image's zeros, in the place of a block or of its length */
static bool marks_are_in_doubt(const struct outlook *next)
{
	const struct reelfs_block *block = &next->block;

	return next->marks > REELFS_MOST_MARKS || block->cause == REELFS_BROKEN_FRAME ||
	       block->cause == REELFS_CUT_SHORT ||
	       (next->marks > REELFS_MOST_WRITTEN_MARKS && block->kind != REELFS_END);
}

static int end_dos11_volume(struct reelfs_volume *volume, const struct outlook *next)
{
	enum reelfs_closure closure = REELFS_BY_MARKS;
	enum reelfs_cause loss = next->block.kind == REELFS_END ? next->block.cause : REELFS_SOUND;
	int err = 0;

	if (!next->marks) {
		closure = reelfs_closure_at_end(volume, loss);
	} else if (next->is_label || marks_are_in_doubt(next)) {
		closure = REELFS_NOT_CLOSED;
		loss = next->is_label ? REELFS_FILE_BEHIND_END : next->block.cause ?: REELFS_ZEROS;
	} else if (next->block.kind == REELFS_END && loss != REELFS_BEHIND_MARKER) {
		loss = REELFS_SOUND;
	} else if (next->block.kind != REELFS_END) {
		err = reelfs_count_older_data(volume, &next->at);
	}
	if (err)
		return err;
	reelfs_account_lose(volume, loss);
	if (volume->medium->may_hide_marks)
		reelfs_account_lose(volume, REELFS_FILES_IN_DOUBT);
	reelfs_account_close(volume, closure, &next->at);
	return 0;
}

static int dos11_read_header(struct reelfs_volume *volume, struct reelfs_section **found)
{
	const struct reelfs_config *config = &volume->set->config;
	struct reelfs_section *section;
	struct outlook next;
	int err = look_ahead(volume, &volume->next, &next);

	if (err)
		return err;
	if (next.block.kind == REELFS_END || (next.marks && !(next.is_label && config->salvage)))
		return end_dos11_volume(volume, &next);

	section = reelfs_section_alloc(volume);
	if (!section || (next.is_label && reelfs_labels_add(&section->header, next.label.bytes))) {
		reelfs_section_free(section);
		return -ENOMEM;
	}
	if (next.marks && config->checking)
		reelfs_account_lose(volume, REELFS_FILE_BEHIND_END);
	reelfs_account_add(volume, REELFS_OF_LABELS,
			   &(struct reelfs_stretch){ .start = next.at, .blocks = next.is_label });
	section->start = next.is_label ? next.block.next : next.at;
	reelfs_section_describe(section);
	*found = section;
	return 0;
}

static int dos11_ends_data(struct reelfs_section *section, const struct reelfs_pos *at,
			   const struct reelfs_block *block)
{
	return dos11_is_surely_label(block, section);
}

static int dos11_close(struct reelfs_section *section, const struct reelfs_pos *after,
		       enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;
	struct outlook next;
	int err;

	if (!after) {
		reelfs_section_cut_short(section, cause ?: REELFS_NO_LAST_MARK);
		reelfs_volume_cut_short(section, cause);
		return 0;
	}
	err = look_ahead(volume, after, &next);
	if (err)
		return err;
	if (!section->header.count)
		section->fault = REELFS_NO_FILE_LABEL;
	else if (after->block)
		section->fault = REELFS_LABEL_IN_DATA;
	else if (marks_are_in_doubt(&next) ||
		 (!next.marks && !next.is_label && next.block.kind == REELFS_DATA))
		section->fault = REELFS_END_IN_DOUBT;
	volume->next = *after;
	return 0;
}

const struct reelfs_layout reelfs_dos11_layout = {
	.name		= "dos11",
	.open		= dos11_open,
	.identify	= dos11_identify,
	.read_header	= dos11_read_header,
	.ends_data	= dos11_ends_data,
	.close		= dos11_close,
	.ends_at_marks	= true,
};

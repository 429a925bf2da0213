// SPDX-License-Identifier: GPL-2.0
/* Any tape at all: a file for each tape mark. */

#include "core/dialects/dialect.h"
#include "layout.h"

static void no_labels_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	format->padded = false;
}

static const struct reelfs_dialect no_labels = {
	.name	= "none",
	.format	= no_labels_format,
};

static int unlabelled_identify(struct reelfs_volume *volume)
{
	volume->dialect = &no_labels;
	return 0;
}

static int cpio_identify(struct reelfs_volume *volume)
{
	volume->dialect = &reelfs_enstore_cpio;
	reelfs_identify_by_vol1(volume);
	return 0;
}

/* Nothing says how such a tape should end, so any end between two blocks will do. */
static void close_account(struct reelfs_volume *volume, enum reelfs_cause cause,
			  const struct reelfs_pos *at)
{
	enum reelfs_closure closure = reelfs_closure_at_end(volume, cause);

	reelfs_account_lose(volume, cause);
	reelfs_account_close(volume, closure || cause ? closure : REELFS_BY_IMAGE_END, at);
}

/* Marks with nothing after them close the tape; others stand for empty files. */
static int look_past_marks(struct reelfs_volume *volume)
{
	struct reelfs_block block = { .next = volume->next };
	u32 marks = 0;

	do {
		struct reelfs_pos at = block.next;
		int err = reelfs_volume_peek(volume, &at, &block);

		if (err)
			return err;
	} while (block.kind == REELFS_MARK && ++marks <= REELFS_MAX_FILES);

	if (block.kind == REELFS_END)
		close_account(volume, block.cause, &block.next);
	volume->empty_ahead = marks;
	return 0;
}

static int unlabelled_read_header(struct reelfs_volume *volume, struct reelfs_section **found)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);
	int err = 0;

	if (!section)
		return -ENOMEM;
	section->start = volume->next;
	reelfs_section_describe(section);
	if (!volume->empty_ahead)
		err = look_past_marks(volume);
	if (err || volume->done)
		reelfs_section_free(section);
	else
		*found = section;
	return err;
}

static int unlabelled_close(struct reelfs_section *section, const struct reelfs_pos *after,
			    enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;

	if (volume->empty_ahead)
		volume->empty_ahead--;
	if (after)
		volume->next = *after;
	else
		close_account(volume, cause, &volume->reached.pos);
	if (cause)
		reelfs_section_cut_short(section, cause);
	return 0;
}

const struct reelfs_layout reelfs_unlabelled_layout = {
	.name		= "none",
	.identify	= unlabelled_identify,
	.read_header	= unlabelled_read_header,
	.close		= unlabelled_close,
	.ends_at_marks	= true,
};

/* Enstore's: after VOL1, only tape marks part the files.  labelled.c recognises it. */
const struct reelfs_layout reelfs_cpio_layout = {
	.name		= "cpio",
	.identify	= cpio_identify,
	.read_header	= unlabelled_read_header,
	.close		= unlabelled_close,
	.ends_at_marks	= true,
};

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A medium gives only blocks and tape marks.  Where among them a file begins and ends depends
 * on who wrote the volume, and damage may have taken any label or mark, or added one.  A layout
 * answers that for one family of volumes: standard labels, Elliott's, DOS-11's, or none.  It finds
 * as many files as it can, and gives a fault to each file that may lack something.  What it finds
 * between the files, and how the volume ends, it enters in the account: see catalog/account.h.
 *
 * group		labels in a row, up to a tape mark: of the volume, a header or a trailer
 * stray		a block in or after a group that is no label
 * closing marks	the two tape marks in a row that end a volume
 * sequel		what follows those: as a rule older data, but maybe a file
 * loose		said of a tape file that no header announces
 * placeholder	an empty file with which some systems initialise a volume; it is not listed
 * flagged		said of a block that an image marks as having been read with an error
 * noise		a flagged block that is too short to have been written
 *
 * labelled.c, header.c, trailer.c, ending.c and loose.c are the standard layout, over group.c.
 */
#ifndef _REELFS_LAYOUT_H
#define _REELFS_LAYOUT_H

#include "core/catalog/catalog.h"
#include "core/media/images/image.h"

enum reelfs_recognition {
	REELFS_OTHER_LAYOUT,
	REELFS_THIS_LAYOUT,
};

/* Where a file section stands in its volume set, for putting volumes in order */
struct reelfs_rank {
	char set_id[2 * REELFS_TEXT_SIZE];
	char file_id[REELFS_TEXT_SIZE];
	u64 sequence, section;	/* 0 if unknown */
	bool may_continue;	/* on another volume; known once the section is closed */
};

/* Each may fail part way and be called again, so it changes nothing until it has read all. */
struct reelfs_layout {
	const char *name;	/* in a saved catalogue */
	/*
	 * Read the volume's labels.  Returns an enum reelfs_recognition, or an errno.
	 * NULL if the layout cannot be recognised by itself.
	 */
	int (*open)(struct reelfs_volume *volume, struct reelfs_error *why);
	/*
	 * Set the volume's dialect and identifier, and its charset unless that is VOL1's, from
	 * volume->labels alone: they may be a saved catalogue's.  -EINVAL if a label is missing.
	 */
	int (*identify)(struct reelfs_volume *volume);
	/* Make the section at volume->next, described; or close the account. */
	int (*read_header)(struct reelfs_volume *volume, struct reelfs_section **section);
	/* True if the data block at @at is not the section's but follows it.  May be NULL. */
	int (*ends_data)(struct reelfs_section *section, const struct reelfs_pos *at,
			 const struct reelfs_block *block);
	/*
	 * Read what follows the data, from @after, and set volume->next or
	 * close the account.  If the recording ended instead, @after is NULL and
	 * @cause may say why.
	 */
	int (*close)(struct reelfs_section *section, const struct reelfs_pos *after,
		     enum reelfs_cause cause);
	/* True if the trailer at @at counts just @blocks.  May be NULL. */
	int (*counts)(struct reelfs_section *section, const struct reelfs_pos *at, u32 blocks);
	/* 0 if @first, on a new volume, is what should follow @last.  May be NULL. */
	int (*check_next)(const struct reelfs_section *last, const struct reelfs_section *first,
			  struct reelfs_error *why);
	/* NULL if standard labels tell.  @rank is all zeros. */
	void (*rank)(const struct reelfs_section *section, struct reelfs_rank *rank);
	bool ends_at_marks;	/* so that data can be spaced over */
};

extern const struct reelfs_layout reelfs_labelled_layout, reelfs_elliott_layout,
	reelfs_dos11_layout, reelfs_cpio_layout, reelfs_unlabelled_layout;
extern const struct reelfs_layout *const reelfs_layouts[];	/* ends with NULL */

void reelfs_section_rank(const struct reelfs_section *section, struct reelfs_rank *rank);

static inline void reelfs_identify_by_vol1(struct reelfs_volume *volume)
{
	reelfs_field_text(&volume->labels, &reelfs_standard_fields[REELFS_VOLUME_ID],
			  reelfs_label_charset(volume), volume->id);
}

/* No system writes a shorter block, so a flagged one is dirt in the gap between two blocks */
#define REELFS_LEAST_BLOCK	18

static inline bool reelfs_block_is_flagged(const struct reelfs_block *block)
{
	return block->kind == REELFS_BAD && block->cause == REELFS_FLAGGED;
}

static inline bool reelfs_block_is_noise(const struct reelfs_block *block)
{
	return reelfs_block_is_flagged(block) && block->len && block->len < REELFS_LEAST_BLOCK;
}

static inline void reelfs_section_cut_short(struct reelfs_section *section, enum reelfs_cause cause)
{
	section->fault = cause;
	section->truncated = true;
}

/* The recording has ended within @section, with @cause if the medium has given one. */
static inline void reelfs_volume_cut_short(struct reelfs_section *section, enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;
	enum reelfs_closure closure = reelfs_closure_at_end(volume, cause);

	if (!closure)
		reelfs_account_lose(volume, cause ?: REELFS_CUT_SHORT);
	reelfs_account_close(volume, closure, &volume->reached.pos);
}

#endif

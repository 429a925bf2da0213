/* SPDX-License-Identifier: GPL-2.0 */
/* Label groups as they are found on a volume, whole or not. */
#ifndef _REELFS_GROUP_H
#define _REELFS_GROUP_H

#include "core/catalog/catalog.h"

/* More marks than any writer closes a volume with */
#define REELFS_MOST_WRITTEN_MARKS	16
/* A sector of zeros reads as 128 marks or more, of which a few have taken the place of real ones */
#define REELFS_MOST_MARKS		120

#define REELFS_VOLUME_GROUP	BIT(0)
#define REELFS_HEADER_GROUP	BIT(1)
#define REELFS_TRAILER_GROUP	BIT(2)
#define REELFS_ANY_GROUP	(REELFS_VOLUME_GROUP | REELFS_HEADER_GROUP | REELFS_TRAILER_GROUP)

enum reelfs_group_ending {
	REELFS_AT_MARK,
	REELFS_AT_END,
	REELFS_AT_LABEL,	/* of another group */
	REELFS_AT_DATA,		/* too many other blocks for damaged labels */
};

/* The gravest kind of block between two labels of a group */
enum reelfs_holes {
	REELFS_NO_HOLES,
	REELFS_NOISE_HOLES,
	REELFS_BLOCK_HOLES,	/* long enough to be a label, or a failed attempt at one */
};

struct reelfs_group {
	struct reelfs_labels labels;	/* the caller's to free, or to keep */
	unsigned int kind;		/* 0 without labels */
	enum reelfs_group_ending ending;
	struct reelfs_pos start;
	struct reelfs_pos stop;		/* after the last label */
	struct reelfs_pos next;		/* after all that was read, the mark included */
	u32 strays;			/* blocks from stop on that are no labels */
	u32 others;			/* all that are no labels, wherever they lie */
	enum reelfs_holes holes;
	bool too_long;			/* so the rest of the group was spaced over */
	bool unreadable;		/* some block was bad */
	bool foreign;			/* a stray was not flagged by an image */
	bool unrepeated;		/* a stray that is not noise has no label after it */
	bool past_marker;		/* a block stood for the image's end-of-medium marker */
	enum reelfs_cause cause;	/* of an early end */

	/* From reelfs_group_search() */
	struct reelfs_pos before;	/* the start of the last tape file passed over */
	bool past_two_marks;
};

/* Whether each stray may be noise, or a failed attempt at the label after it */
static inline bool reelfs_group_is_only_noisy(const struct reelfs_group *group)
{
	return group->unreadable && !group->foreign && !group->unrepeated;
}

/* Whether it is nothing but labels, and then a tape mark */
static inline bool reelfs_group_is_intact(const struct reelfs_group *group)
{
	return group->kind && group->ending == REELFS_AT_MARK && !group->strays && !group->holes &&
	       !group->unreadable && !group->foreign && !group->too_long;
}

unsigned int reelfs_label_kind(const u8 *bytes, u32 len, bool ebcdic);
bool reelfs_label_opens_group(const u8 *label, bool ebcdic);
int reelfs_group_read(struct reelfs_volume *volume, const struct reelfs_pos *at,
		      unsigned int kinds, struct reelfs_group *group);
int reelfs_group_search(struct reelfs_volume *volume, const struct reelfs_pos *at,
			struct reelfs_group *group);
void reelfs_group_account(struct reelfs_volume *volume, const struct reelfs_group *group,
			  bool with_strays);
bool reelfs_group_closes(const struct reelfs_group *group, const struct reelfs_section *section);
bool reelfs_ends_volume(const struct reelfs_labels *trailer);
int reelfs_trailer_is_at(struct reelfs_section *section, const struct reelfs_pos *at);
void reelfs_note_headless(struct reelfs_section *section);

#define REELFS_UNNUMBERED	U64_MAX
bool reelfs_is_of_set(const struct reelfs_volume *volume, const struct reelfs_labels *labels);
u64 reelfs_files_ahead(const struct reelfs_volume *volume, const struct reelfs_labels *labels);
void reelfs_check_sequence(const struct reelfs_section *section);

/* What to do after the group that stood where a header should, unless reading fails */
enum reelfs_header_step {
	REELFS_FINISHED,	/* there is a section, or the volume is done */
	REELFS_LOOK_ON,		/* at the new position */
};

/* Of the first block of a tape file */
static inline bool reelfs_begins_archive(const struct reelfs_set *set,
					 const struct reelfs_block *block)
{
	return set->begins_archive && block->kind == REELFS_DATA &&
	       set->begins_archive(block->data, block->len);
}

/* ending.c */
int reelfs_end_volume(struct reelfs_volume *volume, enum reelfs_closure closure,
		      struct reelfs_pos *at, struct reelfs_section **found);
int reelfs_count_older_data(struct reelfs_volume *volume, const struct reelfs_pos *at);

/* loose.c */
int reelfs_start_headerless(struct reelfs_volume *volume, const struct reelfs_pos *data,
			    struct reelfs_section **found);
int reelfs_take_loose(struct reelfs_volume *volume, const struct reelfs_group *group,
		      struct reelfs_pos *at, struct reelfs_section **found);

/* The two halves of the labelled layout */
int reelfs_labelled_read_header(struct reelfs_volume *volume, struct reelfs_section **section);
int reelfs_labelled_ends_data(struct reelfs_section *section, const struct reelfs_pos *at,
			      const struct reelfs_block *block);
int reelfs_labelled_counts(struct reelfs_section *section, const struct reelfs_pos *at, u32 blocks);
int reelfs_labelled_close(struct reelfs_section *section, const struct reelfs_pos *after,
			  enum reelfs_cause cause);

/* The same steps with a group that has not come from the tape.  Both take over its labels. */
struct reelfs_section *reelfs_section_from_header(struct reelfs_volume *volume,
						  struct reelfs_group *group);
void reelfs_section_close_with(struct reelfs_section *section, const struct reelfs_pos *after,
			       struct reelfs_group *group);

#endif

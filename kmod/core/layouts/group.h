/* SPDX-License-Identifier: GPL-2.0 */
/* Label groups as they are found on a volume, whole or not. */
#ifndef _REELFS_GROUP_H
#define _REELFS_GROUP_H

#include "core/catalog/catalog.h"

#define REELFS_VOLUME_GROUP	BIT(0)
#define REELFS_HEADER_GROUP	BIT(1)
#define REELFS_TRAILER_GROUP	BIT(2)

enum reelfs_group_ending {
	REELFS_AT_MARK,
	REELFS_AT_END,
	REELFS_AT_LABEL,	/* of another group */
	REELFS_AT_DATA,		/* too many other blocks for damaged labels */
};

struct reelfs_group {
	struct reelfs_labels labels;	/* the caller's to free, or to keep */
	unsigned int kind;		/* 0 without labels */
	enum reelfs_group_ending ending;
	struct reelfs_pos start;
	struct reelfs_pos stop;		/* after the last label */
	struct reelfs_pos next;		/* after all that was read, the mark included */
	u32 strays;			/* blocks from stop on that are no labels */
	bool holed;			/* there were some between its labels */
	bool too_long;			/* so the rest of it was spaced over */
	bool unreadable;		/* a block was */
	bool foreign;			/* a stray was not flagged by an image */
	bool unrepeated;		/* one that is not noise has no label after it */
	bool past_marker;		/* one of those stood for the end of the medium */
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
	return group->kind && group->ending == REELFS_AT_MARK && !group->strays && !group->holed &&
	       !group->unreadable && !group->foreign && !group->too_long;
}

unsigned int reelfs_label_kind(const u8 *bytes, u32 len, bool ebcdic);
int reelfs_group_read(struct reelfs_volume *volume, const struct reelfs_pos *at,
		      unsigned int kinds, struct reelfs_group *group);
int reelfs_group_search(struct reelfs_volume *volume, const struct reelfs_pos *at,
			struct reelfs_group *group);
bool reelfs_group_closes(const struct reelfs_group *group, const struct reelfs_section *section);
bool reelfs_ends_volume(const struct reelfs_labels *trailer);
int reelfs_trailer_is_at(struct reelfs_section *section, const struct reelfs_pos *at);
void reelfs_note_headless(struct reelfs_section *section);

#define REELFS_UNNUMBERED	U64_MAX
u64 reelfs_files_ahead(const struct reelfs_volume *volume, const struct reelfs_labels *labels);

/* What follows the closing marks, unless reading fails */
enum reelfs_sequel {
	REELFS_NO_FILE,		/* nothing, or what is left of an earlier recording */
	REELFS_WHOLE_FILE,
	REELFS_HEADERLESS_FILE,
};

int reelfs_look_past_end(struct reelfs_volume *volume, struct reelfs_pos *at);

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

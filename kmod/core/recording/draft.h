/* SPDX-License-Identifier: GPL-2.0 */
/* The labels of a file that is to be recorded, and putting labels on a volume. */
#ifndef _REELFS_DRAFT_H
#define _REELFS_DRAFT_H

#include "core/dialects/own_label.h"

#define REELFS_MIN_BLOCK	18	/* drives take anything shorter for noise */

/* For "today": a day long before any that labels can express */
#define REELFS_NO_DATE		(-20000)

struct reelfs_draft {
	char name[REELFS_MAX_NAME + 1];
	const struct reelfs_dialect *dialect;
	struct reelfs_config config;
	struct reelfs_labels header;
	struct reelfs_labels user_header, user_trailer;
	struct reelfs_origin origin;
	bool id_supplied;		/* the user has set file_id */
	bool id_numbered;		/* an earlier file has the one that the name gives */
	u64 longest_record;		/* if the input has been measured; else 0 */
	u64 identity;			/* of the set */

	/* From reelfs_draft_plan() */
	enum reelfs_view view;
	struct reelfs_format format;
	enum reelfs_padding padding;
	bool spans;			/* a record may go on in the next block */
	bool any_length;		/* records may exceed the length in the label */
};

/* How a section ends */
struct reelfs_ending {
	const char *id;				/* "EOF" or "EOV" */
	const struct reelfs_totals *totals;	/* NULL marks the file for ever as unfinished */
	const struct reelfs_origin *origin;	/* NULL: as in the header */
	const struct reelfs_labels *user;	/* labels to add, or NULL */
};

int reelfs_draft_init(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		      int today, struct reelfs_error *why);
int reelfs_draft_set(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		     const char *value, struct reelfs_error *why);
int reelfs_draft_plan(struct reelfs_draft *draft, u32 max_block, struct reelfs_error *why);
int reelfs_draft_finish(struct reelfs_draft *draft, const struct reelfs_charset *charset);
bool reelfs_draft_renames(const struct reelfs_draft *draft, char id[REELFS_TEXT_SIZE]);
void reelfs_draft_free(struct reelfs_draft *draft);

int reelfs_backlog_check(const struct reelfs_set *set, const char *name, struct reelfs_error *why);
int reelfs_labels_extend(struct reelfs_labels *labels, const struct reelfs_labels *more);
int reelfs_make_trailer(const struct reelfs_section *section, const char *id,
			struct reelfs_labels *trailer);

/* These return 0, REELFS_NEAR_END or a negative errno, and advance @at. */
int reelfs_put_labels(struct reelfs_volume *volume, struct reelfs_pos *at,
		      const struct reelfs_labels *labels, int first);
int reelfs_put_mark(struct reelfs_volume *volume, struct reelfs_pos *at);

int reelfs_put_closing_mark(struct reelfs_volume *volume, const struct reelfs_pos *at, bool sync);
int reelfs_put_sync(struct reelfs_volume *volume);
int reelfs_put_trailer(struct reelfs_section *section, const struct reelfs_place *end,
		       const struct reelfs_ending *ending);

#endif

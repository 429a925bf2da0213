/* SPDX-License-Identifier: GPL-2.0 */
/* The labels of a file that is to be recorded, and putting labels on a volume. */
#ifndef _REELFS_DRAFT_H
#define _REELFS_DRAFT_H

#include "core/catalog/catalog.h"

#define REELFS_MIN_BLOCK	18	/* drives take anything shorter for noise */

/* For "today": a day long before any that labels can express */
#define REELFS_NO_DATE		(-20000)

struct reelfs_draft {
	char name[REELFS_MAX_NAME + 1];
	const struct reelfs_dialect *dialect;
	struct reelfs_config config;
	struct reelfs_labels header;
	struct reelfs_labels user_header, user_trailer;

	/* From reelfs_draft_plan() */
	enum reelfs_view view;
	struct reelfs_format format;
	bool spans;
};

int reelfs_draft_init(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		      int today, struct reelfs_error *why);
int reelfs_draft_set(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		     const char *value, struct reelfs_error *why);
int reelfs_draft_plan(struct reelfs_draft *draft, u32 max_block, struct reelfs_error *why);
int reelfs_draft_finish(struct reelfs_draft *draft);
void reelfs_draft_free(struct reelfs_draft *draft);

int reelfs_scan_to_end(struct reelfs_set *set, struct reelfs_error *why);
int reelfs_labels_extend(struct reelfs_labels *labels, const struct reelfs_labels *more);
int reelfs_make_trailer(const struct reelfs_section *section, const char *id,
			struct reelfs_labels *trailer);

/* These return 0, REELFS_NEAR_END or a negative errno, and advance @at. */
int reelfs_put_block(struct reelfs_volume *volume, struct reelfs_pos *at, const u8 *data, u32 len);
int reelfs_put_labels(struct reelfs_volume *volume, struct reelfs_pos *at,
		      const struct reelfs_labels *labels, int first);
int reelfs_put_mark(struct reelfs_volume *volume, struct reelfs_pos *at);
int reelfs_put_closing_mark(struct reelfs_volume *volume, const struct reelfs_pos *at);
int reelfs_put_sync(struct reelfs_volume *volume);
int reelfs_put_trailer(struct reelfs_section *section, const struct reelfs_place *end,
		       const char *id, const struct reelfs_labels *user, bool cut);

#endif

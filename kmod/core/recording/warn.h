/* SPDX-License-Identifier: GPL-2.0 */
/* Saying at once how a new file will differ from what went in, and how to avoid that. */
#ifndef _REELFS_WARN_H
#define _REELFS_WARN_H

#include "draft.h"
#include "pack.h"

void reelfs_warn_of_name(struct reelfs_set *set, const struct reelfs_draft *draft);
/* @told has a bit for each warning that has been given; it starts at 0. */
void reelfs_warn_of_changes(struct reelfs_set *set, const struct reelfs_draft *draft,
			    const struct reelfs_intake *intake, u32 *told);
void reelfs_warn_of_underscores(struct reelfs_set *set, const struct reelfs_draft *draft);
/* Once the input is over */
void reelfs_warn_of_record_words(struct reelfs_set *set, const struct reelfs_draft *draft,
				 const struct reelfs_intake *intake, u32 *told);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The volumes of a mount: those that were named, and those that an operator loads. */
#ifndef _REELFS_FUSE_VOLUMES_H
#define _REELFS_FUSE_VOLUMES_H

#include "core/reading/scan.h"
#include "cached_tape.h"

struct named_source {
	struct reelfs_medium *medium;	/* which the set only borrows */
	struct reelfs_medium_ops lent_ops;
	void (*release)(struct reelfs_medium *medium);
	struct bay bay;			/* if it is a drive */
};

struct volumes {
	struct reelfs_set set;
	struct named_source *sources;
	u32 nr_sources;
	struct block_cache cache;
	bool has_drive;
	bool has_operator;
	u32 asked_for;			/* the number of the volume, or 0 */
	struct reelfs_error last_told;
};

void volumes_open(struct volumes *volumes, const struct reelfs_config *config, char **paths,
		  u32 count);
void volumes_close(struct volumes *volumes);
__printf(2, 3) void volumes_tell(struct volumes *volumes, const char *format, ...);

/* Around reading by code that cannot tell an absent volume, or a killed caller, from damage */
void volumes_begin_walk(struct volumes *volumes);
int volumes_end_walk(struct volumes *volumes, struct reelfs_want *want);

/* None of these waits for an operator. */
bool volumes_find(struct volumes *volumes, const struct reelfs_want *want);
bool volumes_may_come(struct volumes *volumes, const struct reelfs_want *want);
bool volumes_ask(struct volumes *volumes, const struct reelfs_want *want);
void volumes_stop_asking(struct volumes *volumes);

#endif

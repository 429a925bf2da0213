/* SPDX-License-Identifier: GPL-2.0 */
/* The volumes of a mount: those that were named, and those that an operator loads. */
#ifndef _REELFS_FUSE_VOLUMES_H
#define _REELFS_FUSE_VOLUMES_H

#include "core/media/drive/sweep.h"
#include "core/reading/scan.h"
#include "lib/set/volume_change.h"

struct tape_position {
	struct reelfs_medium *medium;
	struct reelfs_pos at;
};

struct volumes {
	struct reelfs_set set;
	struct reelfs_medium **sources;	/* as named; each is NULL once the set has taken it */
	u32 nr_sources;
	struct changer changer;
	struct block_store cache;	/* of all tapes, in a drive or not */
	bool has_operator;
	u32 asked_for;			/* the number of the volume, or 0 */
	struct reelfs_error last_told;

	struct reelfs_medium *missed;	/* a tape that this walk needed, and that was out */
	struct reelfs_medium *idle;	/* one that has not moved since the last volumes_ask() */

	/* For sweep.c.  A seek that is barred fails as if the tape were out: with -ENOMEDIUM. */
	u64 tape_uses;			/* operations that the cache could not answer */
	bool bars_seeks;
	struct tape_position barred;	/* the last such seek */
	enum reelfs_file_stage stage;	/* after the last block that came from a tape */
};

/* How far volumes_ask() has come */
enum asking {
	FINISHING_WITH_LOADED,		/* so no operator can act yet */
	AWAITING_OPERATOR,
	VOLUME_HAS_COME,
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
enum asking volumes_ask(struct volumes *volumes, const struct reelfs_want *want);
void volumes_stop_asking(struct volumes *volumes);

#endif

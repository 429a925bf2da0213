/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An operator may load any tape, and a user name any image.  So a medium is only offered to
 * the set, and joins it if its labels show it to be the volume that is wanted.
 */
#ifndef _REELFS_VOLUME_H
#define _REELFS_VOLUME_H

#include "core/catalog/catalog.h"

/*
 * The core never waits for a volume.  It fails with -ENOMEDIUM and says what it wants; the caller
 * finds a medium, offers it, and repeats the call.  In every layer that errno means just this: a
 * volume is not at hand, and the call can be repeated once it is.  What cannot be repeated, such
 * as a write to a tape that has been taken out, fails with -EIO.
 */
struct reelfs_want {
	u32 number;	/* 0 if no volume would help */
	bool fresh;	/* an initialised, empty one, to write on */
	bool on_trial;	/* it is only checked, and does not join the set.  For programs */
};

/* What follows from an attempt to open a medium and offer it */
enum reelfs_verdict {
	REELFS_ACCEPTED,
	REELFS_WRONG,		/* unload it, and ask for another */
	REELFS_TRY_AGAIN,	/* nothing was learnt of it, so it stays where it is */
};

/* What a step of reading or scanning returns, unless it fails */
enum reelfs_progress {
	REELFS_GOES_ON,
	REELFS_ENDS,		/* there is no more, or none that can be had without asking */
	REELFS_AT_LIMIT,	/* of the bytes that the reader was allowed */
	REELFS_AT_RDW,		/* within the reader alone */
};

int reelfs_volume_offer(struct reelfs_set *set, const struct reelfs_want *want,
			struct reelfs_medium *medium, struct reelfs_error *why);
int reelfs_volume_check(struct reelfs_set *set, u32 number, struct reelfs_medium *medium,
			struct reelfs_error *why);
enum reelfs_verdict reelfs_verdict_of(int err);
int reelfs_volume_try_spare(struct reelfs_set *set, bool fresh);
bool reelfs_volume_expected_id(const struct reelfs_set *set, u32 number,
			       char id[REELFS_TEXT_SIZE]);
bool reelfs_set_goes_on(const struct reelfs_set *set);
int reelfs_volume_check_unprotected(const struct reelfs_volume *volume, int today,
				    struct reelfs_error *why);

/* Only for whoever means to record on a blank tape */
#define REELFS_BLANK_ADVICE	"; mkfs.reelfs initialises it"

#endif

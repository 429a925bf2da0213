/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core never waits for a volume.  It returns -ENOMEDIUM and says which one it wants, so
 * that the wait for an operator can be made here, with no lock held that others need.
 */
#ifndef _REELFS_ATTEMPT_H
#define _REELFS_ATTEMPT_H

#include "volumes/source.h"

/* A call into the core that can be repeated.  Embed it in a structure with the arguments. */
struct reelfs_attempt {
	enum reelfs_patience patience;
	struct reelfs_want want;	/* filled in by a call that returns -ENOMEDIUM */
	bool was_refused;		/* likewise: only look for that volume, do not ask */
};

/* Repeat @call, fetching each volume that it wants.  After -ENOMEDIUM, one did not come. */
static inline ssize_t reelfs_try_with_volumes(struct reelfs_source *source,
					      ssize_t (*call)(struct reelfs_attempt *attempt),
					      struct reelfs_attempt *attempt)
{
	ssize_t ret;

	while ((ret = call(attempt)) == -ENOMEDIUM) {
		int err = reelfs_fetch_volume(source, &attempt->want,
					      attempt->was_refused ? REELFS_NEVER_ASK :
								     attempt->patience);

		if (err)
			return err;
	}
	return ret;
}

#endif

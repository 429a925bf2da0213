/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding the end of a volume that create --append adds to, and making sure that it is closed.
 *
 * To read every label of a full cartridge takes hours.  So only its first header and its last
 * trailer are read, if the drive's count of tape marks agrees with their sequence numbers.  The
 * set then has just those two files.  In any doubt the whole volume is scanned, as by a mount.
 */
#ifndef _REELFS_OLD_VOLUME_H
#define _REELFS_OLD_VOLUME_H

#include "core/catalog/catalog.h"

enum end_search {
	END_FOUND,
	END_IN_DOUBT,	/* release the set and its medium, and try again without @may_skip */
};

/* Each returns an errno if it fails.  @set has one volume, of which no file has been read. */
int old_volume_find_end(struct reelfs_set *set, bool may_skip, struct reelfs_error *why);
int old_volume_check_closed(struct reelfs_set *set, struct reelfs_error *why);

#endif

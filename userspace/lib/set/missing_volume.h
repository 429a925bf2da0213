/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core numbers volumes from the first that it was given, which need not be the first of
 * their set.  To whoever holds only the second reel, its "volume 2" would be the third.  So a
 * volume that is missing is named by the one at hand, and by the file section that is on that.
 */
#ifndef _REELFS_MISSING_VOLUME_H
#define _REELFS_MISSING_VOLUME_H

#include "core/catalog/catalog.h"

/* Each returns a sentence about "the file", which is kept in @text. */
const char *missing_volume_before(const struct reelfs_section *first, struct reelfs_error *text);
const char *missing_volume_after(const struct reelfs_section *last, struct reelfs_error *text);

#endif

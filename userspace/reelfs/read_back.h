/* SPDX-License-Identifier: GPL-2.0 */
/* create --verify: reading a volume back from its medium. */
#ifndef _REELFS_READ_BACK_H
#define _REELFS_READ_BACK_H

#include "common/target.h"
#include "transcript.h"

/*
 * Whether @target, which has been synced, holds what @transcript has noted; if not, that is
 * reported.  @volume is its place in the set.  An image is read from @image_path.
 */
bool read_back(const struct target *target, const char *image_path,
	       const struct transcript *transcript, const struct reelfs_volume *volume);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What a merge has come to, file by file, for a client who must be told what is certain. */
#ifndef _REELFS_MERGE_SUMMARY_H
#define _REELFS_MERGE_SUMMARY_H

#include "lib/rescue/rescue.h"

/* False if a block is lost or disputed, or a file fails its own trailer. */
bool merge_sum_up(const struct merge *merge);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The fields of IBM's labels that are both read and written. */
#ifndef _REELFS_IBM_H
#define _REELFS_IBM_H

#include "core/labels/label.h"

#define REELFS_IBM_SMALL_BLOCK	32760	/* the most that HDR2 6-10 and a plain block word hold */

extern const struct reelfs_field reelfs_ibm_high_count, reelfs_ibm_large_block,
	reelfs_ibm_block_attribute, reelfs_ibm_continuation;

#endif

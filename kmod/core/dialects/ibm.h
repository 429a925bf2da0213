/* SPDX-License-Identifier: GPL-2.0 */
/* The fields of IBM's labels that are both read and written. */
#ifndef _REELFS_IBM_H
#define _REELFS_IBM_H

#include "core/labels/label.h"

#define REELFS_IBM_SMALL_BLOCK	32760	/* the most for HDR2 6-10, and for a BDW of 16 bits */

/*
 * The millions of the block count; a block length above REELFS_IBM_SMALL_BLOCK; whether records
 * are blocked or spanned; and whether the file began on an earlier volume
 */
extern const struct reelfs_field reelfs_ibm_high_count, reelfs_ibm_large_block,
	reelfs_ibm_block_attribute, reelfs_ibm_continuation;

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A frame of a 7-track tape has six bits of data and one of parity: odd in a binary block, and
 * even in one of text.  Most images keep all seven in a byte, and none says that it does.
 */
#ifndef _REELFS_PARITY_H
#define _REELFS_PARITY_H

#include "container.h"

int reelfs_parity_sniff(struct reelfs_image *image);
void reelfs_parity_check(struct reelfs_block *block);

#endif

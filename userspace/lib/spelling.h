/* SPDX-License-Identifier: GPL-2.0 */
/* The core's messages name options as a mount takes them, and the programs take them otherwise. */
#ifndef _REELFS_SPELLING_H
#define _REELFS_SPELLING_H

char *respell_options(const char *message);

#endif

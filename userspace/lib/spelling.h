/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core's messages name an option as a mount takes it, errors=salvage.  A user of the
 * programs must type --errors salvage, so each message is rewritten before it is printed.
 */
#ifndef _REELFS_SPELLING_H
#define _REELFS_SPELLING_H

char *respell_options(const char *message);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * --each: a command runs once for every tape on a shelf.  Each run is a process of
 * its own, so that no way of failing stops the rest, and nothing piles up in memory.
 */
#ifndef _REELFS_EACH_H
#define _REELFS_EACH_H

#include "lib/set/source.h"

void each_offer(void);
bool each_take_tape(struct source_set *sources, const struct reelfs_config *config);
const char *each_directory(const char *directory);
const char *each_stray_volume(void);

#endif

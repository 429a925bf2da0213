/* SPDX-License-Identifier: GPL-2.0 */
/* What to do next, for the failures that a new user of the reading commands meets first. */
#ifndef _REELFS_ADVICE_H
#define _REELFS_ADVICE_H

#include "lib/entry/entry.h"

void refuse_mistaken_sources(char *const *paths, u32 count);
char *describe_lack_of_files(const struct reelfs *tape);
const char *hint_text(enum hint hint);

#endif

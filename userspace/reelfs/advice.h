/* SPDX-License-Identifier: GPL-2.0 */
/* What to do next, for the failures that a new user of the reading commands meets first. */
#ifndef _REELFS_ADVICE_H
#define _REELFS_ADVICE_H

#include "core/reading/reader.h"

void refuse_mistaken_sources(char *const *paths, u32 count);
void suggest_salvage(const struct reelfs_reader *reader);

#endif

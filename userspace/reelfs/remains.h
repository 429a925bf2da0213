/* SPDX-License-Identifier: GPL-2.0 */
/* What follows the logical end of a volume. */
#ifndef _REELFS_REMAINS_H
#define _REELFS_REMAINS_H

#include "lib/source.h"

void note_remains(struct source_set *sources);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * stat by name may answer with an estimate, and some archivers open the file later and go by that.
 * A quote is the estimate that a process was last given in this way.  Quotes are kept with the
 * catalogue's file, not with an inode, which may be evicted before the open.
 *
 * A process is known by its number.  Callers hold set->lock.
 */
#ifndef _REELFS_QUOTE_H
#define _REELFS_QUOTE_H

#include "tree.h"

int reelfs_quote_give(struct reelfs_set *set, const struct reelfs_key *key, u32 process,
		      const struct reelfs_extent *extent, bool (*is_alive)(u32 process));
void reelfs_quote_retract(struct reelfs_set *set, const struct reelfs_key *key, u32 process);
u64 reelfs_quote_find(struct reelfs_set *set, const struct reelfs_key *key, u32 process);

#endif

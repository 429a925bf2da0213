/* SPDX-License-Identifier: GPL-2.0 */
/* An archive that is a file on a disk, as a tape without labels whose one file it is. */
#ifndef _REELFS_BARE_H
#define _REELFS_BARE_H

#include "lib/source.h"

/* From now on they are also found in a zip or tar, and on a shelf. */
void bare_archives_accept(void);
/* For sources that source_set_open() has refused.  True if it has opened them after all. */
bool bare_archive_open(struct source_set *sources, const struct reelfs_config *config);
bool is_bare_archive(const struct reelfs_set *set);

#endif

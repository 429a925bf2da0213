/* SPDX-License-Identifier: GPL-2.0 */
/*
 * XMIT files and savesets also come as plain files, without a tape around them.  Such a bare
 * archive is presented as an unlabelled tape with one file, so that every command can read it.
 */
#ifndef _REELFS_BARE_H
#define _REELFS_BARE_H

#include "lib/set/source.h"

/* From now on they are also found in a zip or tar, and on a shelf. */
void bare_archives_accept(void);
/*
 * For sources that source_set_open() has refused: 0 if this has opened them after all.  With
 * -EMEDIUMTYPE they are no archive, and @why is as it was.
 */
int bare_archive_open(struct source_set *sources, const struct reelfs_config *config,
		      struct reelfs_error *why);
bool is_bare_archive(const struct reelfs_set *set);

#endif

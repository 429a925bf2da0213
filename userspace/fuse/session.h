/* SPDX-License-Identifier: GPL-2.0 */
/* reelfs mount: the core's tree through FUSE, for whoever cannot load the module. */
#ifndef _REELFS_FUSE_SESSION_H
#define _REELFS_FUSE_SESSION_H

#include "lib/entry/entry.h"

struct session_options {
	struct reelfs *tape;		/* with its options set, and closed */
	const char *const *sources;	/* one for each volume */
	u32 nr_sources;
	const struct shelf *shelf;	/* with --each, the tapes among those; else NULL */
	const char *directory;
	bool foreground;
	bool allow_other;
};

/* Returns the exit status, once the directory has been unmounted. */
int session_run(const struct session_options *options);

#endif

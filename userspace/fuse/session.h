/* SPDX-License-Identifier: GPL-2.0 */
/*
 * reelfs mount: the core's tree through FUSE, for whoever cannot load the module.
 *
 * The core is not safe for threads in a program, so one thread answers all
 * requests, in order.  It never waits for an operator: a request that lacks a
 * volume is put aside, and served again from its start when the volume has come.
 *
 *	front	this way of showing the tree, as the module is the other; and its state
 *	node	what the kernel has an inode for
 *	settled	of a node: its size is final, so it is read through the page cache
 *	handle	an open file
 *	call	a request from the kernel, with all that it takes to repeat it
 *
 * This header alone does without libfuse's.
 */
#ifndef _REELFS_FUSE_SESSION_H
#define _REELFS_FUSE_SESSION_H

#include "core/catalog/options.h"

struct session_options {
	struct reelfs_config config;
	char **sources;		/* one for each volume */
	u32 nr_sources;
	const char *directory;
	bool foreground;
	bool allow_other;
	bool unpack;
	bool readable;		/* in place of config.view */
	bool view_given;
};

int session_run(const struct session_options *options);

#endif

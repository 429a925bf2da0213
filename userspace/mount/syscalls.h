/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the kernel for a mount, in the way that lets it say why not. */
#ifndef _REELFS_SYSCALLS_H
#define _REELFS_SYSCALLS_H

#include <stdbool.h>

#define FILESYSTEM_TYPE	"reelfs"

struct mount_call {
	const char *source;
	const char *target;
	const char *options;	/* the filesystem's own */
	unsigned long flags;	/* MS_* */
	bool sloppy;
	char refusal[1024];	/* after a failure; empty if no reason was given */
};

int call_mount(struct mount_call *call);

/* loop.c undoes the loop device that mount(8) sets up for the options loop and offset=. */
void see_through_loop(struct mount_call *call);

#endif

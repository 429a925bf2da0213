/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A system call can fail only with an errno, which does not say what is wrong with a tape.  So
 * the cause goes to the kernel log, in a line that names the mount's source.
 */
#ifndef _REELFS_LOG_H
#define _REELFS_LOG_H

#include <linux/ratelimit.h>

struct reelfs_log {
	char name[32];		/* of the source, without its directory */
	struct ratelimit_state limit;
	struct ratelimit_state users_limit;	/* so that no ordinary user can flood the log */
};

void reelfs_log_init(struct reelfs_log *log, const char *source);
__printf(2, 3) void reelfs_log(struct reelfs_log *log, const char *format, ...);

#endif

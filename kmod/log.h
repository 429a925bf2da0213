/* SPDX-License-Identifier: GPL-2.0 */
/* A mount's lines in the kernel log. */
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

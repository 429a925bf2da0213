// SPDX-License-Identifier: GPL-2.0
/* A mount's lines in the kernel log.  They quote the tape, so they are cleaned and limited. */

#include <linux/capability.h>
#include <linux/user_namespace.h>

#include "core/base/charset.h"
#include "log.h"
#include "vfs_internals.h"

#define LOG_BURST	200
#define USERS_BURST	30
#define USERS_INTERVAL	(60 * HZ)

void reelfs_log_init(struct reelfs_log *log, const char *source)
{
	strscpy(log->name, kbasename(source), sizeof(log->name));
	reelfs_make_printable(log->name, '?');
	ratelimit_state_init(&log->limit, DEFAULT_RATELIMIT_INTERVAL, LOG_BURST);
	ratelimit_state_init(&log->users_limit, USERS_INTERVAL, USERS_BURST);
}

/* Users have a lower rate limit.  So has a kernel thread, which may be working for anybody. */
static bool log_caller_is_privileged(void)
{
	return !reelfs_caller_is_kernel_thread() && ns_capable_noaudit(&init_user_ns, CAP_SYSLOG);
}

void reelfs_log(struct reelfs_log *log, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;

	if (!__ratelimit(log_caller_is_privileged() ? &log->limit : &log->users_limit))
		return;
	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	pr_warn("reelfs (%s): %s\n", log->name, message.text);
}

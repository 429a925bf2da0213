// SPDX-License-Identifier: GPL-2.0
/* A mount's lines in the kernel log.  They quote the tape, so they are cleaned and limited. */

#include "core/base/charset.h"
#include "log.h"

#define LOG_BURST	200

void reelfs_log_init(struct reelfs_log *log, const char *source)
{
	strscpy(log->name, kbasename(source), sizeof(log->name));
	reelfs_make_printable(log->name, '?');
	ratelimit_state_init(&log->limit, DEFAULT_RATELIMIT_INTERVAL, LOG_BURST);
}

void reelfs_log(struct reelfs_log *log, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;

	if (!__ratelimit(&log->limit))
		return;
	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	pr_warn("reelfs (%s): %s\n", log->name, message.text);
}

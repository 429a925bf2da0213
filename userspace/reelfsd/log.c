// SPDX-License-Identifier: GPL-2.0
/* What the daemon has to say goes to its terminal and to the journal. */
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "common/escape.h"
#include "reelfsd.h"

static bool use_syslog;

/* systemd names the stream that it has connected to the journal. */
static bool output_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	unsigned long long device, inode;
	struct stat status;

	return stream && sscanf(stream, "%llu:%llu", &device, &inode) == 2 &&
	       !fstat(STDOUT_FILENO, &status) && status.st_dev == device && status.st_ino == inode;
}

void log_start(void)
{
	use_syslog = !output_is_journal();
	openlog("reelfsd", LOG_PID, LOG_DAEMON);
}

void log_line(const char *format, ...)
{
	char text[3 * PATH_MAX];
	va_list args;
	char *safe;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	safe = escape(text);
	dprintf(STDOUT_FILENO, "%s%s\n", use_syslog ? "reelfsd: " : "", safe);
	if (use_syslog)
		syslog(LOG_NOTICE, "%s", safe);
	free(safe);
}

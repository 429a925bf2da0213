// SPDX-License-Identifier: GPL-2.0
/* A line on the terminal that shows how long work is going. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/os/os.h"
#include "escape.h"
#include "progress.h"

#define FIRST_AFTER_MS	1000
#define REFRESH_MS	250
#define MIB		(1024.0 * 1024.0)
#define ERASE_LINE	"\r\033[K"

static struct {
	bool enabled;
	bool shown;
	u64 started, due;	/* in milliseconds */
	u64 bytes;
	char *subject;
} progress;

void progress_start(void)
{
	const char *terminal = getenv("TERM");

	progress.enabled = isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
	progress.started = now_in_ms();
	progress.due = progress.started + FIRST_AFTER_MS;
}

void progress_stop(void)
{
	progress_clear();
	progress.enabled = false;
}

void progress_subject(const char *name)
{
	if (!progress.enabled)
		return;
	free(progress.subject);
	progress.subject = escape(name);
}

/* A line that wraps could not be erased. */
static void cut_to_terminal(char *line)
{
	struct winsize window;
	size_t len;

	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) || !window.ws_col)
		window.ws_col = 80;
	len = strnlen(line, window.ws_col - 1);
	while ((line[len] & 0xc0) == 0x80)
		len--;
	line[len] = '\0';
}

void progress_add(u64 bytes)
{
	char line[2048];
	u64 now;

	if (!progress.enabled)
		return;
	progress.bytes += bytes;
	now = now_in_ms();
	if (now < progress.due)
		return;

	snprintf(line, sizeof(line), "%.1f MiB, %.1f MiB/s  %s", progress.bytes / MIB,
		 progress.bytes / MIB * 1000 / (now - progress.started), progress.subject ?: "");
	cut_to_terminal(line);
	fprintf(stderr, ERASE_LINE "%s", line);
	progress.shown = true;
	progress.due = now + REFRESH_MS;
}

void progress_clear(void)
{
	if (progress.shown)
		fputs(ERASE_LINE, stderr);
	progress.shown = false;
}

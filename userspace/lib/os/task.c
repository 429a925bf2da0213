// SPDX-License-Identifier: GPL-2.0
/* Handing messages, progress and the lack of memory to the task of this thread. */
#include "os.h"

static struct task *current_task(void)
{
	return container_of(current, struct task, core);
}

void report(const char *format, ...)
{
	char text[2 * PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	current_task()->report(current_task(), text);
}

/* The caller frees the result. */
char *describe_failure(const char *subject, int err, const struct reelfs_error *why)
{
	const char *text = failure_text(err, why);

	if (strstarts(text, subject) && strchr(": ", text[strlen(subject)]))
		return must_have(strdup(text));
	return format_string("%s: %s", subject, text);
}

void report_failure(const char *subject, int err, const struct reelfs_error *why)
{
	char *text = describe_failure(subject, err, why);

	report("%s", text);
	free(text);
}

void report_progress(u64 bytes)
{
	current_task()->progress(current_task(), bytes);
}

/* For the result of a small allocation, whose failure no caller could make good */
void *must_have(void *memory)
{
	if (!memory)
		current_task()->out_of_memory(current_task());
	return memory;
}

char *format_string(const char *format, ...)
{
	va_list args;
	char *text;
	int len;

	va_start(args, format);
	len = vasprintf(&text, format, args);
	va_end(args);
	return must_have(len < 0 ? NULL : text);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * For LD_PRELOAD: syscall() fails once for the name in $FAILING_SYSCALL, and says so.
 * It also tells of a read that is submitted when the last has not been waited for.
 */
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *name_of(long number)
{
	switch (number) {
	case SYS_io_setup:
		return "io_setup";
	case SYS_io_submit:
		return "io_submit";
	case SYS_io_getevents:
		return "io_getevents";
	default:
		return "";
	}
}

static long watch_reads(long number, long result)
{
	static int under_way;

	if (number == SYS_io_submit && result == 1 && under_way++)
		fprintf(stderr, "a read was abandoned\n");
	if ((number == SYS_io_getevents && result == 1) || number == SYS_io_destroy)
		under_way = 0;
	return result;
}

long syscall(long number, ...)
{
	long (*real)(long number, ...) = dlsym(RTLD_NEXT, "syscall");
	const char *failing = getenv("FAILING_SYSCALL");
	static int has_failed;
	long word[6];
	va_list words;

	if (!has_failed && failing && !strcmp(failing, name_of(number))) {
		has_failed = 1;
		fprintf(stderr, "%s has failed\n", failing);
		errno = EPERM;
		return -1;
	}
	va_start(words, number);
	for (int i = 0; i < 6; i++)
		word[i] = va_arg(words, long);
	va_end(words);
	return watch_reads(number,
			   real(number, word[0], word[1], word[2], word[3], word[4], word[5]));
}

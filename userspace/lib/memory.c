// SPDX-License-Identifier: GPL-2.0
/* Allocations that end the program when memory runs out. */
#include "memory.h"

void *must_have(void *memory)
{
	if (!memory) {
		fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
		exit(EXIT_FAILURE);
	}
	return memory;
}

/* Whole huge pages, which the kernel copies from faster */
void *alloc_for_copying(size_t size)
{
	size_t whole_pages = (size + HUGE_PAGE_SIZE - 1) / HUGE_PAGE_SIZE * HUGE_PAGE_SIZE;

	return must_have(kvmalloc(whole_pages, GFP_KERNEL));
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

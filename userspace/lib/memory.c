// SPDX-License-Identifier: GPL-2.0
/* Allocations that end the program when memory runs out. */
#include <sys/mman.h>

#include "memory.h"

#define HUGE_PAGE_SIZE	(2u << 20)

void *must_have(void *memory)
{
	if (!memory) {
		fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
		exit(EXIT_FAILURE);
	}
	return memory;
}

/* Huge pages spare a fault for each 4 KiB, and the kernel copies from them faster. */
void *alloc_for_copying(size_t size)
{
	size_t whole_pages = (size + HUGE_PAGE_SIZE - 1) / HUGE_PAGE_SIZE * HUGE_PAGE_SIZE;
	void *memory = must_have(aligned_alloc(HUGE_PAGE_SIZE, whole_pages));

	madvise(memory, whole_pages, MADV_HUGEPAGE);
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

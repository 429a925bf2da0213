// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: starved SOURCE.  Read all its records again and again, while the first allocation fails,
 * then the second, and so on.  Each round prints its result, a sum of the records, and the cause.
 */
#include <errno.h>
#include <stdio.h>

#include <reelfs.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);

static long countdown;

static int must_fail(void)
{
	if (!countdown || --countdown)
		return 0;
	errno = ENOMEM;
	return 1;
}

void *malloc(size_t size)
{
	return must_fail() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	return must_fail() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
	return must_fail() ? NULL : __libc_realloc(old, size);
}

static int read_all(struct reelfs *tape, const char *source, unsigned long *sum)
{
	struct reelfs_entry *entry;
	const void *record;
	size_t len;
	int ret = reelfs_set_option(tape, "unpack", NULL) ?: reelfs_open(tape, &source, 1);

	*sum = 0;
	while (!ret && (ret = reelfs_next_entry(tape, &entry)) > 0) {
		ret = 0;
		while (reelfs_entry_kind(entry) == REELFS_KIND_FILE &&
		       reelfs_entry_next_record(entry, &record, &len) > 0)
			while (len--)
				*sum += ((const unsigned char *)record)[len];
	}
	return ret ?: reelfs_close(tape);
}

int main(int argc, char **argv)
{
	for (long nth = 1, left = 0; !left; nth++) {
		struct reelfs *tape = reelfs_new();
		unsigned long sum;
		int ret;

		countdown = nth;
		ret = read_all(tape, argv[1], &sum);
		left = countdown;
		countdown = 0;
		printf("%d %lu %s\n", ret, sum, reelfs_error_cause(tape));
		reelfs_close(tape);
		ret = read_all(tape, argv[1], &sum);
		printf("%d %lu again\n", ret, sum);
		fflush(stdout);
		reelfs_free(tape);
	}
	return 0;
}

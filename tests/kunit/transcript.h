/* SPDX-License-Identifier: GPL-2.0 */
/* Results as one line of text, so that a test can compare them with a literal. */
#ifndef _REELFS_TRANSCRIPT_H
#define _REELFS_TRANSCRIPT_H

#include <kunit/test.h>

struct bytes {
	const u8 *data;
	size_t len;
};

/* Of a string that may hold NULs */
#define BYTES(literal)	((struct bytes){ (const u8 *)(literal), sizeof(literal) - 1 })

struct transcript {
	size_t len;
	char text[1000];
};

struct transcript *transcript_new(struct kunit *test);
__printf(2, 3) void transcript_add(struct transcript *out, const char *format, ...);
void transcript_add_bytes(struct transcript *out, const u8 *bytes, size_t len);
void transcript_add_error(struct transcript *out, int err);

#endif

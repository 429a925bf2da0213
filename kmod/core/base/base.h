/* SPDX-License-Identifier: GPL-2.0 */
/* Limits, error messages and growing arrays: what every layer needs. */
#ifndef _REELFS_BASE_H
#define _REELFS_BASE_H

#include "port.h"

#define REELFS_MAX_BLOCK	(16u << 20)	/* bytes, also once inflated */
#define REELFS_MAX_LABELS	256		/* in one group */
#define REELFS_MAX_SET_LABELS	10000000	/* so that no image can use up the memory */
#define REELFS_MAX_FILES	1000000
#define REELFS_MAX_VOLUMES	9999
#define REELFS_MAX_GAPS		100000		/* salvaged in one file section */
#define REELFS_MAX_SET_GAPS	1000000
#define REELFS_MAX_NAME		255

/* One line that names a cause.  It is valid UTF-8 without control characters. */
struct reelfs_error {
	char text[320];
};

__printf(2, 0) void reelfs_explain(struct reelfs_error *why, const char *format, va_list args);
__printf(3, 4) int reelfs_fail(struct reelfs_error *why, int err, const char *format, ...);

void *reelfs_grow(void *array, u32 count, size_t size);

#endif

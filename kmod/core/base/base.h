/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core runs both in the kernel and in the programs, and reads tapes that nobody vouches for.
 * So it can rely on neither side's library, and has to bound whatever a tape can make it
 * allocate.  This folder has what every layer needs for that, and knows nothing of how a tape is
 * laid out.
 *
 * port		port.h gives the core the kernel's functions, real or imitated
 * limit	a bound below, far above what real tapes have
 * cause		why something cannot be read, as an enum; see cause.h
 * why		a struct reelfs_error: the sentence for the user that goes with an errno
 * charset	a character code of tapes, as a table from bytes to Unicode
 * date		a count of days since 1970-01-01
 * sink		a receiver of attributes, which are named pieces of text
 * long lock	a lock that may be held for hours, while a tape winds
 */
#ifndef _REELFS_BASE_H
#define _REELFS_BASE_H

#include "cause.h"
#include "port.h"

#define REELFS_MAX_BLOCK	(16u << 20)	/* bytes, after any decompression */
#define REELFS_MAX_LABELS	256		/* in one group */
#define REELFS_MAX_SET_LABELS	10000000	/* so that no image can use up the memory */
#define REELFS_MAX_FILES	1000000
#define REELFS_MAX_VOLUMES	9999
#define REELFS_MAX_GAPS		100000		/* losses skipped in one file section */
#define REELFS_MAX_SET_GAPS	1000000
#define REELFS_MAX_NAME		255

/* One line that names a cause, as valid UTF-8 without control characters */
struct reelfs_error {
	char text[320];
	enum reelfs_cause cause;	/* REELFS_SOUND if only the errno tells */
};

__printf(2, 0) void reelfs_explain(struct reelfs_error *why, const char *format, va_list args);
__printf(3, 4) int reelfs_fail(struct reelfs_error *why, int err, const char *format, ...);
__printf(4, 5) int reelfs_fail_for(struct reelfs_error *why, int err, enum reelfs_cause cause,
				   const char *format, ...);

void *reelfs_grow(void *array, u32 count, size_t size);

#endif

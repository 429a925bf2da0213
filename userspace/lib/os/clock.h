/* SPDX-License-Identifier: GPL-2.0 */
/* The time for deadlines and intervals, which setting the date does not move. */
#ifndef _REELFS_CLOCK_H
#define _REELFS_CLOCK_H

#include <time.h>

#include "core/base/port.h"

/* Safe in a signal handler */
static inline u64 now_in_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ull + now.tv_nsec / 1000000;
}

#endif

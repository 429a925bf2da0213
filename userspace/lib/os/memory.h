/* SPDX-License-Identifier: GPL-2.0 */
/* Allocations that end the program when memory runs out. */
#ifndef _REELFS_MEMORY_H
#define _REELFS_MEMORY_H

#include "core/base/port.h"

void *must_have(void *memory);
__printf(1, 2) char *format_string(const char *format, ...);

#endif

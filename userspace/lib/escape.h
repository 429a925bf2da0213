/* SPDX-License-Identifier: GPL-2.0 */
/* Any bytes as UTF-8 that a terminal will only display.  The caller frees the result. */
#ifndef _REELFS_ESCAPE_H
#define _REELFS_ESCAPE_H

#include "core/base/port.h"

char *escape_bytes(const char *bytes, size_t len, bool for_json);

static inline char *escape(const char *text)
{
	return escape_bytes(text, strlen(text), false);
}

#endif

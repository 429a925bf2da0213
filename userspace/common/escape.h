/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Names and labels from a tape may hold any bytes, escape sequences included.  These turn them
 * into UTF-8 that a terminal will only display, with \xNN for the rest.  The caller frees it.
 */
#ifndef _REELFS_ESCAPE_H
#define _REELFS_ESCAPE_H

#include "core/base/port.h"

char *escape_bytes(const char *bytes, size_t len, bool for_json);

static inline char *escape(const char *text)
{
	return escape_bytes(text, strlen(text), false);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * macOS saves an accented letter as the plain letter and a combining accent.  The codes of tapes
 * have only the composed letters, so the two are joined before text is converted.
 */
#ifndef _REELFS_COMPOSE_H
#define _REELFS_COMPOSE_H

#include "core/base/base.h"

static inline bool reelfs_is_combining_accent(u32 c)
{
	return c >= 0x300 && c < 0x370;
}

u32 reelfs_compose(u32 letter, u32 accent);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nothing is converted or unpacked unless the user asks, so a newcomer's first tape may come
 * out as gibberish.  A hint is one line at a terminal that names the option to ask with.
 */
#ifndef _REELFS_HINT_H
#define _REELFS_HINT_H

#include "core/reading/reader.h"

/* In rising order of interest */
enum hint {
	NO_HINT,
	HINT_OF_TEXT,
	HINT_OF_ARCHIVES,
};

void hint_look_at(enum hint *hint, const struct reelfs_span *span, bool text_is_converted);
const char *hint_text(enum hint hint);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text files as editors save them.  The core takes UTF-8 with LF or CR LF; this makes
 * that of UTF-16 and UTF-32 that have a byte-order mark, and of lines that end in CR alone.
 */
#ifndef _REELFS_TEXT_INPUT_H
#define _REELFS_TEXT_INPUT_H

#include <iconv.h>

#include "core/base/base.h"

#define TEXT_INPUT_CHUNK	(64u << 10)

struct text_input {
	int fd;
	bool begun;
	const char *encoding;		/* NULL if the bytes go as they are */
	iconv_t converter;
	bool returns_end_lines;
	size_t held;			/* bytes in raw, of a character that is not yet whole */
	char raw[TEXT_INPUT_CHUNK];
	char converted[2 * TEXT_INPUT_CHUNK];
};

void text_input_open(struct text_input *input, int fd);
ssize_t text_input_read(struct text_input *input, const u8 **text, struct reelfs_error *why);
void text_input_close(struct text_input *input);
const char *text_input_advice(enum reelfs_cause cause);

#endif

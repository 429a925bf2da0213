/* SPDX-License-Identifier: GPL-2.0 */
/* The character codes of tapes, and UTF-8. */
#ifndef _REELFS_CHARSET_H
#define _REELFS_CHARSET_H

#include "base.h"

#define REELFS_NEXT_LINE	0x85	/* the character that EBCDIC's 0x15 stands for */
#define REELFS_SHIFT_OUT	0x0e
#define REELFS_SHIFT_IN		0x0f
#define REELFS_NO_CHARACTER	0xfffd
#define REELFS_UTF8_MAX		3	/* bytes for any character of these codes */

struct reelfs_charset {
	const char *name;
	const u16 *unicode;	/* the character for each of the 256 bytes */
	const u16 *shifted;	/* after shift-out, if the code has shifts */
	bool ebcdic;
	bool six_bit;		/* of 7-track tapes: no line ends, and bit 6 is parity */
};

extern const struct reelfs_charset reelfs_latin1, reelfs_ibm037, reelfs_sir;
/* UTF-8 on the tape.  A table can only give its ASCII part, so callers treat the rest apart. */
extern const struct reelfs_charset reelfs_utf8;
extern const struct reelfs_charset *const reelfs_charsets[];	/* ends with NULL */

const struct reelfs_charset *reelfs_charset_find(const char *name);
const char *reelfs_charset_name_to_record(const char *name);
const char *reelfs_charset_name_from_record(const char *recorded);
bool reelfs_charset_corrects(const struct reelfs_charset *right,
			     const struct reelfs_charset *wrong);
int reelfs_charset_encode(const u16 *unicode, u32 c);
size_t reelfs_to_utf8(const struct reelfs_charset *charset, const u8 *in, size_t len, char *out);
int reelfs_utf8_get(const u8 *in, size_t len, u32 *c);
void reelfs_make_printable(char *text, char substitute);

/* The character for @byte; or -1 for a shift, which only switches tables by *@shifted. */
static inline int reelfs_charset_decode(const struct reelfs_charset *charset, u8 byte,
					bool *shifted)
{
	if (!charset->shifted)
		return charset->unicode[byte];
	if (byte == REELFS_SHIFT_OUT || byte == REELFS_SHIFT_IN) {
		*shifted = byte == REELFS_SHIFT_OUT;
		return -1;
	}
	return *shifted ? charset->shifted[byte] : charset->unicode[byte];
}

static inline unsigned int reelfs_utf8_put(u16 c, u8 *out)
{
	if (c < 0x80) {
		out[0] = c;
		return 1;
	}
	if (c < 0x800) {
		out[0] = 0xc0 | c >> 6;
		out[1] = 0x80 | (c & 0x3f);
		return 2;
	}
	out[0] = 0xe0 | c >> 12;
	out[1] = 0x80 | (c >> 6 & 0x3f);
	out[2] = 0x80 | (c & 0x3f);
	return 3;
}

#endif

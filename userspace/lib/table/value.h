/* SPDX-License-Identifier: GPL-2.0 */
/* From the bytes of one field to its value as text.  No number passes through a double. */
#ifndef _REELFS_TABLE_VALUE_H
#define _REELFS_TABLE_VALUE_H

#include "layout.h"

/* The text of any number fits in this. */
#define NUMBER_SIZE	(2 * NUMBER_MAX_LENGTH + 16)

/*
 * Each writes at @out, and returns the end of what it has written: @out itself if the field is
 * empty, and NULL if it is invalid.  A number is written as JSON has it.
 */
char *put_number(char *out, const struct item *item, const u8 *bytes,
		 const struct reelfs_charset *charset);
char *put_float(char *out, const struct item *item, const u8 *bytes);
/* As UTF-8 without the blanks at its end, in up to REELFS_UTF8_MAX bytes for each of the field's */
char *put_text(char *out, const struct item *item, const u8 *bytes,
	       const struct reelfs_charset *charset);
char *put_hex(char *out, const u8 *bytes, size_t len);
/* As the type number, from ASCII.  @scale holds if the text has no point. */
char *put_written_number(char *out, const char *text, size_t len, int scale);
char *put_decimal(char *out, const char *digits, int count, int scale, bool is_negative);

static inline char *put_value(char *out, const struct item *item, const u8 *bytes,
			      const struct reelfs_charset *charset)
{
	return (item_is_numeric(item) ? put_number : put_text)(out, item, bytes, charset);
}

static inline bool is_filled_with(const u8 *bytes, size_t len, u8 byte)
{
	while (len && bytes[len - 1] == byte)
		len--;
	return !len;
}

static inline u8 blank_of(const struct reelfs_charset *charset)
{
	return charset->ebcdic ? 0x40 : ' ';
}

#endif

// SPDX-License-Identifier: GPL-2.0
/* The text of a CP-V file. */
#include "cpv_text.h"

#define EBCDIC_CR	0x0d
#define EBCDIC_NL	0x15
#define EBCDIC_BLANK	0x40

/* A compressed record: its type, its number, a sum of its other bytes, and how many are in use */
#define TYPE_COMPRESSED	0x38
#define TYPE_LAST	0x18
#define SUM_AT		2
#define USED_AT		3
#define CODES_AT	4
#define CODE_BITS	6

enum code {
	CODE_NOTHING,
	CODE_UNDEFINED,
	CODE_LINE_ENDS,
	CODE_TEXT_ENDS,
	CODE_BYTE_FOLLOWS,
	CODE_FEW_BLANKS,	/* and then their number, less 1 */
	CODE_MANY_BLANKS,	/* less 65 */
	CODE_FIRST_CHARACTER,
};

void cpv_make_charset(struct reelfs_charset *charset, u16 unicode[256])
{
	static const char from_b1[] = "\\{}[]";

	*charset = reelfs_ibm037;
	memcpy(unicode, charset->unicode, 256 * sizeof(*unicode));
	for (int i = 0; from_b1[i]; i++)
		unicode[0xb1 + i] = from_b1[i];
	charset->unicode = unicode;
}

static void add_bytes(struct text_decoding *decoding, u8 byte, u32 count)
{
	if (byte)
		memset(buffer_extend(&decoding->text, count), byte, count);
	else
		decoding->is_binary = true;
}

void cpv_decode_line(struct text_decoding *decoding, const struct chunk *record)
{
	u32 len;

	if (!record)
		return;
	len = record->len;
	if (len && (record->data[len - 1] == EBCDIC_CR || record->data[len - 1] == EBCDIC_NL))
		len--;
	for (u32 i = 0; i < len; i++)
		add_bytes(decoding, record->data[i], 1);
	add_bytes(decoding, EBCDIC_NL, 1);
}

bool cpv_is_compressed(struct chunk record)
{
	const u8 *bytes = record.data;
	u8 sum = 0;

	if (record.len < CODES_AT || (*bytes != TYPE_COMPRESSED && *bytes != TYPE_LAST) ||
	    bytes[USED_AT] < CODES_AT || bytes[USED_AT] > record.len)
		return false;
	for (u32 i = 0; i < bytes[USED_AT]; i++)
		sum += i == SUM_AT ? 0 : bytes[i];
	return sum == bytes[SUM_AT];
}

/* The next @count bits, or -1 if the record has fewer left */
static int take_bits(const u8 *record, u32 *at, u32 count)
{
	int value = 0;

	if (*at + count > 8u * record[USED_AT])
		return -1;
	for (; count; count--, ++*at)
		value = value << 1 | (record[*at / 8] >> (7 - *at % 8) & 1);
	return value;
}

void cpv_expand_text(struct text_decoding *decoding, const struct chunk *record)
{
	/* A blank, the digits, the letters, and .<(+|&$*);¬-/,%_>:'= */
	static const char characters[] =
		"\x40\xf0\xf1\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xc1\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9"
		"\xd1\xd2\xd3\xd4\xd5\xd6\xd7\xd8\xd9\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9"
		"\x4b\x4c\x4d\x4e\x4f\x50\x5b\x5c\x5d\x5e\x5f\x60\x61\x6b\x6c\x6d\x6e\x7a\x7d\x7e";
	u32 at = 8 * CODES_AT;
	int code;

	while (record && (code = take_bits(record->data, &at, CODE_BITS)) >= 0 &&
	       code != CODE_TEXT_ENDS) {
		int operand = 0;

		if (code >= CODE_BYTE_FOLLOWS && code < CODE_FIRST_CHARACTER)
			operand = take_bits(record->data, &at,
					    code == CODE_BYTE_FOLLOWS ? 8 : CODE_BITS);
		/* What does not fit begins the next record */
		if (operand < 0)
			return;
		if (code >= CODE_FIRST_CHARACTER)
			add_bytes(decoding, characters[code - CODE_FIRST_CHARACTER], 1);
		else if (code >= CODE_FEW_BLANKS)
			add_bytes(decoding, EBCDIC_BLANK,
				  operand + (code == CODE_FEW_BLANKS ? 1 : 65));
		else if (code == CODE_BYTE_FOLLOWS)
			add_bytes(decoding, operand, 1);
		else if (code == CODE_LINE_ENDS)
			add_bytes(decoding, EBCDIC_NL, 1);
		else if (code == CODE_UNDEFINED)
			decoding->is_binary = true;
	}
}

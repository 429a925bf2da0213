// SPDX-License-Identifier: GPL-2.0
/* Text, and the numbers that are exact: packed, zoned, binary, edited and written out. */
#include "value.h"

#define MINUS_SIGNS	(BIT(0xb) | BIT(0xd))
#define MOST_EXPONENT	4	/* digits */

static char *put_packed(char *out, const struct item *item, const u8 *bytes)
{
	const bool has_sign = item->type == TYPE_PACKED;
	const u32 len = item->length;
	const u8 sign = has_sign ? bytes[len - 1] & 0xf : 0xf;
	const bool is_negative = MINUS_SIGNS >> sign & 1;
	char digits[LAYOUT_MAX_DIGITS + 2];
	u32 at = 0, count = 0, carries = 0;

	while (at + 1 < len && !bytes[at])
		at++;
	/* Adding 6 carries out of a half that is no digit */
	for (; at < len; at++) {
		const u32 high = bytes[at] >> 4, low = at + has_sign < len ? bytes[at] & 0xf : 0;

		carries |= (high + 6) | (low + 6);
		digits[count++] = '0' + high;
		digits[count++] = '0' + low;
	}
	if (carries & 0x10 || sign < 0xa || (is_negative && !item->is_signed))
		return NULL;
	return put_decimal(out, digits, count - has_sign, item->scale, is_negative);
}

static char *put_binary(char *out, const struct item *item, const u8 *bytes)
{
	const bool is_little = item->type == TYPE_INT_LE || item->type == TYPE_UINT_LE;
	const u32 last = item->length - 1;
	const bool is_negative = item->type <= TYPE_INT_LE && bytes[is_little ? last : 0] & 0x80;
	char digits[20], *first = digits + sizeof(digits);
	u64 value = is_negative ? U64_MAX : 0;

	for (u32 i = 0; i <= last; i++)
		value = value << 8 | bytes[is_little ? last - i : i];
	for (value = is_negative ? -value : value; value; value /= 10)
		*--first = '0' + value % 10;
	return put_decimal(out, first, digits + sizeof(digits) - first, item->scale, is_negative);
}

/* The characters of a number as ASCII, with $ for any currency and ? for the rest; and how many */
static u32 narrow(char *text, const struct item *item, const u8 *bytes,
		  const struct reelfs_charset *charset)
{
	const u32 len = item->length >> item->is_national;

	for (u32 i = 0; i < len; i++) {
		const u32 c = item->is_national ? get_unaligned_be16(bytes + 2 * i) :
						  charset->unicode[bytes[i]];

		text[i] = c && c < 0x80 ? c : (c >= 0xa3 && c <= 0xa5) || c == 0x20ac ? '$' : '?';
		if (item->has_decimal_comma && (c == '.' || c == ','))
			text[i] ^= '.' ^ ',';
	}
	return len;
}

/* Make the digit that has the sign in its high half a plain one.  Returns that half, or 0. */
static u8 take_overpunch(char *digit, u8 byte, bool is_ebcdic)
{
	/* As EBCDIC's come out in ASCII, and then the minus of compilers for ASCII */
	static const char punched[] = "{ABCDEFGHI}JKLMNOPQRpqrstuvwxy";
	const char *found;

	if (is_ebcdic) {
		*digit = '0' + (byte & 0xf);
		return byte >= 0xa0 ? byte >> 4 : 0;
	}
	found = strchr(punched, *digit);
	if (!found)
		return 0xf;
	*digit = '0' + (found - punched) % 10;
	return found - punched < 10 ? 0xc : 0xd;
}

static char *put_zoned(char *out, const struct item *item, const u8 *bytes,
		       const struct reelfs_charset *charset)
{
	char text[LAYOUT_MAX_DIGITS + 1], *digits = text;
	char *end = text + narrow(text, item, bytes, charset);
	char *place = item->sign_leads ? text : end - 1;
	u8 sign;

	if (item->sign_is_separate) {
		sign = *place == '+' ? 0xc : *place == '-' ? 0xd : 0;
		digits += item->sign_leads;
		end -= !item->sign_leads;
	} else {
		sign = take_overpunch(place, bytes[place - text],
				      charset->ebcdic && !item->is_national);
	}
	if (!sign || (!item->is_signed && sign != 0xf && sign != 0xc))
		return NULL;
	/* A mainframe reads blanks before the digits as zeros */
	while (digits + 1 < end && *digits == ' ')
		digits++;
	for (const char *c = digits; c < end; c++)
		if (*c < '0' || *c > '9')
			return NULL;
	return put_decimal(out, digits, end - digits, item->scale, MINUS_SIGNS >> sign & 1);
}

/* Fortran writes the exponent with E or D, and may leave its plus sign blank. */
static char *put_exponent(char *out, const char *text, const char *end)
{
	if (!strchr("EeDd", *text++))
		return NULL;
	*out++ = 'e';
	if (text < end && strchr("+- ", *text))
		*out++ = *text++ == '-' ? '-' : '+';
	if (text == end || end - text > MOST_EXPONENT)
		return NULL;
	for (; text < end; text++) {
		if (!isdigit((u8)*text))
			return NULL;
		*out++ = *text;
	}
	return out;
}

char *put_written_number(char *out, const char *text, size_t len, int scale)
{
	const char *end = text + len;
	char digits[NUMBER_MAX_LENGTH], sign = 0;
	int count = 0, point = -1;

	while (text < end && *text == ' ')
		text++;
	while (text < end && end[-1] == ' ')
		end--;
	if (text == end || len > NUMBER_MAX_LENGTH)
		return NULL;
	if (*text == '+' || *text == '-')
		sign = *text++;
	else if (end[-1] == '+' || end[-1] == '-')
		sign = *--end;
	while (text < end && *text == ' ')
		text++;
	for (; text < end && (isdigit((u8)*text) || (*text == '.' && point < 0)); text++) {
		if (*text == '.')
			point = count;
		else
			digits[count++] = *text;
	}
	if (!count)
		return NULL;
	out = put_decimal(out, digits, count, point < 0 ? scale : count - point, sign == '-');
	return text == end ? out : put_exponent(out, text, end);
}

/* Whether editing can put @c, which is no digit of the number, in the place of @symbol */
static bool fits_symbol(char symbol, const char *c, bool has_begun)
{
	switch (symbol) {
	case '+':
	case '-':
		return strchr("+- ", *c) || (*c == '*' && !has_begun);
	case 'C':
	case 'D':
		return !strncmp(c, symbol == 'C' ? "CR" : "DB", 2) || !strncmp(c, "  ", 2) ||
		       (!has_begun && !strncmp(c, "**", 2));
	case 'R':
	case 'b':
		return true;
	case '.':
		return *c == '.';
	case '9':
		return !has_begun && *c == ' ';
	default:
		return *c == (symbol == 'B' ? ' ' : symbol == 'F' || symbol == 'Z' ? 0 : symbol) ||
		       (!has_begun && strchr(symbol == 'Z' ? " " : " *+-$", *c));
	}
}

/* The symbol F stands for a place of a floating sign or currency. */
static char *put_edited(char *out, const struct item *item, const char *text, u32 len)
{
	char digits[NUMBER_MAX_LENGTH];
	bool has_begun = false;
	u32 count = 0, nr_minuses = 0;

	for (u32 i = 0; i < len; i++) {
		const char symbol = item->symbols[i];

		if (strchr("9Z*F", symbol) && isdigit((u8)text[i])) {
			digits[count++] = text[i];
			has_begun = true;
		} else if (fits_symbol(symbol, text + i, has_begun)) {
			nr_minuses += text[i] == '-' || text[i] == 'C' || text[i] == 'D';
			has_begun |= symbol == '.' && text[i + 1] != '*';
		} else {
			/* Where its own point shows the value, the places do not matter */
			return strchr(item->symbols, '.') && strchr(text, '.') ?
			       put_written_number(out, text, len, 0) : NULL;
		}
	}
	if (nr_minuses > 1 || (!count && !strchr(text, '*')))
		return NULL;
	return put_decimal(out, digits, count, item->scale, nr_minuses);
}

/* What a program leaves in a field that it never set */
static bool is_unset(const struct item *item, const u8 *bytes, const struct reelfs_charset *charset)
{
	bool is_blank = item->is_national;

	for (u32 i = 0; is_blank && i < item->length; i += 2)
		is_blank = get_unaligned_be16(bytes + i) == ' ';
	return is_blank || is_filled_with(bytes, item->length, blank_of(charset)) ||
	       (item->type == TYPE_PACKED && is_filled_with(bytes, item->length, 0x40)) ||
	       is_filled_with(bytes, item->length, 0) || is_filled_with(bytes, item->length, 0xff);
}

char *put_number(char *out, const struct item *item, const u8 *bytes,
		 const struct reelfs_charset *charset)
{
	char text[NUMBER_MAX_LENGTH + 1], *end;
	u32 len;

	switch (item->type) {
	case TYPE_PACKED:
	case TYPE_SIGNLESS_PACKED:
		end = put_packed(out, item, bytes);
		break;
	case TYPE_ZONED:
		end = put_zoned(out, item, bytes, charset);
		break;
	case TYPE_NUMBER:
	case TYPE_EDITED:
		len = narrow(text, item, bytes, charset);
		text[len] = '\0';
		end = item->type == TYPE_EDITED ? put_edited(out, item, text, len) :
						  put_written_number(out, text, len, item->scale);
		break;
	case TYPE_INT_BE ... TYPE_UINT_LE:
		return put_binary(out, item, bytes);
	default:
		return put_float(out, item, bytes);
	}
	return end ?: is_unset(item, bytes, charset) ? out : NULL;
}

char *put_hex(char *out, const u8 *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		*out++ = "0123456789ABCDEF"[bytes[i] >> 4];
		*out++ = "0123456789ABCDEF"[bytes[i] & 0xf];
	}
	return out;
}

static char *put_utf16(char *out, const u8 *bytes, const u8 *end)
{
	for (; bytes < end; bytes += 2) {
		u32 c = get_unaligned_be16(bytes), low;

		if (c < 0xd800 || c > 0xdfff) {
			out += reelfs_utf8_put(c, (u8 *)out);
			continue;
		}
		bytes += 2;
		low = bytes < end ? get_unaligned_be16(bytes) : 0;
		if (c >= 0xdc00 || low < 0xdc00 || low > 0xdfff)
			return NULL;
		c = 0x10000 + ((c & 0x3ff) << 10 | (low & 0x3ff));
		*out++ = 0xf0 | c >> 18;
		for (int shift = 12; shift >= 0; shift -= 6)
			*out++ = 0x80 | (c >> shift & 0x3f);
	}
	return out;
}

static char *put_characters(char *out, const u8 *bytes, const u8 *end,
			    const struct reelfs_charset *charset)
{
	bool shifted = false;

	while (bytes < end) {
		int c = reelfs_charset_decode(charset, *bytes, &shifted), len = 1;
		u32 unused;

		if (c == REELFS_NO_CHARACTER) {
			if (charset != &reelfs_utf8)
				return NULL;
			len = reelfs_utf8_get(bytes, end - bytes, &unused);
			if (len <= 0)
				return NULL;
			out = mempcpy(out, bytes, len);
		} else if (c >= 0) {
			out += reelfs_utf8_put(c, (u8 *)out);
		}
		bytes += len;
	}
	return out;
}

char *put_text(char *out, const struct item *item, const u8 *bytes,
	       const struct reelfs_charset *charset)
{
	char *end;

	if (item->type == TYPE_HEX)
		return put_hex(out, bytes, item->length);
	end = item->is_national ? put_utf16(out, bytes, bytes + item->length) :
				  put_characters(out, bytes, bytes + item->length, charset);
	if (!end)
		return is_filled_with(bytes, item->length, 0xff) ? out : NULL;
	while (end > out && end[-1] == ' ')
		end--;
	return end;
}

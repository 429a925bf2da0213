// SPDX-License-Identifier: GPL-2.0
/* The character codes of tapes, and UTF-8. */

#include "charset.h"
#include "charset_tables.h"

const struct reelfs_charset reelfs_latin1 = { "latin1", reelfs_latin1_table, NULL, false };
const struct reelfs_charset reelfs_ibm037 = { "ibm037", reelfs_ibm037_table, NULL, true };
const struct reelfs_charset reelfs_sir = { "sir", reelfs_sir_table, NULL, false };

static const struct reelfs_charset ascii = { "ascii", reelfs_ascii_table, NULL, false };
static const struct reelfs_charset ibm500 = { "ibm500", reelfs_ibm500_table, NULL, true };
static const struct reelfs_charset ibm1047 = { "ibm1047", reelfs_ibm1047_table, NULL, true };
static const struct reelfs_charset ibm1025 = { "ibm1025", reelfs_ibm1025_table, NULL, true };
static const struct reelfs_charset dkoi = { "dkoi", reelfs_dkoi_table, NULL, true };
static const struct reelfs_charset koi7 = {
	"koi7", reelfs_koi7_n0_table, reelfs_koi7_n1_table, false
};

static const struct reelfs_charset koi7n2 = { "koi7n2", reelfs_koi7_n2_table, NULL, false };
static const struct reelfs_charset koi8 = { "koi8", reelfs_koi8_table, NULL, false };

const struct reelfs_charset *const reelfs_charsets[] = {
	&reelfs_latin1, &ascii, &reelfs_ibm037, &ibm500, &ibm1047, &ibm1025, &dkoi, &koi7,
	&koi7n2, &koi8, NULL
};

const struct reelfs_charset *reelfs_charset_find(const char *name)
{
	const struct reelfs_charset *const *charset;

	for (charset = reelfs_charsets; *charset; charset++)
		if (!strcmp((*charset)->name, name))
			break;
	return *charset;
}

/* The byte for @c in the table @unicode, or -1 */
int reelfs_charset_encode(const u16 *unicode, u32 c)
{
	int byte;

	if (c == REELFS_NO_CHARACTER)
		return -1;
	if (c < 256 && unicode[c] == c)
		return c;
	for (byte = 0; byte < 256; byte++)
		if (unicode[byte] == c)
			return byte;
	return -1;
}

/* @out needs REELFS_UTF8_MAX bytes for each of @in, and one for the NUL. */
size_t reelfs_to_utf8(const struct reelfs_charset *charset, const u8 *in, size_t len, char *out)
{
	bool shifted = false;
	size_t done = 0;

	while (len--) {
		int c = reelfs_charset_decode(charset, *in++, &shifted);

		if (c >= 0)
			done += reelfs_utf8_put(c, (u8 *)out + done);
	}
	out[done] = '\0';
	return done;
}

/* The length of the character at @in; 0 if it needs more than @len bytes; -1 if invalid */
int reelfs_utf8_get(const u8 *in, size_t len, u32 *c)
{
	static const u32 lowest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t need, i;

	*c = in[0];
	if (*c < 0x80)
		return 1;
	if (*c < 0xc2 || *c > 0xf4)
		return -1;
	need = *c < 0xe0 ? 2 : *c < 0xf0 ? 3 : 4;
	*c &= 0x7f >> need;
	for (i = 1; i < need; i++) {
		if (i == len)
			return 0;
		if ((in[i] & 0xc0) != 0x80)
			return -1;
		*c = *c << 6 | (in[i] & 0x3f);
	}
	if (*c < lowest[need] || *c > 0x10ffff || (*c >= 0xd800 && *c <= 0xdfff))
		return -1;
	return need;
}

/* Put @substitute for each control character, and each byte that is not UTF-8. */
void reelfs_make_printable(char *text, char substitute)
{
	const char *in = text, *end = text + strlen(text);

	while (in < end) {
		u32 c;
		int len = reelfs_utf8_get((const u8 *)in, end - in, &c);

		if (len <= 0 || c < ' ' || (c >= 0x7f && c < 0xa0)) {
			*text++ = substitute;
		} else {
			memmove(text, in, len);
			text += len;
		}
		in += max_t(int, len, 1);
	}
	*text = '\0';
}

// SPDX-License-Identifier: GPL-2.0
/* The character codes of tapes, and UTF-8. */

#include "charset.h"
#include "charset_tables.h"

const struct reelfs_charset reelfs_latin1 = { "latin1", reelfs_latin1_table, .ebcdic = false };
const struct reelfs_charset reelfs_ibm037 = { "ibm037", reelfs_ibm037_table, .ebcdic = true };
const struct reelfs_charset reelfs_sir = { "sir", reelfs_sir_table, .ebcdic = false };
const struct reelfs_charset reelfs_utf8 = { "utf8", reelfs_ascii_table, .ebcdic = false };

static const struct reelfs_charset ascii = { "ascii", reelfs_ascii_table, .ebcdic = false };
static const struct reelfs_charset decmcs = { "decmcs", reelfs_decmcs_table, .ebcdic = false };
static const struct reelfs_charset topbit = { "topbit", reelfs_topbit_table, .ebcdic = false };
static const struct reelfs_charset dkoi = { "dkoi", reelfs_dkoi_table, .ebcdic = true };
static const struct reelfs_charset koi7 = {
	"koi7", reelfs_koi7_n0_table, reelfs_koi7_n1_table, .ebcdic = false
};

static const struct reelfs_charset koi7n2 = { "koi7n2", reelfs_koi7_n2_table, .ebcdic = false };
static const struct reelfs_charset koi8 = { "koi8", reelfs_koi8_table, .ebcdic = false };

#define CHARSET(...)	(&(const struct reelfs_charset){ __VA_ARGS__ })
#define EBCDIC(page)	CHARSET("ibm" #page, reelfs_ibm##page##_table, .ebcdic = true)
#define GLIBC(page)	CHARSET("glibc" #page, reelfs_glibc##page##_table, .ebcdic = true)
#define SIX_BIT(name, table)	CHARSET(name, table, .six_bit = true)

const struct reelfs_charset *const reelfs_charsets[] = {
	&reelfs_latin1, &ascii, &reelfs_ibm037, EBCDIC(500), EBCDIC(1047), EBCDIC(1025), &dkoi,
	&koi7, &koi7n2, &koi8, &reelfs_utf8, &decmcs, &topbit,
	EBCDIC(273), EBCDIC(277), EBCDIC(278), EBCDIC(280), EBCDIC(284), EBCDIC(285), EBCDIC(297),
	EBCDIC(870), EBCDIC(871), EBCDIC(875),
	EBCDIC(1140), EBCDIC(1141), EBCDIC(1142), EBCDIC(1143), EBCDIC(1144), EBCDIC(1145),
	EBCDIC(1146), EBCDIC(1147), EBCDIC(1148), EBCDIC(1149),
	SIX_BIT("bcd", reelfs_bcd_table), SIX_BIT("bcd-scientific", reelfs_bcd_scientific_table),
	SIX_BIT("b5500", reelfs_b5500_table),
	NULL
};

/* Other names, and codes that are not offered, as normalise_charset_name() leaves them */
static const struct {
	const char *name;
	const struct reelfs_charset *charset;
} aliases[] = {
	{ "iso88591", &reelfs_latin1 }, { "l1", &reelfs_latin1 }, { "819", &reelfs_latin1 },
	{ "usascii", &ascii }, { "367", &ascii }, { "1208", &reelfs_utf8 },
	{ "ebcdic", &reelfs_ibm037 }, { "koi8r", &koi8 }, { "mcs", &decmcs }, { "dec", &decmcs },
	{ "prime", &topbit },
	{ "glibc278", GLIBC(278) }, { "glibc285", GLIBC(285) }, { "glibc870", GLIBC(870) },
	{ "glibc871", GLIBC(871) }, { "glibc875", GLIBC(875) },
};

/*
 * glibc has five of IBM's pages wrong, and labels and catalogues exist in which IBM's name stands
 * for glibc's table.  So there it keeps that meaning, and IBM's table is recorded under another
 * spelling, which every release knows.
 */
#define CORRECTED(page)	{ "ibm" #page, "glibc" #page, "cp" #page }

static const struct {
	const char *ibm, *glibc, *recorded;
} corrected[] = {
	CORRECTED(278), CORRECTED(285), CORRECTED(870), CORRECTED(871), CORRECTED(875),
};

#define NAME_SIZE	24

/*
 * People spell a code in many ways.  Reduce @name to lower case without punctuation, and a code
 * page to its bare number.  False if it is too long.
 */
static bool normalise_charset_name(const char *name, char out[NAME_SIZE])
{
	static const char *const prefixes[] = { "ibm", "cp", "ccsid", "ebcdic", "" };
	size_t len = 0, i;

	for (; *name && len < NAME_SIZE - 1; name++)
		if (!strchr("-_ ", *name))
			out[len++] = tolower((u8)*name);
	out[len] = '\0';
	for (i = 0; i < ARRAY_SIZE(prefixes); i++) {
		const char *number = out + min_t(size_t, len, strlen(prefixes[i]));

		if (strstarts(out, prefixes[i]) && isdigit((u8)*number)) {
			number += strspn(number, "0");
			memmove(out, number, strlen(number) + 1);
			break;
		}
	}
	return !*name;
}

/* By any usual spelling: ibm037, IBM-037, cp037, 37.  NULL if there is none such. */
const struct reelfs_charset *reelfs_charset_find(const char *name)
{
	char wanted[NAME_SIZE], known[NAME_SIZE];
	size_t i;

	if (!normalise_charset_name(name, wanted))
		return NULL;
	for (i = 0; reelfs_charsets[i]; i++)
		if (normalise_charset_name(reelfs_charsets[i]->name, known) &&
		    !strcmp(known, wanted))
			return reelfs_charsets[i];
	for (i = 0; i < ARRAY_SIZE(aliases); i++)
		if (!strcmp(aliases[i].name, wanted))
			return aliases[i].charset;
	return NULL;
}

/* How a label or a catalogue spells the code called @name */
const char *reelfs_charset_name_to_record(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(corrected); i++) {
		if (!strcmp(name, corrected[i].ibm))
			return corrected[i].recorded;
		if (!strcmp(name, corrected[i].glibc))
			return corrected[i].ibm;
	}
	return name;
}

/* The reverse, for reelfs_charset_find() */
const char *reelfs_charset_name_from_record(const char *recorded)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(corrected); i++)
		if (!strcasecmp(recorded, corrected[i].ibm))
			return corrected[i].glibc;
	return recorded;
}

/* Whether these are IBM's and glibc's tables of one page */
bool reelfs_charset_corrects(const struct reelfs_charset *right,
			     const struct reelfs_charset *wrong)
{
	return right != wrong && !strcmp(reelfs_charset_name_from_record(right->name), wrong->name);
}

/* The byte for @c in the table @unicode, or -1 */
int reelfs_charset_encode(const u16 *unicode, u32 c)
{
	int byte;

	if (c == REELFS_NO_CHARACTER)
		return -1;
	/* The code topbit reads a byte alike with or without its top bit, but writes it with. */
	if (c < 0x80 && unicode[c | 0x80] == c)
		return c | 0x80;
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

	while (len) {
		u32 unused;
		int whole = charset == &reelfs_utf8 ? reelfs_utf8_get(in, len, &unused) : 0;
		int c = reelfs_charset_decode(charset, *in, &shifted);

		if (whole > 0) {
			memcpy(out + done, in, whole);
			done += whole;
		} else if (c >= 0) {
			done += reelfs_utf8_put(c, (u8 *)out + done);
		}
		in += max_t(int, whole, 1);
		len -= max_t(int, whole, 1);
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

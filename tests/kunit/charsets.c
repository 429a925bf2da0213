// SPDX-License-Identifier: GPL-2.0
/* The character codes of tapes, and UTF-8. */

#include "core/base/charset.h"
#include "transcript.h"

static const char *decoded(struct kunit *test, const char *name, const char *bytes)
{
	const struct reelfs_charset *charset = reelfs_charset_find(name);
	struct transcript *out = transcript_new(test);

	KUNIT_ASSERT_NOT_NULL(test, charset);
	reelfs_to_utf8(charset, (const u8 *)bytes, strlen(bytes), out->text);
	return out->text;
}

static void ebcdic_codes_differ_in_their_brackets(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, decoded(test, "ibm037", "\xe5\xd6\xd3\xf1\xba\xbb\x4a"),
			   "VOL1[]¢");
	KUNIT_EXPECT_STREQ(test, decoded(test, "ibm500", "\x4a\x5a\x4f"), "[]!");
	KUNIT_EXPECT_STREQ(test, decoded(test, "ibm1047", "\xad\xbd\x5f"), "[]^");
}

static void cyrillic_codes_are_in_koi_order(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, decoded(test, "koi8", "A\xc0\xc1\xc2\xe0\xfe"), "AюабЮЧ");
	KUNIT_EXPECT_STREQ(test, decoded(test, "koi7n2", "AB`ab$"), "ABЮАБ¤");
	KUNIT_EXPECT_STREQ(test, decoded(test, "koi7", "VOL\016VOL1\017VOL"), "VOLжол1VOL");
	KUNIT_EXPECT_STREQ(test, decoded(test, "dkoi", "\x76\x77\x78\xb8\xc1\xe1"), "юабЮA¤");
	KUNIT_EXPECT_STREQ(test, decoded(test, "ibm1025", "\x76\x57\x44"), "юЪё");
}

static void a_byte_outside_its_code_is_marked(struct kunit *test)
{
	const struct reelfs_charset *ascii = reelfs_charset_find("ascii");

	KUNIT_EXPECT_STREQ(test, decoded(test, "latin1", "\xe9"), "é");
	KUNIT_EXPECT_STREQ(test, decoded(test, "ascii", "\xe9"), "\xef\xbf\xbd");
	KUNIT_EXPECT_EQ(test, reelfs_charset_encode(ascii->unicode, 0xfffd), -1);
}

static void utf8_has_one_spelling_for_a_character(struct kunit *test)
{
	u32 c;

	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xf0\x9f\x93\xbc", 4, &c), 4);
	KUNIT_EXPECT_EQ(test, c, 0x1f4fc);
	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xe2\x82", 2, &c), 0);
	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xc0\xaf", 2, &c), -1);
	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xe0\x80\xaf", 3, &c), -1);
	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xed\xa0\x80", 3, &c), -1);
	KUNIT_EXPECT_EQ(test, reelfs_utf8_get("\xf4\x90\x80\x80", 4, &c), -1);
}

static void messages_cannot_steer_a_terminal(struct kunit *test)
{
	struct reelfs_error why;

	KUNIT_EXPECT_EQ(test, reelfs_fail(&why, -EIO, "%s", "é\033[2J\xc2\x9b\n\xff."), -EIO);
	KUNIT_EXPECT_STREQ(test, &why.text[0], "é?[2J???.");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(ebcdic_codes_differ_in_their_brackets),
	KUNIT_CASE(cyrillic_codes_are_in_koi_order),
	KUNIT_CASE(a_byte_outside_its_code_is_marked),
	KUNIT_CASE(utf8_has_one_spelling_for_a_character),
	KUNIT_CASE(messages_cannot_steer_a_terminal),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-charsets",
	.test_cases = cases,
};

kunit_test_suite(suite);

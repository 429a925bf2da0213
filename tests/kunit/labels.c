// SPDX-License-Identifier: GPL-2.0
/* The fields of labels, and their dates. */

#include "core/base/date.h"
#include "core/labels/label.h"
#include "transcript.h"

#define FIELD(id)	(&reelfs_standard_fields[REELFS_##id])

static void free_labels(void *labels)
{
	reelfs_labels_free(labels);
}

static struct reelfs_labels *label(struct kunit *test, const char *text, bool ebcdic)
{
	struct reelfs_labels *labels = kunit_kzalloc(test, sizeof(*labels), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, labels);
	labels->ebcdic = ebcdic;
	KUNIT_ASSERT_EQ(test, reelfs_labels_append(labels, text), 0);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, free_labels, labels), 0);
	return labels;
}

/* -1 if the field holds no number */
static s64 number(const struct reelfs_labels *labels, const struct reelfs_field *field)
{
	u64 value;

	return reelfs_field_number(labels, field, &value) ? value : -1;
}

static const char *text(struct kunit *test, const struct reelfs_labels *labels,
			const struct reelfs_field *field)
{
	struct transcript *out = transcript_new(test);

	reelfs_field_text(labels, field, labels->ebcdic ? &reelfs_ibm037 : &reelfs_latin1,
			  out->text);
	return out->text;
}

static void fields_are_where_the_standard_puts_them(struct kunit *test)
{
	const char *eof1 = "EOF1SEVENTEEN.LETTERSSETONE00020003000405 85350099001X000678MAKER";

	for (int ebcdic = 0; ebcdic < 2; ebcdic++) {
		const struct reelfs_labels *labels = label(test, eof1, ebcdic);

		KUNIT_EXPECT_EQ(test, labels->label->bytes[0], ebcdic ? 0xc5 : 0x45);
		KUNIT_EXPECT_STREQ(test, text(test, labels, FIELD(FILE_ID)), "SEVENTEEN.LETTERS");
		KUNIT_EXPECT_STREQ(test, text(test, labels, FIELD(SET_ID)), "SETONE");
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(SECTION)), 2);
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(SEQUENCE)), 3);
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(GENERATION)), 4);
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(GENERATION_VERSION)), 5);
		KUNIT_EXPECT_STREQ(test, text(test, labels, FIELD(FILE_ACCESS)), "X");
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(BLOCK_COUNT)), 678);
		KUNIT_EXPECT_STREQ(test, text(test, labels, FIELD(FILE_WRITER)), "MAKER");
		KUNIT_EXPECT_EQ(test, number(labels, FIELD(BLOCK_LENGTH)), -1);
	}
}

static void numbers_may_have_spaces_only_around_them(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, number(label(test, "HDR2F  80 ", false), FIELD(BLOCK_LENGTH)), 80);
	KUNIT_EXPECT_EQ(test, number(label(test, "HDR2F0 800", false), FIELD(BLOCK_LENGTH)), -1);
	KUNIT_EXPECT_EQ(test, number(label(test, "HDR2F-0800", false), FIELD(BLOCK_LENGTH)), -1);
	KUNIT_EXPECT_EQ(test, number(label(test, "HDR2F", false), FIELD(BLOCK_LENGTH)), -1);
}

/* Empty if @recorded is no date */
static const char *created(struct kunit *test, const char *recorded)
{
	struct transcript *in = transcript_new(test), *out = transcript_new(test);
	int year, day;

	transcript_add(in, "%-41s%s", "HDR1", recorded);
	if (reelfs_field_ordinal(label(test, in->text, false), FIELD(CREATED), &year, &day))
		reelfs_date_print(reelfs_date_of_ordinal(year, day), out->text);
	return out->text;
}

static void the_first_character_of_a_date_is_its_century(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, created(test, " 85350"), "1985-12-16");
	KUNIT_EXPECT_STREQ(test, created(test, "000060"), "2000-02-29");
	KUNIT_EXPECT_STREQ(test, created(test, "100060"), "2100-03-01");
	KUNIT_EXPECT_STREQ(test, created(test, " 60001"), "1960-01-01");
	KUNIT_EXPECT_STREQ(test, created(test, " 59365"), "2059-12-31");
}

static void dates_of_careless_writers_are_understood(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, created(test, " 99366"), "1999-12-31");
	KUNIT_EXPECT_STREQ(test, created(test, " 87000"), "1987-01-01");
	KUNIT_EXPECT_STREQ(test, created(test, " <6032"), "2026-02-01");
	KUNIT_EXPECT_STREQ(test, created(test, " 103032 00000"), "2003-02-01");
}

static void other_text_is_no_date(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, created(test, " 00000"), "");
	KUNIT_EXPECT_STREQ(test, created(test, "      "), "");
	KUNIT_EXPECT_STREQ(test, created(test, " 85367"), "");
	KUNIT_EXPECT_STREQ(test, created(test, "X85350"), "");
}

static void dates_count_days_from_1970(struct kunit *test)
{
	int date;

	KUNIT_EXPECT_EQ(test, reelfs_date_of_ordinal(1969, 365), -1);
	KUNIT_ASSERT_TRUE(test, reelfs_date_parse("2038-01-19", &date));
	KUNIT_EXPECT_EQ(test, date, 24855);
	KUNIT_EXPECT_FALSE(test, reelfs_date_parse("1900-02-29", &date));
	KUNIT_EXPECT_FALSE(test, reelfs_date_parse("2000-1-1", &date));
}

static const char *supplied(struct kunit *test, const struct reelfs_field *field, const char *value)
{
	struct reelfs_labels *labels = label(test, "HDR1", false);
	struct transcript *out = transcript_new(test);
	struct reelfs_error why;

	transcript_add_error(out, reelfs_field_supply(labels, field, value, &why));
	return out->len ? out->text : text(test, labels, field);
}

static void a_user_can_supply_only_what_fits(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(GENERATION), "12"), "0012");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(GENERATION), "10000"), "<EINVAL>");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(GENERATION), "0"), "<EINVAL>");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(EXPIRES), "2024-12-31"), "024366");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(EXPIRES), "1959-12-31"), "<EINVAL>");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(SET_ID), "A-1"), "A-1");
	KUNIT_EXPECT_STREQ(test, supplied(test, FIELD(SET_ID), "a"), "<EINVAL>");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(fields_are_where_the_standard_puts_them),
	KUNIT_CASE(numbers_may_have_spaces_only_around_them),
	KUNIT_CASE(the_first_character_of_a_date_is_its_century),
	KUNIT_CASE(dates_of_careless_writers_are_understood),
	KUNIT_CASE(other_text_is_no_date),
	KUNIT_CASE(dates_count_days_from_1970),
	KUNIT_CASE(a_user_can_supply_only_what_fits),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-labels",
	.test_cases = cases,
};

kunit_test_suite(suite);

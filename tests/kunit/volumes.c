// SPDX-License-Identifier: GPL-2.0
/* A file on several volumes, and the volumes that are turned away. */

#include "tape.h"

#define REEL(id, name, section, ending, count, ...)					\
	TAPE(LABEL("VOL1" id), LABEL1("HDR", name, section, 1, 0, ""), HDR2("S"), TM,	\
	     __VA_ARGS__, LABEL1(ending, "FILE", 0, 1, count, ""), TM, TM)

#define FIRST	REEL("ONE", "FILE", 1, "EOV", 1, "00006a10006b", TM)
#define SECOND	REEL("TWO", "FILE", 2, "EOV", 0, TM)
#define THIRD	REEL("THREE", "FILE", 3, "EOF", 1, "30006c", TM)

static void expect_lines(struct kunit *test, struct reelfs_set *set, const char *lines)
{
	KUNIT_EXPECT_STREQ(test, tape_read(test, set, 1, REELFS_VIEW_LINES), lines);
}

static void a_record_runs_on_across_an_empty_section(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, FIRST, NULL, NULL);

	expect_lines(test, set, "a\nb<ENOMEDIUM>");
	KUNIT_EXPECT_STREQ(test, tape_attr(test, set, 1, "status"), "continued");
	KUNIT_ASSERT_EQ(test, tape_offer(test, set, 2, SECOND), 0);
	expect_lines(test, set, "a\nb<ENOMEDIUM>");
	KUNIT_ASSERT_EQ(test, tape_offer(test, set, 3, THIRD), 0);
	expect_lines(test, set, "a\nbc\n");
	KUNIT_EXPECT_STREQ(test, tape_attr(test, set, 1, "record_count"), "2");
}

static void only_the_next_section_of_the_file_will_do(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, FIRST, NULL, NULL);

	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FILE");
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, FIRST), -EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, THIRD), -EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, REEL("TWO", "ELSE", 2, "EOF", 0, TM)),
			-EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, TAPE(VOL1, TM, TM)), -EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, SECOND), 0);
}

static void the_user_may_name_the_volumes(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, FIRST, "volumes", "ONE:OTHER");

	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FILE");
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, SECOND), -EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 2, REEL("OTHER", "FILE", 2, "EOV", 0, TM)), 0);
}

static void a_volume_that_comes_back_must_be_the_same(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, FIRST, NULL, NULL);

	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FILE");
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 1, REEL("ONE", "ELSE", 1, "EOV", 0, TM)),
			-EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, tape_offer(test, set, 1, FIRST), 0);
}

static void the_tail_of_a_file_does_not_pass_for_all_of_it(struct kunit *test)
{
	expect_lines(test, tape_mount(test, THIRD, NULL, NULL), "<ENOMEDIUM>");
	expect_lines(test, tape_mount(test, THIRD, "errors", "salvage"), "c\n");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_record_runs_on_across_an_empty_section),
	KUNIT_CASE(only_the_next_section_of_the_file_will_do),
	KUNIT_CASE(the_user_may_name_the_volumes),
	KUNIT_CASE(a_volume_that_comes_back_must_be_the_same),
	KUNIT_CASE(the_tail_of_a_file_does_not_pass_for_all_of_it),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-volumes",
	.test_cases = cases,
};

kunit_test_suite(suite);

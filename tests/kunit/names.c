// SPDX-License-Identifier: GPL-2.0
/* The names that files get in a directory. */

#include "tape.h"

/* The sequence number is enough to pair a header with its trailer. */
#define EMPTY(name)	(HDR1(name, 1) AND TM AND TM AND EOF1("    ", 1, 0) AND TM)
#define WRITTEN_BY(writer, name, ...)						\
	TAPE(VOL1, LABEL1("HDR", name, 1, 1, 0, writer), __VA_ARGS__, TM,	\
	     TRAILER("    ", 1, "D", 0), TM)

static void expect_names(struct kunit *test, const char *const *tape, const char *names)
{
	KUNIT_EXPECT_STREQ(test, tape_list(test, tape_mount(test, tape, NULL, NULL)), names);
}

static void names_are_made_fit_for_a_directory(struct kunit *test)
{
	expect_names(test, TAPE(VOL1, EMPTY("A/B "), EMPTY("..  "), EMPTY("\t\xe9\x85."),
				EMPTY("    "), TM), "A_B _. _é_. FILE0004");
}

static void a_name_that_is_taken_gets_the_position(struct kunit *test)
{
	expect_names(test, TAPE(VOL1, EMPTY("A   "), EMPTY("A~3 "), EMPTY("A   "),
				EMPTY("A   "), TM), "A A~3 A~3~2 A~4");
}

static void dec_names_are_joined_and_trimmed(struct kunit *test)
{
	expect_names(test, WRITTEN_BY("DECRT11A", "A .B", HDR2("D")), "A.B");
	expect_names(test, WRITTEN_BY("DECFILE11A", "LONG", HDR2("D"), LABEL("HDR4 ER.TXT")),
		     "LONGER.TXT");
}

static void our_own_labels_keep_the_true_name(struct kunit *test)
{
	expect_names(test, WRITTEN_BY("REELFS", "_A  ", HDR2("D"), LABEL("HDR32E61")), ".a");
	expect_names(test, WRITTEN_BY("REELFS", "EVIL", HDR2("D"), LABEL("HDR32E2E")), "_.");
	expect_names(test, WRITTEN_BY("REELFS", "EVIL", HDR2("D"), LABEL("HDR32E2E2F61")), ".._a");
	expect_names(test, WRITTEN_BY("REELFS", "EVIL", HDR2("D"), LABEL("HDR32E74617065")),
		     "_tape");
	expect_names(test, WRITTEN_BY("REELFS", "EVIL", HDR2("D"), LABEL("HDR3610062")), "EVIL");
}

#define E_8	"\xe9\xe9\xe9\xe9\xe9\xe9\xe9\xe9"
#define E_76	E_8 E_8 E_8 E_8 E_8 E_8 E_8 E_8 E_8 "\xe9\xe9\xe9\xe9"

static void a_long_name_is_cut_between_characters(struct kunit *test)
{
	const char *const *tape = WRITTEN_BY("DECULTRIX", "PATH",
		LABEL("HDR2D0204800000                                50"),
		LABEL("HDR3                                        ab"),
		LABEL("HDR4" E_76), LABEL("HDR5" E_76));
	const char *name = tape_list(test, tape_mount(test, tape, NULL, NULL));

	KUNIT_ASSERT_EQ(test, strlen(name), 254);
	KUNIT_EXPECT_STREQ(test, name + 250, "éé");
}

static void placeholders_are_not_listed(struct kunit *test)
{
	expect_names(test, TAPE(VOL1, TM, TM), "");
	expect_names(test, TAPE(VOL1, HEADER("    ", 0, "D"), TRAILER("    ", 0, "D", 0), TM), "");
	expect_names(test, TAPE(VOL1, LABEL("HDR1PRELABEL"), TM), "");
}

static void a_file_that_had_data_or_is_ours_is_no_placeholder(struct kunit *test)
{
	expect_names(test, TAPE(VOL1, HEADER("    ", 1, "D"), TRAILER("    ", 1, "D", 3), TM),
		     "FILE0001");
	expect_names(test, TAPE(VOL1, HEADER("MORE", 0, "D"), TM,
				LABEL1("EOV", "MORE", 1, 0, 0, ""), TM, TM), "MORE");
	expect_names(test, TAPE(VOL1, HEADER("    ", 1, "D"), TM,
				LABEL1("EOF", "    ", 1, 1, 0, "REELFS"), TM, TM), "FILE0001");
}

static void without_labels_each_mark_ends_a_file(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, TAPE("a", "b^", TM, TM, "c", TM, TM, TM),
					    "labels",
					    "none");

	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FILE0001 FILE0002 FILE0003");
	KUNIT_EXPECT_STREQ(test, tape_read(test, set, 1, REELFS_VIEW_AUTO), "ab^");
	KUNIT_EXPECT_STREQ(test, tape_read(test, set, 2, REELFS_VIEW_AUTO), "");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(names_are_made_fit_for_a_directory),
	KUNIT_CASE(a_name_that_is_taken_gets_the_position),
	KUNIT_CASE(dec_names_are_joined_and_trimmed),
	KUNIT_CASE(our_own_labels_keep_the_true_name),
	KUNIT_CASE(a_long_name_is_cut_between_characters),
	KUNIT_CASE(placeholders_are_not_listed),
	KUNIT_CASE(a_file_that_had_data_or_is_ours_is_no_placeholder),
	KUNIT_CASE(without_labels_each_mark_ends_a_file),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-names",
	.test_cases = cases,
};

kunit_test_suite(suite);

// SPDX-License-Identifier: GPL-2.0
/* Labelled volumes with objects that are bad, lost or extra. */

#include "tape.h"

#define FIRST_HEADER	(VOL1 AND HDR1("FST ", 1) AND HDR2("D") AND TM)
#define FIRST_TRAILER	TRAILER("FST ", 1, "D", 2)
#define SECOND_FILE	(HDR1("SND ", 2) AND HDR2("D") AND TM AND "0005z" AND TM AND	\
			 EOF1("SND ", 2, 1) AND TM AND TM)

/* Each file as NAME=bytes, with its status in brackets */
static const char *survey(struct kunit *test, const char *errors, const char *const *tape)
{
	struct reelfs_set *set = tape_mount(test, tape, "errors", errors);
	struct transcript *out = transcript_new(test);

	tape_list(test, set);
	for (u32 i = 1; i <= set->nr_files; i++) {
		transcript_add(out, "%s%s=%s", i > 1 ? " " : "", set->files[i - 1]->name,
			       tape_read(test, set, i, REELFS_VIEW_DATA));
		transcript_add(out, "(%s)", tape_attr(test, set, i, "status"));
	}
	return out->text;
}

static void expect_stop(struct kunit *test, const char *const *tape, const char *files)
{
	KUNIT_EXPECT_STREQ(test, survey(test, "stop", tape), files);
}

static void expect_salvage(struct kunit *test, const char *const *tape, const char *files)
{
	KUNIT_EXPECT_STREQ(test, survey(test, "salvage", tape), files);
}

static void a_bad_block_harms_its_own_file_alone(struct kunit *test)
{
	const char *const *tape = TAPE(FIRST_HEADER, "0005a", BAD, "0005c",
				       TRAILER("FST ", 1, "D", 3), SECOND_FILE);
	struct reelfs_set *set = tape_mount(test, tape, "errors", "salvage");

	expect_stop(test, tape, "FST=a<EIO>(damaged) SND=z(ok)");
	expect_salvage(test, tape, "FST=ac(damaged) SND=z(ok)");
	tape_list(test, set);
	KUNIT_EXPECT_STREQ(test, tape_attr(test, set, 1, "missing"),
			   "2 2 the drive cannot read the block (medium error)");
}

static void a_wrong_block_count_is_an_error_at_the_end(struct kunit *test)
{
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", FIRST_TRAILER, SECOND_FILE),
		    "FST=a<EIO>(damaged) SND=z(ok)");
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", "0005a", "0005b", FIRST_TRAILER, TM),
		    "FST=aab<EIO>(damaged)");
}

static void a_file_without_a_trailer_has_no_end(struct kunit *test)
{
	expect_stop(test, TAPE(FIRST_HEADER, "0005a"), "FST=a<EIO>(truncated)");
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", TM, TM), "FST=a<EIO>(truncated)");
	expect_stop(test, TAPE(VOL1, HDR1("FST ", 1), HDR2("D")), "FST=<EIO>(truncated)");
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", TM, SECOND_FILE),
		    "FST=a<EIO>(damaged) SND=z(ok)");
}

static void a_lost_mark_loses_no_data(struct kunit *test)
{
	expect_stop(test, TAPE(VOL1, HDR1("FST ", 1), HDR2("D"), "0005a", "0005b", FIRST_TRAILER,
			       SECOND_FILE), "FST=ab(ok) SND=z(ok)");
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", "0005b", EOF1("FST ", 1, 2), EOF2("D"), TM,
			       SECOND_FILE), "FST=ab(ok) SND=z(ok)");
	expect_stop(test, TAPE(FIRST_HEADER, "0005a", "0005b", TM, EOF1("FST ", 1, 2), EOF2("D"),
			       SECOND_FILE), "FST=ab(ok) SND=z(ok)");
}

static void a_mark_in_the_data_is_not_its_end(struct kunit *test)
{
	const char *const *tape = TAPE(FIRST_HEADER, "0005a", TM, "0005b", FIRST_TRAILER,
				       SECOND_FILE);

	expect_stop(test, tape, "FST=a<EIO>(damaged) SND=z(ok)");
	expect_salvage(test, tape, "FST=ab(damaged) SND=z(ok)");
}

static void only_salvage_looks_past_a_closing_mark(struct kunit *test)
{
	const char *const *tape = TAPE(FIRST_HEADER, "0005a", "0005b", FIRST_TRAILER, TM,
				       SECOND_FILE);

	expect_stop(test, tape, "FST=ab(ok)");
	expect_salvage(test, tape, "FST=ab(ok) SND=z(ok)");
}

static void the_trailer_stands_in_for_a_bad_header(struct kunit *test)
{
	expect_stop(test, TAPE(VOL1, HDR1("FST ", 1), BAD, TM, "0005a", "0005b", FIRST_TRAILER, TM),
		    "FST=ab(damaged)");
	expect_stop(test, TAPE(VOL1, BAD, BAD, TM, "0005a", "0005b", FIRST_TRAILER, SECOND_FILE),
		    "FST=ab(damaged) SND=z(ok)");
}

static void a_format_in_doubt_is_an_error(struct kunit *test)
{
	expect_stop(test, TAPE(VOL1, HDR1("FST ", 1), BAD, TM, "0005a"), "FST=<EIO>(damaged)");
	expect_stop(test, TAPE(VOL1, HDR1("FST ", 1), BAD, TM, "0005a", TM, EOF1("FST ", 1, 1), BAD,
			       TM, TM), "FST=<EIO>(damaged)");
	expect_stop(test, TAPE(VOL1, HEADER("FST ", 1, "F"), "0005a", "0005b", FIRST_TRAILER, TM),
		    "FST=0005a0005b<EIO>(damaged)");
}

static const char *volume_fault(struct kunit *test, const char *const *tape)
{
	struct reelfs_set *set = tape_mount(test, tape, NULL, NULL);

	tape_list(test, set);
	return set->volumes[0]->account.loss_text;
}

#define THROUGH_EOF1	(HDR1("FST ", 1) AND TM AND TM AND EOF1("FST ", 1, 0))

static void files_do_not_vanish_in_unreadable_blocks(struct kunit *test)
{
	const char *const *third = TAPE(VOL1, THROUGH_EOF1, BAD, TM, HEADER("TRD ", 3, "D"),
					TRAILER("TRD ", 3, "D", 0), TM);

	KUNIT_EXPECT_STREQ(test, volume_fault(test, third),
			   "whole files are lost in unreadable blocks");
	KUNIT_EXPECT_STREQ(test, volume_fault(test, TAPE(VOL1, BAD, SECOND_FILE)),
			   "whole files are lost in unreadable blocks");
	KUNIT_EXPECT_STREQ(test, volume_fault(test, TAPE(VOL1, THROUGH_EOF1, BAD, TM, TM)),
			   "there are unreadable blocks after the last file");
	KUNIT_EXPECT_STREQ(test, volume_fault(test, TAPE(VOL1, THROUGH_EOF1, BAD, TM, SECOND_FILE)),
			   "");
	KUNIT_EXPECT_STREQ(test, volume_fault(test, TAPE(VOL1, SECOND_FILE)), "");
}

static void data_may_look_like_its_own_trailer(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test,
		TAPE(VOL1, HEADER("FST ", 1, "U"), EOF1("FST ", 1, 0), TRAILER("FST ", 1, "U", 1),
		     TM),
		NULL, NULL);

	KUNIT_EXPECT_EQ(test, strlen(tape_read(test, set, 1, REELFS_VIEW_DATA)), 80);
	KUNIT_EXPECT_STREQ(test, tape_attr(test, set, 1, "status"), "ok");
}

static void such_data_is_looked_through_only_once(struct kunit *test)
{
	const char **tape = kunit_kcalloc(test, 602, sizeof(*tape), GFP_KERNEL);
	struct reelfs_set *set;

	KUNIT_ASSERT_NOT_NULL(test, tape);
	tape[0] = VOL1 AND HDR1("FST ", 1) AND HDR2("U") AND TM;
	for (int i = 1; i < 600; i++)
		tape[i] = EOF1("FST ", 1, 0);
	tape[600] = TRAILER("FST ", 1, "U", 9);
	set = tape_mount(test, tape, NULL, NULL);
	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FST");
	KUNIT_EXPECT_EQ(test, set->files[0]->first->blocks, 599);
	KUNIT_EXPECT_LT(test, tape_of(set)->reads, 1200);
}

static void a_file_may_not_end_inside_a_record(struct kunit *test)
{
	expect_stop(test,
		    TAPE(VOL1, HEADER("FST ", 1, "S"), "10006a", TRAILER("FST ", 1, "S", 1), TM),
		    "FST=a<EIO>(damaged)");
}

static struct reelfs_set *spaced_over(struct kunit *test, const char *const *tape)
{
	struct reelfs_set *set = tape_mount(test, tape, NULL, NULL);

	tape_of(set)->medium.moves = true;
	set->volumes[0]->budget = 0;
	KUNIT_EXPECT_STREQ(test, tape_list(test, set), "FST");
	KUNIT_EXPECT_STREQ(test, tape_attr(test, set, 1, "size_exact"), "0");
	return set;
}

static void spacing_over_a_file_does_not_excuse_its_count(struct kunit *test)
{
	struct reelfs_set *set = spaced_over(test, TAPE(FIRST_HEADER, "0005a", FIRST_TRAILER, TM));

	KUNIT_EXPECT_STREQ(test, tape_read(test, set, 1, REELFS_VIEW_DATA), "a<EIO>");
}

static void a_trailer_further_on_does_not_vouch_for_an_early_end(struct kunit *test)
{
	const char *const *tape = TAPE(FIRST_HEADER, "0005a", EOF1("FST ", 1, 9), TM, "0005b",
				       TRAILER("FST ", 1, "D", 1), TM);

	KUNIT_EXPECT_STREQ(test, tape_read(test, spaced_over(test, tape), 1, REELFS_VIEW_DATA),
			   "a<EIO>");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_bad_block_harms_its_own_file_alone),
	KUNIT_CASE(a_wrong_block_count_is_an_error_at_the_end),
	KUNIT_CASE(a_file_without_a_trailer_has_no_end),
	KUNIT_CASE(a_lost_mark_loses_no_data),
	KUNIT_CASE(a_mark_in_the_data_is_not_its_end),
	KUNIT_CASE(only_salvage_looks_past_a_closing_mark),
	KUNIT_CASE(the_trailer_stands_in_for_a_bad_header),
	KUNIT_CASE(a_format_in_doubt_is_an_error),
	KUNIT_CASE(files_do_not_vanish_in_unreadable_blocks),
	KUNIT_CASE(data_may_look_like_its_own_trailer),
	KUNIT_CASE(such_data_is_looked_through_only_once),
	KUNIT_CASE(a_file_may_not_end_inside_a_record),
	KUNIT_CASE(spacing_over_a_file_does_not_excuse_its_count),
	KUNIT_CASE(a_trailer_further_on_does_not_vouch_for_an_early_end),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-damage",
	.test_cases = cases,
};

kunit_test_suite(suite);

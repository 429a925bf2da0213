// SPDX-License-Identifier: GPL-2.0
/* The views of a file. */

#include "tape.h"

/* A volume with one file, whose HDR2 goes on with @hdr2, of @count blocks */
#define ONE_FILE(hdr2, count, ...)						\
	TAPE(VOL1, HDR1("FILE", 1), LABEL("HDR2" hdr2), TM, __VA_ARGS__, TM,	\
	     EOF1("FILE", 1, count), TM, TM)

#define STREAM	"D0204800000                     M"

static void expect_view(struct kunit *test, struct reelfs_set *set, const char *view,
			const char *bytes)
{
	KUNIT_EXPECT_STREQ(test, tape_read(test, set, 1, reelfs_view_find(view)), bytes);
}

static void segmented_records_in_every_view(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, ONE_FILE("S", 2, "0000510007ab^", "30006\xe9"),
					    NULL, NULL);

	expect_view(test, set, "data", "ab\xe9");
	expect_view(test, set, "lines", "\nab\xe9\n");
	expect_view(test, set, "auto", "\nab\xe9\n");
	expect_view(test, set, "text", "\nabé\n");
	expect_view(test, set, "records", "{00}{00}{00}{00}\x80{00}{00}{02}ab{00}{00}{00}{01}\xe9");
	expect_view(test, set, "blocks", "0000510007ab^30006\xe9");
}

static void only_text_trims_fixed_records(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, ONE_FILE("F0000900003", 1, " a    bcd"), NULL,
					    NULL);

	expect_view(test, set, "auto", " a    bcd");
	expect_view(test, set, "lines", " a\040\n  \040\nbcd\n");
	expect_view(test, set, "text", " a\n\nbcd\n");
}

static void a_stream_brings_its_own_line_ends(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, ONE_FILE(STREAM, 2, "0006a\r", "0005\n0007\rb\r"),
					    NULL, NULL);

	expect_view(test, set, "auto", "a{0d}\n{0d}b{0d}");
	expect_view(test, set, "lines", "a{0d}\n\n{0d}b{0d}\n");
	expect_view(test, set, "text", "a\n{0d}b{0d}");
}

static void a_shift_lasts_from_block_to_block(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test, ONE_FILE("D", 2, "0007d\016d", "0007a\017a"),
					    "charset", "koi7");

	expect_view(test, set, "text", "dД\nАa\n");
}

static void options_override_hdr2(struct kunit *test)
{
	const char *const *tape = ONE_FILE("F0001000005", 1, "0005a0005b");

	expect_view(test, tape_mount(test, tape, "recfm", "D"), "lines", "a\nb\n");
	expect_view(test, tape_mount(test, tape, "reclen", "4"), "lines", "0005\na000\n5b\n");
	expect_view(test, tape_mount(test, tape, "offset", "4"), "lines", "a0005\nb\n");
}

static void vfc_control_bytes_are_not_text(struct kunit *test)
{
	struct reelfs_set *set = tape_mount(test,
		TAPE(VOL1, LABEL1("HDR", "LIST", 1, 1, 0, "DECFILE11A"), HDR2("D"),
		     LABEL("HDR300500403000000000001000002000000"), TM, "0008\1\2hi0006\1\2",
		     TRAILER("LIST", 1, "D", 1), TM), NULL, NULL);

	expect_view(test, set, "lines", "{01}{02}hi\n{01}{02}\n");
	expect_view(test, set, "text", "hi\n\n");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(segmented_records_in_every_view),
	KUNIT_CASE(only_text_trims_fixed_records),
	KUNIT_CASE(a_stream_brings_its_own_line_ends),
	KUNIT_CASE(a_shift_lasts_from_block_to_block),
	KUNIT_CASE(options_override_hdr2),
	KUNIT_CASE(vfc_control_bytes_are_not_text),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-views",
	.test_cases = cases,
};

kunit_test_suite(suite);

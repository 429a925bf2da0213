// SPDX-License-Identifier: GPL-2.0
/* Sense data in both formats.  QEMU passes on only the fixed one, so no guest test can do this. */

#include <kunit/test.h>
#include <scsi/scsi_proto.h>

#include "core/media/drive/sense.h"

#define SENSE_LEN	96

static struct reelfs_sense parsed(struct kunit *test, const u8 *bytes)
{
	struct reelfs_sense sense = {};

	KUNIT_ASSERT_TRUE(test, reelfs_sense_parse(bytes, SENSE_LEN, &sense));
	return sense;
}

static void a_short_block_in_fixed_sense(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0xf0, 0, 0x20, 0, 0, 0xff, 0xb0, 10 };
	struct reelfs_sense sense = parsed(test, bytes);

	KUNIT_EXPECT_TRUE(test, sense.wrong_length && sense.has_info);
	KUNIT_EXPECT_FALSE(test, sense.mark || sense.empty);
	KUNIT_EXPECT_EQ(test, sense.info, 65536 - 80);
}

static void a_long_block_in_descriptors(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = {
		0x72, NO_SENSE, 0, 0, 0, 0, 0, 16,
		0x00, 10, 0x80, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x9c,
		0x04, 2, 0, 0x20,
	};
	struct reelfs_sense sense = parsed(test, bytes);

	KUNIT_EXPECT_TRUE(test, sense.wrong_length && sense.has_info && !sense.mark);
	KUNIT_EXPECT_EQ(test, sense.info, -100);
}

static void a_mark_at_the_early_warning_in_descriptors(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0x72, NO_SENSE, 0, 0, 0, 0, 0, 4, 0x04, 2, 0, 0xc0 };
	struct reelfs_sense sense = parsed(test, bytes);

	KUNIT_EXPECT_TRUE(test, sense.mark && sense.end_of_medium);
	KUNIT_EXPECT_FALSE(test, sense.wrong_length || sense.has_info);
}

static void sense_that_says_nothing_is_empty(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0x70, 0, NO_SENSE, 0, 0, 0, 0, 10 };

	KUNIT_EXPECT_TRUE(test, parsed(test, bytes).empty);
}

/* In fixed sense, that byte would be the flags */
static void the_additional_code_is_not_taken_for_flags(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0x73, MEDIUM_ERROR, 0xe0, 0 };
	struct reelfs_sense sense = parsed(test, bytes);

	KUNIT_EXPECT_EQ(test, sense.key, MEDIUM_ERROR);
	KUNIT_EXPECT_TRUE(test, sense.deferred);
	KUNIT_EXPECT_FALSE(test, sense.mark || sense.end_of_medium || sense.wrong_length);
}

static void flags_mean_nothing_with_a_medium_error(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0x70, 0, 0xe0 | MEDIUM_ERROR, [7] = 10, [12] = 0x11 };
	struct reelfs_sense sense = parsed(test, bytes);

	KUNIT_EXPECT_EQ(test, sense.answer, REELFS_DAMAGE);
	KUNIT_EXPECT_FALSE(test, sense.mark || sense.end_of_medium || sense.wrong_length);
}

/* Whatever the flags and the code, only these keys can report a mark or an end */
static void no_other_answer_is_a_mark_or_an_end(struct kunit *test)
{
	u8 bytes[SENSE_LEN] = { 0x70, [7] = 10 };
	unsigned int key, code;

	for (key = NOT_READY; key <= 0xf; key++) {
		for (code = 0; code <= 0xffff; code += code % 256 == 7 ? 249 : 1) {
			bool is_end = key == BLANK_CHECK && (code == 0 || code == 5);
			struct reelfs_sense sense = {};

			bytes[2] = 0xe0 | key;
			put_unaligned_be16(code, bytes + 12);
			reelfs_sense_parse(bytes, SENSE_LEN, &sense);
			if (sense.answer == REELFS_DONE || sense.mark ||
			    (sense.answer == REELFS_END_OF_DATA && !is_end))
				KUNIT_FAIL(test, "%x/%04x is answer %d", key, code, sense.answer);
		}
	}
}

static void a_descriptor_that_is_cut_off_is_ignored(struct kunit *test)
{
	static const u8 bytes[SENSE_LEN] = { 0x72, NO_SENSE, 0, 0, 0, 0, 0, 3, 0x04, 2, 0, 0x80 };

	KUNIT_EXPECT_FALSE(test, parsed(test, bytes).mark);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_short_block_in_fixed_sense),
	KUNIT_CASE(a_long_block_in_descriptors),
	KUNIT_CASE(a_mark_at_the_early_warning_in_descriptors),
	KUNIT_CASE(sense_that_says_nothing_is_empty),
	KUNIT_CASE(the_additional_code_is_not_taken_for_flags),
	KUNIT_CASE(flags_mean_nothing_with_a_medium_error),
	KUNIT_CASE(no_other_answer_is_a_mark_or_an_end),
	KUNIT_CASE(a_descriptor_that_is_cut_off_is_ignored),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-sense",
	.test_cases = cases,
};

kunit_test_suite(suite);

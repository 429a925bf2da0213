// SPDX-License-Identifier: GPL-2.0
/* Seeking by checkpoints, in a file of 5 MiB. */

#include "tape.h"

#define BLOCK_LEN	(64u << 10)
#define BLOCKS		80
#define FIRST_BLOCK	4	/* among the objects */

struct long_file {
	struct reelfs_set *set;
	struct reelfs_reader reader;
	const char *objects[FIRST_BLOCK + BLOCKS + 5];
};

/* Each block is a line of one letter: A to Z, and A again. */
static int long_file_init(struct kunit *test)
{
	static const char *const header[] = { VOL1, HDR1("LONG", 1), HDR2("U"), TM };
	static const char *const trailer[] = {
		TM, LABEL("EOF1LONG             SET00100010001000100 85350 00000 000080"), TM, TM,
	};
	struct long_file *file = kunit_kzalloc(test, sizeof(*file), GFP_KERNEL);
	struct reelfs_span span;

	KUNIT_ASSERT_NOT_NULL(test, file);
	memcpy(file->objects, header, sizeof(header));
	for (int i = 0; i < BLOCKS; i++) {
		char *block = kunit_kzalloc(test, BLOCK_LEN + 1, GFP_KERNEL);

		KUNIT_ASSERT_NOT_NULL(test, block);
		file->objects[FIRST_BLOCK + i] = memset(block, 'A' + i % 26, BLOCK_LEN);
	}
	memcpy(file->objects + FIRST_BLOCK + BLOCKS, trailer, sizeof(trailer));
	file->set = tape_mount(test, file->objects, "errors", "salvage");
	reelfs_span_of_file(&span, tape_file(test, file->set, 1), REELFS_VIEW_LINES);
	reelfs_reader_init(&file->reader, &span);
	test->priv = file;
	return 0;
}

static void long_file_exit(struct kunit *test)
{
	struct long_file *file = test->priv;

	if (file)
		reelfs_reader_release(&file->reader);
}

/* Three bytes, from the last letter before line @line on, and how many blocks that took */
static const char *read_at_line(struct kunit *test, u32 line)
{
	struct transcript *out = transcript_new(test);
	struct long_file *file = test->priv;
	u8 bytes[3];
	ssize_t ret;

	tape_of(file->set)->reads = 0;
	mutex_lock(&file->set->lock);
	ret = reelfs_read(&file->reader, line * (BLOCK_LEN + 1ull) - 2, bytes, sizeof(bytes));
	mutex_unlock(&file->set->lock);
	transcript_add_bytes(out, bytes, max_t(ssize_t, ret, 0));
	transcript_add_error(out, ret);
	transcript_add(out, " after %u", tape_of(file->set)->reads);
	return out->text;
}

static void reading_on_reads_each_block_once(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 1), "A\nB after 2");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 2), "B\nC after 1");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 79), "A\nB after 77");
}

static void a_seek_starts_at_the_checkpoint_before_it(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 79), "A\nB after 80");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 34), "H\nI after 3");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 65), "M\nN after 2");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 3), "C\nD after 4");
}

static void the_end_is_found_once(struct kunit *test)
{
	struct long_file *file = test->priv;
	struct reelfs_extent extent;

	KUNIT_EXPECT_STREQ(test, read_at_line(test, 99), " after 83");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 1), "A\nB after 2");
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 81), " after 0");
	mutex_lock(&file->set->lock);
	reelfs_span_extent(&file->reader.span, &extent);
	mutex_unlock(&file->set->lock);
	KUNIT_EXPECT_TRUE(test, extent.exact);
	KUNIT_EXPECT_EQ(test, extent.size, 5242960);
	KUNIT_EXPECT_EQ(test, extent.records, 80);
}

static void a_failed_read_can_be_repeated(struct kunit *test)
{
	struct long_file *file = test->priv;

	KUNIT_EXPECT_STREQ(test, read_at_line(test, 1), "A\nB after 2");
	tape_of(file->set)->error = -ENOMEDIUM;
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 3), "<ENOMEDIUM> after 1");
	KUNIT_EXPECT_EQ(test, file->reader.want.number, 1);
	tape_of(file->set)->error = 0;
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 3), "C\nD after 2");
}

static void another_block_at_a_checkpoint_is_an_error(struct kunit *test)
{
	struct long_file *file = test->priv;

	KUNIT_EXPECT_STREQ(test, read_at_line(test, 40), "N\nO after 41");
	file->objects[FIRST_BLOCK + 32] = file->objects[FIRST_BLOCK];
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 34), "<EIO> after 1");
}

static void offsets_stay_when_a_block_goes_bad(struct kunit *test)
{
	struct long_file *file = test->priv;

	KUNIT_EXPECT_STREQ(test, read_at_line(test, 9), "I\nJ after 10");
	file->objects[FIRST_BLOCK + 2] = BAD;
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 5), "<EIO> after 3");
}

static void offsets_stay_when_a_bad_block_recovers(struct kunit *test)
{
	struct long_file *file = test->priv;

	file->objects[FIRST_BLOCK + 2] = BAD;
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 9), "J\nK after 11");
	file->objects[FIRST_BLOCK + 2] = file->objects[FIRST_BLOCK];
	KUNIT_EXPECT_STREQ(test, read_at_line(test, 2), "B\nD after 4");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(reading_on_reads_each_block_once),
	KUNIT_CASE(a_seek_starts_at_the_checkpoint_before_it),
	KUNIT_CASE(the_end_is_found_once),
	KUNIT_CASE(a_failed_read_can_be_repeated),
	KUNIT_CASE(another_block_at_a_checkpoint_is_an_error),
	KUNIT_CASE(offsets_stay_when_a_block_goes_bad),
	KUNIT_CASE(offsets_stay_when_a_bad_block_recovers),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-reader",
	.init = long_file_init,
	.exit = long_file_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);

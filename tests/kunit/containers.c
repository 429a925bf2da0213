// SPDX-License-Identifier: GPL-2.0
/* Containers: telling them apart, reading them whole and broken, and writing them. */

#include "core/media/images/image.h"
#include "transcript.h"

struct memory_image {
	struct reelfs_image image;
	u8 bytes[400];
};

static u8 *bytes_of(struct reelfs_image *image)
{
	return container_of(image, struct memory_image, image)->bytes;
}

static int memory_read(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	memcpy(buf, bytes_of(image) + offset, len);
	return 0;
}

static int memory_write(struct reelfs_image *image, const void *buf, u32 len, u64 offset)
{
	memcpy(bytes_of(image) + offset, buf, len);
	return 0;
}

static int memory_truncate(struct reelfs_image *image, u64 size)
{
	return 0;
}

/* Each byte twice, which shows what was joined before it was inflated */
static int memory_inflate(struct reelfs_image *image, enum reelfs_compression method,
			  const u8 *in, u32 len, u8 *out, u32 room)
{
	for (u32 i = 0; i < 2 * len; i++)
		out[i] = in[i / 2];
	return *in == '!' ? -EBADMSG : 2 * len;
}

static void memory_release(struct reelfs_image *image)
{
}

static struct reelfs_image *new_image(struct kunit *test, struct bytes bytes)
{
	static const struct reelfs_image_io io = {
		.read = memory_read, .write = memory_write, .truncate = memory_truncate,
		.inflate = memory_inflate, .release = memory_release,
	};
	struct memory_image *memory = kunit_kzalloc(test, sizeof(*memory), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, memory);
	memcpy(memory->bytes, bytes.data, bytes.len);
	memory->image.io = &io;
	memory->image.size = bytes.len;
	return &memory->image;
}

/* The container and its objects: * for a mark, ? for a bad block, ! for an early end */
static const char *contents(struct kunit *test, struct bytes bytes)
{
	struct reelfs_image *image = new_image(test, bytes);
	struct transcript *out = transcript_new(test);
	struct reelfs_block block = {};
	struct reelfs_error why;
	int err = reelfs_image_open(image, "image", &why);

	transcript_add_error(out, err);
	if (err)
		return out->text;
	transcript_add(out, "%s:", reelfs_container_name(image->container));
	do {
		struct reelfs_pos at = block.next;

		err = image->medium.ops->read(&image->medium, &at, &block, false);
		KUNIT_ASSERT_EQ(test, err, 0);
		if (block.kind != REELFS_END)
			transcript_add(out, block.kind == REELFS_MARK ? " *" :
					    block.kind == REELFS_BAD ? " ?" : " ");
		transcript_add_bytes(out, block.data, block.len);
		reelfs_block_put(&block);
	} while (block.kind != REELFS_END);
	transcript_add(out, "%s", block.cause ? " !" : "");
	image->medium.ops->release(&image->medium);
	return out->text;
}

static void expect_image(struct kunit *test, struct bytes image, const char *objects)
{
	KUNIT_EXPECT_STREQ(test, contents(test, image), objects);
}

#define SIMH_AB		"\2\0\0\0AB\2\0\0\0"
#define SIMH_MARK	"\0\0\0\0"
#define AWS_AB		"\2\0\0\0\xa0\0AB"

static void simh_pads_odd_blocks_and_e11_does_not(struct kunit *test)
{
	expect_image(test, BYTES("\3\0\0\0XYZ-\3\0\0\0" SIMH_MARK SIMH_AB), "simh: XYZ * AB");
	expect_image(test, BYTES("\3\0\0\0XYZ\3\0\0\0" SIMH_MARK SIMH_AB), "simh: XYZ * AB");
}

static void simh_skips_gaps_and_private_records(struct kunit *test)
{
	expect_image(test, BYTES("\xfe\xff\xff\xff" SIMH_AB "\xff\xff\xfe\xff\xff\xff" SIMH_MARK),
		     "simh: AB *");
	expect_image(test, BYTES(SIMH_AB "\2\0\0\xe0no\2\0\0\xe0\0\0\0\x70" SIMH_AB),
		     "simh: AB AB");
	expect_image(test, BYTES(SIMH_AB "\xff\xff\xff\xffreport"), "simh: AB");
	expect_image(test, BYTES(SIMH_AB "\xff\xff\xff\xff" SIMH_AB), "simh: AB !");
}

static void simh_flagged_blocks_are_bad(struct kunit *test)
{
	expect_image(test, BYTES(SIMH_AB "\2\0\0\x80XY\2\0\0\x80" SIMH_AB), "simh: AB ?XY AB");
	expect_image(test, BYTES(SIMH_AB "\0\0\0\x80" SIMH_AB), "simh: AB ? AB");
}

static void simh_goes_on_after_one_wrong_length(struct kunit *test)
{
	expect_image(test, BYTES(SIMH_AB "\7\1\0\0XY\2\0\0\0" SIMH_AB), "simh: AB ? AB");
	expect_image(test, BYTES(SIMH_AB "\2\0\0\0XY\7\1\0\0" SIMH_AB), "simh: AB ? AB");
}

static void half_a_block_is_an_early_end(struct kunit *test)
{
	expect_image(test, BYTES(SIMH_AB "\2\0\0\0XY\2"), "simh: AB !");
	expect_image(test, BYTES(SIMH_AB "\2"), "simh: AB !");
	expect_image(test, BYTES(SIMH_AB "\1\0\0\0X-\1\0\0"), "simh: AB !");
	expect_image(test, BYTES(AWS_AB "\4\0\2\0\xa0\0XY"), "aws: AB !");
}

#define X_20		"XXXXXXXXXXXXXXXXXXXX"
#define SIMH_LABEL	"\x50\0\0\0" X_20 X_20 X_20 X_20 "\x50\0\0\0"

static void an_image_within_half_a_block_is_not_the_tape(struct kunit *test)
{
	expect_image(test, BYTES(SIMH_AB "\0\1\0\0" SIMH_LABEL SIMH_MARK), "simh: AB !");
	expect_image(test, BYTES(AWS_AB "\0\1\2\0\xa0\0" AWS_AB "\0\0\2\0\x40\0"), "aws: AB !");
}

static void a_length_that_overruns_the_image_may_be_wrong(struct kunit *test)
{
	expect_image(test, BYTES(SIMH_AB "junkXYjunk" SIMH_MARK SIMH_LABEL),
		     "simh: AB ? * " X_20 X_20 X_20 X_20);
	expect_image(test, BYTES(AWS_AB "\0\1\2\0\xa0\0XY\1\0\2\0\xa0\0Z"), "aws: AB ? Z");
}

static void aws_joins_chunks(struct kunit *test)
{
	expect_image(test, BYTES("\1\0\0\0\x80\0X\2\0\1\0\0\0YY\1\0\2\0\x20\0Z\0\0\1\0\x40\0"),
		     "aws: XYYZ *");
	expect_image(test, BYTES(AWS_AB "\0\0\2\0\x40\0\0\0\0\0\0\0\0\0"), "aws: AB *");
}

static void aws_block_without_its_last_chunk_is_bad(struct kunit *test)
{
	expect_image(test, BYTES(AWS_AB "\1\0\2\0\x80\0X\2\0\1\0\xa0\0YZ"), "aws: AB ? YZ");
}

static void aws_does_not_search_the_chunks_that_it_has_followed(struct kunit *test)
{
	expect_image(test, BYTES(AWS_AB "\7\0\2\0\x80\0\1\0\0\0\x80\0X\1\0\1\0\0\0Y" AWS_AB),
		     "aws: AB ? AB");
}

static void het_joins_before_it_inflates(struct kunit *test)
{
	expect_image(test, BYTES("\1\0\0\0\x81\0X\1\0\1\0\x21\0!"), "aws: XX!!");
	expect_image(test, BYTES("\1\0\0\0\xa1\0!\1\0\1\0\xa0\x80Y"), "aws: ? YY");
}

static void het_length_that_takes_in_the_next_block_is_bad(struct kunit *test)
{
	expect_image(test, BYTES("\10\0\0\0\xa1\0X\1\0\1\0\xa1\0Y\1\0\1\0\xa1\0Z"), "aws: ? YY ZZ");
}

static void het_with_bzip2_is_refused(struct kunit *test)
{
	struct reelfs_image *image = new_image(test, BYTES(AWS_AB "\1\0\2\0\xa2\0X"));
	struct reelfs_error why;

	KUNIT_ASSERT_EQ(test, reelfs_image_open(image, "old.het", &why), -EOPNOTSUPP);
	KUNIT_EXPECT_NOT_NULL(test, strstr(why.text, "reelfs copy old.het"));
}

static void tpc_must_end_where_the_file_does(struct kunit *test)
{
	expect_image(test, BYTES("\3\0XYZ-\0\0\2\0AB\xff\xff"), "tpc: XYZ * AB");
	expect_image(test, BYTES("\3\0XYZ-\0\0\4\0AB"), "<EMEDIUMTYPE>");
	expect_image(test, BYTES("This is a letter.\n"), "<EMEDIUMTYPE>");
}

static void sim900_words_become_three_frames(struct kunit *test)
{
	/* 0414243, and a word of 19 bits */
	expect_image(test, BYTES("\x7f\1\0\3\xff\xff\0\0\1\2\x18\xa3"), "sim900: !\"#");
	expect_image(test, BYTES("\x7f\1\0\3\xff\xff\0\0\1\6\x18\xa3"), "sim900: ?!\"#");
}

static void expect_written(struct kunit *test, const char *container, struct bytes bytes)
{
	static const struct reelfs_block blocks[] = {
		{ .kind = REELFS_DATA, .data = "XYZ", .len = 3 }, { .kind = REELFS_MARK },
	};
	struct reelfs_image *image = new_image(test, BYTES("whatever was there before is lost"));
	struct reelfs_pos at = {};
	struct reelfs_error why;

	image->container = reelfs_container_find(container);
	image->medium.writable = true;
	KUNIT_ASSERT_EQ(test, reelfs_image_open(image, "image", &why), 0);
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		KUNIT_EXPECT_EQ(test, image->medium.ops->write(&image->medium, &at, &blocks[i]), 0);
	KUNIT_EXPECT_EQ(test, image->size, bytes.len);
	KUNIT_EXPECT_MEMEQ(test, bytes_of(image), bytes.data, bytes.len);
	image->medium.ops->release(&image->medium);
}

static void each_container_frames_what_is_written(struct kunit *test)
{
	expect_written(test, "simh", BYTES("\3\0\0\0XYZ\0\3\0\0\0" SIMH_MARK));
	expect_written(test, "e11", BYTES("\3\0\0\0XYZ\3\0\0\0" SIMH_MARK));
	expect_written(test, "tpc", BYTES("\3\0XYZ\0\0\0"));
	expect_written(test, "aws", BYTES("\3\0\0\0\xa0\0XYZ\0\0\3\0\x40\0"));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(simh_pads_odd_blocks_and_e11_does_not),
	KUNIT_CASE(simh_skips_gaps_and_private_records),
	KUNIT_CASE(simh_flagged_blocks_are_bad),
	KUNIT_CASE(simh_goes_on_after_one_wrong_length),
	KUNIT_CASE(half_a_block_is_an_early_end),
	KUNIT_CASE(an_image_within_half_a_block_is_not_the_tape),
	KUNIT_CASE(a_length_that_overruns_the_image_may_be_wrong),
	KUNIT_CASE(aws_joins_chunks),
	KUNIT_CASE(aws_block_without_its_last_chunk_is_bad),
	KUNIT_CASE(aws_does_not_search_the_chunks_that_it_has_followed),
	KUNIT_CASE(het_joins_before_it_inflates),
	KUNIT_CASE(het_length_that_takes_in_the_next_block_is_bad),
	KUNIT_CASE(het_with_bzip2_is_refused),
	KUNIT_CASE(tpc_must_end_where_the_file_does),
	KUNIT_CASE(sim900_words_become_three_frames),
	KUNIT_CASE(each_container_frames_what_is_written),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-containers",
	.test_cases = cases,
};

kunit_test_suite(suite);

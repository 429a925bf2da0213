// SPDX-License-Identifier: GPL-2.0
/* From a user's bytes to blocks. */

#include "core/recording/pack.h"
#include "transcript.h"

struct packing {
	enum reelfs_view view;
	char letter;
	u32 block_length;
	u32 record_length;
	u8 offset_length;
	const char *charset;
};

static void take_block(struct reelfs_packer *packer, struct transcript *out)
{
	if (!packer->ready)
		return;
	transcript_add_bytes(out, packer->block, packer->ready);
	transcript_add(out, "|");
	reelfs_pack_next(packer);
}

static int feed(struct reelfs_intake *intake, struct bytes input, struct transcript *out)
{
	struct reelfs_error why;
	ssize_t ret;

	for (size_t done = 0; done < input.len; done += ret) {
		ret = reelfs_take(intake, input.data + done, 1, &why);
		if (ret < 0)
			return ret;
		take_block(&intake->packer, out);
	}
	do {
		ret = reelfs_take_end(intake, &why);
		take_block(&intake->packer, out);
	} while (ret == REELFS_BLOCK_READY);
	if (ret == REELFS_PACKED) {
		reelfs_pack_flush(&intake->packer);
		take_block(&intake->packer, out);
	}
	return ret;
}

/* The blocks, each followed by |, when the input comes a byte at a time */
static const char *pack(struct kunit *test, const struct packing *how, struct bytes input)
{
	struct reelfs_intake *intake = kunit_kzalloc(test, sizeof(*intake), GFP_KERNEL);
	struct transcript *out = transcript_new(test);
	struct reelfs_format format = {
		.block_length = how->block_length,
		.record_length = how->record_length,
		.offset_length = how->offset_length,
		.padded = how->letter != 'V',
	};

	KUNIT_ASSERT_NOT_NULL(test, intake);
	reelfs_format_set_letter(&format, how->letter, how->letter == 'V');
	KUNIT_ASSERT_EQ(test, reelfs_packer_init(&intake->packer, &format), 0);
	intake->packer.spans = reelfs_format_spans(&format);
	reelfs_intake_init(intake, how->view, reelfs_charset_find(how->charset ?: "latin1"),
			   false);
	transcript_add_error(out, feed(intake, input, out));
	kvfree(intake->packer.block);
	return out->text;
}

static void expect_blocks(struct kunit *test, const struct packing *how, struct bytes input,
			  const char *blocks)
{
	KUNIT_EXPECT_STREQ(test, pack(test, how, input), blocks);
}

static void a_record_that_does_not_fit_moves_to_the_next_block(struct kunit *test)
{
	const struct packing how = { REELFS_VIEW_LINES, 'D', 16, 9, .offset_length = 2 };

	expect_blocks(test, &how, BYTES("one\nthree\n\nz"), "  0007one|  0009three0004|  0005z|");
	expect_blocks(test, &how, BYTES("eleven\n"), "<EINVAL>");
	expect_blocks(test, &how, BYTES(""), "");
}

static void long_records_are_segmented(struct kunit *test)
{
	const struct packing standard = { REELFS_VIEW_LINES, 'S', 9 };
	const struct packing ibm = { REELFS_VIEW_LINES, 'V', 11 };

	expect_blocks(test, &standard, BYTES("abcdefghi\nwxyz\n"),
		      "10009abcd|20009efgh|30006i|00009wxyz|");
	expect_blocks(test, &ibm, BYTES("abcd"),
		      "{00}{0b}{00}{00}{00}{07}{01}{00}abc|{00}{09}{00}{00}{00}{05}{02}{00}d|");
}

static void lines_are_filled_but_data_never(struct kunit *test)
{
	const struct packing lines = { REELFS_VIEW_LINES, 'F', 7, 3 };
	const struct packing data = { REELFS_VIEW_DATA, 'F', 7, 3 };

	expect_blocks(test, &lines, BYTES("a\n\nbcd\n"), "a     |bcd|");
	expect_blocks(test, &data, BYTES("a\nbcdefgh"), "a\nbcde|fgh|");
	expect_blocks(test, &data, BYTES("abcd"), "<EINVAL>");
}

static void a_record_that_would_read_as_padding_is_refused(struct kunit *test)
{
	const struct packing how = { REELFS_VIEW_DATA, 'F', 6, 3 };

	expect_blocks(test, &how, BYTES("abc^^d"), "abc^^d|");
	expect_blocks(test, &how, BYTES("abc^^^"), "<EINVAL>");
}

static void text_is_converted_or_refused(struct kunit *test)
{
	const struct packing how = { REELFS_VIEW_TEXT, 'D', 40, 20, .charset = "koi7" };

	expect_blocks(test, &how, BYTES("aД\r\nb\rc"), "0008a{0e}d{0f}0007b{0d}c|");
	expect_blocks(test, &how, BYTES("é\n"), "<EILSEQ>");
	expect_blocks(test, &how, BYTES("\xff\n"), "<EILSEQ>");
	expect_blocks(test, &how, BYTES("a\xd0"), "<EINVAL>");
}

static void pieces_are_joined_into_records(struct kunit *test)
{
	const struct packing how = { REELFS_VIEW_RECORDS, 'D', 40, 20 };

	expect_blocks(test, &how, BYTES("\x80\0\0\1x\0\0\0\2yz\0\0\0\0"), "0007xyz0004|");
	expect_blocks(test, &how, BYTES("\x80\0\0\1x"), "<EINVAL>");
	expect_blocks(test, &how, BYTES("\0\0\0\2x"), "<EINVAL>");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_record_that_does_not_fit_moves_to_the_next_block),
	KUNIT_CASE(long_records_are_segmented),
	KUNIT_CASE(lines_are_filled_but_data_never),
	KUNIT_CASE(a_record_that_would_read_as_padding_is_refused),
	KUNIT_CASE(text_is_converted_or_refused),
	KUNIT_CASE(pieces_are_joined_into_records),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-packer",
	.test_cases = cases,
};

kunit_test_suite(suite);

// SPDX-License-Identifier: GPL-2.0
/* The decoder of each record format, on one block. */

#include "core/records/record.h"
#include "transcript.h"

static struct reelfs_format format_of(char letter, u32 record_length, bool ebcdic)
{
	struct reelfs_format format = {
		.size = REELFS_UNKNOWN_SIZE, .record_length = record_length, .padded = !ebcdic,
	};

	reelfs_format_set_letter(&format, letter, ebcdic);
	return format;
}

/* The pieces, each followed by | if its record ends and by + if not */
static const char *decode(struct kunit *test, struct reelfs_format format, struct bytes bytes)
{
	/* In memory of its own, where KASAN sees a read past its end */
	u8 *block = kunit_kzalloc(test, bytes.len, GFP_KERNEL);
	struct reelfs_decoder decoder = { .format = &format };
	struct transcript *out = transcript_new(test);
	struct reelfs_record_state state = {};
	struct reelfs_piece piece;
	enum reelfs_decoding ret;

	KUNIT_ASSERT_NOT_NULL(test, block);
	reelfs_decoder_start(&decoder, memcpy(block, bytes.data, bytes.len), bytes.len, 2);
	while ((ret = reelfs_decode(&decoder, &state, &piece)) == REELFS_DECODED) {
		transcript_add_bytes(out, piece.data, piece.len);
		transcript_add(out, piece.records ? "|" : "+");
	}
	if (ret != REELFS_BLOCK_ENDS)
		transcript_add(out, ret == REELFS_MALFORMED ? "<broken>" : "<order>");
	return out->text;
}

static void expect_pieces(struct kunit *test, struct reelfs_format format, struct bytes block,
			  const char *pieces)
{
	KUNIT_EXPECT_STREQ(test, decode(test, format, block), pieces);
}

static void fixed_records_lose_padding_and_nothing_else(struct kunit *test)
{
	expect_pieces(test, format_of('F', 3, false), BYTES("abcde^^^^^"), "abc|de^|");
	expect_pieces(test, format_of('F', 3, false), BYTES("abc^^^def"), "abc|^^^|def|");
	expect_pieces(test, format_of('F', 3, false), BYTES("^^^^^^"), "^^^|");
	expect_pieces(test, format_of('F', 3, false), BYTES("abcd"), "abc|d|");
	expect_pieces(test, format_of('F', 0, false), BYTES("abcd"), "abcd|");
	expect_pieces(test, format_of('F', 3, true), BYTES("abc^^^"), "abc|^^^|");
}

static void decimal_records_count_their_own_word(struct kunit *test)
{
	expect_pieces(test, format_of('D', 0, false), BYTES("0007one0004   6^^^^^"), "one||^^|");
	expect_pieces(test, format_of('D', 0, true), BYTES("\xf0\xf0\xf0\xf5x"), "x|");
}

static void a_wrong_decimal_word_ends_the_block(struct kunit *test)
{
	expect_pieces(test, format_of('D', 0, false), BYTES("0005a0003"), "a|<broken>");
	expect_pieces(test, format_of('D', 0, false), BYTES("0005a0006b"), "a|<broken>");
	expect_pieces(test, format_of('D', 0, false), BYTES("0005a00"), "a|<broken>");
	expect_pieces(test, format_of('D', 0, false), BYTES("0005a^^^^0005b"), "a|<broken>");
}

static void segments_must_come_in_order(struct kunit *test)
{
	expect_pieces(test, format_of('S', 0, false), BYTES("00006a10006b20006c30006d"),
		      "a|b+c+d|");
	expect_pieces(test, format_of('S', 0, false), BYTES("30006a"), "<order>");
	expect_pieces(test, format_of('S', 0, false), BYTES("10006a00006b"), "a+<order>");
	expect_pieces(test, format_of('S', 0, false), BYTES("40006a"), "<broken>");
}

static void ibm_segments_have_their_own_codes(struct kunit *test)
{
	expect_pieces(test, format_of('V', 0, true), BYTES("\0\23\0\0\0\5\1\0x\0\5\3\0y\0\5\2\0z"),
		      "x+y+z|");
}

static void ibm_block_word_must_cover_all_but_fill(struct kunit *test)
{
	expect_pieces(test, format_of('V', 0, true), BYTES("\x80\0\0\11\0\5\0\0x"), "x|");
	expect_pieces(test, format_of('V', 0, true), BYTES("\0\11\0\0\0\5\0\0x\x80\0\0"), "x|");
	expect_pieces(test, format_of('V', 0, true), BYTES("\0\11\0\0\0\5\0\0x\0\5\0\0y"),
		      "<broken>");
	expect_pieces(test, format_of('V', 0, true), BYTES("\0\12\0\0\0\5\0\0x"), "<broken>");
}

static void binary_lengths_of_1969_need_no_block_word(struct kunit *test)
{
	expect_pieces(test, format_of('V', 0, false), BYTES("\0\5\0\0x\0\5\0\0y^^"), "x|y|");
	expect_pieces(test, format_of('V', 0, false), BYTES("\0\11\0\0\0\5\0\0x^^"), "x|");
}

static void offset_fields_and_checksums_are_not_data(struct kunit *test)
{
	struct reelfs_format format = format_of('U', 0, false);

	format.offset_length = 2;
	format.checksum_length = 4;
	expect_pieces(test, format, BYTES("12data^^3456"), "data^^|");
	expect_pieces(test, format, BYTES("12345"), "<broken>");
}

static void a_true_size_cuts_off_the_fill(struct kunit *test)
{
	struct reelfs_format format = format_of('F', 3, false);

	format.size = 4;
	expect_pieces(test, format, BYTES("abcd....."), "abc|d|");
	format.size = 0;
	expect_pieces(test, format, BYTES("......"), "");
	expect_pieces(test, format, BYTES("....x."), "<broken>");
}

static void an_unknown_format_is_not_guessed(struct kunit *test)
{
	expect_pieces(test, format_of('Q', 0, false), BYTES("0005a"), "<broken>");
}

static void elliott_blocks_carry_a_number_and_a_check(struct kunit *test)
{
	struct reelfs_format format = { .size = REELFS_UNKNOWN_SIZE };

	format.coding = REELFS_ELLIOTT_VARIABLE;
	expect_pieces(test, format, BYTES("\0\0\2\2\0\5\0\0\2!!!\0\0\0"), "!!!|");
	expect_pieces(test, format, BYTES("\0\0\2\3\0\5\0\0\2!!!\0\0\0"), "<broken>");
	expect_pieces(test, format, BYTES("\0\0\3\3\0\5\0\0\2!!!\0\0\0"), "<order>");
	expect_pieces(test, format, BYTES("\0\0\2\2\0\6\0\0\2!!!\0\0\0"), "<broken>");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(fixed_records_lose_padding_and_nothing_else),
	KUNIT_CASE(decimal_records_count_their_own_word),
	KUNIT_CASE(a_wrong_decimal_word_ends_the_block),
	KUNIT_CASE(segments_must_come_in_order),
	KUNIT_CASE(ibm_segments_have_their_own_codes),
	KUNIT_CASE(ibm_block_word_must_cover_all_but_fill),
	KUNIT_CASE(binary_lengths_of_1969_need_no_block_word),
	KUNIT_CASE(offset_fields_and_checksums_are_not_data),
	KUNIT_CASE(a_true_size_cuts_off_the_fill),
	KUNIT_CASE(an_unknown_format_is_not_guessed),
	KUNIT_CASE(elliott_blocks_carry_a_number_and_a_check),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-records",
	.test_cases = cases,
};

kunit_test_suite(suite);

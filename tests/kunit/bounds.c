// SPDX-License-Identifier: GPL-2.0
/* No block comes to more in any view than reelfs_view_bound() says. */

#include "core/records/view.h"
#include "transcript.h"

#define BLOCK_LEN	60

struct trial {
	struct reelfs_format format;
	struct reelfs_render render;
	struct reelfs_record_state state;
	u8 block[BLOCK_LEN];
};

/* Records of @len bytes, all @byte, as many as fit.  Returns the length of the block. */
static u32 fill_block(struct trial *trial, u32 len, u8 byte)
{
	char letter = trial->format.letter, word[8];
	u32 at = 0, word_len = letter == 'D' ? REELFS_RCW_LEN : letter == 'S' ? REELFS_SCW_LEN : 0;

	memset(trial->block, byte, BLOCK_LEN);
	trial->format.record_length = len;
	if (!word_len)
		return letter == 'U' ? max_t(u32, len, 1) : BLOCK_LEN;
	for (; at + word_len + len <= BLOCK_LEN; at += word_len + len) {
		scnprintf(word, sizeof(word), "%0*u", (int)word_len, word_len + len);
		memcpy(trial->block + at, word, word_len);
	}
	return at;
}

/* The block comes second and last in its file, so that it pays for what the first held back. */
static u64 rendered_length(struct trial *trial, u32 len)
{
	struct reelfs_decoder decoder = { .format = &trial->format };
	struct reelfs_piece piece;
	u64 made = 0;

	for (int round = 0; round < 2; round++) {
		reelfs_decoder_start(&decoder, trial->block, len, 0);
		for (made = 0; reelfs_decode(&decoder, &trial->state, &piece) == REELFS_DECODED;) {
			reelfs_render_start(&trial->render, &piece);
			made += reelfs_render(&trial->render, NULL, U32_MAX);
		}
	}
	reelfs_render_finish(&trial->render);
	return made + reelfs_render(&trial->render, NULL, U32_MAX);
}

static void try_blocks(struct kunit *test, struct trial *trial, enum reelfs_view view,
		       const struct reelfs_charset *charset)
{
	/* Returns, shifts, the longest motions, and the widest characters of some codes */
	static const u8 bytes[] = { '\r', 0x0e, 0x19, '-', 0x60, 0x7f, 0x80, 0x9f, 0xf0, 0xff };
	static const u8 lengths[] = { 0, 1, 2, 3, 55 };

	for (u32 i = 0; i < ARRAY_SIZE(bytes) * ARRAY_SIZE(lengths); i++) {
		u32 len = fill_block(trial, lengths[i % ARRAY_SIZE(lengths)],
				     bytes[i / ARRAY_SIZE(lengths)]);

		memset(&trial->render, 0, sizeof(trial->render));
		trial->render.view = view;
		trial->render.format = &trial->format;
		trial->render.charset = charset;
		if (rendered_length(trial, len) >
		    reelfs_view_bound(view, &trial->format, charset, len))
			KUNIT_FAIL(test, "%s of %c in %s, carriage %u, trial %u",
				   reelfs_view_names[view], trial->format.letter, charset->name,
				   trial->format.carriage, i);
	}
}

static void try_format(struct kunit *test, struct trial *trial)
{
	for (int view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		for (int i = 0; reelfs_charsets[i] && (!i || reelfs_view_is_text(view)); i++)
			try_blocks(test, trial, view, reelfs_charsets[i]);
	cond_resched();
}

static void the_bound_holds_for_the_worst_blocks(struct kunit *test)
{
	struct trial *trial = kunit_kzalloc(test, sizeof(*trial), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, trial);
	trial->format.size = REELFS_UNKNOWN_SIZE;
	for (const char *letter = "FDSU"; *letter; letter++) {
		for (u8 carriage = REELFS_NO_CARRIAGE; carriage <= REELFS_VFC; carriage++) {
			reelfs_format_set_letter(&trial->format, *letter, false);
			trial->format.carriage = carriage;
			trial->format.control_length = carriage == REELFS_VFC ? 2 : 0;
			trial->format.blocks_are_lines = carriage & 1;
			trial->format.packed_bits = carriage == REELFS_FORTRAN ? 7 : 0;
			try_format(test, trial);
		}
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_bound_holds_for_the_worst_blocks),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-bounds",
	.test_cases = cases,
};

kunit_test_suite(suite);

// SPDX-License-Identifier: GPL-2.0
/* Telling a 7-track tape by its parity, and finding the frames where that is wrong. */

#include "parity.h"

#define PARITY_BIT	0x40

#define SNIFFED_OBJECTS	256
#define SNIFFED_BYTES	(128u << 10)
#define SNIFFED_FRAMES	8192	/* of each block */
#define LEAST_VARIETY	12	/* of codes, which agree by chance once in 2,000 times */
#define RIGHT_PER_WRONG	16
#define HOPELESS	64	/* wrong codes */

enum frame_class { EVEN_FRAME, ODD_FRAME, NO_FRAME, NR_FRAME_CLASSES };

static enum frame_class class_of_frame(u8 byte)
{
	return byte & 0x80 ? NO_FRAME : 0x6996 >> ((byte ^ byte >> 4) & 0xf) & 1;
}

/* Blanks or zeros have one parity on any tape, so a code counts only once in each block. */
struct parity_tally {
	u32 right, wrong;
	u32 variety;
	bool has_parity_bit;
	bool was_right[256];
};

static void tally_block(struct parity_tally *tally, const struct reelfs_block *block)
{
	u32 codes[NR_FRAME_CLASSES] = {}, i;
	enum frame_class parity;
	bool seen[256] = {};

	for (i = 0; i < min_t(u32, block->len, SNIFFED_FRAMES); i++) {
		codes[class_of_frame(block->data[i])] += !seen[block->data[i]];
		seen[block->data[i]] = true;
	}
	parity = codes[ODD_FRAME] > codes[EVEN_FRAME] ? ODD_FRAME : EVEN_FRAME;
	tally->right += codes[parity] - !!codes[parity];
	tally->wrong += codes[EVEN_FRAME] + codes[ODD_FRAME] + codes[NO_FRAME] - codes[parity];
	for (i = 0; i < ARRAY_SIZE(seen); i++) {
		if (!seen[i] || class_of_frame(i) != parity || tally->was_right[i])
			continue;
		tally->was_right[i] = true;
		tally->variety++;
		tally->has_parity_bit |= !!(i & PARITY_BIT);
	}
}

static bool is_convincing(const struct parity_tally *tally)
{
	return tally->has_parity_bit && tally->variety >= LEAST_VARIETY &&
	       tally->right + 1 >= LEAST_VARIETY + RIGHT_PER_WRONG * tally->wrong;
}

/*
 * Whether each of the first blocks, as image->container reads them, has one parity: true, false
 * or an errno.  A few frames may be wrong, or damage there would turn the check off.
 */
int reelfs_parity_sniff(struct reelfs_image *image)
{
	const struct reelfs_medium unread = image->medium;
	struct parity_tally tally = {};
	u64 address = 0;
	int i, err = 0;

	for (i = 0; i < SNIFFED_OBJECTS && address < SNIFFED_BYTES && !err; i++) {
		struct reelfs_block block = {};

		err = image->container->read(image, &address, &block);
		if (!err && block.kind == REELFS_DATA)
			tally_block(&tally, &block);
		reelfs_block_put(&block);
		if (block.kind == REELFS_END || (tally.wrong > HOPELESS && !is_convincing(&tally)))
			break;
	}
	image->medium = unread;
	return err && err != -ENODATA ? err : is_convincing(&tally);
}

/* Make @block a bad one unless all its frames have the same parity. */
void reelfs_parity_check(struct reelfs_block *block)
{
	u32 classes = 0, i;

	if (block->kind != REELFS_DATA)
		return;
	for (i = 0; i < block->len; i++)
		classes |= BIT(class_of_frame(block->data[i]));
	if (classes != BIT(EVEN_FRAME) && classes != BIT(ODD_FRAME))
		reelfs_found(block, REELFS_BAD, REELFS_WRONG_PARITY);
}

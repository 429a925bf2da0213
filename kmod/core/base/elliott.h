/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Blocks of the Elliott 900 series.  Its 18-bit words are each recorded as three frames, a frame
 * being one row of six bits across the tape.  An image has a byte for each frame.
 */
#ifndef _REELFS_ELLIOTT_H
#define _REELFS_ELLIOTT_H

#include "base.h"

#define ELLIOTT_FRAMES		3		/* to a word */
#define ELLIOTT_FRAME_MASK	077		/* some captures keep the parity above it */
#define ELLIOTT_WORD_MASK	0777777
#define ELLIOTT_SIGN		0400000

/* A block opens with two words: its number, and one that holds these fields. */
#define ELLIOTT_HEAD_WORDS	2
#define ELLIOTT_IS_LABEL	ELLIOTT_SIGN
#define ELLIOTT_CHECK(word)	((word) >> 12 & 037)
#define ELLIOTT_LENGTH(word)	((word) & 07777)

static inline u32 elliott_word(const u8 *frames, u32 index)
{
	const u8 *f = frames + index * ELLIOTT_FRAMES;

	return (f[0] & ELLIOTT_FRAME_MASK) << 12 | (f[1] & ELLIOTT_FRAME_MASK) << 6 |
	       (f[2] & ELLIOTT_FRAME_MASK);
}

/* What is wrong with a block, taken by itself */
static inline enum reelfs_cause elliott_block_fault(const u8 *frames, u32 len)
{
	u32 number, second;

	if (len < ELLIOTT_HEAD_WORDS * ELLIOTT_FRAMES)
		return REELFS_NO_BLOCK_HEAD;
	number = elliott_word(frames, 0);
	second = elliott_word(frames, 1);
	if (ELLIOTT_CHECK(second) != (number + (number + number / 32) / 32) % 32)
		return REELFS_CHECK_CHARACTER;
	if (ELLIOTT_LENGTH(second) < ELLIOTT_HEAD_WORDS ||
	    ELLIOTT_LENGTH(second) > len / ELLIOTT_FRAMES)
		return REELFS_SHORTER_THAN_WORD;
	return REELFS_SOUND;
}

#endif

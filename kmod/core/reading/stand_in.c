// SPDX-License-Identifier: GPL-2.0
/* Offsets are fixed once read, so a stand-in must come out the same each time. */

#include "section.h"
#include "stand_in.h"

/* Only an image gives the same doubtful bytes again.  Sizes are bounded by the labelled length. */
static u32 doubtful_length(const struct reelfs_walk *walk, enum reelfs_cause cause)
{
	const struct reelfs_format *format = &walk->section->format;

	if (cause != REELFS_FLAGGED || walk->block.len > (format->block_length ?: REELFS_MAX_BLOCK))
		return 0;
	return walk->block.len;
}

/* True, false or an errno */
static int is_last_block(const struct reelfs_walk *walk)
{
	struct reelfs_place next = walk->place;
	struct reelfs_block block;
	int err;

	reelfs_place_step(&next, &walk->block);
	err = reelfs_section_read(walk->section, &next, &block);
	if (err)
		return err;
	reelfs_block_put(&block);
	return block.kind == REELFS_END && !walk->section->continues;
}

/*
 * Blocks of fixed records are full, but for the file's last.  Of undefined ones, only a flagged
 * block that is full shows its length.  A broken frame may stand for any number of blocks.
 */
static int known_length(const struct reelfs_walk *walk, enum reelfs_cause cause)
{
	const struct reelfs_format *format = &walk->section->format;
	int is_last;

	if ((format->coding != REELFS_FIXED && format->coding != REELFS_UNDEFINED) ||
	    format->block_length > REELFS_MAX_BLOCK || cause == REELFS_BROKEN_FRAME)
		return 0;
	if (doubtful_length(walk, cause) == format->block_length)
		return format->block_length;
	if (format->coding != REELFS_FIXED)
		return 0;
	is_last = is_last_block(walk);
	return is_last ? min_t(int, is_last, 0) : (int)format->block_length;
}

/**
 * reelfs_stand_in() - find bytes for the block at which a walk stands
 * @walk: whose block's data then points to them; its length stays that on the tape
 * @cause: why the block is left out
 *
 * Return: their number, 0 if there are none, or a negative errno.
 */
int reelfs_stand_in(struct reelfs_walk *walk, enum reelfs_cause cause)
{
	const u8 wanted = walk->section->volume->set->config.stand_in;
	struct reelfs_buffer *zeros;
	int len;

	if (wanted != REELFS_FILLED)
		return wanted == REELFS_DOUBTFUL_BYTES ? doubtful_length(walk, cause) : 0;
	len = known_length(walk, cause);
	if (len <= 0)
		return len;
	zeros = reelfs_buffer_alloc(len);
	if (!zeros)
		return -ENOMEM;
	memset(zeros->bytes, 0, len);
	if (walk->block.buffer)
		reelfs_buffer_put(walk->block.buffer);
	walk->block.buffer = zeros;
	walk->block.data = zeros->bytes;
	return len;
}

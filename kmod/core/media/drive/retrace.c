// SPDX-License-Identifier: GPL-2.0
/*
 * SSC puts the head after a block that cannot be read, but not every drive does, and one
 * without READ POSITION cannot say.  A wrong guess would skip or repeat a block.  So the
 * head is sent back to something that is known, a landmark or else the last mark, by as
 * many blocks as if it had stayed.  Where it lands tells.
 */

#include "internal.h"

/* Going back one block, the head has met the mark or the load point that begins the file. */
static bool met_start(const struct reelfs_pos *at, const struct reelfs_sense *sense)
{
	if (at->file)
		return sense->mark;
	/* SCSI-1 has only the flag for the load point */
	return sense->answer == REELFS_LOAD_POINT || (sense->end_of_medium && sense->info);
}

/* Go forwards over @marks and then @blocks to @at, and return @finding if that works. */
static int come_back(struct reelfs_head *head, const struct reelfs_pos *at, u32 marks, u32 blocks,
		     enum reelfs_whereabouts finding)
{
	struct reelfs_sense sense;
	int ret;

	while (marks--) {
		ret = reelfs_head_space_blocks(head, 1, &sense);
		if (ret < 0 || !sense.mark)
			return ret < 0 ? ret : REELFS_ASTRAY;
	}
	ret = reelfs_head_space_blocks(head, blocks, &sense);
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : REELFS_ASTRAY;
	reelfs_head_arrive(head, at);
	return finding;
}

/* A head that had stayed is now at the landmark's first block, and any other at its second. */
static int read_landmark(struct reelfs_head *head, const struct reelfs_pos *at, u32 distance)
{
	const u32 *known = head->landmark.fingerprints;
	struct reelfs_sense sense;
	struct reelfs_block block;
	u32 fingerprint;
	int ret = reelfs_head_transfer(head, &block, &sense);

	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : REELFS_ASTRAY;
	fingerprint = reelfs_fingerprint(&block);
	reelfs_block_put(&block);
	if (fingerprint == known[0])
		return come_back(head, at, 0, distance - 1, REELFS_STAYED);
	if (fingerprint == known[1])
		return come_back(head, at, 0, distance - 2, REELFS_PASSED_BLOCK);
	return REELFS_ASTRAY;
}

/*
 * @at begins a tape file, and one step back has crossed a mark.  That may be the object
 * that could not be read, so count the marks in a row: after an empty file there are two.
 */
static int retrace_over_marks(struct reelfs_head *head, const struct reelfs_pos *at)
{
	const struct reelfs_pos *last = &head->recent_marks[(at->file - 1) % REELFS_RECENT_MARKS];
	u32 expected = last->file == at->file - 1 && !last->block ? 2 : 1, marks;
	struct reelfs_sense sense;
	int ret;

	for (marks = 1; ; marks++) {
		ret = reelfs_head_space_blocks(head, -1, &sense);
		if (ret < 0 || !sense.mark || marks == expected)
			break;
	}
	if (ret == REELFS_THROUGH)
		ret = reelfs_head_space_blocks(head, 1, &sense);
	if (ret != REELFS_THROUGH || marks != expected)
		return ret < 0 ? ret : REELFS_ASTRAY;
	return come_back(head, at, marks, 0, REELFS_STAYED);
}

/* A head that had stayed is now at the start of the tape file, and any other one block on. */
static int retrace_to_start(struct reelfs_head *head, const struct reelfs_pos *at)
{
	struct reelfs_sense sense;
	int extra;

	for (extra = 0; extra < 2; extra++) {
		int ret = reelfs_head_space_blocks(head, -1, &sense);

		if (ret < 0)
			return ret;
		if (sense.mark && at->file && !at->block && !extra)
			return retrace_over_marks(head, at);
		if (met_start(at, &sense))
			return come_back(head, at, !!at->file, at->block,
					 extra ? REELFS_PASSED_BLOCK : REELFS_STAYED);
		if (ret != REELFS_THROUGH)
			break;
	}
	return REELFS_ASTRAY;
}

/**
 * reelfs_head_retrace() - find out where a failure has left the head
 * @head: which is at @at afterwards, unless it is astray
 * @at: where the failed command began
 *
 * Return: an enum reelfs_whereabouts, or a negative errno.
 */
int reelfs_head_retrace(struct reelfs_head *head, const struct reelfs_pos *at)
{
	const struct reelfs_landmark *landmark = &head->landmark;
	bool has_landmark = landmark->fingerprints[0] && landmark->at.file == at->file &&
			    landmark->at.block + 2 <= at->block;
	struct reelfs_pos base = { .file = at->file };
	struct reelfs_sense sense;
	bool passed_mark;
	s64 distance;
	int ret;

	if (has_landmark)
		base = landmark->at;
	if (reelfs_tape_obstacle(head->tape, &base, at))
		return REELFS_ASTRAY;
	distance = at->block - base.block;
	ret = reelfs_head_space_blocks(head, -distance, &sense);
	/* What could not be read is a mark, which spacing can see */
	passed_mark = ret == REELFS_BLOCKED && sense.mark;
	if (passed_mark)
		ret = reelfs_head_space_blocks(head, -distance, &sense);
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : REELFS_ASTRAY;

	ret = has_landmark ? read_landmark(head, at, distance) : retrace_to_start(head, at);
	if (!passed_mark || ret < 0)
		return ret;
	return ret == REELFS_STAYED ? REELFS_PASSED_MARK : REELFS_ASTRAY;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Writing an object at any position, and knowing afterwards whether it is on the tape.
 *
 * Each file ends with two tape marks, and the next file is recorded over the second.  To go
 * back over that mark, the drive would have to empty its buffer and stop, which takes
 * seconds.  So the second of two marks is held back until something else is asked for, and
 * is never written if that is a block in its place.
 */

#include "internal.h"

/* A loss is reported once, to the first write or sync after it. */
static int report_lost_writes(struct reelfs_head *head, int err)
{
	struct reelfs_error *why = &head->ssc.why;

	if (!head->loss_untold)
		return err;
	head->loss_untold = false;
	if (err && !reelfs_ssc_setback(&head->ssc, err))
		return err;
	return reelfs_fail(why, -EIO,
			   "the drive failed, was reset or was used by another program while its buffer held data, which may not be on the tape");
}

static int try_write(struct reelfs_head *head, const struct reelfs_pos *at,
		     const struct reelfs_block *block)
{
	int ret;

	if (head->loss_untold)
		return 0;
	if (reelfs_pos_cmp(at, &head->pos) <= 0)
		head->holds_mark = false;
	ret = reelfs_head_seek(head, at);
	if (ret < 0 || head->loss_untold)
		return min_t(int, ret, 0);
	if (ret != REELFS_THROUGH)
		return reelfs_fail(&head->ssc.why, -EIO,
				   "the drive cannot get to the end of the recording; run reelfs check on the tape");
	if (head->tape->unverified)
		return reelfs_fail(&head->ssc.why, -EIO,
				   "the tape may have been changed, so it was not written on; try again");

	if (block->kind != REELFS_MARK || at->block || !head->unsynced)
		return reelfs_head_write_here(head, block);
	head->holds_mark = true;
	return head->near_end ? REELFS_NEAR_END : REELFS_WRITTEN;
}

int reelfs_head_write(struct reelfs_head *head, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	u32 least = head->tape->medium.min_block;
	int tries = 0, ret = 0;

	if (block->kind == REELFS_DATA && block->len < least)
		return reelfs_fail(&head->ssc.why, -EINVAL,
				   "the drive records no block shorter than %u bytes, and this one has %u",
				   least, block->len);
	while (reelfs_head_wants_try(head, &tries, &ret))
		ret = try_write(head, at, block);
	if (head->loss_untold)
		return report_lost_writes(head, ret);
	if (ret >= 0)
		*at = head->holds_mark ? reelfs_pos_after(&head->pos, REELFS_MARK) : head->pos;
	return ret;
}

int reelfs_head_sync(struct reelfs_head *head)
{
	int err = 0;

	head->ssc.why.text[0] = '\0';
	if (head->ssc.disturbed)
		reelfs_head_lose_writes(head);
	else
		err = reelfs_head_write_held_mark(head);
	if (!err)
		err = reelfs_head_flush(head);
	return report_lost_writes(head, err);
}

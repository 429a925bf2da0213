// SPDX-License-Identifier: GPL-2.0
/* Writing an object where the head is, and keeping track of what the drive's buffer holds. */

#include "internal.h"

/*
 * At the early warning some drives report the block's length as left over.  Some have
 * written it nonetheless, and only their position tells.  True, false or an errno.
 */
static int was_written(struct reelfs_head *head, const struct reelfs_sense *sense)
{
	u64 address;
	int err;

	if (!sense->end_of_medium || !sense->info)
		return true;
	err = reelfs_head_address(head, &address);
	if (err)
		return err;
	return address == REELFS_NO_ADDRESS || address != head->pos.address;
}

static int step_back(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	int ret = reelfs_head_space_blocks(head, -1, &sense);

	return reelfs_stopped_short(ret) && sense.mark ? REELFS_THROUGH : ret;
}

/*
 * After a power loss the recording has no end of data, and the drive refuses to add to it.
 * Overwriting is allowed, so the last object is read and written again.  @sense holds the
 * refusal, and is replaced only if that write is sent.
 */
static int rewrite_last_object(struct reelfs_head *head, struct reelfs_sense *sense)
{
	struct reelfs_block last = {};
	struct reelfs_sense ignored;
	int ret = step_back(head);

	if (ret == REELFS_THROUGH)
		ret = reelfs_head_transfer(head, &last, &ignored);
	if (ret == REELFS_THROUGH && (last.kind == REELFS_DATA || last.kind == REELFS_MARK)) {
		ret = step_back(head);
		if (ret == REELFS_THROUGH)
			ret = reelfs_head_check_undisturbed(head);
		if (ret == REELFS_THROUGH)
			ret = reelfs_ssc_write(&head->ssc, &last, sense);
	}
	reelfs_block_put(&last);
	return min_t(int, ret, 0);
}

/* Returns an enum reelfs_writing, or an errno. */
static int send_object(struct reelfs_head *head, const struct reelfs_block *block)
{
	struct reelfs_sense sense;
	int tries, ret;

	for (tries = 0; tries < 2; tries++) {
		ret = reelfs_ssc_write(&head->ssc, block, &sense);
		if (!ret && sense.answer == REELFS_CANNOT_APPEND && !tries && !head->unsynced) {
			ret = rewrite_last_object(head, &sense);
			if (!ret && sense.answer == REELFS_DONE)
				continue;
		}
		if (ret)
			return ret;
		if (sense.answer == REELFS_UNSUPPORTED && block->kind == REELFS_DATA)
			return reelfs_fail(&head->ssc.why, -EINVAL,
					   "the drive refuses a block of %u bytes", block->len);
		if (sense.answer != REELFS_DONE)
			return reelfs_ssc_fail(&head->ssc, &sense);
		ret = was_written(head, &sense);
		if (ret < 0)
			return ret;
		if (ret)
			return sense.end_of_medium ? REELFS_NEAR_END : REELFS_WRITTEN;
	}
	return -ENOSPC;
}

/* The head is located.  Returns an enum reelfs_writing, or an errno. */
int reelfs_head_write_here(struct reelfs_head *head, const struct reelfs_block *block)
{
	struct reelfs_transport *transport = head->ssc.transport;
	const struct reelfs_pos pos = head->pos;
	int ret = send_object(head, block), err;

	/* After a unit attention the command was not done, and the samples are still true */
	if (reelfs_ssc_setback(&head->ssc, ret) != REELFS_SETBACK_RESET)
		reelfs_tape_forget_from(head->tape, &pos);
	if (ret < 0) {
		reelfs_head_lose_writes(head);
		return ret;
	}
	if (!head->unsynced) {
		head->first_unsynced = pos;
		head->landmark = (struct reelfs_landmark){};
	}
	head->unsynced = true;
	head->near_end = ret == REELFS_NEAR_END;
	reelfs_head_step(head, block);
	reelfs_tape_note(head->tape, &pos, block);
	if (transport->ops->note_write)
		transport->ops->note_write(transport, &pos, block);
	err = reelfs_head_check_in_place(head);
	return err < 0 ? err : ret;
}

/* Before the head leaves or the buffer is emptied.  writing.c says why a mark is held back. */
int reelfs_head_write_held_mark(struct reelfs_head *head)
{
	int ret;

	if (!head->holds_mark)
		return 0;
	head->holds_mark = false;
	ret = reelfs_head_check_in_place(head);
	if (!ret)
		ret = reelfs_head_write_here(head, &(struct reelfs_block){ .kind = REELFS_MARK });
	if (ret >= 0)
		return 0;
	reelfs_head_lose_writes(head);
	return ret;
}

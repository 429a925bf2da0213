// SPDX-License-Identifier: GPL-2.0
/* Writing an object, and knowing afterwards whether it is on the tape. */

#include "internal.h"

/* A loss is reported once, to the first write or sync after it. */
static int report_lost_writes(struct reelfs_head *head, int err)
{
	struct reelfs_error *why = &head->ssc.why;

	if (!head->writes_lost)
		return err;
	head->writes_lost = false;
	if (err && !reelfs_ssc_setback(&head->ssc, err))
		return err;
	return reelfs_fail(why, -EIO,
			   "the drive was disturbed before all that was written was on the tape");
}

/*
 * At the early warning, some drives report the length as not written, and some of those
 * mean it.  True, false or an errno.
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

	return ret > 0 && sense.mark ? REELFS_THROUGH : ret;
}

/*
 * After a power loss the recording has no end of data, and the drive refuses to add to it.
 * It does overwrite, so the last object is read and written again.  @sense, which holds the
 * refusal, is replaced only if it comes to that.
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
static int write_here(struct reelfs_head *head, const struct reelfs_block *block)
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

static int try_write(struct reelfs_head *head, const struct reelfs_pos *at,
		     const struct reelfs_block *block)
{
	struct reelfs_transport *transport = head->ssc.transport;
	struct reelfs_pos pos;
	int ret = head->writes_lost ? 0 : reelfs_head_seek(head, at);

	if (ret < 0 || head->writes_lost)
		return min_t(int, ret, 0);
	if (ret != REELFS_THROUGH)
		return reelfs_fail(&head->ssc.why, -EIO,
				   "the drive cannot get to the place where it is to write");
	if (head->tape->unverified)
		return reelfs_fail(&head->ssc.why, -EIO,
				   "the tape may have been changed, so it was not written on; try again");

	pos = head->pos;
	ret = write_here(head, block);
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
	reelfs_head_step(head, block);
	reelfs_tape_note(head->tape, &pos, block);
	if (transport->ops->note_write)
		transport->ops->note_write(transport, &pos, block);
	return reelfs_head_check_in_place(head) ?: ret;
}

int reelfs_head_write(struct reelfs_head *head, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	int tries = 0, ret = 0;

	while (reelfs_head_wants_try(head, &tries, &ret))
		ret = try_write(head, at, block);
	if (head->writes_lost)
		return report_lost_writes(head, ret);
	if (ret >= 0)
		*at = head->pos;
	return ret;
}

int reelfs_head_sync(struct reelfs_head *head)
{
	int err = 0;

	head->ssc.why.text[0] = '\0';
	if (head->ssc.disturbed)
		reelfs_head_lose_writes(head);
	else
		err = reelfs_head_flush(head);
	return report_lost_writes(head, err);
}

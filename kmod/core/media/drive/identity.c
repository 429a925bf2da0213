// SPDX-License-Identifier: GPL-2.0
/*
 * Making sure that the tape in the drive is still ours.  The door is locked, but not every
 * drive has a lock, and a reset opens it.  A drive announces a reset or a new tape, but
 * perhaps to another program.  Either leaves the head at the load point, so finding it
 * elsewhere is a cheap proof that neither has happened.  Failing that, samples are read.
 *
 * The other program may also be told that the drive could not write out its buffer.  That
 * leaves the head short of where it should be, which its address shows, or else a count.
 */

#include "internal.h"

/* What was in the drive's buffer may never reach the tape, and the writer has to know. */
void reelfs_head_lose_writes(struct reelfs_head *head)
{
	head->located = false;
	if (!head->unsynced)
		return;
	if (head->tape) {
		reelfs_tape_forget_from(head->tape, &head->first_unsynced);
		head->tape->medium.lost_writes = true;
	}
	head->holds_mark = false;
	head->unsynced = false;
	head->loss_untold = true;
}

/* Begin with whatever tape is in the drive. */
int reelfs_head_start(struct reelfs_head *head)
{
	struct reelfs_ssc *ssc = &head->ssc;
	int err;

	reelfs_head_lose_writes(head);
	memset(head->recent_marks, 0xff, sizeof(head->recent_marks));
	head->landmark = (struct reelfs_landmark){};
	head->bad_in_a_row = 0;
	ssc->disturbed = true;

	err = reelfs_ssc_make_ready(ssc);
	if (err)
		return err;
	/* Whatever another program has been told so far is dealt with here */
	ssc->transport->ops->missed_answer(ssc->transport);
	err = reelfs_ssc_reserve(ssc);
	if (err)
		return err;
	err = reelfs_ssc_lock_door(ssc, true);
	if (err)
		return err;
	err = reelfs_ssc_set_modes(ssc);
	if (err)
		return err;
	err = reelfs_head_rewind(head);
	if (err)
		return err;
	ssc->disturbed = false;
	ssc->unexplained = false;
	return reelfs_head_check_addresses(head);
}

int reelfs_head_wrong_tape(struct reelfs_head *head)
{
	head->tape->is_doubted = true;
	head->ssc.disturbed = true;
	return reelfs_fail(&head->ssc.why, -ENOMEDIUM,
			   "the tape has been changed; put back the one that was in the drive");
}

enum sample_verdict {
	SAMPLE_AGREES,
	SAMPLE_DIFFERS,
	SAMPLE_UNREADABLE,
};

static int check_sample(struct reelfs_head *head, const struct reelfs_sample *sample)
{
	struct reelfs_sense sense = {};
	struct reelfs_block block = {};
	int ret = reelfs_head_move(head, &sample->at);

	if (ret == REELFS_RAN_OUT)
		return SAMPLE_DIFFERS;
	if (ret == REELFS_THROUGH)
		ret = reelfs_head_transfer(head, &block, &sense);
	/* The sample is an end, which the drive or st may report as an error */
	if (ret == REELFS_BLOCKED && sample->fingerprint == reelfs_fingerprint(&block)) {
		if (reelfs_may_be_new_tape(&sample->at, &sense))
			return SAMPLE_AGREES;
		if (sense.unexplained) {
			ret = reelfs_head_space_blocks(head, 1, &sense);
			if (ret >= 0)
				return ret == REELFS_RAN_OUT ? SAMPLE_AGREES : SAMPLE_UNREADABLE;
		}
	}
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : SAMPLE_UNREADABLE;
	reelfs_head_step(head, &block);
	if (block.kind == REELFS_BAD)
		return SAMPLE_UNREADABLE;
	ret = reelfs_fingerprint(&block) == sample->fingerprint ? SAMPLE_AGREES : SAMPLE_DIFFERS;
	reelfs_block_put(&block);
	return ret;
}

/* Many reels begin with the same labels, which is why the latest block is among the samples. */
static int check_samples(struct reelfs_head *head)
{
	struct reelfs_tape *tape = head->tape;
	bool agreed = false;
	int ret;
	u32 i;

	tape->unverified = !tape->nr_samples;
	for (i = 0; i < tape->nr_samples; i++) {
		ret = check_sample(head, &tape->samples[i]);
		if (ret < 0)
			return ret;
		agreed |= ret == SAMPLE_AGREES;
		if (ret == SAMPLE_DIFFERS) {
			agreed = false;
			break;
		}
	}
	/* Another reset in the meantime would have spoilt the comparison */
	ret = reelfs_head_check_undisturbed(head);
	if (ret)
		return ret;
	return agreed || tape->unverified ? 0 : reelfs_head_wrong_tape(head);
}

/* After a reset or a failure, nothing is assumed: not even that it is the same tape. */
static int regain_tape(struct reelfs_head *head)
{
	struct reelfs_transport *transport = head->ssc.transport;
	int pauses = REELFS_READY_PAUSES, err;

	for (;;) {
		err = reelfs_head_start(head);
		if (reelfs_ssc_setback(&head->ssc, err) != REELFS_SETBACK_NOT_READY)
			break;
		if (transport->ops->is_called_off(transport))
			return -EINTR;
		if (!pauses--)
			return -ENOMEDIUM;
		transport->ops->pause(transport);
	}
	if (!err)
		err = check_samples(head);
	head->ssc.disturbed = err;
	head->ssc.unexplained = false;
	return err;
}

/* True if the head can go back over @count objects, and is then returned; or an errno */
static int has_objects_behind(struct reelfs_head *head, int count)
{
	const struct reelfs_pos at = head->pos;
	struct reelfs_sense sense;
	int i;

	for (i = 0; i < 2 * count; i++) {
		int ret = reelfs_head_space_blocks(head, i < count ? -1 : 1, &sense);

		if (ret < 0)
			return ret;
		if (ret != REELFS_THROUGH && !sense.mark)
			return false;
	}
	reelfs_head_arrive(head, &at);
	return true;
}

/*
 * Go back over as many objects as should be there.  Returns an enum reelfs_passage, or an errno.
 *
 * Missed answers are looked for after every write, so at most one object follows those lost.
 * Either they include a tape mark, or the tape file that was last written to lacks blocks.  One
 * tape file may look just like another, so marks have to be counted back to the first.
 */
static int count_back(struct reelfs_head *head)
{
	const bool wrote_mark = head->first_unsynced.file != head->pos.file;
	struct reelfs_pos end = head->pos;
	struct reelfs_sense sense;
	int ret;

	if (!end.block) {
		end = head->recent_marks[(end.file - 1) % REELFS_RECENT_MARKS];
		ret = reelfs_head_space_blocks(head, -1, &sense);
		if (ret < 0)
			return ret;
		if (!sense.mark || end.file != head->pos.file - 1)
			return REELFS_BLOCKED;
	}
	ret = reelfs_head_space_blocks(head, -(s64)end.block, &sense);
	if (ret != REELFS_THROUGH)
		return ret;
	if (!wrote_mark) {
		end = reelfs_pos_plus(&end, -(s64)end.block);
		reelfs_head_arrive(head, &end);
		return REELFS_THROUGH;
	}
	/* A flaw may hold marks that were never counted, and would make up for lost ones */
	if (head->tape->nr_flaws)
		return REELFS_BLOCKED;
	return reelfs_head_space_marks(head, -(s64)end.file, &sense);
}

/* True if all that was written is on the tape, and the head is then returned; or an errno */
static int has_all_writes_behind(struct reelfs_head *head)
{
	const struct reelfs_pos at = head->pos;
	int ret;

	if (!head->unsynced || !reelfs_pos_cmp(&head->first_unsynced, &at))
		return true;
	ret = count_back(head);
	if (ret == REELFS_THROUGH)
		ret = reelfs_head_move(head, &at);
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : false;
	ret = reelfs_head_check_undisturbed(head);
	if (ret)
		return ret;
	/* The drive has emptied its buffer in order to move */
	head->first_unsynced = at;
	return true;
}

/* True, false or an errno.  One object may have been read from the other tape already. */
static int is_in_place(struct reelfs_head *head)
{
	u64 behind = (u64)head->pos.file + head->pos.block, address;
	int ret;

	/* A reset, which restores the drive's modes, and one READ would leave the head here too */
	if (!head->located || !behind || (behind == 1 && !head->unsynced))
		return false;
	ret = reelfs_head_address(head, &address);
	if (ret)
		return ret;
	if (address != REELFS_NO_ADDRESS && head->pos.address != REELFS_NO_ADDRESS)
		return address == head->pos.address;
	ret = has_objects_behind(head, min_t(u64, behind, 2));
	if (ret <= 0)
		return ret;
	return has_all_writes_behind(head);
}

/* A setback if another program may have been told of a reset, a new tape or lost writes */
int reelfs_head_check_in_place(struct reelfs_head *head)
{
	struct reelfs_ssc *ssc = &head->ssc;
	int ret;

	if (!ssc->transport->ops->missed_answer(ssc->transport))
		return 0;
	ret = is_in_place(head);
	if (ret > 0)
		return 0;
	if (ret < 0) {
		ssc->disturbed = true;
		return ret;
	}
	return reelfs_ssc_suspect_reset(ssc, "the drive was reset, or its tape was changed");
}

/* Before every use of the tape */
int reelfs_head_confirm(struct reelfs_head *head)
{
	struct reelfs_ssc *ssc = &head->ssc;
	int err = 0;

	if (!ssc->disturbed && !ssc->door_locked)
		err = reelfs_ssc_lock_door(ssc, true);
	if (!ssc->disturbed && !err)
		err = reelfs_head_check_in_place(head);
	return ssc->disturbed || ssc->unexplained ? regain_tape(head) : err;
}

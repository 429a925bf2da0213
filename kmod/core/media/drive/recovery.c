// SPDX-License-Identifier: GPL-2.0
/*
 * Getting past an object that cannot be read.  Every pass wears a damaged tape, so the
 * means are tried from the gentlest on, each a bounded number of times, and the flaw is
 * recorded so that none of this has to be done again.
 */

#include "internal.h"

/* A DDS drive loses a group of blocks at a time, and that is fewer than this. */
#define MAX_LOCATE_DISTANCE	8192
#define MAX_SKIPPED		1000000
#define MAX_BLIND_READS		8
/* After so many the rest of the tape file is given up: sooner if each means going back. */
#define MAX_BAD_IN_A_ROW	1000
#define MAX_RETRACED_IN_A_ROW	100

/* What trying something comes to, unless it fails */
enum recovery_outcome {
	GOT_OBJECT,		/* after all, and the head has been stepped over it */
	GOT_PAST,		/* the flaw is filled in, but for its first position */
	STILL_BLOCKED,
};

struct recovery {
	struct reelfs_head *head;
	struct reelfs_pos at;
	struct reelfs_sense sense;	/* of the first failure */
	bool by_address;		/* the drive can tell and find positions */
	bool is_near;			/* the head is lost, but at most one object past it */
	bool stays;			/* reading is known not to move the head */
	struct reelfs_flaw flaw;
	struct reelfs_block *block;
};

static int got_past(struct recovery *recovery, enum reelfs_crossing crossing, u32 blocks)
{
	recovery->flaw.crossing = crossing;
	recovery->flaw.blocks = blocks;
	recovery->flaw.may_be_longer = recovery->by_address && crossing != REELFS_BY_SPACING &&
				       recovery->head->proof != REELFS_PROVEN_PAST_MARK;
	recovery->flaw.after = reelfs_pos_plus(&recovery->at, blocks);
	return GOT_PAST;
}

static int got_object(struct recovery *recovery)
{
	recovery->head->pos = recovery->at;
	reelfs_head_step(recovery->head, recovery->block);
	return GOT_OBJECT;
}

static int got_mark(struct recovery *recovery)
{
	*recovery->block = (struct reelfs_block){ .kind = REELFS_MARK };
	return got_object(recovery);
}

static int dead_end(struct recovery *recovery, enum reelfs_cause cause)
{
	enum reelfs_answer answer = recovery->sense.answer;

	if (answer == REELFS_END_NOT_FOUND)
		cause = REELFS_NO_END_OF_DATA;
	if (answer == REELFS_PHYSICAL_END)
		cause = recovery->sense.cause;
	if (reelfs_may_be_new_tape(&recovery->at, &recovery->sense))
		cause = REELFS_SOUND;
	recovery->flaw.cause = cause;
	return got_past(recovery, REELFS_DEAD_END, 0);
}

/* Give the object another try.  The head is before it. */
static int read_again(struct recovery *recovery)
{
	struct reelfs_sense sense;
	int ret = reelfs_head_transfer(recovery->head, recovery->block, &sense);

	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : STILL_BLOCKED;
	if (recovery->block->kind != REELFS_BAD)
		return got_object(recovery);
	recovery->flaw.cause = recovery->block->cause;
	return got_past(recovery, REELFS_BY_SPACING, 1);
}

/*
 * The head is not where damage would have left it.  If st has hidden the cause, that may
 * have been a reset or a new tape, so begin again, once, with a check of the tape.
 */
static int head_went_astray(struct recovery *recovery)
{
	const struct reelfs_pos past = reelfs_pos_plus(&recovery->at, 1);
	struct reelfs_head *head = recovery->head;

	head->located = false;
	if (!recovery->sense.unexplained || !reelfs_pos_cmp(&head->cleared, &past))
		return STILL_BLOCKED;
	head->cleared = past;
	return reelfs_ssc_suspect_reset(&head->ssc, reelfs_cause_is_hidden);
}

/* How many objects the drive says that it has passed; negative if that makes no sense */
static int ask_distance(struct recovery *recovery, s64 *distance)
{
	u64 address;
	int err = reelfs_head_address(recovery->head, &address);

	if (err)
		return err;
	*distance = address - recovery->at.address;
	if (address == REELFS_NO_ADDRESS)
		recovery->by_address = false;
	if (address == REELFS_NO_ADDRESS || *distance > MAX_SKIPPED)
		*distance = -1;
	if (!*distance && recovery->head->proof == REELFS_PROVEN_PAST_MARK)
		reelfs_head_arrive(recovery->head, &recovery->at);
	return 0;
}

/* Find out where the failure left the head.  That ends before the object, so read it again. */
static int follow_by_retracing(struct recovery *recovery)
{
	int whereabouts = reelfs_head_retrace(recovery->head, &recovery->at), ret;

	recovery->is_near = false;
	if (whereabouts < 0)
		return whereabouts;
	if (whereabouts == REELFS_ASTRAY)
		return head_went_astray(recovery);
	ret = read_again(recovery);
	if (ret != STILL_BLOCKED)
		return ret;

	/* The second failure has left the head where the first did */
	if (whereabouts == REELFS_PASSED_MARK)
		return got_mark(recovery);
	if (whereabouts == REELFS_PASSED_BLOCK)
		return got_past(recovery, REELFS_BY_SPACING, 1);
	recovery->stays = true;
	reelfs_head_arrive(recovery->head, &recovery->at);
	return STILL_BLOCKED;
}

/* Ask where the failure left the head.  If it has not moved, a second try costs no motion. */
static int follow_by_address(struct recovery *recovery)
{
	u32 reads;

	for (reads = 1; ; reads++) {
		s64 distance;
		int ret = ask_distance(recovery, &distance);

		if (ret)
			return ret;
		if (distance > 0) {
			recovery->flaw.reads = reads;
			return got_past(recovery, REELFS_BY_READING, distance);
		}
		if (distance < 0 && recovery->by_address)
			return head_went_astray(recovery);
		if (distance < 0 || reads == 2)
			return STILL_BLOCKED;
		/* The head may have passed a mark that the drive does not count */
		if (recovery->head->proof != REELFS_PROVEN_PAST_MARK)
			return follow_by_retracing(recovery);
		ret = read_again(recovery);
		if (ret != STILL_BLOCKED)
			return ret;
	}
}

static int follow_head(struct recovery *recovery)
{
	int ret = recovery->by_address ? follow_by_address(recovery) : STILL_BLOCKED;

	return ret == STILL_BLOCKED && !recovery->by_address ? follow_by_retracing(recovery) : ret;
}

/* Bring the head to the object for the next attempt.  Returns an enum reelfs_passage. */
static int return_to_flaw(struct recovery *recovery)
{
	struct reelfs_head *head = recovery->head;
	s64 distance;
	int ret = 0;

	if (reelfs_head_is_at(head, &recovery->at))
		return REELFS_THROUGH;
	if (recovery->by_address) {
		ret = ask_distance(recovery, &distance);
	} else if (recovery->is_near) {
		recovery->is_near = false;
		ret = reelfs_head_retrace(head, &recovery->at);
		head->located = ret >= 0 && ret != REELFS_ASTRAY;
	}
	return ret < 0 ? ret : reelfs_head_move(head, &recovery->at);
}

static int space_over_flaw(struct recovery *recovery)
{
	int passage = return_to_flaw(recovery), err;
	struct reelfs_sense sense;
	s64 distance = 1;

	if (passage != REELFS_THROUGH)
		return passage < 0 ? passage : STILL_BLOCKED;
	passage = reelfs_head_space_blocks(recovery->head, 1, &sense);
	if (passage < 0)
		return passage;
	/* Through st, reading fails at the end of data just as it does at damage */
	if (passage == REELFS_RAN_OUT && recovery->sense.unexplained)
		return dead_end(recovery, REELFS_SOUND);
	if (passage == REELFS_RAN_OUT)
		return dead_end(recovery, recovery->sense.cause);
	if (sense.answer == REELFS_END_NOT_FOUND || sense.answer == REELFS_PHYSICAL_END)
		return dead_end(recovery, REELFS_IMPASSABLE);
	if (sense.mark)
		return got_mark(recovery);
	recovery->is_near = passage != REELFS_THROUGH;
	if (recovery->is_near)
		return STILL_BLOCKED;

	err = recovery->by_address ? ask_distance(recovery, &distance) : 0;
	if (err)
		return err;
	if (distance > 1)
		return got_past(recovery, REELFS_BY_LOCATING, distance);
	return distance ? got_past(recovery, REELFS_BY_SPACING, 1) : STILL_BLOCKED;
}

static int locate_ahead(struct recovery *recovery, u32 distance)
{
	const struct reelfs_pos to = reelfs_pos_plus(&recovery->at, distance);

	if (!reelfs_head_can_probe(recovery->head, &to))
		return REELFS_BLOCKED;
	return reelfs_head_locate(recovery->head, &to);
}

/* Find the first place where the drive can stop: in doubling steps, and then by halving. */
static int locate_past_flaw(struct recovery *recovery)
{
	u32 near = 0, far = 1;
	int at_far, ret;

	if (!recovery->by_address)
		return STILL_BLOCKED;
	while ((at_far = locate_ahead(recovery, far)) == REELFS_BLOCKED) {
		if (far == MAX_LOCATE_DISTANCE)
			return STILL_BLOCKED;
		near = far;
		far *= 2;
	}
	for (ret = at_far; ret >= 0 && far - near > 1; ) {
		u32 middle = near + (far - near) / 2;

		ret = locate_ahead(recovery, middle);
		if (ret == REELFS_BLOCKED) {
			near = middle;
		} else {
			far = middle;
			at_far = ret;
		}
	}
	if (ret == REELFS_BLOCKED && at_far == REELFS_THROUGH)
		ret = locate_ahead(recovery, far);
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : STILL_BLOCKED;
	return got_past(recovery, REELFS_BY_LOCATING, far);
}

/* A drive that will not space over damage may yet read past it, though nobody knows how far. */
static int read_past_flaw(struct recovery *recovery)
{
	struct reelfs_head *head = recovery->head;
	struct reelfs_block block = {};
	struct reelfs_sense sense;
	int passage, outcome;
	u32 reads = 0;

	if (recovery->by_address || recovery->stays)
		return STILL_BLOCKED;
	passage = return_to_flaw(recovery);
	if (passage != REELFS_THROUGH)
		return passage < 0 ? passage : STILL_BLOCKED;
	outcome = read_again(recovery);
	if (outcome != STILL_BLOCKED)
		return outcome;
	do {
		passage = reelfs_head_transfer(head, &block, &sense);
	} while (++reads < MAX_BLIND_READS && passage == REELFS_BLOCKED);
	reelfs_block_put(&block);
	if (passage == REELFS_THROUGH && block.kind != REELFS_END) {
		passage = reelfs_head_space_blocks(head, -1, &sense);
		if (reelfs_stopped_short(passage) && sense.mark)
			passage = REELFS_THROUGH;
	}
	if (passage != REELFS_THROUGH)
		return passage < 0 ? passage : STILL_BLOCKED;
	got_past(recovery, REELFS_BY_READING, reads);
	recovery->flaw.reads = reads;
	recovery->flaw.after.address = REELFS_NO_ADDRESS;
	return GOT_PAST;
}

static int skip_to_next_mark(struct recovery *recovery)
{
	const struct reelfs_pos *at = &recovery->at;
	const struct reelfs_pos start = reelfs_pos_plus(at, -(s64)at->block);
	struct reelfs_head *head = recovery->head;
	struct reelfs_sense sense;
	u64 objects;
	int ret = return_to_flaw(recovery);

	/* The drive may be unable to stop even at the first block of a lost group */
	if (reelfs_stopped_short(ret))
		ret = reelfs_head_move(head, &start);
	if (ret == REELFS_THROUGH)
		ret = reelfs_head_next_mark(head, &sense);
	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : dead_end(recovery, REELFS_IMPASSABLE);

	objects = head->pos.address - at->address;
	if (head->pos.address == REELFS_NO_ADDRESS || at->address == REELFS_NO_ADDRESS)
		objects = 2;
	/* A drive that leaves marks out of its addresses has not counted the one just passed */
	if (head->proof != REELFS_PROVEN_PAST_MARK && objects < 2)
		objects = 2;
	if (objects == 1)
		return got_mark(recovery);
	if (!objects || objects > U32_MAX / 2 - at->block)
		return dead_end(recovery, REELFS_IMPASSABLE);
	got_past(recovery, REELFS_BY_NEXT_MARK, objects - 1);
	recovery->flaw.after = head->pos;
	return GOT_PAST;
}

static int try_every_means(struct recovery *recovery)
{
	static int (*const means[])(struct recovery *recovery) = {
		follow_head, space_over_flaw, locate_past_flaw, read_past_flaw,
	};
	u32 limit = recovery->by_address ? MAX_BAD_IN_A_ROW : MAX_RETRACED_IN_A_ROW;
	int ret = STILL_BLOCKED;
	size_t i;

	if (recovery->sense.answer == REELFS_PHYSICAL_END)
		return dead_end(recovery, REELFS_IMPASSABLE);
	if (++recovery->head->bad_in_a_row <= limit)
		for (i = 0; i < ARRAY_SIZE(means) && ret == STILL_BLOCKED; i++)
			ret = means[i](recovery);
	return ret == STILL_BLOCKED ? skip_to_next_mark(recovery) : ret;
}

/* Unless the tape may have been changed, in which case the flaw could be another tape's */
int reelfs_head_add_flaw(struct reelfs_head *head, const struct reelfs_flaw *flaw)
{
	int err = reelfs_head_check_undisturbed(head);

	if (!err)
		err = reelfs_tape_add_flaw(head->tape, flaw);
	if (err == -E2BIG)
		return reelfs_fail(&head->ssc.why, -EIO, "the tape is damaged in too many places");
	return err;
}

/**
 * reelfs_head_recover() - deal with a failure to read at head->pos
 * @head: afterwards past the object or the whole flaw, or lost at a dead end
 * @sense: of the failure
 * @block: what there is at that position
 *
 * Return: 0 or a negative errno.
 */
int reelfs_head_recover(struct reelfs_head *head, const struct reelfs_sense *sense,
			struct reelfs_block *block)
{
	struct recovery recovery = {
		.head = head,
		.at = head->pos,
		.sense = *sense,
		.by_address = reelfs_head_can_probe(head, &head->pos),
		.is_near = true,
		.flaw = { .at = head->pos, .cause = sense->cause },
		.block = block,
	};
	int ret = try_every_means(&recovery);
	int err = ret;

	if (ret == GOT_PAST)
		err = reelfs_head_add_flaw(head, &recovery.flaw);
	else if (ret == GOT_OBJECT)
		err = reelfs_head_check_undisturbed(head);
	if (err) {
		reelfs_block_put(block);
		head->located = false;
		return err;
	}
	if (ret == GOT_OBJECT) {
		block->next = head->pos;
		return 0;
	}
	reelfs_head_arrive(head, &recovery.flaw.after);
	head->located = recovery.flaw.crossing != REELFS_DEAD_END;
	reelfs_tape_recall(head->tape, &recovery.at, block);
	return 0;
}

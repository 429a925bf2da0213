// SPDX-License-Identifier: GPL-2.0
/* Moving the head to a position, past the flaws that are known.  New damage blocks it. */

#include "internal.h"

/* A drive that has never known its position, in this many answers, never will */
#define MAX_UNKNOWN_POSITIONS	16

/* The address that the drive reports, or REELFS_NO_ADDRESS.  It may know at the second asking. */
int reelfs_head_address(struct reelfs_head *head, u64 *address)
{
	int tries = 2;

	*address = REELFS_NO_ADDRESS;
	while (!head->lacks_position && *address == REELFS_NO_ADDRESS && tries--) {
		int err = reelfs_ssc_position(&head->ssc, address);

		if (err && err != -EOPNOTSUPP)
			return err;
		if (err || (head->proof == REELFS_UNPROVEN &&
			    ++head->unknown_positions == MAX_UNKNOWN_POSITIONS))
			head->lacks_position = true;
	}
	return 0;
}

/*
 * Some drives number positions in their own way, and LOCATE would then go astray.  Through st,
 * for one, a DDS drive counts blocks but no marks.  So the drive's address is compared with our
 * own count until they have agreed beyond a mark, and is never used again if they differ.
 */
int reelfs_head_check_addresses(struct reelfs_head *head)
{
	enum reelfs_address_proof provable =
		head->counted_mark ? REELFS_PROVEN_PAST_MARK : REELFS_PROVEN_PAST_BLOCK;
	u64 address;
	int err;

	if (head->proof >= provable || !head->located || head->pos.address == REELFS_NO_ADDRESS)
		return 0;
	err = reelfs_head_address(head, &address);
	if (err || address == REELFS_NO_ADDRESS)
		return err;
	/* The addresses also differ if the tape has been swapped, which is not the drive's fault */
	err = reelfs_head_check_undisturbed(head);
	if (err)
		return err;
	head->lacks_position = address != head->pos.address;
	if (head->lacks_position)
		head->proof = REELFS_UNPROVEN;
	else
		head->proof = address ? provable : REELFS_PROVEN_AT_LOAD_POINT;
	return 0;
}

/*
 * After a move, the head's position no longer proves that the tape is the same.  So if another
 * program may have been told of a reset meanwhile, the move counts as a setback.
 */
int reelfs_head_check_undisturbed(struct reelfs_head *head)
{
	struct reelfs_ssc *ssc = &head->ssc;

	if (!ssc->transport->ops->missed_answer(ssc->transport))
		return 0;
	return reelfs_ssc_suspect_reset(ssc, "another program is using the drive; stop it");
}

/* Where marks have no address, LOCATE may stop on either side of one. */
bool reelfs_head_can_locate(const struct reelfs_head *head, const struct reelfs_pos *to)
{
	return head->proof == REELFS_PROVEN_PAST_MARK && reelfs_head_can_probe(head, to);
}

/*
 * Whether LOCATE may be used to feel for the end of damage.  In the first tape file that is
 * allowed before any mark has proved the addresses, since there is no other way past.
 */
bool reelfs_head_can_probe(const struct reelfs_head *head, const struct reelfs_pos *to)
{
	return head->proof >= (to->file ? REELFS_PROVEN_PAST_MARK : REELFS_PROVEN_AT_LOAD_POINT) &&
	       !head->lacks_locate && to->address <= U32_MAX;
}

/* The early warning alone is no reason to doubt a move. */
static int passage_of(const struct reelfs_sense *sense)
{
	if (sense->answer == REELFS_END_OF_DATA)
		return REELFS_RAN_OUT;
	return sense->answer != REELFS_DONE || sense->info ? REELFS_BLOCKED : REELFS_THROUGH;
}

int reelfs_head_rewind(struct reelfs_head *head)
{
	int err;

	head->located = false;
	err = reelfs_ssc_rewind(&head->ssc);
	if (!err)
		reelfs_head_arrive(head, &(struct reelfs_pos){});
	return err;
}

/* If the drive turns out to lack the command, the head is blocked, but stays where it was. */
int reelfs_head_locate(struct reelfs_head *head, const struct reelfs_pos *to)
{
	struct reelfs_sense sense;
	int ret = reelfs_ssc_locate(&head->ssc, to->address, &sense);

	if (!ret && sense.answer == REELFS_UNSUPPORTED) {
		head->lacks_locate = true;
		return REELFS_BLOCKED;
	}
	head->located = false;
	if (ret)
		return ret;
	/* There is no recording at @to, which is all that the caller needs to know */
	if (sense.answer == REELFS_END_NOT_FOUND || sense.answer == REELFS_PHYSICAL_END)
		return REELFS_RAN_OUT;
	ret = passage_of(&sense);
	if (ret == REELFS_THROUGH)
		reelfs_head_arrive(head, to);
	return ret;
}

static int space_over(struct reelfs_head *head, bool marks, s64 count, struct reelfs_sense *sense)
{
	*sense = (struct reelfs_sense){};
	head->located = false;
	while (count) {
		int part = max_t(s64, min_t(s64, count, REELFS_MAX_SPACE), -REELFS_MAX_SPACE);
		int ret = reelfs_ssc_space(&head->ssc, marks, part, sense);

		if (ret)
			return ret;
		ret = sense->mark && !marks ? REELFS_BLOCKED : passage_of(sense);
		if (ret != REELFS_THROUGH)
			return ret;
		count -= part;
	}
	return REELFS_THROUGH;
}

/*
 * Meeting a mark ends this with REELFS_BLOCKED, and the head beyond the mark.  In any case the
 * head counts as lost, until the caller has worked out where it is.
 */
int reelfs_head_space_blocks(struct reelfs_head *head, s64 count, struct reelfs_sense *sense)
{
	return space_over(head, false, count, sense);
}

/* Here too the head counts as lost afterwards. */
int reelfs_head_space_marks(struct reelfs_head *head, s64 count, struct reelfs_sense *sense)
{
	return space_over(head, true, count, sense);
}

/* The head is at @pos.  Ask the drive for the address, if that is not known. */
static int arrive_with_address(struct reelfs_head *head, struct reelfs_pos pos)
{
	if (pos.address == REELFS_NO_ADDRESS) {
		int err = reelfs_head_address(head, &pos.address);

		if (err)
			return err;
		head->took_address = true;
	}
	reelfs_head_arrive(head, &pos);
	head->counted_mark = pos.file && !head->took_address;
	return 0;
}

/* Go from anywhere in the tape file head->pos.file to the start of the next. */
int reelfs_head_next_mark(struct reelfs_head *head, struct reelfs_sense *sense)
{
	const struct reelfs_pos after = { REELFS_NO_ADDRESS, head->pos.file + 1, 0 };
	int ret = space_over(head, true, 1, sense);

	return ret == REELFS_THROUGH ? arrive_with_address(head, after) : ret;
}

static int cross_by_reading(struct reelfs_head *head, const struct reelfs_flaw *flaw)
{
	struct reelfs_sense sense;
	u64 address;
	u32 i;
	int ret;

	for (i = 0; i < flaw->reads; i++) {
		struct reelfs_block block;

		ret = reelfs_head_transfer(head, &block, &sense);
		reelfs_block_put(&block);
		if (ret < 0)
			return ret;
	}
	if (flaw->after.address == REELFS_NO_ADDRESS)
		return REELFS_THROUGH;
	ret = reelfs_head_address(head, &address);
	if (ret)
		return ret;
	return address == flaw->after.address ? REELFS_THROUGH : REELFS_BLOCKED;
}

/* The head is at the start of @flaw. */
int reelfs_head_cross(struct reelfs_head *head, const struct reelfs_flaw *flaw)
{
	struct reelfs_sense sense;
	int ret;

	switch (flaw->crossing) {
	case REELFS_BY_SPACING:
		ret = space_over(head, false, 1, &sense);
		break;
	case REELFS_BY_READING:
		ret = cross_by_reading(head, flaw);
		break;
	case REELFS_BY_LOCATING:
		return reelfs_head_locate(head, &flaw->after);
	case REELFS_BY_NEXT_MARK:
		ret = space_over(head, true, 1, &sense);
		break;
	default:
		return REELFS_BLOCKED;
	}
	if (ret == REELFS_THROUGH)
		reelfs_head_arrive(head, &flaw->after);
	return ret;
}

/* How a drive without LOCATE gets back to an earlier tape file */
enum way_back {
	BY_REWINDING,
	BY_KNOWN_MARKS,		/* one at a time, over marks that the head has read lately */
	BY_COUNTING_MARKS,	/* in one command */
};

static bool remembers_marks_since(const struct reelfs_head *head, u32 file)
{
	for (; file < head->pos.file; file++)
		if (head->recent_marks[file % REELFS_RECENT_MARKS].file != file)
			return false;
	return true;
}

/*
 * An open reel spaces no faster than it reads, and rewinds two or three times as fast.  So
 * spacing back is quicker for any place beyond a third of the way to the head.  Distances
 * are not known, and tape files have to stand in for them.
 */
static enum way_back choose_way_back(const struct reelfs_head *head, const struct reelfs_pos *to)
{
	const struct reelfs_tape *tape = head->tape;

	if (!head->located || (!to->file && head->pos.file) ||
	    reelfs_tape_obstacle(tape, to, &head->pos))
		return BY_REWINDING;
	if (remembers_marks_since(head, to->file))
		return BY_KNOWN_MARKS;
	if (tape->medium.open_reel && !tape->nr_flaws && to->file > head->pos.file / 3)
		return BY_COUNTING_MARKS;
	return BY_REWINDING;
}

/*
 * Go back to the start of tape file @file.  SCSI has the head stop before the last mark that
 * it passes, which is checked: the next object has to be a mark.
 */
static int back_to_file(struct reelfs_head *head, u32 file)
{
	const struct reelfs_pos start = { REELFS_NO_ADDRESS, file, 0 };
	struct reelfs_sense sense;
	int ret = space_over(head, true, (s64)file - head->pos.file - 1, &sense);

	if (ret != REELFS_THROUGH)
		return ret < 0 ? ret : reelfs_head_rewind(head);
	ret = space_over(head, false, 1, &sense);
	if (ret < 0)
		return ret;
	if (!sense.mark)
		return reelfs_head_rewind(head);
	reelfs_head_arrive(head, &start);
	return REELFS_THROUGH;
}

/*
 * Emulators disagree with SCSI on where spacing backwards over marks ends.  All
 * drives stop just before a mark when they meet it going back one block.
 */
static int back_over_mark(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	int ret = space_over(head, false, -(s64)head->pos.block, &sense);

	if (ret != REELFS_THROUGH)
		return ret;
	ret = space_over(head, false, -1, &sense);
	if (ret < 0)
		return ret;
	if (sense.answer != REELFS_DONE)
		return REELFS_BLOCKED;
	reelfs_head_arrive(head, &head->recent_marks[(head->pos.file - 1) % REELFS_RECENT_MARKS]);
	return REELFS_THROUGH;
}

/* Within the tape file or forwards, with no obstacle on the way */
static int space_directly(struct reelfs_head *head, const struct reelfs_pos *to)
{
	u32 marks = to->file - head->pos.file;
	s64 blocks = marks ? to->block : (s64)to->block - head->pos.block;
	struct reelfs_sense sense;
	int ret = space_over(head, true, marks, &sense);

	if (ret == REELFS_THROUGH)
		ret = space_over(head, false, blocks, &sense);
	return ret == REELFS_THROUGH ? arrive_with_address(head, *to) : ret;
}

static int space_to(struct reelfs_head *head, const struct reelfs_pos *to)
{
	const struct reelfs_flaw *flaw;
	enum way_back way = choose_way_back(head, to);
	int ret = REELFS_THROUGH;

	if (way == BY_REWINDING)
		ret = reelfs_head_rewind(head);
	else if (way == BY_COUNTING_MARKS)
		ret = back_to_file(head, to->file);
	while (ret == REELFS_THROUGH && to->file < head->pos.file)
		ret = back_over_mark(head);
	while (ret == REELFS_THROUGH && (flaw = reelfs_tape_obstacle(head->tape, &head->pos, to))) {
		if (flaw->crossing == REELFS_DEAD_END || reelfs_pos_cmp(&flaw->after, to) > 0)
			return REELFS_BLOCKED;
		ret = space_directly(head, &flaw->at);
		if (ret == REELFS_THROUGH)
			ret = reelfs_head_cross(head, flaw);
	}
	return ret == REELFS_THROUGH ? space_directly(head, to) : ret;
}

/* The caller has made sure of the tape.  If the head is lost, it is found again on the way. */
int reelfs_head_move(struct reelfs_head *head, const struct reelfs_pos *to)
{
	struct reelfs_transport *transport = head->ssc.transport;
	int ret;

	if (reelfs_head_is_at(head, to))
		return REELFS_THROUGH;
	if (transport->ops->note_seek)
		transport->ops->note_seek(transport, &head->pos, to);
	ret = reelfs_head_check_addresses(head);
	if (ret)
		return ret;
	if (!to->file && !to->block)
		return reelfs_head_rewind(head);
	if (reelfs_head_can_locate(head, to)) {
		ret = reelfs_head_locate(head, to);
		if (!head->lacks_locate)
			return ret;
	}
	return space_to(head, to);
}

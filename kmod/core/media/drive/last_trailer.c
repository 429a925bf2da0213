// SPDX-License-Identifier: GPL-2.0
/* Going to the last trailer of a cartridge in one move, however many files it has. */

#include "internal.h"

/* After its header, its data and its trailer */
#define MARKS_A_FILE	3

/*
 * SPACE to the end of data would not tell the number of the tape file, without which the place
 * could not be found again after a reset.  So ask for more marks than there can be, as st does,
 * and see how many are left over.  The head is lost afterwards.
 */
static int count_all_marks(struct reelfs_head *head, u32 *marks)
{
	struct reelfs_sense sense;
	u32 before = head->pos.file;
	int ret = reelfs_head_space_marks(head, REELFS_MAX_SPACE, &sense);

	if (ret < 0)
		return ret;
	if (ret != REELFS_RAN_OUT || !sense.has_info || sense.info <= 0 ||
	    sense.info > REELFS_MAX_SPACE)
		return REELFS_BLOCKED;
	*marks = before + REELFS_MAX_SPACE - sense.info;
	return REELFS_THROUGH;
}

static int space_to_last_trailer(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	u32 marks = 0, file;
	int ret = count_all_marks(head, &marks);

	if (ret != REELFS_THROUGH)
		return ret;
	if (marks < MARKS_A_FILE)
		return REELFS_BLOCKED;
	file = marks - marks % MARKS_A_FILE - 1;
	ret = reelfs_head_space_marks(head, (s64)file - marks - 1, &sense);
	if (ret != REELFS_THROUGH)
		return ret;
	head->pos.file = file - 1;
	return reelfs_head_next_mark(head, &sense);
}

/**
 * reelfs_head_find_last_trailer() - go to where the last whole trailer of a labelled tape should be
 * @head: somewhere on its tape
 * @at: becomes that place
 *
 * Drives differ in what they count and where they stop, so the caller has to confirm the place by
 * the labels there.  If they disagree, all that has been read since must be forgotten.
 *
 * Return: true; false if this drive or tape does not allow it; or an errno.
 */
int reelfs_head_find_last_trailer(struct reelfs_head *head, struct reelfs_pos *at)
{
	int ret;

	head->ssc.why.text[0] = '\0';
	ret = reelfs_head_confirm(head);
	if (!ret && (!head->located || !head->tape->medium.finds_end || head->tape->nr_flaws))
		return false;
	if (!ret)
		ret = reelfs_head_check_addresses(head);
	if (!ret)
		ret = space_to_last_trailer(head);
	if (ret == REELFS_THROUGH)
		ret = reelfs_head_check_undisturbed(head);
	if (ret < 0 && !reelfs_ssc_setback(&head->ssc, ret))
		return ret;
	*at = head->pos;
	return ret == REELFS_THROUGH;
}

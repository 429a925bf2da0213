/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this folder offer each other, from the bottom up. */
#ifndef _REELFS_DRIVE_INTERNAL_H
#define _REELFS_DRIVE_INTERNAL_H

#include "head.h"

#define REELFS_MAX_TRIES	4

/*
 * The condition of the loop around each operation.  True for the first try, and for a few
 * more while *@ret, the result of the last, is a setback.  *@tries starts at 0.
 */
static inline bool reelfs_head_wants_try(struct reelfs_head *head, int *tries, const int *ret)
{
	if (*tries && !reelfs_ssc_setback(&head->ssc, *ret))
		return false;
	head->ssc.setback = REELFS_NO_SETBACK;
	if ((*tries)++ == REELFS_MAX_TRIES)
		return false;
	head->ssc.why.text[0] = '\0';
	return true;
}

/* A new cartridge has no end of data either, and many a drive calls that an error. */
static inline bool reelfs_may_be_new_tape(const struct reelfs_pos *at,
					  const struct reelfs_sense *sense)
{
	return !at->file && !at->block &&
	       (sense->answer == REELFS_END_NOT_FOUND || sense->answer == REELFS_NOTHING_FOUND);
}

/* @passage is an enum reelfs_passage, or an errno. */
static inline bool reelfs_stopped_short(int passage)
{
	return passage == REELFS_BLOCKED || passage == REELFS_RAN_OUT;
}

/* transfer.c */
void reelfs_head_step(struct reelfs_head *head, const struct reelfs_block *block);
void reelfs_head_arrive(struct reelfs_head *head, const struct reelfs_pos *pos);

/* motion.c */
int reelfs_head_address(struct reelfs_head *head, u64 *address);
int reelfs_head_check_addresses(struct reelfs_head *head);
int reelfs_head_check_undisturbed(struct reelfs_head *head);
bool reelfs_head_can_locate(const struct reelfs_head *head, const struct reelfs_pos *to);
bool reelfs_head_can_probe(const struct reelfs_head *head, const struct reelfs_pos *to);
int reelfs_head_rewind(struct reelfs_head *head);
int reelfs_head_locate(struct reelfs_head *head, const struct reelfs_pos *to);
int reelfs_head_space_blocks(struct reelfs_head *head, s64 count, struct reelfs_sense *sense);
int reelfs_head_space_marks(struct reelfs_head *head, s64 count, struct reelfs_sense *sense);
int reelfs_head_next_mark(struct reelfs_head *head, struct reelfs_sense *sense);
int reelfs_head_cross(struct reelfs_head *head, const struct reelfs_flaw *flaw);
int reelfs_head_move(struct reelfs_head *head, const struct reelfs_pos *to);

/* identity.c */
int reelfs_head_start(struct reelfs_head *head);
int reelfs_head_confirm(struct reelfs_head *head);
int reelfs_head_check_in_place(struct reelfs_head *head);
int reelfs_head_wrong_tape(struct reelfs_head *head);
void reelfs_head_lose_writes(struct reelfs_head *head);

/* retrace.c */
enum reelfs_whereabouts {
	REELFS_STAYED,
	REELFS_PASSED_BLOCK,
	REELFS_PASSED_MARK,
	REELFS_ASTRAY,
};

int reelfs_head_retrace(struct reelfs_head *head, const struct reelfs_pos *at);

/* recovery.c */
int reelfs_head_add_flaw(struct reelfs_head *head, const struct reelfs_flaw *flaw);
int reelfs_head_recover(struct reelfs_head *head, const struct reelfs_sense *sense,
			struct reelfs_block *block);

/* write_here.c */
int reelfs_head_write_here(struct reelfs_head *head, const struct reelfs_block *block);
int reelfs_head_write_held_mark(struct reelfs_head *head);

/* head.c */
int reelfs_head_flush(struct reelfs_head *head);
int reelfs_head_seek(struct reelfs_head *head, const struct reelfs_pos *to);

#endif

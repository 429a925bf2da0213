/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The data blocks of a BACKUP saveset: checked, put in order, and rebuilt where they can be.
 *
 * redundancy group	some data blocks and their XOR block, from which any one can be rebuilt
 * due			the block with the next number
 * hole			a number for which no good block has come
 */
#ifndef _REELFS_SAVESET_H
#define _REELFS_SAVESET_H

#include "parser.h"

#define SAVESET_HEADER_LEN	256
#define SAVESET_MAX_BLOCK	65535
/* A redundancy group has at most 100 blocks. */
#define SAVESET_WINDOW		128

struct saveset {
	struct input *input;
	u32 block_size;
	bool unchecked;			/* its blocks have no CRC */
	int group_size;			/* 0 for none; the summary tells, and until then it is -1 */

	/* Good blocks wait here, by their numbers, while an earlier one is missing. */
	u8 *window[SAVESET_WINDOW];
	u32 nr_waiting;
	u8 *beyond;			/* one whose number is too high for the window */
	u64 next;			/* the number that is due */
	u8 *delivered;
	/* The last ones, to tell a block that was written again from one of another saveset */
	struct taken_block {
		u32 number;
		u32 crc;
	} taken[SAVESET_WINDOW];

	u8 *parity;			/* the XOR of the group so far */
	u64 group_start;		/* its first number; 0 if it cannot be rebuilt */
	bool group_open;		/* data has come since the last XOR block */
	u16 volume;

	/* What has been passed over since the last good block */
	u32 nr_bad;
	struct reelfs_error reason;	/* for the last of it, until a gap has told that */
	bool is_cut;
	bool another_follows;
	bool input_ended;
	bool ended;

	u32 nr_rebuilt;
	u32 nr_made_good;		/* holes: rebuilt, written again, or only of an XOR block */
	u64 nr_failed;			/* bad blocks at holes, and those only a trailer counts */
	struct reelfs_error cause;	/* of the last gap */
};

enum bid saveset_bid(struct head *head);
void saveset_init(struct saveset *saveset, struct input *input);
/* The block has block_size bytes, and lasts until the next call. */
enum fed saveset_next(struct saveset *saveset, const u8 **block);
void saveset_release(struct saveset *saveset);

#endif

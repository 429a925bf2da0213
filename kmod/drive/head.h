/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and writing at a position, by knowing where the head is.  For one thread at a time. */
#ifndef _REELFS_HEAD_H
#define _REELFS_HEAD_H

#include "device.h"

#define REELFS_IDENTITY_LEN	4
#define REELFS_RECENT_MARKS	16

/* The first objects of a tape, to know it again after a reset */
struct reelfs_identity {
	u32 fingerprints[REELFS_IDENTITY_LEN];	/* 0 where unknown */
};

struct reelfs_head {
	struct reelfs_device device;
	struct reelfs_identity *identity;	/* of the tape that should be loaded */

	struct reelfs_pos pos;		/* its address counts blocks and marks, as LOCATE does */
	bool located;			/* pos is true */
	bool lacks_locate;
	bool lacks_position;
	bool addresses_checked;
	u32 last_fingerprint;		/* of the block just before the head, or 0 */
	u32 bad_in_a_row;
	u32 longest_seen;
	u32 full_blocks;		/* in a row, as long as any that is expected */
	struct reelfs_pos recent_marks[REELFS_RECENT_MARKS];	/* by tape file */

	bool unsynced;			/* the drive's buffer may hold writes */
	bool writes_lost;
};

/* position.c.  -EBADMSG says that damage is in the way. */
int reelfs_head_start(struct reelfs_head *head);
void reelfs_head_lose(struct reelfs_head *head);
void reelfs_head_step(struct reelfs_head *head, const struct reelfs_block *block);
int reelfs_head_address(struct reelfs_head *head, u64 *address);
int reelfs_head_seek(struct reelfs_head *head, const struct reelfs_pos *to);
int reelfs_head_space(struct reelfs_head *head, struct reelfs_pos *at);

/* transfer.c */
int reelfs_head_read_here(struct reelfs_head *head, u32 expected, struct reelfs_block *block);
int reelfs_head_read(struct reelfs_head *head, const struct reelfs_pos *at, u32 expected,
		     struct reelfs_block *block);
int reelfs_head_write(struct reelfs_head *head, struct reelfs_pos *at,
		      const struct reelfs_block *block);
int reelfs_head_sync(struct reelfs_head *head);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this folder offer each other, from the bottom up. */
#ifndef _REELFS_SELFTEST_TRIAL_H
#define _REELFS_SELFTEST_TRIAL_H

#include "core/media/drive/head.h"
#include "selftest.h"

#define MAX_MAPPED	2000

/* A transport that tells the test of each exchange */
struct witness {
	struct reelfs_transport transport;
	struct reelfs_transport *inner;
	struct selftest *test;
	struct name_map numbers;	/* of blocks, by length and checksum */
	u32 nr_blocks;
	bool lost_tape;			/* by a reset, a change, or another host */
};

/* Of an object */
struct summary {
	enum reelfs_object kind;
	u32 len;
	u32 checksum;
};

struct trial {
	struct selftest *test;
	struct witness witness;
	struct reelfs_head head;
	struct reelfs_tape tape;
	struct reelfs_error seen;	/* by the check that is under way */

	struct summary map[MAX_MAPPED];	/* an index is an address */
	u32 count;
	bool map_is_whole;		/* nothing is recorded after it */
	bool has_written;
	bool has_addresses;
	u32 serial;			/* of the last block that was made up */
};

/* witness.c */
void witness_init(struct witness *witness, struct reelfs_transport *inner, struct selftest *test);
void witness_release(struct witness *witness);

/*
 * trial.c.  These, and the checks below, return an enum selftest_outcome, and leave in trial->seen
 * why it is not SELFTEST_HOLDS.  That is 0, so steps can be chained with ?:.
 */
__printf(3, 4) int trial_saw(struct trial *trial, enum selftest_outcome outcome,
			     const char *format, ...);
int trial_answer(struct trial *trial, int err, const struct reelfs_sense *sense);
int trial_rewind(struct trial *trial);
int trial_space(struct trial *trial, bool marks, int count);
int trial_read(struct trial *trial, struct summary *object);
int trial_compare(struct trial *trial, const struct summary *found, const struct summary *due);
int trial_expect(struct trial *trial, u32 from, u32 to);
int trial_go_to(struct trial *trial, u32 address);
int trial_start_over(struct trial *trial);
int trial_is_at(struct trial *trial, u32 address);
int trial_write(struct trial *trial, u32 len, struct summary *object, bool *near_end);
int trial_flush(struct trial *trial);
u32 trial_next_mark(const struct trial *trial, u32 from);
struct summary trial_sum_up(enum reelfs_object kind, const u8 *data, u32 len);

/* reading.c */
int check_survey(struct trial *trial);
int check_block_bytes(struct trial *trial);
int check_mark_places(struct trial *trial);
int check_long_request(struct trial *trial);
int check_short_request(struct trial *trial);
int check_end_of_data(struct trial *trial);

/* moving.c */
int check_space_blocks(struct trial *trial);
int check_space_blocks_back(struct trial *trial);
int check_stop_at_mark(struct trial *trial);
int check_space_marks(struct trial *trial);
int check_space_marks_back(struct trial *trial);
int check_positions(struct trial *trial);
int check_locate(struct trial *trial);

/* writing.c */
int check_writing(struct trial *trial);
int check_immediate_marks(struct trial *trial);
int check_appending(struct trial *trial);
int check_flushing(struct trial *trial);
int check_overwriting(struct trial *trial);
int check_odd_blocks(struct trial *trial);
int check_short_blocks(struct trial *trial);
int check_long_blocks(struct trial *trial);
int check_streaming(struct trial *trial);

/* Megabytes a second */
static inline double speed_since(u64 start_ms, u64 bytes)
{
	return bytes / 1e3 / max_t(u64, now_in_ms() - start_ms, 1);
}

#endif

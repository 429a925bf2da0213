// SPDX-License-Identifier: GPL-2.0
/* The order in which readers get the head, with a clock that counts seeks as a drive would. */

#include <kunit/test.h>

#include "core/media/drive/sweep.h"

#define MAX_READERS	12
#define MAX_SEEKS	64
#define SECOND		1000
#define BLOCKS_A_TURN	(REELFS_LONGEST_TURN_MS / SECOND)

/* Each reader asks for its next block as soon as it has one, and a block takes a second. */
struct simulation {
	struct reelfs_sweep sweep;
	struct reelfs_pos head;
	u64 now, seek_time;
	struct reelfs_waiter queue[MAX_READERS];
	u32 waiting, file_length;
	bool changes_process;		/* each block is read by a new one */
	u32 seeks, sought_file[MAX_SEEKS], blocks_after[MAX_SEEKS];
};

static struct simulation *new_simulation(struct kunit *test, u32 seek_seconds, u32 file_length)
{
	struct simulation *sim = kunit_kzalloc(test, sizeof(*sim), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, sim);
	sim->now = SECOND;
	sim->seek_time = seek_seconds * SECOND;
	sim->file_length = file_length;
	return sim;
}

static void ask_for(struct simulation *sim, pid_t reader, u32 file, u32 block)
{
	sim->queue[sim->waiting++] = (struct reelfs_waiter){
		.reader = reader, .wanted = { .file = file, .block = block }, .since = sim->now,
	};
}

static struct reelfs_waiter *wait_for_choice(struct simulation *sim)
{
	for (;; sim->now += 10) {
		struct reelfs_candidates found = { .head = sim->head };
		struct reelfs_waiter *waiter;

		for (waiter = sim->queue; waiter < sim->queue + sim->waiting; waiter++)
			reelfs_sweep_consider(&sim->sweep, &found, waiter,
					      reelfs_pos_cmp(&waiter->wanted, &sim->head));
		waiter = reelfs_sweep_choose(&sim->sweep, &found, sim->now);
		if (waiter)
			return waiter;
	}
}

static struct reelfs_waiter serve_one_block(struct simulation *sim)
{
	struct reelfs_waiter *slot = wait_for_choice(sim), served = *slot;

	reelfs_sweep_serve(&sim->sweep, slot, sim->now);
	sim->waiting--;
	memmove(slot, slot + 1, (sim->queue + sim->waiting - slot) * sizeof(*slot));
	if (reelfs_pos_cmp(&served.wanted, &sim->head)) {
		sim->sought_file[sim->seeks++] = served.wanted.file;
		sim->now += sim->seek_time;
	}
	sim->now += SECOND;
	sim->blocks_after[sim->seeks - 1]++;
	sim->head = served.wanted;
	sim->head.block++;
	reelfs_sweep_note_use(&sim->sweep, served.reader, sim->now);
	if (sim->head.block < sim->file_length)
		ask_for(sim, served.reader + (sim->changes_process ? MAX_READERS : 0),
			sim->head.file, sim->head.block);
	return served;
}

static void serve_all(struct simulation *sim)
{
	while (sim->waiting && sim->seeks < MAX_SEEKS)
		serve_one_block(sim);
}

static void overdue_readers_still_share_one_sweep(struct kunit *test)
{
	struct simulation *sim = new_simulation(test, 44, 8);
	u32 i;

	for (i = 0; i < MAX_READERS; i++)
		ask_for(sim, 1 + i, 1 + i * 5 % MAX_READERS, 0);
	serve_all(sim);
	KUNIT_ASSERT_EQ(test, sim->seeks, MAX_READERS);
	for (i = 0; i < MAX_READERS; i++)
		KUNIT_EXPECT_EQ(test, sim->sought_file[i], 1 + i);
}

static void expect_full_turns_in_order(struct kunit *test, struct simulation *sim)
{
	u32 i;

	for (i = 0; i < 8; i++)
		ask_for(sim, 1 + i, 8 - i, 0);
	serve_all(sim);
	KUNIT_ASSERT_EQ(test, sim->seeks, 3 * 8);
	for (i = 0; i < 3 * 8; i++) {
		KUNIT_EXPECT_EQ(test, sim->sought_file[i], 1 + i % 8);
		if (i < 2 * 8)
			KUNIT_EXPECT_EQ(test, sim->blocks_after[i], 1 + BLOCKS_A_TURN);
	}
}

static void long_readers_get_full_turns_in_tape_order(struct kunit *test)
{
	expect_full_turns_in_order(test, new_simulation(test, 44, 3 * BLOCKS_A_TURN));
}

static void a_slow_seek_does_not_use_up_the_turn(struct kunit *test)
{
	expect_full_turns_in_order(test, new_simulation(test, 400, 3 * BLOCKS_A_TURN));
}

static void a_series_of_processes_shares_one_turn(struct kunit *test)
{
	struct simulation *sim = new_simulation(test, 44, 3 * BLOCKS_A_TURN);

	sim->changes_process = true;
	expect_full_turns_in_order(test, sim);
}

static void the_holder_seeks_before_a_nearer_rival(struct kunit *test)
{
	struct simulation *sim = new_simulation(test, 44, 1);

	ask_for(sim, 1, 10, 0);
	ask_for(sim, 2, 20, 0);
	KUNIT_EXPECT_EQ(test, serve_one_block(sim).reader, 1);
	ask_for(sim, 1, 30, 0);
	KUNIT_EXPECT_EQ(test, serve_one_block(sim).reader, 1);
}

static void a_latecomer_behind_the_head_waits_for_the_next_sweep(struct kunit *test)
{
	struct simulation *sim = new_simulation(test, 44, 3);

	ask_for(sim, 1, 20, 0);
	serve_one_block(sim);
	serve_one_block(sim);
	ask_for(sim, 2, 10, 0);
	ask_for(sim, 3, 30, 0);
	serve_all(sim);
	KUNIT_EXPECT_EQ(test, sim->sought_file[1], 30);
	KUNIT_EXPECT_EQ(test, sim->sought_file[2], 10);
}

static void holders_that_seek_back_starve_nobody(struct kunit *test)
{
	struct simulation *sim = new_simulation(test, 44, 1);
	struct reelfs_waiter served;

	ask_for(sim, 1, 1, 0);
	ask_for(sim, 2, 2, 0);
	ask_for(sim, 3, 90, 0);
	while ((served = serve_one_block(sim)).reader != 3 && sim->seeks < MAX_SEEKS)
		ask_for(sim, served.reader, served.reader, 0);
	KUNIT_EXPECT_EQ(test, served.reader, 3);
	KUNIT_EXPECT_LT(test, sim->now, 3 * REELFS_LONGEST_TURN_MS);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(overdue_readers_still_share_one_sweep),
	KUNIT_CASE(long_readers_get_full_turns_in_tape_order),
	KUNIT_CASE(a_slow_seek_does_not_use_up_the_turn),
	KUNIT_CASE(a_series_of_processes_shares_one_turn),
	KUNIT_CASE(the_holder_seeks_before_a_nearer_rival),
	KUNIT_CASE(a_latecomer_behind_the_head_waits_for_the_next_sweep),
	KUNIT_CASE(holders_that_seek_back_starve_nobody),
	{}
};

static struct kunit_suite suite = {
	.name = "reelfs-sweep",
	.test_cases = cases,
};

kunit_test_suite(suite);

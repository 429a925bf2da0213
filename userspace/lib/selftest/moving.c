// SPDX-License-Identifier: GPL-2.0
/* Checks of spacing and locating.  What is read afterwards shows where the head has got to. */
#include "trial.h"

#define MOST_SPACED	3
/* Positions are asked for up to here, and on until the head is past a mark and a block */
#define LEAST_ASKED	16

static int lacks_marks(struct trial *trial)
{
	return trial_saw(trial, SELFTEST_UNTRIED, "too few tape marks are near the load point");
}

/* How many blocks to space over from *@start: the first run of two or more, or else of one */
static int find_run(const struct trial *trial, u32 *start)
{
	u32 best = 0;

	*start = 0;
	for (u32 at = 0; at < trial->count && best < 2; at = trial_next_mark(trial, at) + 1) {
		u32 run = trial_next_mark(trial, at) - at;

		if (run > best) {
			best = run;
			*start = at;
		}
	}
	return min_t(u32, best, MOST_SPACED);
}

int check_space_blocks(struct trial *trial)
{
	u32 start;
	int count = find_run(trial, &start);

	return trial_go_to(trial, start) ?: trial_space(trial, false, count) ?:
	       trial_is_at(trial, start + count);
}

/* Going back one block at a mark has to end just before that mark. */
int check_space_blocks_back(struct trial *trial)
{
	u32 start, mark = trial_next_mark(trial, 1);
	int count = find_run(trial, &start);
	int outcome = trial_go_to(trial, start + count) ?: trial_space(trial, false, -1) ?:
		      trial_expect(trial, start + count - 1, start + count);

	if (!outcome && count > 1)
		outcome = trial_space(trial, false, 1 - count) ?: trial_is_at(trial, start + 1);
	if (outcome || mark == trial->count)
		return outcome;
	return trial_go_to(trial, mark + 1) ?: trial_space(trial, false, -1) ?:
	       trial_is_at(trial, mark);
}

int check_stop_at_mark(struct trial *trial)
{
	u32 mark = trial_next_mark(trial, 1);
	struct reelfs_sense sense = {};
	int outcome;

	if (mark + 2 >= trial->count)
		return lacks_marks(trial);
	if (trial_go_to(trial, mark))
		return SELFTEST_FAILS;
	outcome = trial_answer(trial, reelfs_ssc_space(&trial->head.ssc, false, 2, &sense), &sense);
	if (!outcome && !sense.mark)
		return trial_saw(trial, SELFTEST_LACKS, "the drive does not report the mark");
	/* Recovery takes a drive at its word */
	return outcome ? SELFTEST_LACKS : trial_is_at(trial, mark + 1);
}

/* No move ends at the end of data, which tgt calls an error. */
int check_space_marks(struct trial *trial)
{
	u32 first = trial_next_mark(trial, 0), second = trial_next_mark(trial, first + 1);
	int outcome;

	if (first + 1 >= trial->count)
		return lacks_marks(trial);
	outcome = trial_rewind(trial) ?: trial_space(trial, true, 1) ?:
		  trial_is_at(trial, first + 1);
	if (outcome || second + 1 >= trial->count)
		return outcome;
	return trial_rewind(trial) ?: trial_space(trial, true, 2) ?: trial_is_at(trial, second + 1);
}

/* The core makes sure that such a move has ended before a mark, but not before which. */
int check_space_marks_back(struct trial *trial)
{
	u32 first = trial_next_mark(trial, 1), second = trial_next_mark(trial, first + 1);
	struct summary found;

	if (second == trial->count)
		return lacks_marks(trial);
	if (trial_go_to(trial, second + 1))
		return SELFTEST_FAILS;
	if (trial_space(trial, true, -2) ?: trial_read(trial, &found) ?:
	    trial_compare(trial, &found, &trial->map[first]))
		return SELFTEST_LACKS;
	return trial_is_at(trial, first + 1);
}

static int expect_position(struct trial *trial, u32 due, enum selftest_outcome if_wrong)
{
	u64 address;

	if (reelfs_ssc_position(&trial->head.ssc, &address) || address == REELFS_NO_ADDRESS)
		return trial_saw(trial, SELFTEST_LACKS, "the drive gives no position");
	if (address != due)
		return trial_saw(trial, if_wrong, "the drive gives %llu for position %u", address,
				 due);
	return SELFTEST_HOLDS;
}

/*
 * The core compares the drive's addresses with its own count until they have agreed beyond a
 * mark.  So only a drive that departs later can mislead it, as after spacing, where the core has
 * no count.
 */
int check_positions(struct trial *trial)
{
	const u32 proven = trial_next_mark(trial, 0) + 1;
	const u32 last = min_t(u32, max_t(u32, proven + 1, LEAST_ASKED), trial->count);
	int outcome = trial_rewind(trial);

	for (u32 at = 0; at <= last && !outcome; at++) {
		outcome = expect_position(trial, at, at > proven ? SELFTEST_FAILS : SELFTEST_LACKS);
		if (!outcome && at < last)
			outcome = trial_expect(trial, at, at + 1);
	}
	trial->has_addresses = !outcome;
	if (outcome || proven >= trial->count)
		return outcome;
	return trial_rewind(trial) ?: trial_space(trial, true, 1) ?:
	       expect_position(trial, proven, SELFTEST_FAILS);
}

int check_locate(struct trial *trial)
{
	const u32 last = trial->count - 1;
	const u32 targets[] = { last / 2, last / 8, last - last / 4, trial_next_mark(trial, 0), 0 };
	int outcome = trial_rewind(trial);

	for (size_t i = 0; i < ARRAY_SIZE(targets) && !outcome; i++) {
		u32 target = min_t(u32, targets[i], last);
		struct reelfs_sense sense;
		int err = reelfs_ssc_locate(&trial->head.ssc, target, &sense);

		if (trial_answer(trial, err, &sense))
			return err && trial->has_addresses ? SELFTEST_FAILS : SELFTEST_LACKS;
		outcome = trial_is_at(trial, target);
	}
	/* Without addresses that agree with its count, the core never locates */
	return outcome && !trial->has_addresses ? SELFTEST_LACKS : outcome;
}

// SPDX-License-Identifier: GPL-2.0
/* Which of several readers gets the head next. */

#include "sweep.h"

/* Whether the sweep has gone past @at, which must then wait for the next one */
static bool sweep_has_passed(const struct reelfs_sweep *sweep,
			     const struct reelfs_candidates *found, const struct reelfs_pos *at)
{
	u64 since = found->oldest_rival->since;

	/* The tape has rested since the rivals came, so a new sweep begins */
	if (since >= sweep->used)
		return false;
	if (since > sweep->turn_began)
		return reelfs_pos_cmp(at, &found->head) < 0;
	/* Holders may seek anywhere, so going by the head could miss the same rival every time */
	return reelfs_pos_cmp(at, &sweep->turn_start) <= 0;
}

static bool comes_before_next_rival(const struct reelfs_sweep *sweep,
				    const struct reelfs_candidates *found,
				    const struct reelfs_pos *at)
{
	const struct reelfs_pos *next = &found->next_rival->wanted;
	bool next_is_passed = sweep_has_passed(sweep, found, next);

	if (sweep_has_passed(sweep, found, at) != next_is_passed)
		return next_is_passed;
	return reelfs_pos_cmp(at, next) < 0;
}

void reelfs_sweep_consider(const struct reelfs_sweep *sweep, struct reelfs_candidates *found,
			   struct reelfs_waiter *waiter, bool needs_seek)
{
	bool is_holder = waiter->reader == sweep->holder;

	if (needs_seek && !is_holder) {
		waiter->was_rival = true;
		found->newest_rival = waiter;
		if (!found->oldest_rival)
			found->oldest_rival = waiter;
		if (!found->next_rival || comes_before_next_rival(sweep, found, &waiter->wanted))
			found->next_rival = waiter;
	} else if (waiter->was_rival && !is_holder) {
		if (!found->reached)
			found->reached = waiter;
	} else if (!found->in_turn) {
		found->in_turn = waiter;
	}
}

static bool turn_is_over(const struct reelfs_sweep *sweep, const struct reelfs_waiter *oldest_rival,
			 u64 now)
{
	return now >= max_t(u64, sweep->turn_began, oldest_rival->since) + REELFS_LONGEST_TURN_MS;
}

/* A holder keeps the head through a pause.  Between files it has often finished for good. */
static bool holder_may_return(const struct reelfs_sweep *sweep, u64 now)
{
	return now < sweep->used + (sweep->stage == REELFS_BETWEEN_FILES ? 100 : 500);
}

/* NULL with readers waiting means that it is too soon to seek for them. */
struct reelfs_waiter *reelfs_sweep_choose(const struct reelfs_sweep *sweep,
					  const struct reelfs_candidates *found, u64 now)
{
	if (found->reached)
		return found->reached;
	if (found->next_rival && turn_is_over(sweep, found->oldest_rival, now))
		return found->next_rival;
	if (found->in_turn || !found->next_rival)
		return found->in_turn;
	if (holder_may_return(sweep, now) || now < found->newest_rival->since + REELFS_GATHER_MS)
		return NULL;
	return found->next_rival;
}

/*
 * Only a rival gets a new turn.  Whoever else takes over where the head is shares the old one,
 * or else a loop that starts a program for each file would keep the head for ever.
 */
void reelfs_sweep_serve(struct reelfs_sweep *sweep, const struct reelfs_waiter *waiter, u64 now)
{
	if (!waiter->was_rival || waiter->reader == sweep->holder)
		return;
	sweep->holder = waiter->reader;
	sweep->seeker = waiter->reader;
	sweep->turn_start = waiter->wanted;
	sweep->turn_began = now;
	sweep->used = now;
}

/* @reader has had a block from where the head is. */
void reelfs_sweep_note_use(struct reelfs_sweep *sweep, pid_t reader, u64 now)
{
	if (sweep->seeker && sweep->seeker == reader) {
		sweep->seeker = 0;
		sweep->turn_began = now;
	}
	sweep->holder = reader;
	sweep->used = now;
}

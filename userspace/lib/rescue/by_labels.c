// SPDX-License-Identifier: GPL-2.0
/*
 * What a labelled tape says of itself: where its marks belong, and how many blocks each file has.
 * That settles ties about whether an object is there at all, and shows that a seam hides nothing.
 */
#include "merge.h"

/* What a column of a file's data is, to the trailer's count */
enum claim {
	CLAIM_SURE,
	/* These are dropped to reach the count, the likeliest first. */
	CLAIM_OPPOSED_REPEAT,
	CLAIM_DOUBTED_REPEAT,	/* a read that has no vote lacks it */
	/* These are neither. */
	CLAIM_LOST,
	CLAIM_NOISE,		/* a flag where another read has nothing */
	CLAIM_TIED_DOUBLE,	/* of a block that is otherwise there once: most likely a repeat */
	/* These are added to reach the count, the likeliest first. */
	CLAIM_TIED,
	CLAIM_TIED_REPEAT,
	CLAIM_OUTVOTED,
	CLAIM_OUTVOTED_IN_RUN,
	CLAIM_NONE,
	NR_CLAIMS
};

struct claimants {
	u32 count;
	u32 run;		/* the first column of that in which the first of them lies */
	bool is_scattered;	/* over several runs, so it matters which are taken */
};

static void settle(struct merge *merge, u32 column, enum presence presence, enum ground ground)
{
	merge->choices[column].presence = presence;
	merge->choices[column].ground = ground;
}

/* No drive makes up a label, and no writer records one twice. */
static void settle_labels(struct merge *merge)
{
	const struct object *last = NULL;

	for (u32 column = 0; column < merge->alignment.nr_columns; column++) {
		const struct object *object = chosen(merge, column);
		const enum presence presence = merge->choices[column].presence;

		if (object->label && objects_equal(object, last) &&
		    (presence == TIED || presence == OPPOSED))
			settle(merge, column, ABSENT, BY_LABELS);
		else if (object->label && presence == TIED)
			settle(merge, column, PRESENT, BY_LABELS);
		if (is_kept(merge, column))
			last = object;
	}
}

/* How many marks lie between two blocks of a labelled file, or -1 if they do not show it */
static int marks_between(const struct object *before, const struct object *after, bool in_file)
{
	if (before->kind != REELFS_DATA || after->kind != REELFS_DATA)
		return -1;
	if (before->label == REELFS_TRAILER_LABEL && after->label == REELFS_HEADER_LABEL)
		return 1;
	if (before->label == REELFS_HEADER_LABEL && after->label == REELFS_TRAILER_LABEL)
		return 2;
	if (before->label && after->label)
		return after->is_name && before->label != REELFS_VOLUME_LABEL ? -1 : 0;
	if (!in_file)
		return -1;
	return before->label || after->label;
}

static void settle_marks_in(struct merge *merge, u32 start, u32 end, int wanted)
{
	int tied = 0;

	for (u32 column = start; column < end; column++) {
		if (chosen(merge, column)->kind == REELFS_MARK) {
			wanted -= is_kept(merge, column);
			tied += merge->choices[column].presence == TIED;
		}
	}
	for (u32 column = start; column < end && wanted >= 0 && wanted <= tied; column++) {
		if (chosen(merge, column)->kind != REELFS_MARK ||
		    merge->choices[column].presence != TIED)
			continue;
		settle(merge, column, wanted ? PRESENT : ABSENT, BY_LABELS);
		wanted -= !!wanted;
		tied--;
	}
}

static void settle_marks(struct merge *merge)
{
	u32 last = NO_INDEX;
	bool in_file = false;

	for (u32 column = 0; column < merge->alignment.nr_columns; column++) {
		const struct object *object = chosen(merge, column);

		if (object->kind == REELFS_MARK || merge->choices[column].presence == ABSENT)
			continue;
		if (last != NO_INDEX)
			settle_marks_in(merge, last + 1, column,
					marks_between(chosen(merge, last), object, in_file));
		if (object->label)
			in_file = object->label == REELFS_HEADER_LABEL;
		last = column;
	}
}

/* Whether a read that gets as far as column @end has no good block at @column */
static bool is_doubted(const struct merge *merge, u32 column, u32 end)
{
	for (u32 read = 0; read < merge->alignment.nr_reads; read++)
		if (aligned(&merge->alignment, end, read) &&
		    !object_is_good(aligned(&merge->alignment, column, read)))
			return true;
	return false;
}

/* @kept_in_run counts the sure blocks of its run that come before it.  The file ends at @end. */
static enum claim claim_of(const struct merge *merge, u32 column, u32 end, u32 kept_in_run)
{
	const enum presence presence = merge->choices[column].presence;
	const struct object *object = chosen(merge, column);
	bool repeats = kept_in_run || merge_is_in_run(merge, column);

	if (object->kind == REELFS_MARK)
		return CLAIM_NONE;
	if (object->kind == REELFS_BAD)
		return presence == ABSENT ? CLAIM_NOISE : CLAIM_LOST;
	if (presence == TIED && kept_in_run == 1)
		return CLAIM_TIED_DOUBLE;
	if (presence == TIED)
		return repeats ? CLAIM_TIED_REPEAT : CLAIM_TIED;
	if (presence == OPPOSED && kept_in_run)
		return CLAIM_OPPOSED_REPEAT;
	if (presence != ABSENT)
		return kept_in_run && is_doubted(merge, column, end) ? CLAIM_DOUBTED_REPEAT :
								       CLAIM_SURE;
	/* One read's repeated block must not make up for one that all have dropped. */
	if (repeats)
		return kept_in_run > 1 ? CLAIM_OUTVOTED_IN_RUN : CLAIM_NONE;
	/* Beside a run, it may be a spoilt block of that, where the others have dropped any. */
	if (merge_is_in_run(merge, column - 1) || merge_is_in_run(merge, column + 1))
		return CLAIM_NONE;
	return CLAIM_OUTVOTED;
}

/* Fill in @claims for the columns from @start to @end, and add them up. */
static void list_claims(const struct merge *merge, u32 start, u32 end, u8 *claims,
			struct claimants *all)
{
	u32 run = start, kept_in_run = 0;

	for (u32 column = start; column < end; column++) {
		struct claimants *claimants;

		if (is_kept(merge, column) && !merge_is_alike(merge, column, run)) {
			run = column;
			kept_in_run = 0;
		}
		claims[column] = claim_of(merge, column, end,
					  merge_is_alike(merge, column, run) ? kept_in_run : 0);
		kept_in_run += is_kept(merge, column);
		claimants = &all[claims[column]];
		if (!claimants->count++)
			claimants->run = run;
		claimants->is_scattered |= claimants->run != run ||
					   !merge_is_alike(merge, column, run);
	}
}

/* False unless it is clear which repeats are the @excess blocks. */
static bool drop_repeats(const struct claimants *all, u32 excess, u32 *keep)
{
	for (int claim = CLAIM_OPPOSED_REPEAT; claim <= CLAIM_DOUBTED_REPEAT && excess; claim++) {
		const u32 dropped = min_t(u32, excess, all[claim].count);

		if (dropped < all[claim].count && all[claim].is_scattered)
			return false;
		keep[claim] -= dropped;
		excess -= dropped;
	}
	return !excess;
}

/* How many of each claim to keep, so as to have @wanted blocks.  False unless that is clear. */
static bool meet_count(const struct claimants *all, u32 wanted, bool has_seam, u32 *keep)
{
	const u32 lost = all[CLAIM_LOST].count;
	s64 lack = wanted;

	for (int claim = CLAIM_SURE; claim <= CLAIM_DOUBTED_REPEAT; claim++) {
		keep[claim] = all[claim].count;
		lack -= keep[claim];
	}
	/* The count has six digits. */
	lack %= REELFS_COUNT_MODULUS;
	if (lack < -REELFS_COUNT_MODULUS / 2)
		lack += REELFS_COUNT_MODULUS;
	if (lack < 0)
		return !lost && !all[CLAIM_TIED].count && drop_repeats(all, -lack, keep);
	if (lost || has_seam) {
		keep[CLAIM_TIED] = all[CLAIM_TIED].count;
		keep[CLAIM_LOST] = lack ? lost : 0;
		return lack == keep[CLAIM_TIED] + keep[CLAIM_LOST];
	}
	/* To drop a block that is like no other, and was read as good, would be a guess. */
	if (lack < all[CLAIM_TIED].count)
		return false;
	for (int claim = CLAIM_TIED; claim < CLAIM_NONE && lack; claim++) {
		if (lack < all[claim].count && all[claim].is_scattered)
			return false;
		/* What is lacking may as well be the block that one read has flagged. */
		if (claim > CLAIM_TIED && all[CLAIM_NOISE].count && all[claim].is_scattered)
			return false;
		keep[claim] = min_t(s64, lack, all[claim].count);
		lack -= keep[claim];
	}
	return !lack;
}

/* The file's data lies from column @start to the mark at @end. */
static void settle_count(struct merge *merge, u32 start, u32 end, u32 wanted, u8 *claims)
{
	struct claimants all[NR_CLAIMS] = {};
	u32 keep[NR_CLAIMS] = {};
	bool has_seam = false, is_met;

	for (u32 column = start; column <= end; column++)
		has_seam |= merge->choices[column].follows_seam;
	list_claims(merge, start, end, claims, all);
	is_met = meet_count(all, wanted, has_seam, keep);
	for (u32 column = start; column < end; column++) {
		const enum claim claim = claims[column];
		bool keeps = keep[claim];

		keep[claim] -= keeps;
		merge->choices[column].is_counted = is_met;
		if (!is_met && claim == CLAIM_NOISE)
			settle(merge, column, PRESENT, BY_NOTHING);
		else if (is_met && claim != CLAIM_NONE &&
			 (merge->choices[column].presence == TIED ||
			  keeps != is_kept(merge, column)))
			settle(merge, column, keeps ? PRESENT : ABSENT, BY_COUNT);
	}
	if (is_met && has_seam)
		close_seams(merge, start, end);
}

/* Some writers always count 0, so that says nothing. */
static void settle_counts(struct merge *merge)
{
	u8 *claims = must_have(malloc(merge->alignment.nr_columns + 1));
	u32 opening = NO_INDEX, closing = NO_INDEX, last = NO_INDEX;
	bool follows_trailer = false, opens_data = false;

	for (u32 column = 0; column < merge->alignment.nr_columns; column++) {
		const struct choice *choice = &merge->choices[column];
		const struct object *object = chosen(merge, column);

		if (choice->presence == ABSENT)
			continue;
		if (object->kind == REELFS_MARK) {
			opening = opens_data && is_kept(merge, column) ? closing : NO_INDEX;
			closing = column;
			opens_data = is_kept(merge, column) && !follows_trailer;
		} else if (object->block_count && !choice->is_tied && opening != NO_INDEX &&
			   last == closing) {
			settle_count(merge, opening + 1, closing, object->block_count, claims);
		}
		follows_trailer = object->label == REELFS_TRAILER_LABEL;
		last = column;
	}
	free(claims);
}

void decide_by_labels(struct merge *merge)
{
	settle_labels(merge);
	settle_marks(merge);
	settle_counts(merge);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * What the reads alone say of each column.  A read that has nothing there votes against it, but
 * only if it is a witness: it has come from one landmark to the next without a flag, which might
 * hide the object, and without ending.
 */
#include "merge.h"

struct tally {
	u32 witnesses;		/* that lack the column */
	bool is_reached;	/* some read surely has all that lies just before it */
	bool has_flag;
};

static u32 copies_of(const struct alignment *alignment, u32 column, const struct object *object)
{
	u32 copies = 0;

	for (u32 read = 0; read < alignment->nr_reads; read++)
		copies += objects_equal(object, aligned(alignment, column, read));
	return copies;
}

/* The commonest good copy; or else the flag that has brought the most bytes */
static void choose_copy(struct merge *merge, u32 column)
{
	const struct alignment *alignment = &merge->alignment;
	struct choice *choice = &merge->choices[column];
	const struct object *best = NULL;
	u32 most = 0, good = 0;

	for (u32 read = 0; read < alignment->nr_reads; read++) {
		const struct object *object = aligned(alignment, column, read);
		u32 copies = copies_of(alignment, column, object);

		if (!object)
			continue;
		good += !!copies;
		if (!best || copies > most || (!most && object->len > best->len)) {
			best = object;
			most = copies;
			choice->read = read;
			choice->is_tied = false;
		} else if (copies && copies == most && !objects_equal(object, best)) {
			choice->is_tied = true;
		}
	}
	choice->is_contested = good > most;
}

static void find_landmarks(struct merge *merge)
{
	const u32 count = merge->alignment.nr_columns;
	struct census census;

	census_init(&census, count);
	for (u32 column = 0; column < count; column++)
		if (object_may_be_landmark(chosen(merge, column)))
			census_add(&census, chosen(merge, column), column);
	for (u32 column = 0; column < count; column++)
		merge->choices[column].is_landmark =
			!merge->choices[column].is_contested &&
			object_may_be_landmark(chosen(merge, column)) &&
			census_place(&census, chosen(merge, column)) == column;
	census_free(&census);
}

/* The column after the last block that any read has: only marks and flags follow. */
static u32 find_tail(const struct merge *merge)
{
	u32 tail = merge->alignment.nr_columns;

	while (tail && chosen(merge, tail - 1)->kind != REELFS_DATA)
		tail--;
	return tail;
}

/* What passes_by() has found for the columns before @end */
struct passage {
	u32 end;
	bool is_straight;
};

/* Whether the read goes straight past the column, or its whole run, however near its flags lie */
static bool passes_by(const struct merge *merge, u32 column, u32 read, struct passage *last)
{
	const struct alignment *alignment = &merge->alignment;
	const struct object *object = chosen(merge, column);
	u32 start = column;

	if (column < last->end)
		return last->is_straight;
	last->end = column + 1;
	if (object->kind == REELFS_DATA && !object->label) {
		while (merge_is_alike(merge, column, start - 1))
			start--;
		while (merge_is_alike(merge, column, last->end))
			last->end++;
	}
	last->is_straight = start && last->end < alignment->nr_columns &&
			    object_is_good(aligned(alignment, start - 1, read)) &&
			    object_is_good(aligned(alignment, last->end, read));
	for (; start < last->end; start++)
		last->is_straight &= !object_is_flag(aligned(alignment, start, read));
	return last->is_straight;
}

static void hear_read(const struct merge *merge, u32 read, u32 tail, struct tally *tallies)
{
	const struct alignment *alignment = &merge->alignment;
	const bool is_closed = objects_are_closed(&alignment->reads[read]);
	u32 end = alignment->nr_columns, start = 0;
	bool has_flag = false, may_hide = false;
	struct passage passage = {};

	while (end && !aligned(alignment, end - 1, read))
		end--;
	/* Closing marks speak against further marks and flags, but not against older data. */
	for (u32 column = end; is_closed && end >= tail && column < alignment->nr_columns;
	     column++) {
		tallies[column].witnesses++;
		tallies[column].is_reached = true;
	}
	for (u32 column = 0; column < end; column++) {
		const struct object *object = aligned(alignment, column, read);
		bool at_landmark = object_is_good(object) && merge->choices[column].is_landmark;

		if (object_is_flag(object)) {
			tallies[column].has_flag = true;
			has_flag = true;
			may_hide |= !object->is_single;
		}
		if (!at_landmark && column + 1 < end)
			continue;
		/* A read that stops short within a run does not show how long that is. */
		if (!at_landmark && !is_closed && end < alignment->nr_columns)
			may_hide = true;
		for (; start <= column; start++) {
			tallies[start].witnesses += !aligned(alignment, start, read) &&
						    (!has_flag ||
						     passes_by(merge, start, read, &passage));
			tallies[start].is_reached |= !may_hide;
		}
		has_flag = false;
		may_hide = false;
	}
}

static bool has_labels(const struct merge *merge)
{
	for (u32 column = 0; column < merge->alignment.nr_columns; column++)
		if (chosen(merge, column)->label)
			return true;
	return false;
}

/*
 * One drive may pass in silence over what another flags.  So flags are noise only if outvoted; or
 * in a tie, if @tie_is_noise, since a trailer's count would show the loss.
 */
static void choose_presence(struct merge *merge, u32 column, u32 against, bool is_in_tail,
			    bool tie_is_noise)
{
	struct choice *choice = &merge->choices[column];
	u32 in_favour = 0, good = 0;

	for (u32 read = 0; read < merge->alignment.nr_reads; read++) {
		in_favour += !!aligned(&merge->alignment, column, read);
		good += object_is_good(aligned(&merge->alignment, column, read));
	}
	if (!good) {
		if (in_favour < against || (in_favour == against && tie_is_noise))
			choice->presence = ABSENT;
		else
			choice->presence = in_favour == against ? TIED : PRESENT;
		choice->ground = choice->presence == ABSENT ? BY_GOOD_COPY : BY_NOTHING;
		return;
	}
	/* A flag may be noise, so it does not back what a drive may have made up. */
	if (against &&
	    (chosen(merge, column)->kind == REELFS_MARK || merge_is_in_run(merge, column)))
		in_favour = good;
	if (in_favour < against)
		choice->presence = ABSENT;
	else if (in_favour == against && !is_in_tail)
		choice->presence = TIED;
	else
		choice->presence = against ? OPPOSED : PRESENT;
	if (against || choice->is_contested)
		choice->ground = BY_MAJORITY;
	else if (good < in_favour)
		choice->ground = BY_GOOD_COPY;
}

/* At most one between two landmarks, at the last flag there; and none beside a lost block */
static void find_seams(struct merge *merge, const struct tally *tallies)
{
	const u32 count = merge->alignment.nr_columns;
	bool has_loss = false;
	u32 place = 0;

	for (u32 column = 0; column < count; column++) {
		if (tallies[column].has_flag)
			place = column;
		has_loss |= merge->choices[column].presence == PRESENT &&
			    !object_is_good(chosen(merge, column));
		if (!merge->choices[column].is_landmark && column + 1 < count)
			continue;
		merge->choices[place].follows_seam = !tallies[place].is_reached && !has_loss;
		place = column + 1;
		has_loss = false;
	}
}

void decide_by_votes(struct merge *merge)
{
	const struct alignment *alignment = &merge->alignment;
	struct tally *tallies = must_have(calloc(alignment->nr_columns + 1, sizeof(*tallies)));
	bool tie_is_noise;
	u32 tail;

	for (u32 column = 0; column < alignment->nr_columns; column++)
		choose_copy(merge, column);
	tie_is_noise = merge->is_retry || has_labels(merge);
	find_landmarks(merge);
	tail = find_tail(merge);
	for (u32 read = 0; read < alignment->nr_reads; read++)
		hear_read(merge, read, tail, tallies);
	for (u32 column = 0; column < alignment->nr_columns; column++)
		choose_presence(merge, column, tallies[column].witnesses, column >= tail,
				tie_is_noise || column > tail);
	find_seams(merge, tallies);
	free(tallies);
}

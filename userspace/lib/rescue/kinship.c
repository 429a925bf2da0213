// SPDX-License-Identifier: GPL-2.0
/*
 * Whether reads are of one tape.  A drive seldom passes a wrong block as good, so a few scattered
 * differences are faults.  Many are another tape, even if its labels are the same.
 */
#include "merge.h"

#define MOST_CHANGES_IN_A_ROW	7

struct likeness {
	u32 same, changed;
};

struct pairing {
	struct likeness names, data;
	u32 in_a_row, most_in_a_row;
	bool both_have_blocks;
	const struct object *first_change;
};

static bool is_seen_block(const struct object *object)
{
	return object && object->kind == REELFS_DATA && !object->is_assumed;
}

static struct pairing pair_reads(const struct alignment *alignment, u32 read, u32 other)
{
	struct pairing pairing = {};
	bool has_blocks = false, other_has_blocks = false;

	for (u32 column = 0; column < alignment->nr_columns; column++) {
		const struct object *a = aligned(alignment, column, read);
		const struct object *b = aligned(alignment, column, other);
		struct likeness *likeness;

		has_blocks |= is_seen_block(a);
		other_has_blocks |= is_seen_block(b);
		if (!is_seen_block(a) || !is_seen_block(b) || !object_may_be_landmark(a))
			continue;
		likeness = a->is_name ? &pairing.names : &pairing.data;
		if (objects_equal(a, b)) {
			likeness->same++;
			pairing.in_a_row = 0;
			continue;
		}
		likeness->changed++;
		pairing.in_a_row++;
		pairing.most_in_a_row = max_t(u32, pairing.most_in_a_row, pairing.in_a_row);
		pairing.first_change = pairing.first_change ?: a;
	}
	pairing.both_have_blocks = has_blocks && other_has_blocks;
	return pairing;
}

static bool contradicts(const struct pairing *pairing)
{
	const struct likeness *names = &pairing->names, *data = &pairing->data;

	return pairing->most_in_a_row > MOST_CHANGES_IN_A_ROW ||
	       (names->changed >= 2 && names->changed > names->same) ||
	       (data->changed >= 3 && 2 * data->changed > data->same);
}

/* Each read must contradict none of the others, and have a block in common with one. */
bool are_different_tapes(const struct alignment *alignment, struct mismatch *mismatch)
{
	for (u32 read = 0; read < alignment->nr_reads; read++) {
		bool is_related = false, is_stranger = false;

		for (u32 other = 0; other < alignment->nr_reads; other++) {
			struct pairing pairing;

			if (other == read)
				continue;
			pairing = pair_reads(alignment, read, other);
			if (!pairing.both_have_blocks)
				continue;
			*mismatch = (struct mismatch){ .read = read, .other = other };
			if (pairing.first_change)
				mismatch->pos = pairing.first_change->pos;
			if (contradicts(&pairing))
				return true;
			is_related |= pairing.names.same || pairing.data.same;
			is_stranger = !is_related;
		}
		if (is_stranger)
			return true;
	}
	return false;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A trailer's count can show that no block is missing at a seam.  But in a run, blocks may have
 * been paired with a flag that hides a different one.  So there each place must be counted out in
 * some read, from the landmarks around it.
 */
#include "merge.h"

/* How many good objects follow @object, in the direction @step, up to @most */
static s64 count_good(const struct object *object, int step, s64 most)
{
	s64 count = 0;

	while (count < most && object_is_good(object + step * (count + 1)))
		count++;
	return count;
}

static void mark_seen(bool *is_seen, s64 count, s64 from, s64 to)
{
	for (s64 place = max_t(s64, from, 0); place < min_t(s64, to, count); place++)
		is_seen[place] = true;
}

/* Set @is_seen for those of the @count places between two columns that @read vouches for. */
static void count_out(const struct alignment *alignment, u32 read, u32 left, u32 right,
		      bool *is_seen, s64 count)
{
	const struct objects *objects = &alignment->reads[read];
	const struct object *first = aligned(alignment, left, read);
	const struct object *last = aligned(alignment, right, read);
	const struct object *start = first ? first + 1 : objects->at;
	const s64 own = (last ?: objects->at + objects->count) - start;
	const s64 lack = count - own, most = min_t(s64, own, count);

	if (object_is_good(first))
		mark_seen(is_seen, count, 0, count_good(first, 1, most));
	if (object_is_good(last))
		mark_seen(is_seen, count, count - count_good(last, -1, most), count);
	/* What lies between flags may be shifted by as much as the read is short or long. */
	for (s64 at = 0; first && last && at < own; at++) {
		const s64 from = at + max_t(s64, lack, 0);

		at += count_good(first + at, 1, own - at);
		mark_seen(is_seen, count, from, at + min_t(s64, lack, 0));
	}
}

static void find_unplaced(struct merge *merge, u32 left, u32 right)
{
	bool *is_seen = must_have(calloc(right - left, sizeof(*is_seen)));
	u32 count = 0, place = 0;

	for (u32 column = left + 1; column < right; column++)
		count += is_kept(merge, column);
	for (u32 read = 0; read < merge->alignment.nr_reads; read++)
		count_out(&merge->alignment, read, left, right, is_seen, count);
	for (u32 column = left + 1; column < right; column++)
		if (is_kept(merge, column) && !is_seen[place++])
			merge->choices[column].is_unplaced = merge_is_in_run(merge, column);
	free(is_seen);
}

/* A file's data lies from column @start to the mark at @end, and meets its count. */
void close_seams(struct merge *merge, u32 start, u32 end)
{
	bool has_seam = false;
	u32 left = start - 1;

	for (u32 column = start; column <= end; column++) {
		has_seam |= merge->choices[column].follows_seam;
		merge->choices[column].follows_seam = false;
		if (column < end && !merge->choices[column].is_landmark)
			continue;
		if (has_seam)
			find_unplaced(merge, left, column);
		has_seam = false;
		left = column;
	}
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A trailer's count can show that no block is missing at a seam.  But in a run, blocks may have
 * been paired with a flag that hides a different one.  So there each place must be counted out in
 * some read: from a landmark up to a flag, or past flags if the read has just as many objects.
 */
#include "merge.h"

/* Set @is_seen for those of the @count places between two columns that @read vouches for. */
static void count_out(const struct alignment *alignment, u32 read, u32 left, u32 right,
		      bool *is_seen, u32 count)
{
	const struct objects *objects = &alignment->reads[read];
	const struct object *first = aligned(alignment, left, read);
	const struct object *last = aligned(alignment, right, read);
	const struct object *start = first ? first + 1 : objects->at;
	const struct object *end = last ?: objects->at + objects->count;

	if (first && last && last - first == count + 1) {
		for (u32 i = 0; i < count; i++)
			is_seen[i] |= object_is_good(first + 1 + i);
		return;
	}
	if (object_is_good(first))
		for (u32 i = 1; i <= count && first + i < end && object_is_good(first + i); i++)
			is_seen[i - 1] = true;
	if (object_is_good(last))
		for (u32 i = 1; i <= count && i <= last - start && object_is_good(last - i); i++)
			is_seen[count - i] = true;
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

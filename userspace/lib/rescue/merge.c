// SPDX-License-Identifier: GPL-2.0
/* Aligned reads, made into one.  Each step may overrule the one before, on better evidence. */
#include "merge.h"

static void add_to_result(struct merge *merge, const struct object *object, u32 column)
{
	merge->columns[merge->result.count] = column;
	merge->result.at[merge->result.count++] = *object;
}

static void gather_result(struct merge *merge)
{
	static const struct object seam = { .kind = REELFS_BAD };

	merge->result.count = 0;
	for (u32 column = 0; column < merge->alignment.nr_columns; column++) {
		const enum standing standing = merge_standing(merge, column);
		struct object object = *chosen(merge, column);

		if (merge->choices[column].follows_seam)
			add_to_result(merge, &seam, NO_INDEX);
		if (standing == DISPUTED || standing == LOST)
			object.kind = REELFS_BAD;
		if (standing != LEFT_OUT)
			add_to_result(merge, &object, column);
	}
}

/* Returns 0, or an errno from reading a block again. */
int merge_decide(struct merge *merge)
{
	size_t room = merge->alignment.nr_columns + 1;
	int err;

	merge->choices = must_have(calloc(room, sizeof(*merge->choices)));
	decide_by_votes(merge);
	decide_by_labels(merge);
	for (u32 column = 0; column < merge->alignment.nr_columns; column++)
		room += merge->choices[column].follows_seam;
	merge->result.at = must_have(calloc(room, sizeof(*merge->result.at)));
	merge->columns = must_have(calloc(room, sizeof(*merge->columns)));
	gather_result(merge);
	err = decide_by_checksums(merge);
	gather_result(merge);
	dispute_runs(merge);
	gather_result(merge);
	return err;
}

/* @column may be that of a seam. */
enum standing merge_standing(const struct merge *merge, u32 column)
{
	u32 copies = 0;

	if (column == NO_INDEX)
		return LOST;
	if (merge->choices[column].presence == ABSENT)
		return LEFT_OUT;
	if (merge->choices[column].is_unplaced)
		return LOST;
	if (merge->choices[column].presence == TIED || merge->choices[column].is_tied)
		return DISPUTED;
	for (u32 read = 0; read < merge->alignment.nr_reads; read++) {
		const struct object *object = aligned(&merge->alignment, column, read);

		copies += objects_equal(chosen(merge, column), object) && !object->is_assumed;
	}
	if (!copies)
		return LOST;
	return copies > 1 ? CONFIRMED : SEEN_ONCE;
}

void merge_free(struct merge *merge)
{
	alignment_free(&merge->alignment);
	free(merge->choices);
	free(merge->result.at);
	free(merge->columns);
}

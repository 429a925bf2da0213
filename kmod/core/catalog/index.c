// SPDX-License-Identifier: GPL-2.0
/* Checkpoints and gaps.  Several readers may pass the same place, so adding is idempotent. */

#include "index.h"

struct reelfs_index *reelfs_index_find(const struct reelfs_section *section, enum reelfs_view view)
{
	struct reelfs_index *index = section->indexes;

	while (index && index->view != view)
		index = index->next;
	return index;
}

struct reelfs_index *reelfs_index_get(struct reelfs_section *section, enum reelfs_view view)
{
	struct reelfs_index *index = reelfs_index_find(section, view);

	lockdep_assert_held(&section->volume->set->lock);
	if (index)
		return index;
	index = kzalloc(sizeof(*index), GFP_KERNEL);
	if (index) {
		index->view = view;
		index->next = section->indexes;
		section->indexes = index;
	}
	return index;
}

void reelfs_index_free_all(struct reelfs_section *section)
{
	while (section->indexes) {
		struct reelfs_index *index = section->indexes;

		section->indexes = index->next;
		kvfree(index->checkpoints);
		kvfree(index->gaps);
		kfree(index);
	}
}

/* A reader has read the block at @cursor. */
void reelfs_index_advance(struct reelfs_index *index, const struct reelfs_cursor *cursor)
{
	u32 count = index->nr_checkpoints;
	struct reelfs_cursor *grown;

	if (!cursor->place.blocks)
		index->first_fingerprint = cursor->fingerprint;
	if (!index->complete && cursor->place.blocks >= index->furthest.place.blocks)
		index->furthest = *cursor;

	if (cursor->place.bytes <
	    (count ? index->checkpoints[count - 1].place.bytes : 0) + REELFS_CHECKPOINT_SPACING)
		return;
	/* Without one more checkpoint, a seek merely takes longer */
	grown = reelfs_grow(index->checkpoints, count, sizeof(*grown));
	if (grown) {
		index->checkpoints = grown;
		grown[index->nr_checkpoints++] = *cursor;
	}
}

/* The last known cursor that is not past @offset, or NULL for the start of the section */
const struct reelfs_cursor *reelfs_index_before(const struct reelfs_index *index, u64 offset)
{
	u32 low = 0, high = index->nr_checkpoints;

	if ((index->complete || index->furthest.fingerprint) && index->furthest.offset <= offset)
		return &index->furthest;
	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (index->checkpoints[middle].offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low ? &index->checkpoints[low - 1] : NULL;
}

/* The gap at this very spot that is unreadable, or has this cause */
static const struct reelfs_gap *find_gap(const struct reelfs_index *index,
					 const struct reelfs_gap *like)
{
	const struct reelfs_gap *gaps = index->gaps;
	u32 low = 0, high = index->nr_gaps;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (gaps[middle].block < like->block ||
		    (gaps[middle].block == like->block && gaps[middle].byte < like->byte))
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < index->nr_gaps; low++) {
		if (gaps[low].block != like->block || gaps[low].byte != like->byte)
			break;
		if (like->unreadable ? gaps[low].unreadable : gaps[low].cause == like->cause)
			return &gaps[low];
	}
	return NULL;
}

const struct reelfs_gap *reelfs_index_unreadable(const struct reelfs_index *index, u32 block)
{
	return find_gap(index, &(struct reelfs_gap){ .block = block, .unreadable = true });
}

int reelfs_index_add_gap(struct reelfs_index *index, const struct reelfs_gap *gap)
{
	u32 blocks_read = index->furthest.fingerprint ? index->furthest.place.blocks + 1 : 0;
	struct reelfs_gap *grown;

	if (find_gap(index, gap))
		return REELFS_GAP_KNOWN;
	if (index->complete || gap->block < blocks_read + gap->unreadable ||
	    (index->nr_gaps && gap->block < index->gaps[index->nr_gaps - 1].block))
		return REELFS_GAP_TOO_LATE;
	grown = reelfs_grow(index->gaps, index->nr_gaps, sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	index->gaps = grown;
	grown[index->nr_gaps++] = *gap;
	return REELFS_GAP_NEW;
}

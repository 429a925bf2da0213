// SPDX-License-Identifier: GPL-2.0
/* The objects last read from a drive, so that looking at one again moves no tape. */
#include "core/media/drive/tape.h"

#include "recent.h"

static u32 ring_slot(const struct recent *recent, u32 index)
{
	return (recent->oldest + index) % RECENT_OBJECTS;
}

static void drop_oldest(struct recent *recent)
{
	struct reelfs_block *block = &recent->ring[recent->oldest].block;

	recent->bytes -= block->len;
	reelfs_block_put(block);
	recent->oldest = ring_slot(recent, 1);
	recent->count--;
}

/* Takes over the reference to @block's buffer. */
void recent_add(struct recent *recent, const struct reelfs_pos *at,
		const struct reelfs_block *block)
{
	u32 newest;

	while (recent->count == RECENT_OBJECTS || recent->bytes + block->len > RECENT_BYTES)
		drop_oldest(recent);
	newest = ring_slot(recent, recent->count++);
	recent->ring[newest].at = *at;
	recent->ring[newest].block = *block;
	recent->bytes += block->len;
}

const struct reelfs_block *recent_find(const struct recent *recent, const struct reelfs_pos *at)
{
	for (u32 index = recent->count; index--; )
		if (reelfs_pos_same(&recent->ring[ring_slot(recent, index)].at, at))
			return &recent->ring[ring_slot(recent, index)].block;
	return NULL;
}

/* The mark that ends the tape file of @at, or NULL */
const struct reelfs_block *recent_find_mark(const struct recent *recent,
					    const struct reelfs_pos *at)
{
	for (u32 index = recent->count; index--; ) {
		const struct reelfs_block *block = &recent->ring[ring_slot(recent, index)].block;

		if (block->kind == REELFS_MARK && block->next.file == at->file + 1)
			return block;
	}
	return NULL;
}

void recent_clear(struct recent *recent)
{
	while (recent->count)
		drop_oldest(recent);
}

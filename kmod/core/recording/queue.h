/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Blocks on their way from the packer to the medium.
 *
 * A drive that waits while the next block is packed falls below its speed, and has to stop
 * and back up.  So it gets a batch of blocks to write, and the next batch is packed meanwhile.
 * A block counts as a part of its section only once it has been written.  Those that were
 * left over at the early warning stay in the queue, and so go to the next volume.
 */
#ifndef _REELFS_QUEUE_H
#define _REELFS_QUEUE_H

#include "core/dialects/own_label.h"

#define REELFS_QUEUE_BLOCKS	64

/* All zeros is an empty queue.  Its one user holds set->lock, which is dropped for the medium. */
struct reelfs_queue {
	struct reelfs_block blocks[REELFS_QUEUE_BLOCKS];
	struct {
		u32 bytes, records;
	} contents[REELFS_QUEUE_BLOCKS];	/* what each adds to the section's totals */
	u32 count;
	u64 unsent_bytes;

	struct reelfs_write_batch batch;	/* the oldest blocks, if they have been sent */
	u32 checksum;				/* of the section, once the whole batch is in it */
};

bool reelfs_queue_is_full(const struct reelfs_queue *queue);
void reelfs_queue_add(struct reelfs_queue *queue, struct reelfs_buffer *buffer, u32 len, u32 bytes,
		      u32 records);
void reelfs_queue_send(struct reelfs_queue *queue, struct reelfs_volume *volume,
		       const struct reelfs_pos *at, u32 checksum);
int reelfs_queue_await(struct reelfs_queue *queue, struct reelfs_volume *volume, bool wait);
int reelfs_queue_retire(struct reelfs_queue *queue, struct reelfs_place *end,
			struct reelfs_totals *totals);
void reelfs_queue_release(struct reelfs_queue *queue);

#endif

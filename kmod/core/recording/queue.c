// SPDX-License-Identifier: GPL-2.0
/* Blocks on their way from the packer to the medium. */

#include "core/base/checksum.h"
#include "queue.h"

/* Enough to make the pause between two batches count for little */
#define BATCH_BLOCKS	(REELFS_QUEUE_BLOCKS / 2)
#define BATCH_BYTES	(2u << 20)

bool reelfs_queue_is_full(const struct reelfs_queue *queue)
{
	return queue->count == REELFS_QUEUE_BLOCKS || queue->unsent_bytes >= BATCH_BYTES ||
	       queue->count - queue->batch.count >= BATCH_BLOCKS;
}

/* Takes over @buffer, a block of @len with that many @bytes of records and ends of @records. */
void reelfs_queue_add(struct reelfs_queue *queue, struct reelfs_buffer *buffer, u32 len, u32 bytes,
		      u32 records)
{
	queue->blocks[queue->count] = (struct reelfs_block){
		.kind = REELFS_DATA, .len = len, .data = buffer->bytes, .buffer = buffer,
	};
	queue->contents[queue->count].bytes = bytes;
	queue->contents[queue->count].records = records;
	queue->count++;
	queue->unsent_bytes += len;
}

static u32 checksum_after(const struct reelfs_queue *queue, u32 count, u32 checksum)
{
	u32 i;

	for (i = 0; i < count; i++)
		checksum = reelfs_crc32c(checksum, queue->blocks[i].data, queue->blocks[i].len);
	return checksum;
}

/* Have all the blocks written from @at on.  @checksum is that of the section up to there. */
void reelfs_queue_send(struct reelfs_queue *queue, struct reelfs_volume *volume,
		       const struct reelfs_pos *at, u32 checksum)
{
	struct reelfs_medium *medium = volume->medium;

	queue->batch = (struct reelfs_write_batch){
		.blocks = queue->blocks, .count = queue->count, .at = *at,
	};
	queue->unsent_bytes = 0;
	mutex_unlock(&volume->set->lock);
	if (medium->ops->begin_batch)
		medium->ops->begin_batch(medium, &queue->batch);
	else
		reelfs_write_each(medium, &queue->batch, medium->ops->write);
	queue->checksum = checksum_after(queue, queue->count, checksum);
	cond_resched();
	mutex_lock(&volume->set->lock);
}

/* As ops->end_batch().  After true, call reelfs_queue_retire(). */
int reelfs_queue_await(struct reelfs_queue *queue, struct reelfs_volume *volume, bool wait)
{
	struct reelfs_medium *medium = volume->medium;
	int ended;

	if (!medium->ops->end_batch)
		return true;
	mutex_unlock(&volume->set->lock);
	ended = medium->ops->end_batch(medium, wait);
	mutex_lock(&volume->set->lock);
	return ended;
}

/* Add the blocks that were written to the section's @end and @totals.  Returns batch.result. */
int reelfs_queue_retire(struct reelfs_queue *queue, struct reelfs_place *end,
			struct reelfs_totals *totals)
{
	const struct reelfs_write_batch *batch = &queue->batch;
	u32 i;

	totals->checksum = batch->written == batch->count ? queue->checksum :
			   checksum_after(queue, batch->written, totals->checksum);
	for (i = 0; i < batch->written; i++) {
		end->bytes += queue->blocks[i].len;
		totals->bytes += queue->contents[i].bytes;
		totals->records += queue->contents[i].records;
		reelfs_block_put(&queue->blocks[i]);
	}
	for (; i < batch->count; i++)
		queue->unsent_bytes += queue->blocks[i].len;
	end->blocks += batch->written;
	end->pos = batch->at;

	queue->count -= batch->written;
	memmove(queue->blocks, queue->blocks + batch->written,
		queue->count * sizeof(*queue->blocks));
	memmove(queue->contents, queue->contents + batch->written,
		queue->count * sizeof(*queue->contents));
	queue->batch.count = 0;
	return batch->result;
}

/* No batch is with the medium. */
void reelfs_queue_release(struct reelfs_queue *queue)
{
	while (queue->count)
		reelfs_block_put(&queue->blocks[--queue->count]);
}

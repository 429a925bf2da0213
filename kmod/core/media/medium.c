// SPDX-License-Identifier: GPL-2.0
/* The blocks that media hand out and take. */

#include "core/base/checksum.h"
#include "medium.h"

#define FINGERPRINT_SAMPLE	128
#define ODD_MULTIPLIER		0x61c88647u

/* Takes over @bytes, which may be NULL, even if it fails. */
struct reelfs_buffer *reelfs_buffer_adopt(u8 *bytes, u32 size)
{
	/* Lengths tend to be powers of two, so adding a header would double the allocation */
	struct reelfs_buffer *buffer = bytes ? kmalloc(sizeof(*buffer), GFP_KERNEL_ACCOUNT) : NULL;

	if (!buffer) {
		kvfree(bytes);
		return NULL;
	}
	refcount_set(&buffer->refs, 1);
	buffer->size = size;
	buffer->bytes = bytes;
	return buffer;
}

struct reelfs_buffer *reelfs_buffer_alloc(u32 size)
{
	return reelfs_buffer_adopt(kvmalloc(size, GFP_KERNEL_ACCOUNT), size);
}

struct reelfs_buffer *reelfs_buffer_get(struct reelfs_buffer *buffer)
{
	if (buffer)
		refcount_inc(&buffer->refs);
	return buffer;
}

void reelfs_buffer_put(struct reelfs_buffer *buffer)
{
	if (buffer && refcount_dec_and_test(&buffer->refs)) {
		kvfree(buffer->bytes);
		kfree(buffer);
	}
}

/* Let go of the bytes.  The rest of @block stays valid. */
void reelfs_block_put(struct reelfs_block *block)
{
	reelfs_buffer_put(block->buffer);
	block->buffer = NULL;
	block->data = NULL;
}

/*
 * Enough to tell a block from its neighbours, or from another tape's.  Never 0.  The two ends
 * are summed apart: a short block may end in its own CRC, and one CRC over all of that would
 * be the same whatever its data.
 */
u32 reelfs_fingerprint(const struct reelfs_block *block)
{
	u32 sample = min_t(u32, (block->len + 1) / 2, FINGERPRINT_SAMPLE), head, tail;

	if (block->kind != REELFS_DATA)
		return 1 + block->kind;
	head = reelfs_crc32c(block->len, block->data, sample);
	tail = reelfs_crc32c(block->len, block->data + block->len - sample, sample);
	return (head + tail * ODD_MULTIPLIER) ?: 1;
}

/* Put the blocks of @batch through @write, which works as ops->write() does. */
void reelfs_write_each(struct reelfs_medium *medium, struct reelfs_write_batch *batch,
		       int (*write)(struct reelfs_medium *medium, struct reelfs_pos *at,
				    const struct reelfs_block *block))
{
	while (batch->written < batch->count && batch->result == REELFS_WRITTEN) {
		struct reelfs_pos at = batch->at;

		batch->result = write(medium, &at, &batch->blocks[batch->written]);
		if (batch->result < 0)
			return;
		batch->at = at;
		batch->written++;
	}
}

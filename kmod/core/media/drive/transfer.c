// SPDX-License-Identifier: GPL-2.0
/* Reading the object at the head, whose length is not known beforehand. */

#include "internal.h"

#define LEAST_REQUEST		(64u << 10)
#define REQUEST_UNIT		4096
#define LEAST_FULL_BLOCKS	4
/* st does not tell how long a block is that did not fit, so the request may have to double */
#define MAX_REQUESTS		8

void reelfs_head_arrive(struct reelfs_head *head, const struct reelfs_pos *pos)
{
	head->pos = *pos;
	head->located = true;
	head->counted_mark = false;
	head->last_fingerprint = 0;
}

/* The head, which was at head->pos, has passed @block. */
void reelfs_head_step(struct reelfs_head *head, const struct reelfs_block *block)
{
	u32 fingerprint = block->kind == REELFS_DATA ? reelfs_fingerprint(block) : 0;

	if (block->kind == REELFS_MARK) {
		head->recent_marks[head->pos.file % REELFS_RECENT_MARKS] = head->pos;
		head->counted_mark = true;
	}
	if (fingerprint && head->last_fingerprint && fingerprint != head->last_fingerprint)
		head->landmark = (struct reelfs_landmark){
			reelfs_pos_plus(&head->pos, -1), { head->last_fingerprint, fingerprint },
		};
	if (block->kind != REELFS_BAD)
		head->bad_in_a_row = 0;
	head->last_fingerprint = fingerprint;
	head->pos = reelfs_pos_after(&head->pos, block->kind);
	head->located = true;
}

/*
 * A block that does not fit the request costs a step back, so ask for twice its expected
 * length.  tgt needs that much too.  Where long requests are costly, ask only for the length.
 */
static u32 generous_request(const struct reelfs_ssc *ssc, u32 len)
{
	u32 usual = ssc->transport->usual_request;
	u64 request = (2 * (u64)len + REQUEST_UNIT - 1) & -(u64)REQUEST_UNIT;

	if (usual && !ssc->is_tgt)
		request = len;
	return min_t(u64, max_t(u64, request, usual ?: LEAST_REQUEST), ssc->max_transfer);
}

/*
 * A block shorter than the request makes the drive send sense data, which takes time.  So
 * after several blocks of the full length, ask for exactly that.
 */
static u32 first_request(const struct reelfs_head *head, u32 expected)
{
	const struct reelfs_ssc *ssc = &head->ssc;

	if (head->full_blocks >= LEAST_FULL_BLOCKS && !ssc->is_tgt &&
	    !ssc->transport->usual_request)
		return min_t(u32, expected, ssc->max_transfer);
	return generous_request(ssc, expected);
}

/* The request with which to read a block of @len again, or 0 if what came is good */
static u32 better_request(const struct reelfs_ssc *ssc, u32 request, u32 len)
{
	u32 better = generous_request(ssc, len);

	if (!ssc->is_tgt)
		return len > request ? better : 0;
	if (len == request || 2 * (u64)len <= request)
		return 0;
	return 2 * (u64)len > better ? len : better;
}

static int found_object(struct reelfs_block *block, enum reelfs_object kind,
			enum reelfs_cause cause)
{
	block->kind = kind;
	block->cause = cause;
	return REELFS_THROUGH;
}

/* If the block is to be read again, *@request becomes the length to ask for, and else 0. */
static int take_block(struct reelfs_head *head, u32 *request, const struct reelfs_sense *sense,
		      struct reelfs_block *block)
{
	struct reelfs_transport *transport = head->ssc.transport;
	u32 asked = *request, len = reelfs_sense_block_length(sense, asked);

	*request = 0;
	if (!len)
		return found_object(block, REELFS_BAD, REELFS_NO_BLOCK_LENGTH);
	if (len > head->ssc.max_transfer)
		return found_object(block, REELFS_BAD, REELFS_BEYOND_TRANSFER);
	*request = better_request(&head->ssc, asked, len);
	if (*request)
		return REELFS_THROUGH;
	if (len > asked - sense->residual)
		return found_object(block, REELFS_BAD, REELFS_PART_TRANSFERRED);

	block->buffer = transport->ops->keep_block(transport, len);
	if (!block->buffer)
		return -ENOMEM;
	block->data = block->buffer->bytes;
	block->len = len;
	head->longest_seen = max_t(u32, head->longest_seen, len);
	return found_object(block, REELFS_DATA, REELFS_SOUND);
}

static int read_once(struct reelfs_head *head, u32 *request, struct reelfs_sense *sense,
		     struct reelfs_block *block)
{
	int err = reelfs_ssc_read(&head->ssc, *request, sense);

	if (err)
		return err;
	switch (sense->answer) {
	case REELFS_DONE:
		break;
	case REELFS_END_OF_DATA:
		*request = 0;
		return found_object(block, REELFS_END, REELFS_SOUND);
	case REELFS_DAMAGE:
	case REELFS_NOTHING_FOUND:
	case REELFS_END_NOT_FOUND:
	case REELFS_PHYSICAL_END:
		return REELFS_BLOCKED;
	default:
		return reelfs_ssc_fail(&head->ssc, sense);
	}

	if (sense->mark) {
		*request = 0;
		return found_object(block, REELFS_MARK, REELFS_SOUND);
	}
	/* The drive has stopped at the early warning, and transferred nothing */
	if (sense->end_of_medium && !sense->wrong_length && sense->info) {
		sense->answer = REELFS_PHYSICAL_END;
		sense->cause = REELFS_STOPS_AT_WARNING;
		return REELFS_BLOCKED;
	}
	return take_block(head, request, sense, block);
}

/**
 * reelfs_head_transfer() - read the object at the head, wherever that is
 * @head: which counts as lost afterwards, until the caller steps it over @block
 * @block: the object, without its next position
 * @sense: why the way is blocked
 *
 * Return: REELFS_THROUGH, REELFS_BLOCKED or a negative errno.
 */
int reelfs_head_transfer(struct reelfs_head *head, struct reelfs_block *block,
			 struct reelfs_sense *sense)
{
	/* Only advice, which the layers above may change meanwhile */
	u32 expected = max_t(u32, head->tape->medium.expected_block, head->longest_seen);
	u32 request = first_request(head, expected);
	int tries = MAX_REQUESTS, ret;

	*block = (struct reelfs_block){};
	head->located = false;
	while ((ret = read_once(head, &request, sense, block)) == REELFS_THROUGH && request) {
		ret = reelfs_ssc_space(&head->ssc, false, -1, sense);
		if (ret)
			return ret;
		if (sense->answer != REELFS_DONE || sense->mark || !--tries)
			return reelfs_fail(&head->ssc.why, -EIO,
					   "the drive cannot go back to read a long block again");
	}
	if (block->kind == REELFS_DATA && block->len == max_t(u32, expected, head->longest_seen))
		head->full_blocks++;
	else
		head->full_blocks = 0;
	return ret;
}

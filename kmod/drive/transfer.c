// SPDX-License-Identifier: GPL-2.0
/* Reading and writing one object, and knowing afterwards where the head is. */

#include "head.h"

#define LEAST_REQUEST	(64u << 10)
#define LEAST_FULL_BLOCKS	4
/* Past this, the drive is reading blank or ruined tape */
#define MOST_BAD_IN_A_ROW	1000

static const char medium_error[] = "the drive cannot read the block (medium error)";

/* Enough for tgt, and for a block somewhat longer than its label says */
static u32 generous_request(const struct reelfs_head *head, u32 len)
{
	return min_t(u64, max_t(u64, round_up(2 * (u64)len, PAGE_SIZE), LEAST_REQUEST),
		     head->device.max_transfer);
}

/* Among full blocks, asking for just that much spares the drive a report on each. */
static u32 first_request(const struct reelfs_head *head, u32 expected)
{
	expected = max(expected, head->longest_seen);
	if (head->full_blocks >= LEAST_FULL_BLOCKS && !head->device.is_tgt)
		return min(expected, head->device.max_transfer);
	return generous_request(head, expected);
}

/* The request with which to read a block of @len again, or 0 if what came is good */
static u32 better_request(const struct reelfs_head *head, u32 request, u32 len)
{
	u32 better = generous_request(head, len);

	if (!head->device.is_tgt)
		return len > request ? better : 0;
	if (len == request || 2 * (u64)len <= request)
		return 0;
	return 2 * (u64)len > better ? len : better;
}

static int found(struct reelfs_block *block, enum reelfs_object kind, const char *cause)
{
	block->kind = kind;
	block->cause = cause;
	return 0;
}

static int send_read(struct reelfs_head *head, u32 request, struct reelfs_sense *sense)
{
	return reelfs_device_grow_buffer(&head->device, request) ?:
	       reelfs_ssc_read(&head->device, request, sense);
}

/* The residual is 0 on some transports, so the sense data comes first.  0 if neither tells. */
static u32 block_length(u32 request, const struct reelfs_sense *sense)
{
	if (!sense->wrong_length && !sense->empty)
		return request - sense->residual;
	if (sense->has_info)
		return sense->info && sense->info < request ? request - sense->info : 0;
	return sense->residual ? request - sense->residual : 0;
}

/*
 * SSC puts the head after a block that cannot be read, but not every drive does.
 * One that cannot tell its position is sent back a block: the bad one, or the
 * one before it.  1 if the head is past the bad block, 0 if it is not.
 */
static int passed_bad_block(struct reelfs_head *head, u32 request)
{
	struct reelfs_block again = { .kind = REELFS_DATA };
	struct reelfs_sense sense;
	u64 address;
	int err = reelfs_head_address(head, &address);

	if (err)
		return err;
	if (address != REELFS_NO_ADDRESS && head->pos.address != REELFS_NO_ADDRESS)
		return address - head->pos.address <= 1 ? address - head->pos.address : -EBADMSG;

	err = reelfs_ssc_space(&head->device, false, -1, &sense);
	if (err || !reelfs_sense_is_good(&sense) || sense.mark || sense.end_of_medium)
		return err ?: -EBADMSG;
	err = send_read(head, request, &sense);
	if (err)
		return err;
	/* After another bad block, failing again proves nothing, and SSC has to be believed */
	if (sense.key == MEDIUM_ERROR)
		return 1;
	again.len = min(block_length(request, &sense), request);
	again.data = reelfs_device_received(&head->device, again.len);
	if (!head->last_fingerprint || sense.mark || !reelfs_sense_is_good(&sense))
		return -EBADMSG;
	return reelfs_fingerprint(&again) != head->last_fingerprint;
}

static int after_medium_error(struct reelfs_head *head, u32 request, struct reelfs_block *block)
{
	int passed;

	if (++head->bad_in_a_row > MOST_BAD_IN_A_ROW) {
		reelfs_head_lose(head);
		return found(block, REELFS_END, medium_error);
	}
	passed = passed_bad_block(head, request);
	if (passed < 0 && passed != -EBADMSG)
		return passed;
	found(block, REELFS_BAD, medium_error);
	if (passed > 0)
		reelfs_head_step(head, block);
	else if (passed < 0)
		reelfs_head_lose(head);
	return 0;
}

static int keep_block(struct reelfs_head *head, u32 len, struct reelfs_block *block)
{
	found(block, REELFS_DATA, NULL);
	block->data = reelfs_device_received(&head->device, len);
	block->len = len;
	reelfs_head_step(head, block);
	head->bad_in_a_row = 0;

	block->buffer = reelfs_device_keep(&head->device, block->data, len);
	if (!block->buffer)
		return -ENOMEM;
	block->data = block->buffer->bytes;
	return 0;
}

static int pass_over(struct reelfs_head *head, struct reelfs_block *block, enum reelfs_object kind,
		     const char *cause)
{
	found(block, kind, cause);
	reelfs_head_step(head, block);
	return 0;
}

/* 0, a negative errno, or the request to try again with: the head is then back where it was. */
static int try_read(struct reelfs_head *head, u32 request, struct reelfs_block *block)
{
	struct reelfs_sense sense;
	int err = send_read(head, request, &sense);
	u32 len, better;

	if (err)
		return err;
	if (sense.end_of_data || (sense.key == MEDIUM_ERROR && sense.end_of_medium))
		return found(block, REELFS_END, NULL);
	if (sense.key == MEDIUM_ERROR)
		return after_medium_error(head, request, block);
	if (sense.mark)
		return pass_over(head, block, REELFS_MARK, NULL);
	if (sense.end_of_medium && !sense.wrong_length && sense.has_info && sense.info)
		return found(block, REELFS_END, NULL);

	len = block_length(request, &sense);
	if (!len)
		return pass_over(head, block, REELFS_BAD, "the drive gave no length for the block");
	if (len > head->device.max_transfer)
		return pass_over(head, block, REELFS_BAD,
				 "the block is longer than the drive or its adapter can transfer");
	head->longest_seen = max(head->longest_seen, len);
	better = better_request(head, request, len);
	if (!better && len > request - sense.residual)
		return pass_over(head, block, REELFS_BAD, "only a part of the block has arrived");
	if (!better)
		return keep_block(head, len, block);

	err = reelfs_ssc_space(&head->device, false, -1, &sense);
	return err ?: reelfs_sense_is_good(&sense) && !sense.mark ? better : -EIO;
}

/* Read at the head.  @expected is the longest block that labels have announced. */
int reelfs_head_read_here(struct reelfs_head *head, u32 expected, struct reelfs_block *block)
{
	const struct reelfs_pos at = head->pos;
	int ret = first_request(head, expected), tries = 3;

	*block = (struct reelfs_block){};
	do {
		ret = try_read(head, ret, block);
	} while (ret > 0 && --tries);
	if (ret) {
		/* Running out of memory leaves the head where it is known to be */
		if (ret != -ENOMEM || block->kind != REELFS_DATA)
			reelfs_head_lose(head);
		*block = (struct reelfs_block){};
		return ret > 0 ? -EIO : ret;
	}

	if (block->kind == REELFS_DATA && block->len == max(expected, head->longest_seen))
		head->full_blocks++;
	else
		head->full_blocks = 0;
	block->next = at;
	reelfs_pos_step(&block->next, block->kind);
	if (block->kind != REELFS_END && at.address != REELFS_NO_ADDRESS)
		block->next.address++;
	reelfs_count_read(head->device.stats, &at, block);
	return 0;
}

static void note_identity(struct reelfs_head *head, const struct reelfs_pos *at,
			  const struct reelfs_block *block)
{
	if (at->address < REELFS_IDENTITY_LEN && !head->identity->fingerprints[at->address] &&
	    (block->kind == REELFS_DATA || block->kind == REELFS_MARK))
		head->identity->fingerprints[at->address] = reelfs_fingerprint(block);
}

int reelfs_head_read(struct reelfs_head *head, const struct reelfs_pos *at, u32 expected,
		     struct reelfs_block *block)
{
	int err = reelfs_head_seek(head, at);

	*block = (struct reelfs_block){ .next = *at };
	if (err == -EBADMSG)
		return found(block, REELFS_END, "the drive cannot get past the damage");
	if (!err)
		err = reelfs_head_read_here(head, expected, block);
	if (!err)
		note_identity(head, at, block);
	return err;
}

/* Writes that were in the drive's buffer at a reset are gone, and the writer has to know. */
static int check_writes(struct reelfs_head *head)
{
	if (head->device.disturbed)
		reelfs_head_lose(head);
	if (!head->writes_lost)
		return 0;
	head->writes_lost = false;
	return -EIO;
}

static int write_failed(struct reelfs_head *head, int err)
{
	reelfs_head_lose(head);
	if (head->writes_lost && err == -ERESTART)
		err = -EIO;
	head->writes_lost = false;
	return err ?: -EIO;
}

/* At the early warning, some drives report the length as not written, and some of those mean it. */
static int was_written(struct reelfs_head *head, const struct reelfs_sense *sense)
{
	u64 address;
	int err;

	if (!sense->end_of_medium || !sense->has_info || !sense->info)
		return 1;
	err = reelfs_head_address(head, &address);
	return err ?: address == REELFS_NO_ADDRESS || address != head->pos.address;
}

static int send_write(struct reelfs_head *head, const struct reelfs_block *block,
		      struct reelfs_sense *sense)
{
	struct reelfs_device *device = &head->device;
	int err;

	if (block->kind == REELFS_MARK) {
		err = reelfs_ssc_write_marks(device, 1, sense);
	} else {
		memcpy(device->buffer, block->data, block->len);
		err = reelfs_ssc_write(device, block->len, sense);
	}
	return err ?: reelfs_sense_is_good(sense) ? was_written(head, sense) : -EIO;
}

int reelfs_head_write(struct reelfs_head *head, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	struct reelfs_sense sense;
	u64 i;
	int ret = check_writes(head) ?: reelfs_device_grow_buffer(&head->device, block->len) ?:
		  reelfs_head_seek(head, at);

	if (ret)
		return ret;
	ret = send_write(head, block, &sense) ?: send_write(head, block, &sense) ?: -ENOSPC;
	if (ret < 0)
		return write_failed(head, ret);

	for (i = at->address; i < REELFS_IDENTITY_LEN; i++)
		head->identity->fingerprints[i] = 0;
	head->unsynced = true;
	reelfs_count_write(head->device.stats, at, block);
	reelfs_head_step(head, block);
	*at = head->pos;
	return sense.end_of_medium ? REELFS_NEAR_END : 0;
}

int reelfs_head_sync(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	int err = check_writes(head);

	if (err || !head->unsynced)
		return err;
	err = reelfs_ssc_write_marks(&head->device, 0, &sense);
	if (err || !reelfs_sense_is_good(&sense))
		return write_failed(head, err);
	head->unsynced = false;
	return 0;
}

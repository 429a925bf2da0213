// SPDX-License-Identifier: GPL-2.0
/* Getting the head to a position, and finding it again when it is lost. */

#include <linux/delay.h>

#include "head.h"

#define READY_WAIT_SECONDS	120

void reelfs_head_lose(struct reelfs_head *head)
{
	head->located = false;
	head->writes_lost |= head->unsynced;
	head->unsynced = false;
}

static void arrive(struct reelfs_head *head, const struct reelfs_pos *pos)
{
	head->pos = *pos;
	head->last_fingerprint = 0;
}

/* The head has passed @block. */
void reelfs_head_step(struct reelfs_head *head, const struct reelfs_block *block)
{
	struct reelfs_pos *pos = &head->pos;

	if (block->kind == REELFS_END)
		return;
	if (block->kind == REELFS_MARK)
		head->recent_marks[pos->file % REELFS_RECENT_MARKS] = *pos;
	head->last_fingerprint = block->kind == REELFS_DATA ? reelfs_fingerprint(block) : 0;
	reelfs_pos_step(pos, block->kind);
	if (pos->address != REELFS_NO_ADDRESS)
		pos->address++;
}

/* What the drive says, or REELFS_NO_ADDRESS */
int reelfs_head_address(struct reelfs_head *head, u64 *address)
{
	int err = head->lacks_position ? -EOPNOTSUPP : reelfs_ssc_position(&head->device, address);

	if (err != -EOPNOTSUPP)
		return err;
	head->lacks_position = true;
	*address = REELFS_NO_ADDRESS;
	return 0;
}

static int rewind(struct reelfs_head *head)
{
	int err = reelfs_ssc_rewind(&head->device);

	if (!err)
		arrive(head, &(struct reelfs_pos){});
	return err;
}

/* Begin with whatever tape is in the drive. */
int reelfs_head_start(struct reelfs_head *head)
{
	struct reelfs_device *device = &head->device;
	int err = reelfs_ssc_test_ready(device) ?: reelfs_ssc_set_up(device) ?: rewind(head);

	memset(head->recent_marks, 0xff, sizeof(head->recent_marks));
	head->bad_in_a_row = 0;
	head->located = !err;
	if (!err)
		device->disturbed = false;
	return err;
}

static int check_identity(struct reelfs_head *head)
{
	const struct reelfs_identity known = *head->identity;
	int i, err = 0;

	for (i = 0; i < REELFS_IDENTITY_LEN && !err && head->pos.address == i; i++) {
		struct reelfs_block block;

		if (!memchr_inv(known.fingerprints + i, 0, (REELFS_IDENTITY_LEN - i) * sizeof(u32)))
			break;
		err = reelfs_head_read_here(head, 0, &block);
		if (!err && known.fingerprints[i] && block.kind != REELFS_BAD &&
		    known.fingerprints[i] != reelfs_fingerprint(&block)) {
			dev_warn(&head->device.sdev->sdev_gendev,
				 "reelfs: the tape has been changed\n");
			err = -ENOMEDIUM;
		}
		reelfs_block_put(&block);
	}
	return err;
}

/* After a reset or a failure, nothing is assumed: not even that it is the same tape. */
static int regain(struct reelfs_head *head)
{
	int seconds = 0, err;

	while ((err = reelfs_head_start(head)) == -EAGAIN && seconds++ < READY_WAIT_SECONDS)
		ssleep(1);
	if (!err)
		err = check_identity(head);
	if (!err && !head->located)
		err = -EIO;
	return err == -EAGAIN ? -ENOMEDIUM : err;
}

/* Some old drives number places in their own way, and LOCATE would go astray. */
static int check_addresses(struct reelfs_head *head)
{
	u64 address;
	int err;

	if (head->addresses_checked || !head->pos.address || head->pos.address == REELFS_NO_ADDRESS)
		return 0;
	err = reelfs_head_address(head, &address);
	if (err)
		return err;
	head->addresses_checked = true;
	if (address != REELFS_NO_ADDRESS && address != head->pos.address) {
		head->lacks_locate = true;
		head->lacks_position = true;
	}
	return 0;
}

/* The early warning alone is no reason to doubt a move. */
static bool fell_short(const struct reelfs_sense *sense)
{
	return !reelfs_sense_is_good(sense) || sense->end_of_data ||
	       (sense->has_info && sense->info);
}

static int locate(struct reelfs_head *head, const struct reelfs_pos *to)
{
	struct reelfs_sense sense;
	int err;

	if (head->lacks_locate || to->address > U32_MAX)
		return -EOPNOTSUPP;
	err = reelfs_ssc_locate(&head->device, to->address, &sense);
	head->lacks_locate = err == -EOPNOTSUPP;
	return err ?: fell_short(&sense) ? -EBADMSG : 0;
}

static int space_by(struct reelfs_head *head, bool marks, s64 count)
{
	while (count) {
		int part = clamp_t(s64, count, -REELFS_MAX_SPACE, REELFS_MAX_SPACE);
		struct reelfs_sense sense;
		int err = reelfs_ssc_space(&head->device, marks, part, &sense);

		if (err)
			return err;
		if (fell_short(&sense) || (sense.mark && !marks))
			return -EBADMSG;
		count -= part;
	}
	return 0;
}

static bool can_back_up(const struct reelfs_head *head, u32 to_file)
{
	u32 file;

	for (file = to_file; file < head->pos.file; file++)
		if (head->recent_marks[file % REELFS_RECENT_MARKS].file != file)
			return false;
	return true;
}

/*
 * Implementations disagree on where spacing backwards over marks ends.  All of
 * them stop just before a mark when they meet it going back one block.
 */
static int back_over_mark(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	int err = space_by(head, false, -(s64)head->pos.block) ?:
		  reelfs_ssc_space(&head->device, false, -1, &sense);

	if (err)
		return err;
	arrive(head, &head->recent_marks[(head->pos.file - 1) % REELFS_RECENT_MARKS]);
	return reelfs_sense_is_good(&sense) ? 0 : -EBADMSG;
}

static int space_to(struct reelfs_head *head, const struct reelfs_pos *to)
{
	int err = 0;

	if (to->file < head->pos.file && (!to->file || !can_back_up(head, to->file)))
		err = rewind(head);
	while (!err && to->file < head->pos.file)
		err = back_over_mark(head);
	if (err)
		return err;
	if (to->file == head->pos.file)
		return space_by(head, false, (s64)to->block - head->pos.block);
	return space_by(head, true, to->file - head->pos.file) ?: space_by(head, false, to->block);
}

/* The last resort: a drive that will not space over a bad block may still read past it. */
static int crawl_to(struct reelfs_head *head, const struct reelfs_pos *to)
{
	int err = rewind(head);

	while (!err && reelfs_pos_cmp(&head->pos, to) < 0) {
		struct reelfs_pos before = head->pos;
		struct reelfs_block block;

		err = reelfs_head_read_here(head, 0, &block);
		reelfs_block_put(&block);
		if (!err && (!head->located || !reelfs_pos_cmp(&head->pos, &before)))
			err = -EBADMSG;
	}
	return err ?: reelfs_pos_cmp(&head->pos, to) ? -EBADMSG : 0;
}

int reelfs_head_seek(struct reelfs_head *head, const struct reelfs_pos *to)
{
	bool stuck;
	int err;

	if (head->device.disturbed)
		reelfs_head_lose(head);
	err = head->located ? 0 : regain(head);
	if (!err && reelfs_pos_cmp(&head->pos, to)) {
		reelfs_count_seek(head->device.stats, &head->pos, to);
		stuck = head->bad_in_a_row && to->file == head->pos.file &&
			to->block == head->pos.block + 1;
		err = check_addresses(head);
		if (!err)
			err = to->file || to->block ? locate(head, to) : rewind(head);
		if (err == -EOPNOTSUPP)
			err = space_to(head, to);
		if (err == -EBADMSG && !stuck)
			err = crawl_to(head, to);
		if (!err)
			arrive(head, to);
	}
	if (err)
		reelfs_head_lose(head);
	return err;
}

/* Advance @at past the next mark: 0, REELFS_NO_MARK or a negative errno. */
int reelfs_head_space(struct reelfs_head *head, struct reelfs_pos *at)
{
	struct reelfs_pos after = { .file = at->file + 1 };
	/* Anywhere in the same tape file will do */
	bool within = head->located && head->pos.file == at->file;
	const struct reelfs_pos from = within ? head->pos : *at;
	struct reelfs_sense sense;
	int err = reelfs_head_seek(head, &from);

	if (err)
		return err;
	reelfs_count_seek(head->device.stats, &head->pos, &after);
	err = check_addresses(head) ?: reelfs_ssc_space(&head->device, true, 1, &sense);
	if (!err && !fell_short(&sense)) {
		err = reelfs_head_address(head, &after.address);
		if (!err) {
			arrive(head, &after);
			*at = after;
			return 0;
		}
	}
	reelfs_head_lose(head);
	return err ?: sense.key == MEDIUM_ERROR ? -EBADMSG : REELFS_NO_MARK;
}

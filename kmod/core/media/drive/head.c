// SPDX-License-Identifier: GPL-2.0
/* Loading, reading and spacing at any position, whatever is in the way. */

#include "internal.h"

/* How far before a place that LOCATE cannot find the head looks for one that it can */
#define MAX_APPROACH	8192

/* By SCSI density code */
static bool is_open_reel(u8 density)
{
	return (density >= 1 && density <= 3) || density == 6;
}

static bool is_cartridge(u8 density)
{
	return density && density != 0x7f && density != 0xff && !is_open_reel(density);
}

/* Take whatever is in the drive for the new @tape.  Returns an enum reelfs_loading. */
int reelfs_head_load(struct reelfs_head *head, struct reelfs_tape *tape, bool writable)
{
	struct reelfs_ssc *ssc = &head->ssc;
	struct reelfs_medium *medium = &tape->medium;
	int tries = 0, err = 0;

	reelfs_head_lose_writes(head);
	head->loss_untold = false;
	head->tape = tape;
	while (reelfs_head_wants_try(head, &tries, &err)) {
		err = reelfs_head_start(head);
		if (!err && writable)
			err = reelfs_ssc_sense_worm(ssc);
		if (reelfs_ssc_setback(ssc, err) == REELFS_SETBACK_NOT_READY)
			return REELFS_STILL_LOADING;
	}
	medium->moves = true;
	medium->writable = writable && !ssc->write_protected;
	medium->open_reel = !ssc->is_tgt && is_open_reel(ssc->density);
	medium->finds_end = ssc->is_tgt || is_cartridge(ssc->density);
	medium->write_once = ssc->write_once;
	medium->max_block = ssc->max_transfer;
	/* tgt names a least length, but records shorter blocks too */
	medium->min_block = ssc->is_tgt ? 0 : ssc->drive_min;
	return err;
}

/*
 * The labels of the tape just loaded are those of @tape, which was loaded before.  That
 * is proof enough, unless another tape has been mistaken for it once.
 */
int reelfs_head_recognise(struct reelfs_head *head, struct reelfs_tape *tape)
{
	int tries = 0, err = 0;

	if (head->tape->nr_flaws || tape->nr_flaws)
		head->located = false;
	head->tape = tape;
	head->ssc.disturbed |= tape->is_doubted;
	while (reelfs_head_wants_try(head, &tries, &err))
		err = reelfs_head_confirm(head);
	return err;
}

/* Empty the drive's buffer.  A failure is kept for the writer, in head->loss_untold. */
int reelfs_head_flush(struct reelfs_head *head)
{
	struct reelfs_sense sense;
	int err;

	if (!head->unsynced)
		return 0;
	err = reelfs_ssc_flush(&head->ssc, &sense);
	if (!err && sense.answer != REELFS_DONE)
		err = reelfs_ssc_fail(&head->ssc, &sense);
	if (!err)
		err = reelfs_head_check_in_place(head);
	if (err) {
		reelfs_head_lose_writes(head);
		return err;
	}
	head->unsynced = false;
	return 0;
}

/* The head has passed a block that did not arrive.  Like any flaw, it stays unreadable. */
static int keep_as_flaw(struct reelfs_head *head, const struct reelfs_pos *at,
			const struct reelfs_block *block)
{
	return reelfs_head_add_flaw(head, &(struct reelfs_flaw){
		.at = *at, .after = block->next, .blocks = 1, .crossing = REELFS_BY_SPACING,
		.cause = block->cause,
	});
}

/* The head is located, and not at a flaw that is known. */
static int read_here(struct reelfs_head *head, struct reelfs_block *block)
{
	struct reelfs_transport *transport = head->ssc.transport;
	const struct reelfs_pos at = head->pos;
	struct reelfs_sense sense;
	int ret = reelfs_head_transfer(head, block, &sense);

	if (ret == REELFS_THROUGH) {
		reelfs_head_step(head, block);
		block->next = head->pos;
		if (block->kind == REELFS_BAD)
			ret = keep_as_flaw(head, &at, block);
	} else if (ret == REELFS_BLOCKED) {
		ret = reelfs_head_recover(head, &sense, block);
	}
	if (!ret && transport->ops->note_read)
		transport->ops->note_read(transport, &at, block);
	return ret;
}

/* Advance by one object, or by a whole flaw, where spacing and locating fail. */
static int creep_on(struct reelfs_head *head)
{
	const struct reelfs_flaw *flaw = reelfs_tape_flaw_at(head->tape, &head->pos);
	struct reelfs_block block;
	int err;

	if (flaw)
		return reelfs_pos_cmp(&flaw->at, &head->pos) ? REELFS_BLOCKED :
							       reelfs_head_cross(head, flaw);
	err = read_here(head, &block);
	if (err)
		return err;
	reelfs_block_put(&block);
	if (block.kind == REELFS_END)
		return block.cause ? REELFS_BLOCKED : REELFS_RAN_OUT;
	return REELFS_THROUGH;
}

/* Spacing may count marks in a flaw that reading did not, so it has to begin after them all. */
static int pass_obstacles(struct reelfs_head *head, u32 file)
{
	const struct reelfs_pos end = { .file = file + 1 };
	const struct reelfs_flaw *flaw;

	while ((flaw = reelfs_tape_obstacle(head->tape, &head->pos, &end))) {
		int ret = REELFS_BLOCKED;

		if (flaw->crossing == REELFS_DEAD_END)
			return flaw->cause ? REELFS_BLOCKED : REELFS_RAN_OUT;
		if (reelfs_head_can_locate(head, &flaw->after))
			ret = reelfs_head_move(head, &flaw->after);
		if (reelfs_stopped_short(ret)) {
			ret = reelfs_head_move(head, &flaw->at);
			if (ret == REELFS_THROUGH)
				ret = reelfs_head_cross(head, flaw);
		}
		if (ret != REELFS_THROUGH)
			return ret < 0 ? ret : REELFS_BLOCKED;
	}
	return REELFS_THROUGH;
}

/* Go to the start of the next tape file: by spacing, or where that fails by reading. */
static int pass_file(struct reelfs_head *head, bool believe_end)
{
	const u32 file = head->pos.file;
	int ret = pass_obstacles(head, file);
	const struct reelfs_pos from = head->pos;
	struct reelfs_sense sense;

	if (ret != REELFS_THROUGH || from.file != file)
		return ret;
	ret = reelfs_head_next_mark(head, &sense);
	if (!reelfs_stopped_short(ret) || (ret == REELFS_RAN_OUT && believe_end) ||
	    sense.answer == REELFS_END_NOT_FOUND || sense.answer == REELFS_PHYSICAL_END)
		return ret;

	ret = reelfs_head_move(head, &from);
	if (ret == REELFS_RAN_OUT)
		return REELFS_BLOCKED;
	while (ret == REELFS_THROUGH && head->pos.file == file)
		ret = creep_on(head);
	return ret;
}

/* Get to some place before @to, as near as can be.  @origin is where the head has been. */
static int approach(struct reelfs_head *head, const struct reelfs_pos *origin,
		    const struct reelfs_pos *to)
{
	int ret = REELFS_BLOCKED;
	u32 distance;

	for (distance = 1; reelfs_stopped_short(ret) &&
	     distance < 2 * min_t(u32, to->block, MAX_APPROACH) &&
	     reelfs_head_can_locate(head, to); distance *= 2) {
		const struct reelfs_pos near = reelfs_pos_plus(to,
							       -min_t(s64, distance, to->block));

		ret = reelfs_head_locate(head, &near);
	}
	if (reelfs_stopped_short(ret) && reelfs_pos_cmp(origin, to) < 0)
		ret = reelfs_head_move(head, origin);
	return reelfs_stopped_short(ret) ? reelfs_head_rewind(head) : ret;
}

/* A move has met damage that was not known.  Only the tape files that have some are read. */
static int creep_to(struct reelfs_head *head, const struct reelfs_pos *origin,
		    const struct reelfs_pos *to)
{
	int ret = reelfs_head_confirm(head);

	if (!ret)
		ret = approach(head, origin, to);
	/* tgt calls it an error to space exactly to the end of data, but not to read up to it */
	while (ret == REELFS_THROUGH && head->pos.file < to->file)
		ret = pass_file(head, head->pos.file + 1 < to->file || to->block);
	while (ret == REELFS_THROUGH && reelfs_pos_cmp(&head->pos, to) < 0)
		ret = creep_on(head);
	if (ret != REELFS_THROUGH)
		return ret;
	if (reelfs_pos_cmp(&head->pos, to))
		return REELFS_BLOCKED;
	/* The hidden failure may have been a change of tape.  The next try knows the flaws. */
	if (head->ssc.unexplained)
		return reelfs_ssc_suspect_reset(&head->ssc, reelfs_cause_is_hidden);
	return REELFS_THROUGH;
}

/*
 * A flaw may have swallowed a mark that was counted when @to was found, or the other way round.
 * Then the same numbers name two places, and only the address tells which one the head is at.
 */
static int check_arrival(struct reelfs_head *head, const struct reelfs_pos *to)
{
	u64 address;
	int err;

	if (!head->tape->medium.may_hide_marks || to->address == REELFS_NO_ADDRESS)
		return REELFS_THROUGH;
	err = reelfs_head_address(head, &address);
	if (!err && (address == REELFS_NO_ADDRESS || address == to->address))
		return REELFS_THROUGH;
	head->located = false;
	return err ?: REELFS_BLOCKED;
}

/* The @passage of a move counts only if the tape cannot have been changed during it. */
static int conclude_move(struct reelfs_head *head, int passage)
{
	int err;

	if (passage < 0)
		return passage;
	err = reelfs_head_check_undisturbed(head);
	if (err)
		return err;
	return passage;
}

/* Returns an enum reelfs_passage, or an errno. */
int reelfs_head_seek(struct reelfs_head *head, const struct reelfs_pos *to)
{
	struct reelfs_pos origin = {};
	int ret = reelfs_head_confirm(head);

	if (!ret)
		ret = reelfs_head_write_held_mark(head);
	if (ret || reelfs_head_is_at(head, to))
		return ret;
	ret = reelfs_head_flush(head);
	if (ret)
		return ret;
	if (head->located)
		origin = head->pos;
	ret = reelfs_head_move(head, to);
	if (reelfs_stopped_short(ret))
		ret = creep_to(head, &origin, to);
	if (ret == REELFS_THROUGH)
		ret = check_arrival(head, to);
	return conclude_move(head, ret);
}

static int try_read(struct reelfs_head *head, const struct reelfs_pos *at,
		    struct reelfs_block *block)
{
	struct reelfs_pos pos;
	int ret;

	if (reelfs_tape_recall(head->tape, at, block)) {
		reelfs_tape_search_end(head->tape, at, block);
		return 0;
	}
	ret = reelfs_head_seek(head, at);
	if (reelfs_stopped_short(ret) && !reelfs_tape_recall(head->tape, at, block))
		block->cause = ret == REELFS_RAN_OUT ? REELFS_ENDS_BEFORE_PLACE : REELFS_IMPASSABLE;
	if (ret)
		return min_t(int, ret, 0);

	pos = head->pos;
	ret = reelfs_head_flush(head);
	if (!ret)
		ret = read_here(head, block);
	if (!ret)
		ret = reelfs_head_check_in_place(head);
	if (!ret && reelfs_tape_contradicts(head->tape, &pos, block))
		ret = reelfs_head_wrong_tape(head);
	/* Test the drive's addresses early, since recovery from damage depends on them */
	if (!ret && (!pos.address || head->counted_mark))
		ret = reelfs_head_check_addresses(head);
	if (ret) {
		reelfs_block_put(block);
		return ret;
	}
	reelfs_tape_note(head->tape, &pos, block);
	/* The block itself may have shown that it belongs to an older recording */
	if (reelfs_tape_is_closed_at(head->tape, &pos)) {
		reelfs_block_put(block);
		reelfs_tape_recall(head->tape, &pos, block);
	}
	return 0;
}

int reelfs_head_read(struct reelfs_head *head, const struct reelfs_pos *at,
		     struct reelfs_block *block)
{
	const struct reelfs_pos pos = *at;
	int tries = 0, err = 0;

	while (reelfs_head_wants_try(head, &tries, &err))
		err = try_read(head, &pos, block);
	if (err)
		*block = (struct reelfs_block){};
	return err;
}

static int try_space(struct reelfs_head *head, const struct reelfs_pos *at)
{
	struct reelfs_transport *transport = head->ssc.transport;
	const struct reelfs_flaw *flaw = reelfs_tape_flaw_at(head->tape, at);
	struct reelfs_pos from = flaw ? flaw->at : *at;
	int ret;

	/* Anywhere in the same tape file will do */
	if (head->located && head->pos.file == at->file &&
	    (!head->tape->nr_flaws || (flaw && reelfs_head_is_at(head, &flaw->after))))
		from = head->pos;
	ret = reelfs_head_seek(head, &from);
	if (ret)
		return ret < 0 ? ret : REELFS_BLOCKED;
	if (transport->ops->note_seek)
		transport->ops->note_seek(transport, &from,
					  &(struct reelfs_pos){ .file = at->file + 1 });
	ret = reelfs_head_flush(head);
	if (!ret)
		ret = reelfs_head_check_addresses(head);
	if (!ret)
		ret = pass_file(head, true);
	return conclude_move(head, ret);
}

/* -EIO without an explanation says that damage is in the way, which reading will name. */
int reelfs_head_space(struct reelfs_head *head, struct reelfs_pos *at)
{
	const struct reelfs_pos end_of_file = { .file = at->file, .block = U32_MAX };
	int tries = 0, ret = 0;

	if (reelfs_tape_is_closed_at(head->tape, &end_of_file)) {
		head->ssc.why.text[0] = '\0';
		return head->tape->closing.doubt ? -EIO : REELFS_NO_MARK;
	}
	while (reelfs_head_wants_try(head, &tries, &ret))
		ret = try_space(head, at);
	if (ret < 0)
		return ret;
	if (ret == REELFS_THROUGH) {
		*at = head->pos;
		return REELFS_PAST_MARK;
	}
	head->ssc.why.text[0] = '\0';
	return ret == REELFS_RAN_OUT ? REELFS_NO_MARK : -EIO;
}

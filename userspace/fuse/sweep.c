// SPDX-License-Identifier: GPL-2.0
/*
 * Reads that wait for the head, by the rules of core/media/drive/sweep.h.
 *
 * Only trying a read shows whether it needs a seek.  So each is tried with seeks barred, unless
 * its caller has the head.  A read that meets the bar is queued, and repeated in its turn.
 */
#include "front.h"

/* Other requests would make do with an estimate if a seek failed, so they go now. */
static bool can_wait_for_head(const struct request *request)
{
	return request->open && request->node->ops == &tape_file_ops && request->may_wait;
}

void sweep_before_request(const struct request *request)
{
	struct front *front = request->front;

	front->bars_seeks = can_wait_for_head(request) &&
			    request->caller.thread != front->sweep.holder;
	front->barred.medium = NULL;
}

/* Whether the request, which has ended with @err, is to wait for the head */
bool sweep_after_request(struct request *request, int err)
{
	struct front *front = request->front;
	const u64 now = now_in_ms();

	front->bars_seeks = false;
	if (front->has_used_tape) {
		front->has_used_tape = false;
		front->swept_file = can_wait_for_head(request) ? request->node : NULL;
		reelfs_sweep_note_use(&front->sweep, request->caller.thread, now);
	}
	if (err != -EAGAIN || !front->barred.medium)
		return false;
	request->medium = front->barred.medium;
	request->waiter = (struct reelfs_waiter){
		.reader = request->caller.thread, .wanted = front->barred.to, .since = now,
		.was_rival = true,
	};
	return true;
}

/* Positions on two tapes have no order, so seeks are made on the tape that the oldest wants. */
static struct reelfs_waiter *choose_read(struct front *front, u64 now)
{
	struct reelfs_medium *medium = front->awaiting_head->medium;
	struct reelfs_candidates found = { .head = drive_position(medium) };
	bool has_closed = front->swept_file && !tape_node_of(front->swept_file)->opens;

	front->sweep.stage = has_closed ? REELFS_BETWEEN_FILES : front->stage;
	for (struct request *read = front->awaiting_head; read; read = read->next) {
		bool needs_seek = drive_needs_seek(read->medium, &read->waiter.wanted);

		if (request_is_interrupted(read))
			return &read->waiter;
		if (!needs_seek || read->medium == medium ||
		    read->caller.thread == front->sweep.holder)
			reelfs_sweep_consider(&front->sweep, &found, &read->waiter, needs_seek);
	}
	return reelfs_sweep_choose(&front->sweep, &found, now);
}

/* Take a read off the queue whose turn has come, or that has been abandoned.  Else NULL. */
struct request *sweep_take_due(struct front *front)
{
	const u64 now = now_in_ms();
	struct request **link = &front->awaiting_head, *read;
	struct reelfs_waiter *chosen = *link ? choose_read(front, now) : NULL;

	if (!chosen)
		return NULL;
	read = container_of(chosen, struct request, waiter);
	if (!request_is_abandoned(read))
		reelfs_sweep_serve(&front->sweep, chosen, now);
	while (*link != read)
		link = &(*link)->next;
	*link = read->next;
	return read;
}

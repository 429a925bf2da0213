// SPDX-License-Identifier: GPL-2.0
/* The queue of reads that wait for the head. */
#include "call.h"
#include "sweep.h"
#include "tape_file.h"

struct queued_read {
	struct call call;
	struct tape_position wanted;
	struct reelfs_waiter waiter;
	struct queued_read *next;
};

/* Other calls would make do with an estimate if the tape seemed to be out, so they go at once. */
static bool can_wait_for_head(const struct call *call)
{
	return call->handle && call->node->ops == &tape_file_ops && call->asker.may_wait;
}

void sweep_before_call(const struct call *call)
{
	struct front *front = call->asker.front;
	struct volumes *volumes = &front->volumes;

	volumes->bars_seeks = can_wait_for_head(call) && call->caller != front->sweep.turns.holder;
	volumes->barred.medium = NULL;
}

bool sweep_after_call(const struct call *call, int err, u64 now)
{
	struct volumes *volumes = &call->asker.front->volumes;
	struct sweep *sweep = &call->asker.front->sweep;
	struct queued_read **end = &sweep->queue;

	volumes->bars_seeks = false;
	if (sweep->tape_uses != volumes->tape_uses) {
		sweep->tape_uses = volumes->tape_uses;
		sweep->read_node = can_wait_for_head(call) ? call->node : NULL;
		reelfs_sweep_note_use(&sweep->turns, call->caller, now);
	}
	if (err != -ENOMEDIUM || !volumes->barred.medium)
		return false;
	while (*end)
		end = &(*end)->next;
	*end = must_have(malloc(sizeof(**end)));
	**end = (struct queued_read){
		.call = *call,
		.wanted = volumes->barred,
		.waiter = {
			.reader = call->caller, .wanted = volumes->barred.at, .since = now,
			.was_rival = true,
		},
	};
	return true;
}

static bool take_off_queue(struct queued_read **link, struct call *call)
{
	struct queued_read *read = *link;

	if (!read)
		return false;
	*link = read->next;
	*call = read->call;
	free(read);
	return true;
}

/* Positions on two tapes have no order, so seeks are made on the tape that the oldest wants. */
static struct reelfs_waiter *choose_read(struct front *front, u64 now)
{
	struct sweep *sweep = &front->sweep;
	struct reelfs_medium *medium = sweep->queue->wanted.medium;
	struct reelfs_candidates found = { .head = drive_position(medium) };
	bool has_closed = sweep->read_node && !tape_node_of(sweep->read_node)->handles;

	sweep->turns.stage = has_closed ? REELFS_BETWEEN_FILES : front->volumes.stage;
	for (struct queued_read *read = sweep->queue; read; read = read->next) {
		bool needs_seek = drive_needs_seek(read->wanted.medium, &read->wanted.at);

		if (call_is_interrupted(&read->call))
			return &read->waiter;
		if (!needs_seek || read->wanted.medium == medium ||
		    read->call.caller == sweep->turns.holder)
			reelfs_sweep_consider(&sweep->turns, &found, &read->waiter, needs_seek);
	}
	return reelfs_sweep_choose(&sweep->turns, &found, now);
}

bool sweep_take_due(struct front *front, u64 now, struct call *call)
{
	struct queued_read **link = &front->sweep.queue;
	struct reelfs_waiter *chosen = *link ? choose_read(front, now) : NULL;

	if (!chosen)
		return false;
	while (&(*link)->waiter != chosen)
		link = &(*link)->next;
	if (!call_is_abandoned(&(*link)->call))
		reelfs_sweep_serve(&front->sweep.turns, chosen, now);
	return take_off_queue(link, call);
}

bool sweep_take_any(struct front *front, struct call *call)
{
	return take_off_queue(&front->sweep.queue, call);
}

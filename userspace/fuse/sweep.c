// SPDX-License-Identifier: GPL-2.0
/* The queue of reads that wait for the head. */
#include "call.h"
#include "sweep.h"
#include "tape_file.h"

struct queued_read {
	struct call call;
	struct tape_position wanted;
	u64 since;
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
	struct block_cache *cache = &front->volumes.cache;

	cache->bars_seeks = can_wait_for_head(call) && call->caller != front->sweep.holder;
	cache->barred.cached = NULL;
}

bool sweep_after_call(const struct call *call, int err, u64 now)
{
	struct block_cache *cache = &call->asker.front->volumes.cache;
	struct sweep *sweep = &call->asker.front->sweep;
	struct queued_read **end = &sweep->queue;

	cache->bars_seeks = false;
	if (sweep->tape_uses != cache->tape_uses) {
		sweep->tape_uses = cache->tape_uses;
		sweep->holder = call->caller;
		sweep->read_node = can_wait_for_head(call) ? call->node : NULL;
		sweep->last_used = now;
	}
	if (err != -ENOMEDIUM || !cache->barred.cached)
		return false;
	while (*end)
		end = &(*end)->next;
	*end = must_have(malloc(sizeof(**end)));
	**end = (struct queued_read){ .call = *call, .wanted = cache->barred, .since = now };
	sweep->last_queued = now;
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

static bool is_too_soon_to_seek(const struct front *front, u64 now)
{
	const struct sweep *sweep = &front->sweep;
	bool has_closed = sweep->read_node && !tape_node_of(sweep->read_node)->handles;
	enum reelfs_file_stage stage = has_closed ? REELFS_BETWEEN_FILES :
						    front->volumes.cache.stage;

	if (now >= sweep->queue->since + REELFS_LONGEST_WAIT_MS)
		return false;
	return now < sweep->last_queued + REELFS_GATHER_MS ||
	       now < sweep->last_used + reelfs_allowed_pause_ms(stage);
}

/* Among the reads that want the same tape as the oldest does */
static struct queued_read **next_in_sweep(struct sweep *sweep, u64 now)
{
	struct reelfs_medium *cached = sweep->queue->wanted.cached;
	bool in_mid_sweep = sweep->queue->since < sweep->last_used;
	struct queued_read **best = &sweep->queue;

	if (now >= sweep->queue->since + REELFS_LONGEST_WAIT_MS)
		return best;
	for (struct queued_read **link = best; *link; link = &(*link)->next)
		if ((*link)->wanted.cached == cached &&
		    reelfs_comes_sooner(&cached_tape_bay(cached)->head, in_mid_sweep,
					&(*link)->wanted.at, &(*best)->wanted.at))
			best = link;
	return best;
}

bool sweep_take_due(struct front *front, u64 now, struct call *call)
{
	struct sweep *sweep = &front->sweep;

	for (struct queued_read **link = &sweep->queue, *read; (read = *link); link = &read->next)
		if (read->call.caller == sweep->holder || !cached_tape_needs_seek(&read->wanted) ||
		    fuse_req_interrupted(read->call.request))
			return take_off_queue(link, call);
	if (!sweep->queue || is_too_soon_to_seek(front, now))
		return false;
	take_off_queue(next_in_sweep(sweep, now), call);
	sweep->holder = call->caller;
	return true;
}

bool sweep_take_any(struct front *front, struct call *call)
{
	return take_off_queue(&front->sweep.queue, call);
}

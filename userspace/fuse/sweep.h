/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads that wait for the head, by the rules of core/media/drive/sweep.h.
 *
 * Only trying a read shows whether it needs a seek.  So each is tried with seeks barred,
 * unless its process has the head.  If that stops it, it is queued, and repeated in its turn.
 */
#ifndef _REELFS_FUSE_SWEEP_H
#define _REELFS_FUSE_SWEEP_H

#include "core/media/drive/sweep.h"

struct call;
struct front;
struct node;

/* All zeros is the start.  Times are in milliseconds. */
struct sweep {
	struct queued_read *queue;	/* oldest first */
	struct reelfs_sweep turns;
	struct node *read_node;		/* the file that the holder last read, or NULL */
	u64 tape_uses;			/* the volumes' count, as of then */
};

void sweep_before_call(const struct call *call);
/* True if the call, which has ended with @err, has been queued.  The queue has a copy of it. */
bool sweep_after_call(const struct call *call, int err, u64 now);
/* Take a read off the queue whose turn has come, or that has been abandoned. */
bool sweep_take_due(struct front *front, u64 now, struct call *call);
bool sweep_take_any(struct front *front, struct call *call);

#endif

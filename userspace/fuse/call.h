/* SPDX-License-Identifier: GPL-2.0 */
/* Serving a request now, or when the volume that it needs has come. */
#ifndef _REELFS_FUSE_CALL_H
#define _REELFS_FUSE_CALL_H

#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>

#include "caller.h"
#include "node.h"

struct call {
	fuse_req_t request;	/* gone once it has been replied to */
	pid_t caller;
	/* Replies and returns 0, or returns the negative errno to reply with */
	int (*serve)(struct call *call);
	struct asker asker;
	bool patient;		/* it may wait for an operator */

	/* The arguments, of which each kind of request has a few */
	struct node *node;
	struct handle *handle;
	char *name;		/* freed with the call */
	u64 offset;
	size_t size;
	int whence;
	bool paged;

	char *reply;		/* what has been gathered so far; freed with the call */
	size_t reply_len;

	u64 deadline;		/* in milliseconds; 0 for none */
	struct call *next;
};

/*
 * FUSE reports any signal, and cannot restart a call as the module does.  So a call goes on
 * through a stop, which must not show as EINTR, and the caller stops once it has its answer.
 */
static inline bool call_is_interrupted(const struct call *call)
{
	return fuse_req_interrupted(call->request) && caller_must_return(call->caller);
}

/* Reading ahead is not interrupted, even when its reader has gone, so look at the reader too. */
static inline bool call_is_abandoned(const struct call *call)
{
	return call_is_interrupted(call) || caller_is_killed(call->caller);
}

void call_start(fuse_req_t request, fuse_ino_t id, struct call call);
int calls_attend(struct front *front);
void calls_abandon(struct front *front);

#endif

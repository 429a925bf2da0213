// SPDX-License-Identifier: GPL-2.0
/* Serving a request now, or when the volume that it needs has come. */
#include "common/cli.h"
#include "lib/os/clock.h"
#include "call.h"

#define LOOK_INTERVAL_MS	1000
#define SWEEP_INTERVAL_MS	10

enum service {
	ANSWERED,
	LACKS_VOLUME,
	QUEUED_FOR_HEAD,	/* the sweep has taken it over */
};

static enum service finish_call(struct call *call, int err)
{
	if (err)
		fuse_reply_err(call->request, -err);
	free(call->reply);
	free(call->name);
	return ANSWERED;
}

static enum service serve_call(struct call *call)
{
	struct asker *asker = &call->asker;
	struct front *front = asker->front;
	int err;

	/* While another call waits, a tape that turns up in the drive is for that one */
	caller_watch(call->caller);
	sweep_before_call(call);
	do {
		asker->want = (struct reelfs_want){};
		err = call->serve(call);
	} while (err == -ENOMEDIUM && !front->waiting &&
		 volumes_find(&front->volumes, &asker->want));
	caller_watch(0);

	if (sweep_after_call(call, err, now_in_ms()))
		return QUEUED_FOR_HEAD;
	if (err != -ENOMEDIUM || !asker->may_wait)
		return finish_call(call, err);
	if (volumes_may_come(&front->volumes, &asker->want))
		return LACKS_VOLUME;
	asker->may_wait = false;
	return serve_call(call);
}

static void start_timeout(struct call *call)
{
	u32 timeout = call->asker.front->volumes.set.config.timeout;

	call->deadline = timeout ? now_in_ms() + timeout * 1000ull : 0;
}

static void put_call_aside(struct call *call)
{
	struct call **end = &call->asker.front->waiting;

	while (*end)
		end = &(*end)->next;
	*end = must_have(kmemdup(call, sizeof(*call), GFP_KERNEL));
	(*end)->next = NULL;
	start_timeout(*end);
}

/* @call has its function and arguments, but for the node. */
void call_start(fuse_req_t request, fuse_ino_t id, struct call call)
{
	struct front *front = fuse_req_userdata(request);

	call.request = request;
	call.caller = fuse_req_ctx(request)->pid;
	call.asker = (struct asker){ .front = front, .may_wait = call.patient };
	call.node = id == FUSE_ROOT_ID ? front->root : (struct node *)(uintptr_t)id;
	if (serve_call(&call) == LACKS_VOLUME)
		put_call_aside(&call);
}

static enum service attend_to_call(struct call *call, bool volume_came)
{
	u32 timeout = call->asker.front->volumes.set.config.timeout;
	u32 wanted = call->asker.want.number;

	if (call_is_abandoned(call))
		return finish_call(call, -EINTR);
	if (volume_came) {
		enum service service = serve_call(call);

		if (service != LACKS_VOLUME)
			return service;
		/* A volume that came for another call gives this one no more time */
		if (call->asker.want.number != wanted)
			start_timeout(call);
	}
	if (!call->deadline || now_in_ms() < call->deadline)
		return LACKS_VOLUME;
	complain("no volume %u: the request timed out after %u seconds; %s",
		 call->asker.want.number, timeout, "load the volume and read again");
	call->asker.may_wait = false;
	return serve_call(call);
}

static void put_off_deadlines(struct front *front, u64 milliseconds)
{
	for (struct call *call = front->waiting; call; call = call->next)
		if (call->deadline)
			call->deadline += milliseconds;
}

static int attend_to_volume_calls(struct front *front)
{
	u64 now = now_in_ms();
	enum asking asking;

	if (!front->waiting)
		return -1;
	if (now < front->next_look)
		return front->next_look - now;

	caller_watch(front->waiting->caller);
	asking = volumes_ask(&front->volumes, &front->waiting->asker.want);
	caller_watch(0);
	if (asking == FINISHING_WITH_LOADED)
		put_off_deadlines(front, now_in_ms() - now + LOOK_INTERVAL_MS);
	for (struct call **link = &front->waiting, *call; (call = *link); ) {
		if (attend_to_call(call, asking == VOLUME_HAS_COME) == LACKS_VOLUME) {
			link = &call->next;
		} else {
			*link = call->next;
			free(call);
		}
	}
	if (!front->waiting)
		volumes_stop_asking(&front->volumes);
	front->next_look = now_in_ms() + LOOK_INTERVAL_MS;
	return LOOK_INTERVAL_MS;
}

/* Do what is due for the calls that wait.  Returns the milliseconds until more is, or -1. */
int calls_attend(struct front *front)
{
	struct call read;
	int pause;

	while (sweep_take_due(front, now_in_ms(), &read)) {
		if (call_is_abandoned(&read))
			finish_call(&read, -EINTR);
		else if (serve_call(&read) == LACKS_VOLUME)
			put_call_aside(&read);
	}
	pause = attend_to_volume_calls(front);
	return front->sweep.queue ? SWEEP_INTERVAL_MS : pause;
}

void calls_abandon(struct front *front)
{
	struct call read;

	while (sweep_take_any(front, &read))
		finish_call(&read, -EINTR);
	for (struct call *call; (call = front->waiting); free(call)) {
		front->waiting = call->next;
		finish_call(call, -ENOMEDIUM);
	}
}
